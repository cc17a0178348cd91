"""Cutting moves at given places along the way, so that a part of one can get its own flow or speed."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Floats, Ints, expand, offsets
from ..plan.moves import Moves
from .rounding import XYZ_DECIMALS

SNAP = 0.1  # mm; a cut this near a point falls on it, as Marlin does not run a move of a few steps by itself


def cut_at(moves: Moves, along: Floats) -> tuple[Moves, Ints]:
    """The rounded moves with a point at each of the sorted (k,) mm from the start; and each old row's first new one."""
    lengths = moves.lengths
    reached = np.cumsum(lengths)
    row = np.searchsorted(reached, along).clip(max=len(moves) - 1)
    left = reached[row] - along
    wanted = (left > SNAP) & (lengths[row] - left > SNAP) & (np.diff(along, prepend=-np.inf) > SNAP)
    row, left = row[wanted], left[wanted] / lengths[row[wanted]]
    counts = np.bincount(row, minlength=len(moves)).astype(np.int64) + 1
    firsts, (source, part) = offsets(counts), expand(counts)
    parts, inner = moves.take(source), row + np.arange(len(row))
    parts.points[inner] = (moves.points[row] - moves.steps[row] * left[:, None]).round(XYZ_DECIMALS)
    parts.time[inner] -= (moves.time[row] - moves.time[row - 1]) * left
    done = np.ones(len(parts))
    done[inner] -= left
    below = moves.beneath[source]
    volume = parts.volume * (done - np.roll(done, 1) * (part > 0))
    return replace(parts, volume=volume, beneath=np.where(below < 0, -1, firsts[below + 1] - 1)), firsts


def middles(moves: Moves) -> Floats:
    """(n,) mm from the start to the middle of each move."""
    lengths = moves.lengths
    return np.cumsum(lengths) - lengths / 2
