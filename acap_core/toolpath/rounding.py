"""Coordinates as the G-code will have them, so that the checks see the very path that is printed."""

import math
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms, step_lengths
from ..plan.moves import Moves

XYZ_DECIMALS = 4
# Coordinates are written to 0.001 mm, and to 0.0001 mm at the ends of moves shorter than _SHORT. With beads
# shorter than _SHORTEST merged into the next, rounding tilts no move by more than _TILT.
_SHORT = 0.25
_SHORTEST = 0.02
_TILT = math.radians(0.5)
_EASING_ROUNDS = 8


def round_moves(moves: Moves, slope_limit: float) -> tuple[Moves, Ints]:
    """The rounded moves, less those too short to write, and the rows that are kept. The last row must be a travel."""
    kept = np.flatnonzero(_long_enough(moves))
    points = _rounded(moves.points.take(kept, axis=0))
    _ease(points, moves.printing[kept], slope_limit)
    x, y, z = (points[1:] != points[:-1]).T
    moved = np.flatnonzero(np.concatenate([[True], x | y | z]))
    return replace(moves.take(kept[moved]), points=points.take(moved, axis=0)), kept[moved]


def _long_enough(moves: Moves) -> Bools:
    """The rows to keep so that no bead is shorter than _SHORTEST."""
    points, printing = moves.points, moves.printing
    kept = np.ones(len(points), bool)
    short = np.flatnonzero(printing[1:] & (moves.lengths[1:] < _SHORTEST)) + 1
    done = 0
    for row in short.tolist():
        if row > done:
            done, start = row, points[row - 1].tolist()
            while printing[done] and math.dist(start, points[done].tolist()) < _SHORTEST:
                kept[done] = False
                done += 1  # the last row is a travel
    return kept


def _rounded(points: Floats) -> Floats:
    step = np.diff(points, axis=0)
    short = (norms(step) < _SHORT) & (np.abs(step[:, 2]) > 1e-9)
    fine = np.append(short, False) | np.insert(short, 0, False)
    # All rows over one spot are rounded alike, so that a vertical move stays vertical.
    spot = np.cumsum(np.insert((step[:, 0] != 0) | (step[:, 1] != 0), 0, False))
    fine = np.bincount(spot, fine)[spot] > 0
    scale = np.where(fine, 10.0**XYZ_DECIMALS, 10.0 ** (XYZ_DECIMALS - 1))[:, None]
    return np.rint(points * scale) / scale


def _ease(points: Floats, printing: Bools, slope_limit: float) -> None:
    """A merged bead cuts a corner and so may be too steep, by microns: leave that rise to the next move."""
    grade, scale = math.tan(math.atan(slope_limit) + _TILT), 10.0**XYZ_DECIMALS
    z = points[:, 2]
    allowed = np.floor(grade * step_lengths(points, 2)[1:] * scale) / scale
    for _ in range(_EASING_ROUNDS):
        rise = np.diff(z)
        excess = np.abs(rise) - allowed
        steep = np.flatnonzero(printing[1:] & (excess > 0.5 / scale) & (excess < _SHORTEST / 2))
        if not len(steep):
            break
        z[steep + 1] = np.rint((z[steep] + np.copysign(allowed[steep], rise[steep])) * scale) / scale
