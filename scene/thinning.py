"""Fewer points for showing a large plan. Its G-code keeps them all."""

from dataclasses import fields

import numpy as np

from ..acap_core.geometry.arrays import Ints
from ..acap_core.geometry.polylines import essential_points
from ..acap_core.plan.model import Moves

_ALL_DRAWN = 25_000


def drawn_rows(moves: Moves, width: float) -> Ints:
    """The points worth drawing. A large plan goes without those that shift a bead by under `width` / 20."""
    if len(moves.points) <= _ALL_DRAWN:
        return np.arange(len(moves.points))
    fixed = ~moves.printing | (np.diff(moves.kind, append=-1) != 0)
    return np.flatnonzero(essential_points(moves.points, fixed, width / 20))


def some_moves(moves: Moves, rows: Ints) -> Moves:
    """A copy that runs straight from each of the given points to the next."""
    return Moves(*(getattr(moves, column.name)[rows] for column in fields(Moves)))
