"""Settings of walls that have a thickness."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class WallSettings(Section):
    """How a closed model is filled, and how many beads make a wall."""

    walls: str = setting(
        "auto", "Walls",
        "For a closed model: Auto fills its thin places and hollows its thick ones. Outer prints only its outside. "
        "Surface gives every face a bead. Solid fills all of it",
        "Walls", choices=("auto", "outer", "surface", "solid"),
    )  # fmt: skip
    thickest_wall: float = setting(
        20.0, "Thickest Wall", "A place of a closed model that is thicker than this, across and in height, is hollow",
        "Walls", unit="mm", low=1, high=1000,
    )  # fmt: skip
    true_size: bool = setting(
        False, "True Size",
        "Lay the wall of a hollow solid inside the model. Otherwise its middle lies on the model's surface", "Walls",
    )  # fmt: skip
    rib_spacing: float = setting(
        0.0, "Rib Spacing", "Ribs this far apart through all of a hollow solid; 0 lays only those that a roof needs",
        "Walls", unit="mm", low=0, high=1000,
    )  # fmt: skip
    wall_beads: int = setting(
        1, "Wall Beads", "Beads side by side on a surface, or round a hollow solid: 2 makes a double wall", "Walls",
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
