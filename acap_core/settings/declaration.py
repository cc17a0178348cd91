"""How a setting is declared. The command line, presets, Blender and the manual all read this."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Value = TypeVar("Value", bool, int, float, str)

# The order in which groups are shown: what shapes the print first, the machine last.
GROUPS = (
    "Bead", "Walls", "Texture", "Curving", "Paths", "Floors", "Drawn Paths", "Supports", "Clay", "Pauses", "Printer",
    "Nozzle", "Speed", "Extrusion", "Heating", "G-code",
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
    material: str = ""  # "paste" or "plastic" if it means something for that one only
    only_with: str = ""  # the key of a setting that must be on, or not "none", for this one to matter
    gcode_only: bool = False  # it changes the file's text, and no move of the plan
    default: Any = None

    @property
    def type(self) -> type:
        """bool, int, float or str."""
        return type(self.default)


def setting(default: Value, label: str, help: str, group: str, **details: Any) -> Value:
    """A dataclass field that carries its `Declaration`."""
    declaration = Declaration(label, help, group, default=default, **details)
    return cast(Value, field(default=default, metadata={"declaration": declaration}))


class Section:
    """A dataclass of related settings. `Settings` inherits from all of them."""

    def contradictions(self) -> Iterable[str]:
        """A message, with the remedy, for each value of this section that cannot print."""
        return ()

    def named(self, key: str) -> str:
        """Such as "Layer Height (layer_height)"."""
        return f"{getattr(self, '__dataclass_fields__')[key].metadata['declaration'].label} ({key})"  # noqa: B009
