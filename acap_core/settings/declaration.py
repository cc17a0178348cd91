"""How a setting is declared. The command line, presets, Blender and the manual all read this."""

from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Value = TypeVar("Value", bool, int, float, str)


@dataclass(frozen=True)
class Declaration:
    """What a user needs to know of one setting."""

    label: str
    help: str
    group: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    multiline: bool = False


def setting(default: Value, label: str, help: str, group: str, **details: Any) -> Value:
    """A dataclass field that carries its `Declaration`."""
    declaration = Declaration(label, help, group, **details)
    return cast(Value, field(default=default, metadata={"declaration": declaration}))
