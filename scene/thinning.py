"""The points that show a plan: fewer for a large one, and more at corners. Its G-code is not changed."""

import numpy as np

from ..acap_core.geometry.arrays import Floats, Ints, expand
from ..acap_core.geometry.polylines import essential_points
from ..acap_core.plan.moves import Moves

_ALL_DRAWN = 25_000
_SHADES = 8
_CORNER = 0.85  # cosine of the turn from which a bead looks pinched
_LONG = 2.0  # widths of a bead on which that would show


def drawn_rows(moves: Moves, width: float, colours: Floats | None = None) -> Ints:
    """The points worth drawing. A large plan goes without those that shift a bead by under `width` / 20.

    It keeps those at which the (n, 3) `colours` visibly change, as they do along a straight bead that is painted.
    """
    if len(moves.points) <= _ALL_DRAWN:
        return np.arange(len(moves.points))
    fixed = ~moves.printing | (np.diff(moves.kind, append=-1) != 0)
    if colours is not None:
        fixed[:-1] |= np.diff(np.round(colours * _SHADES), axis=0).any(axis=1)
    return np.flatnonzero(essential_points(moves.points, fixed, width / 20))


def with_square_corners(moves: Moves, rows: Ints) -> tuple[Moves, Floats]:
    """The given rows, with a point just before and after each corner; and where among the rows each point lies.

    A bead's section is turned half way at a corner. Without those points, a long straight bead would taper towards it.
    """
    shown = moves.take(rows)
    steps, runs = shown.steps[:, :2], shown.runs
    turns = (steps * np.roll(steps, -1, axis=0)).sum(axis=1) < _CORNER * runs * np.roll(runs, -1)
    turns &= shown.printing & np.roll(shown.printing, -1)
    counts = np.where(shown.printing & (turns | np.roll(turns, 1)) & (runs > _LONG * shown.width), 3, 1)
    source, part = expand(counts)
    near = shown.width[source] / 2 / runs[source].clip(shown.width[source] + 1e-9)
    to_go = np.where(part + 1 == counts[source], 0, np.where(part == 0, 1 - near, near))
    squared = shown.take(source)
    squared.points[:] -= shown.steps[source] * to_go[:, None]
    return squared, rows[source] - np.diff(rows, prepend=0)[source] * to_go
