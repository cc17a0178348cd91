"""What the stage of regions hands on."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ..geometry.shapes import Shape
from ..settings import Settings
from ..slicing.sections import Lift


class Role(Enum):
    """What a region is for. Ribs and tops are part of their wall, and are laid in one course with it."""

    WALL = auto()
    FLOOR = auto()


class Bridge(NamedTuple):
    """An area over a hollow, with the rim that carries it. It gets straight lines."""

    shape: Shape
    heading: complex  # of the lines, a unit vector


@dataclass(frozen=True, eq=False)
class Region:
    """An area of one layer that is to be filled with beads."""

    level: int
    shape: Shape
    role: Role
    settings: Settings  # of the object that it belongs to
    beneath: Shape | None = None  # what it lies on; None on the bed, and where that is not known
    bridges: tuple[Bridge, ...] = ()
    lift: Lift | None = None  # None in a flat layer
