"""Fewer points for showing a large plan. Its G-code keeps them all."""

import numpy as np

from ..acap_core.geometry.arrays import Ints
from ..acap_core.geometry.polylines import essential_points
from ..acap_core.plan.moves import Moves

_ALL_DRAWN = 25_000


def drawn_rows(moves: Moves, width: float) -> Ints:
    """The points worth drawing. A large plan goes without those that shift a bead by under `width` / 20."""
    if len(moves.points) <= _ALL_DRAWN:
        return np.arange(len(moves.points))
    fixed = ~moves.printing | (np.diff(moves.kind, append=-1) != 0)
    return np.flatnonzero(essential_points(moves.points, fixed, width / 20))
