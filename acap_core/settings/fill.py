"""Settings of the layers' heights, and of floors, caps and what is added at the bed."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from .declaration import Section, setting

if TYPE_CHECKING:
    from .model import Settings


@dataclass(frozen=True)
class FillSettings(Section):
    """What is printed where the surface is too flat for layers, and what is added at the bed."""

    first_layer_height: float = setting(
        0.0, "First Layer Height", "Thickness of the layer on the bed; 0 makes it the same as the others", "Bead",
        unit="mm", low=0, high=50,
    )  # fmt: skip
    follow_lean: bool = setting(
        False, "Follow the Lean",
        "Print thinner layers where the wall leans, so that each bead keeps 40% of its width on the one beneath",
        "Bead",
    )  # fmt: skip
    fill_angle: float = setting(
        20.0, "Fill Below", "Flatter areas are filled with spirals where layers would leave gaps; 0 turns it off",
        "Floors", unit="deg", low=0, high=45,
    )  # fmt: skip
    close_lids: bool = setting(
        False, "Close Lids", "Print the flat or dished top of a solid, on ribs, instead of leaving it open like a vase",
        "Floors",
    )  # fmt: skip
    top_layers: int = setting(
        0, "Top Layers",
        "Solid layers in a top over the hollow of a solid. With 0 and no True Size, a solid is printed as its bare "
        "surface, and nothing carries its top", "Floors", unit="layers", low=0, high=50,
    )  # fmt: skip
    floor_layers: int = setting(
        0, "Floor Layers",
        "A floor gets at least so many solid layers. An open tube gets none. Base Layers, if set, comes first",
        "Floors", unit="layers", low=0, high=50,
    )  # fmt: skip
    base_layers: int = setting(
        0, "Base Layers", "Lowest layers that are filled solid inside a wall that is closed at the bed", "Floors",
        unit="layers", low=0, high=50,
    )  # fmt: skip
    base_pattern: str = setting(
        "spiral", "Base Pattern",
        "Fill each layer of a base or a top with rings, or with straight lines that cross those of the layer beneath",
        "Floors", choices=("spiral", "lines"),
    )  # fmt: skip
    base_flow: float = setting(
        1.0, "Base Flow", "Scales the material in the base layers; over 1 presses the turns together", "Floors",
        unit="x", low=0.5, high=2,
    )  # fmt: skip
    brim_width: float = setting(
        0.0, "Brim Width", "Turns on the bed around the first layer, which hold it down and run on into the print",
        "Floors", unit="mm", low=0, high=100,
    )  # fmt: skip
    skirt: str = setting(
        "none", "Skirt", "Start the flow before the print, with loops around it or a straight line beside it",
        "Floors", choices=("none", "loops", "line"),
    )  # fmt: skip
    skirt_loops: int = setting(
        1, "Skirt Loops", "Turns of the skirt, or passes of the prime line", "Floors", unit="turns", low=1, high=20
    )
    skirt_gap: float = setting(
        10.0, "Skirt Gap", "Bare bed between the skirt or prime line and the print; less where the bed is too small",
        "Floors", unit="mm", low=0, high=200,
    )  # fmt: skip

    @property
    def first_layer(self) -> float:
        """Thickness of the layer on the bed, in mm."""
        return self.first_layer_height or cast("Settings", self).layer_height

    def contradictions(self) -> Iterable[str]:
        """A first layer is a bead like any other."""
        s = cast("Settings", self)
        if not self.first_layer_height:
            return
        thickest = min(s.max_thickness, s.path_width, s.nozzle_length)
        if not s.min_thickness * (1 - 1e-6) <= self.first_layer_height <= thickest * (1 + 1e-6):
            yield (
                f"{self.named('first_layer_height')} is {self.first_layer_height:g} mm, but this printer lays beads "
                f"from {s.min_thickness:g} to {thickest:g} mm thick. Give a height in that range, or 0."
            )
