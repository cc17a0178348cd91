"""The travels between paths."""

import numpy as np

from ..plan.moves import Moves
from ..printer.bed import ceiling
from ..settings import Settings


def add_transfers(moves: Moves, settings: Settings) -> Moves:
    """Turn the straight travel to each path into up, over everything printed, and down."""
    arrivals = np.flatnonzero(~moves.printing)[1:]
    lifted = moves.take(np.sort(np.concatenate([np.arange(len(moves.kind)), arrivals, arrivals])))
    highest = np.maximum.accumulate(moves.points[:, 2])[arrivals]
    up = arrivals + 2 * np.arange(len(arrivals))
    lifted.points[up, :2] = moves.points[arrivals - 1, :2]
    lifted.points[up, 2] = lifted.points[up + 1, 2] = (highest + settings.travel_lift).clip(
        None, np.maximum(highest, ceiling(settings))
    )
    return lifted
