"""The pieces of layers, and which rests on which.

A moment of the print is named by the piece that has just been laid: all pieces up to that one are there.
"""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from .beads import BeadLoads
from .graphs import groups

_FLAT_FOOT = 2.5  # path widths above the bed up to which a foot that leans over 45 degrees just settles on it


@dataclass(frozen=True, eq=False)
class Stack:
    """Per piece, but for `beads` and `rests`."""

    beads: BeadLoads
    rests: Ints  # (k, 2) an upper piece and a lower one that carries it, sorted
    layer: Ints
    height: Floats  # mm, the mean of its top
    last_row: Ints  # of the moves: where it ends, or the next piece begins
    middle_row: Ints
    solid: Bools  # it belongs to a floor, a base or a flat foot on the bed
    closed: Bools  # its wall is a ring

    def __len__(self) -> int:
        return len(self.layer)

    def bodies(self, moment: int) -> Ints:
        """(moment + 1,) equal labels for the pieces that hang together at a moment."""
        return groups(moment + 1, self.rests[self.rests.max(axis=1) <= moment])

    def body(self, moment: int) -> Ints:
        """The pieces that hang together with the one that has just been laid."""
        labels = self.bodies(moment)
        return np.flatnonzero(labels == labels[-1])

    def joins(self) -> Ints:
        """The pieces that rest on more than one, and so tie them together."""
        return np.flatnonzero(np.bincount(self.rests[:, 0], minlength=len(self)) > 1)

    def branch_tops(self) -> tuple[Ints, Floats]:
        """The last piece of each stretch in which nothing joins, parts, opens or closes; and the stretch's mm."""
        upper, lower = self.rests.T
        plain = (np.bincount(upper)[upper] == 1) & (np.bincount(lower)[lower] == 1)
        plain &= self.closed[upper] == self.closed[lower]
        stretch = groups(len(self), self.rests[plain])
        tops, feet = np.zeros((2, stretch.max() + 1), np.int64)
        tops[stretch], feet[stretch[::-1]] = np.arange(len(self)), np.arange(len(self))[::-1]
        return tops, self.height[tops] - self.height[feet]


def stack_pieces(beads: BeadLoads) -> Stack:
    """The pieces of some beads."""
    piece, count = beads.piece, int(beads.piece.max()) + 1
    resting = beads.beneath >= 0
    rests = np.column_stack(np.divmod(np.unique(piece[resting] * count + piece[beads.beneath[resting]]), count))
    first, last = np.zeros((2, count), np.int64)
    first[piece[::-1]], last[piece] = np.arange(len(piece))[::-1], np.arange(len(piece))
    last[:-1] = np.minimum(last[:-1], first[1:] - 1)
    layer = beads.layer[first]

    starts = np.flatnonzero(np.diff(beads.run, prepend=-1))
    ends = np.append(starts[1:], len(piece)) - 1
    gap, length = norms(beads.points[starts] - beads.points[ends]), beads.along[ends] - beads.along[starts]
    rings = beads.wall[starts] & (gap < 2 * beads.width[starts]) & (length > 3 * gap)
    return Stack(
        beads=beads,
        rests=rests,
        layer=layer,
        height=np.bincount(piece, beads.points[:, 2]) / np.bincount(piece),
        last_row=beads.row[last],
        middle_row=beads.row[(first + last) // 2],
        solid=_solid(beads, layer),
        closed=np.bincount(piece[starts], rings, count) > 0,
    )


def _solid(beads: BeadLoads, layer: Ints) -> Bools:
    """Which pieces are mostly floor or flat foot, and have only such layers beneath them."""
    low = np.flatnonzero((beads.points[:, 2] <= _FLAT_FOOT * beads.width) & (beads.beneath >= 0))
    down, flat = beads.way_down(low), ~beads.wall
    flat[low] |= norms(down[:, :2]) > -down[:, 2]
    solid = np.bincount(beads.piece, beads.area * np.where(flat, 1, -1)) > 0
    unbroken = np.cumprod(np.bincount(layer, solid)[1:] > 0).sum()
    return np.asarray(solid & (layer <= unbroken))
