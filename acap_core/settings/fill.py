"""Settings of floors, caps and bases."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class FillSettings(Section):
    """What is printed where the surface is too flat for layers, and what is added at the bed."""

    fill_angle: float = setting(
        20.0, "Fill Below", "Flatter areas are filled with spirals where layers would leave gaps; 0 turns it off",
        "Floors", unit="deg", low=0, high=45,
    )  # fmt: skip
    close_lids: bool = setting(
        False, "Close Lids", "Print the flat top of a closed solid, over air, instead of leaving it open like a vase",
        "Floors",
    )  # fmt: skip
    base_layers: int = setting(
        0, "Base Layers", "Lowest layers that are filled solid inside a wall that is closed at the bed", "Floors",
        unit="layers", low=0, high=50,
    )  # fmt: skip
    base_flow: float = setting(
        1.0, "Base Flow", "Scales the material in the base layers; over 1 presses the turns together", "Floors",
        unit="x", low=0.5, high=2,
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
