"""Settings of walls that have a thickness."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class WallSettings(Section):
    """How a model with two sides is read, and how many beads make a wall."""

    walls: str = setting(
        "auto", "Walls",
        "Auto fills a wall that has two sides. Outer prints only its outside. Surface gives every face a bead",
        "Walls", choices=("auto", "outer", "surface"),
    )  # fmt: skip
    wall_beads: int = setting(
        1, "Wall Beads", "Beads side by side on a single surface, centred on it: 2 makes a double wall", "Walls",
        unit="beads", low=1, high=8,
    )  # fmt: skip
    even_wall: bool = setting(
        False, "Even Wall", "Widen the bead where a single surface leans, so that the wall is equally thick everywhere",
        "Walls",
    )  # fmt: skip
    narrowest_bead: float = setting(
        0.6, "Narrowest Bead", "Narrowest bead that the nozzle lays well in a wall, as a share of the path width",
        "Walls", unit="widths", low=0.2, high=1,
    )  # fmt: skip
    widest_bead: float = setting(
        1.4, "Widest Bead",
        "Widest bead that the nozzle lays well in a wall, as a share of the path width. A thicker wall gets more beads",
        "Walls", unit="widths", low=1, high=3,
    )  # fmt: skip
