"""The types that make up a plan."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh
from ..settings import Settings

Place = tuple[float, float, float]


class Kind(IntEnum):
    """What a move does. The numbers are stored in .blend files."""

    TRAVEL = 0
    WALL = 1
    LINK = 2  # the thin connecting path from one layer's end to the next one's start
    FILL = 3
    BASE = 4
    SKIRT = 5


@dataclass(frozen=True, eq=False)
class Moves:
    """The nozzle's way in printer coordinates. Row i describes the straight move that ends at point i.

    Row 0 is a travel. A move extrudes width x thickness x its horizontal length.
    """

    points: Floats  # (n, 3) nozzle tip, mm
    kind: Ints  # (n,) values of Kind
    thickness: Floats  # (n,) vertical, mm; 0 on a travel
    width: Floats  # (n,) mm
    layer: Ints  # (n,) from 0; it falls when the next patch starts lower down
    patch: Ints  # (n,) OPP in print order; a travel has the one it leads to; -1 for a skirt or prime line

    @property
    def printing(self) -> Bools:
        """(n,) which moves extrude."""
        return self.kind != Kind.TRAVEL

    @property
    def path_count(self) -> int:
        """Continuous extrusions, a skirt or prime line among them."""
        printing = self.printing
        return int(np.count_nonzero(printing[1:] & ~printing[:-1]))


@dataclass(frozen=True)
class Note:
    """Something the user should know, with the places on the model that it speaks of."""

    code: str  # stable, such as "overhang" or "rim_trimmed"
    message: str  # cause and remedy, in plain words
    places: tuple[Place, ...] = ()  # printer coordinates, the worst first
    warning: bool = True  # False: for information only


@dataclass(frozen=True)
class Check:
    """The outcome of one test of the replayed print."""

    name: str
    passed: bool
    blocking: bool  # a failure stops the export unless the user overrides it
    message: str
    places: tuple[Place, ...] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that planning found. Printer coordinates are the input mesh's plus `offset`."""

    moves: Moves
    settings: Settings
    offset: Place
    patch_types: tuple[str, ...]  # per OPP: "I" flat, "II" curved, "III" both
    flat_paths: int  # OPPs needed with flat layers alone
    flat_lower_bound: int  # equal to flat_paths when that count is proven minimal
    notes: tuple[Note, ...] = ()
    checks: tuple[Check, ...] = ()
    support_need: str = "none"  # "none", "ground" or "model"
    support: Mesh | None = None  # the structure to print beforehand, in printer coordinates
    pause_before: int = -1  # row of `moves` before which the printer waits for the support; -1: never
    figures: dict[str, float] = field(default_factory=dict)  # further numbers for the report, by key
    seconds: dict[str, float] = field(default_factory=dict)  # by stage; never written into G-code

    @property
    def blocked(self) -> bool:
        """Whether a failed check forbids the export."""
        return any(check.blocking and not check.passed for check in self.checks)
