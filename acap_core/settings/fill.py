"""Settings of floors, caps and bases."""

from dataclasses import dataclass

from .declaration import setting


@dataclass(frozen=True)
class FillSettings:
    """What is printed where the surface is too flat for layers."""

    fill_angle: float = setting(
        20.0, "Fill Below", "Flatter areas are filled with spirals where layers would leave gaps; 0 turns it off",
        "Floors", unit="deg", low=0, high=45,
    )  # fmt: skip
