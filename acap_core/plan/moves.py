"""The table of beads: what planning makes, the checks judge, the writer spells and the viewport draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms, offsets, step_lengths
from ..runtime.threads import CHUNK_POINTS, in_threads


class Kind(IntEnum):
    """What a move does. The numbers are stored in .blend files."""

    TRAVEL = 0
    WALL = 1
    LINK = 2  # the thin connecting path from one layer's end to the next one's start
    FILL = 3
    BASE = 4
    SKIRT = 5
    BRIM = 6
    STRAND = 7  # a transfer that is extruded, because the flow cannot stop
    HANGING = 8  # a drawn bead that runs through the air on purpose; its material goes by its whole length


def _column(blank: int | float) -> Any:
    """A column that may be left out, and then holds `blank` in every row."""
    return field(default=None, metadata={"blank": blank})


@dataclass(frozen=True, eq=False)
class Moves:
    """The nozzle's way in printer coordinates. Row i describes the straight move that ends at point i.

    Row 0 is a travel. A bead's material is width x thickness x its horizontal length. `toolpath.finishing` adds
    the Z offset, and fills in the last three columns.
    """

    points: Floats  # (n, 3) nozzle tip, mm
    kind: Ints  # (n,) values of Kind
    thickness: Floats  # (n,) vertical, mm; 0 on a travel
    width: Floats  # (n,) mm
    layer: Ints  # (n,) from 0; it falls when the next patch starts lower down
    patch: Ints  # (n,) OPP in print order; a travel has the one it leads to; -1 for a skirt or prime line
    object: Ints = _column(0)  # (n,) which model of a plate
    element: Ints = _column(-1)  # (n,) the curve of a layer that the bead follows; -1 off the walls
    beneath: Ints = _column(-1)  # (n,) the row of the wall's bead that this one rests on; -1: none, or not a wall
    speed_factor: Floats = _column(1.0)  # (n,) on the set speed, as painted or drawn
    inner: Ints = _column(0)  # (n,) 1 for a bead behind the outer face of its course
    volume: Floats = _column(0.0)  # (n,) mm3 that the extruder feeds, with the flow factor
    speed: Floats = _column(0.0)  # (n,) mm/s
    time: Floats = _column(0.0)  # (n,) seconds of moving until the point is reached; pauses do not count

    def __post_init__(self) -> None:
        for column in fields(self):
            if getattr(self, column.name) is None:
                blank = column.metadata["blank"]
                shape, kind = len(self.points), np.int64 if isinstance(blank, int) else np.float64
                filled = np.full(shape, blank, kind) if blank else np.zeros(shape, kind)  # untouched zeros cost nothing
                object.__setattr__(self, column.name, filled)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def printing(self) -> Bools:
        """(n,) which moves extrude."""
        return self.kind != Kind.TRAVEL

    @property
    def path_count(self) -> int:
        """Continuous extrusions, a skirt or prime line among them."""
        printing = self.printing
        return int(np.count_nonzero(printing[1:] & ~printing[:-1]))

    @property
    def steps(self) -> Floats:
        """(n, 3) from the start of each move to its end; zero in row 0."""
        steps = np.empty_like(self.points)
        np.subtract(self.points[1:], self.points[:-1], out=steps[1:])
        steps[:1] = 0
        return steps

    @property
    def lengths(self) -> Floats:
        """(n,) mm."""
        return step_lengths(self.points)

    @property
    def runs(self) -> Floats:
        """(n,) horizontal lengths, mm."""
        return step_lengths(self.points, 2)

    @cached_property
    def normals(self) -> Floats:
        """(n, 3) unit normals of the printed surface, to the right of the move. Level where nothing is `beneath`."""
        up = np.where((self.beneath >= 0)[:, None], self.points - self.points.take(self.beneath, axis=0), [0, 0, 1.0])
        normals = np.cross(self.steps, up)
        return np.asarray(normals / norms(normals).clip(1e-12)[:, None])

    def take(self, rows: Ints | Bools) -> "Moves":
        """A copy of the given rows, in any order. What rested on a row that is left out rests on the next one kept."""
        index = np.asarray(np.flatnonzero(rows) if rows.dtype == bool else rows, np.int64)
        names = ["beneath", *(column.name for column in fields(self) if column.name != "beneath")]  # slowest first

        def taken(name: str) -> Any:
            column = getattr(self, name)
            if name == "beneath":
                return _renumbered(column.take(index), index, len(self))
            if column[-1:].any() or column.any():
                return column.take(index, axis=0)
            return np.zeros((len(index), *column.shape[1:]), column.dtype)  # untouched zeros cost nothing

        return Moves(**dict(zip(names, in_threads(taken, names) if len(index) > CHUNK_POINTS else map(taken, names))))

    def split(self, counts: Ints) -> "Moves":
        """Each move cut into its (n,) count of equal parts, each at least 1. Row 0 must stay whole."""
        source, part = expand(counts)
        parts, inner = self.take(source), np.flatnonzero(part + 1 < counts[source])
        whole = source[inner]
        still_to_go = 1 - (part[inner] + 1) / counts[whole]
        parts.points[inner] -= (self.points[whole] - self.points[whole - 1]) * still_to_go[:, None]
        if self.time.any() or self.volume.any():
            parts.time[inner] -= (self.time[whole] - self.time[whole - 1]) * still_to_go
            parts.volume[:] /= counts[source]
        return parts

    def raised(self, height: float) -> "Moves":
        """The same moves, `height` mm higher."""
        return replace(self, points=self.points + [0, 0, height]) if height else self


def _renumbered(rows: Ints, kept: Ints, count: int) -> Ints:
    """Where `rows` of a table of `count` lie among those `kept`; for one that is left out, the next one kept."""
    new_row = np.full(count + 1, -1, np.int64)  # the spare item serves index -1
    new_row[kept[::-1]] = np.arange(len(kept))[::-1]
    gone = np.flatnonzero(new_row[:-1] < 0)
    last = np.flatnonzero(np.diff(gone, append=count + 1) > 1)  # of each run of rows that are left out
    new_row[gone] = new_row[gone[last] + 1].repeat(np.diff(last, prepend=-1))
    return new_row.take(rows)


def concatenate(parts: Sequence[Moves]) -> Moves:
    """One table after the other."""
    columns = {column.name: np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(Moves)}
    counts = np.array([len(part) for part in parts])
    columns["beneath"] += np.repeat(offsets(counts)[:-1], counts) * (columns["beneath"] >= 0)
    return Moves(**columns)
