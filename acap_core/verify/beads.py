"""The printed paths as one long line, on which every place has a number: its mm from the start."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.arrays import Floats, Ints, expand
from ..plan.moves import Kind, Moves
from ..settings import Settings
from .trace import move_lengths

FREE = (Kind.STRAND, Kind.HANGING)  # beads that are meant to run through the air
SLOTS_PER_WIDTH = 2
BLOCK = 8  # slots. A path starts on a block's first slot, and a whole block lies between two paths.
_DETOUR = 10  # path widths that a strand may add, to leave one wall and to reach the next


@dataclass(frozen=True, eq=False)
class BeadLine:
    """The m moves that extrude. The line is divided into slots of half a path width."""

    start: Floats  # (3, m) mm
    step: Floats  # (3, m) mm
    kind: Ints  # (m,) a free bead that is too long to be one counts as a wall
    labelled: Floats  # (m,) mm of the unbroken stretch of that kind that it is part of
    row: Ints  # (m,) in the table
    section: Floats  # (m,) mm2; a file tells no more of a bead's width and thickness than their product
    along: Floats  # (m,) where each starts
    length: Floats  # (m,) mm
    path_start: Floats  # (paths,) along
    path_end: Floats
    slot: float  # mm

    @classmethod
    def of(cls, moves: Moves, settings: Settings) -> "BeadLine":
        """The beads of a table that has some."""
        slot, row = settings.path_width / SLOTS_PER_WIDTH, np.flatnonzero(moves.printing[1:]) + 1
        length, columns = move_lengths(moves, settings)[row], np.ascontiguousarray(moves.points.T)
        first = np.flatnonzero(np.diff(row, prepend=-1) > 1)
        path_length = np.add.reduceat(length, first)
        taken = (np.ceil(path_length / (BLOCK * slot)) + 1) * BLOCK * slot
        path_start, along = np.cumsum(taken) - taken, np.cumsum(length) - length
        along += np.repeat(path_start - along[first], np.diff(first, append=len(row)))
        start = columns.take(row - 1, axis=1)
        kind = moves.kind[row]
        stretch = np.cumsum((np.diff(row, prepend=-1) > 1) | (np.diff(kind, prepend=-1) != 0)) - 1
        labelled = np.bincount(stretch, length)[stretch]
        if (hangs := np.isin(kind, FREE)).any():  # each leads back to the print, so at worst once round it
            longest = np.ptp(start, axis=1) @ [2, 2, 1] + _DETOUR * settings.path_width
            kind = np.where(hangs & (labelled > longest), Kind.WALL, kind)
        return cls(
            start, columns.take(row, axis=1) - start, kind, labelled, row, (moves.width * moves.thickness)[row],
            along, length, path_start, path_start + path_length, slot,
        )  # fmt: skip

    def at(self, along: Floats) -> tuple[Floats, Ints]:
        """The (3, n) points at the given places, and their beads. Beyond a path's end they are at that end."""
        bead = (np.searchsorted(self.along, along, "right") - 1).clip(0)
        share = ((along - self.along[bead]) / self.length[bead].clip(1e-12)).clip(0, 1)
        return self.start.take(bead, axis=1) + self.step.take(bead, axis=1) * share, bead

    def places(self, along: Floats) -> Floats:
        """The points of `at` alone. That is quicker for many places in order, each of which is on a path."""
        stops, points = self._corners
        return np.array([np.interp(along, stops, column) for column in points])

    @cached_property
    def _corners(self) -> tuple[Floats, Floats]:
        last = np.flatnonzero(np.diff(self.row, append=-1) != 1)
        points = np.insert(self.start, last + 1, self.start[:, last] + self.step[:, last], axis=1)
        return np.insert(self.along, last + 1, self.path_end), points

    def between(self, low: float, high: float, angle: float = 0) -> "BeadLine":
        """The beads that reach in between two heights, turned about Z by `angle`. Their places keep their numbers."""
        z, end = self.start[2], self.start[2] + self.step[2]
        chosen = np.flatnonzero(((z >= low) | (end >= low)) & ((z <= high) | (end <= high)))
        own = {name: getattr(self, name)[chosen] for name in ("kind", "labelled", "row", "section", "along", "length")}
        start, step = self.start.take(chosen, axis=1), self.step.take(chosen, axis=1)
        for x, y, _ in (start, step) if angle else ():
            x[:], y[:] = x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle)
        return replace(self, start=start, step=step, **own)

    def path_at(self, along: Floats) -> Ints:
        """(n,) the path that each place is on, or comes after."""
        return np.searchsorted(self.path_start, along, "right") - 1

    def slots_between(self, starts: Floats, ends: Floats, stride: int = 1) -> Ints:
        """Every `stride`-th slot of the stretches, which are in order and each within one path. Each gets one."""
        first = np.floor(starts / self.slot + 1e-6).astype(np.int64)
        counts = np.ceil((ends / self.slot - 1e-6 - first) / stride).astype(np.int64).clip(1)
        stretch, place = expand(counts)
        slots = first[stretch] + stride * place
        return slots[np.diff(slots, prepend=-1) > 0]

    def ends_of(self, slots: Ints) -> tuple[Floats, Floats]:
        """Where each slot starts and ends. A path's last one is shorter."""
        start = slots * self.slot + 1e-6 * self.slot
        return start, np.minimum(start + self.slot, self.path_end[self.path_at(start)]).clip(start)
