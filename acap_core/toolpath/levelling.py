"""Before a pause at a height, every branch and every object is printed up to that height."""

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.moves import Kind, Moves
from ..settings import Settings

SAME_HEIGHT = 1e-3  # mm, the last decimal of the G-code: a layer that ends at a pause's height lies below it


def level_at_pauses(moves: Moves, settings: Settings) -> Moves:
    """The same beads, with those below each pause ahead of those above it. Each path starts with one travel.

    A bead only moves ahead of higher ones, which can neither carry it nor be in the way of the nozzle.
    """
    stops = settings.stops()
    if not stops:
        return moves
    beads = np.flatnonzero(moves.printing)
    z, path = moves.points[beads, 2], np.cumsum(~moves.printing, dtype=np.int64)[beads]
    pauses_before = np.zeros(len(beads), np.int64)
    for height in {stop.height for stop in stops}:
        later = _from_first_in_path(z > height + SAME_HEIGHT, path)
        overtaken = later & (np.arange(len(beads)) < np.flatnonzero(~later).max(initial=-1))
        # A curved layer that dips below the height again may carry the beads that would overtake it.
        if (z[overtaken] > height - settings.layer_height / 2).all():
            pauses_before += later
    order = beads[np.argsort(pauses_before, kind="stable")]
    if (order == beads).all():
        return moves
    starts = np.flatnonzero(np.diff(order, prepend=-1) != 1)
    levelled = moves.take(np.insert(order, starts, order[starts] - 1))
    travels = starts + np.arange(len(starts))
    levelled.kind[travels], levelled.thickness[travels], levelled.beneath[travels] = Kind.TRAVEL, 0, -1
    return levelled


def _from_first_in_path(flag: Bools, path: Ints) -> Bools:
    """Which beads are flagged, or follow a flagged one in their path."""
    return np.asarray(np.maximum.accumulate(np.where(flag, path, -1)) == path)
