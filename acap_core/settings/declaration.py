"""How a setting is declared. The command line, presets, Blender and the manual all read this."""

from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Value = TypeVar("Value", bool, int, float, str)

# The order in which groups are shown: what shapes the print first, the machine last.
GROUPS = (
    "Bead", "Curving", "Paths", "Floors", "Supports", "Printer", "Nozzle", "Speed", "Extrusion", "Heating", "G-code",
)  # fmt: skip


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
    default: Any = None

    @property
    def type(self) -> type:
        """bool, int, float or str."""
        return type(self.default)


def setting(default: Value, label: str, help: str, group: str, **details: Any) -> Value:
    """A dataclass field that carries its `Declaration`."""
    declaration = Declaration(label, help, group, default=default, **details)
    return cast(Value, field(default=default, metadata={"declaration": declaration}))
