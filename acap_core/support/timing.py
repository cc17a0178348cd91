"""When to pause: late enough for the head to clear a piece, and early enough to get it past the print."""

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..plan.moves import Moves
from ..settings import Settings
from .room import SupportRoom
from .spots import cube_keys
from .tolerances import SPECK

MOST_PAUSES = 12
_WINDOWS = 1200  # about this many targets stand for all
_WORTH_A_PAUSE = 0.004  # share of all that is to be held
_BETWEEN_PATHS = 0.5  # what a pause costs at a transfer, against one that interrupts a bead
_GROWTH = 1.3  # of the cubes, from one try to the next


def least_weight(settings: Settings) -> float:
    """mm2 that are worth a pause or a piece."""
    return (SPECK * settings.path_width) ** 2 / 2


def pause_rows(room: SupportRoom, weight: Floats, moves: Moves, settings: Settings) -> list[int]:
    """The printing rows before which pieces go in, so that few pauses hold most of the (n,) `weight`, in mm2."""
    usable = np.flatnonzero(room.reachable)
    if not len(usable):
        return []
    usable = usable[np.argsort(room.latest[usable], kind="stable")]
    points = room.targets[usable]
    size = settings.path_width / 2
    while len(first := np.unique(cubes := cube_keys(points, size), return_index=True)[1]) > _WINDOWS:
        size *= _GROWTH
    # In each cube, the target that is printed first stands for all.
    weight, chosen = np.bincount(np.searchsorted(cubes[first], cubes), weight[usable]).astype(float), usable[first]

    printing = moves.printing
    starts = np.flatnonzero(printing[1:] & ~printing[:-1]) + 1
    earliest, latest = room.earliest(chosen), room.latest[chosen]
    rows = np.union1d(latest, starts[np.searchsorted(starts, latest, "right") - 1])
    price = max(least_weight(settings), _WORTH_A_PAUSE * weight.sum())
    prices = price * np.where(np.isin(rows, starts), _BETWEEN_PATHS, 1.0)
    while len(best := best_stops(earliest, latest, weight, rows, prices)) > MOST_PAUSES:
        prices *= 2
    return best


def best_stops(earliest: Ints, latest: Ints, weight: Floats, rows: Ints, prices: Floats) -> list[int]:
    """The ascending `rows` to stop at: the weight of all windows with a stop, less the prices, is greatest."""
    first, last = np.searchsorted(rows, earliest), np.searchsorted(rows, latest, "right") - 1
    # Item 0 stands for no stop so far, and item i + 1 for a last stop at rows[i].
    gain, previous = np.zeros(len(rows) + 1), np.zeros(len(rows) + 1, np.int64)
    for stop in range(len(rows)):
        open_now = (first <= stop) & (stop <= last)
        opened_since = np.bincount(first[open_now], weight[open_now], stop + 1)[::-1].cumsum()[::-1]
        totals = gain[: stop + 1] + opened_since
        previous[stop + 1] = stop - totals[::-1].argmax()
        gain[stop + 1] = totals.max() - prices[stop]
    stops, at = [], len(rows) - int(gain[::-1].argmax())  # of equals the later, when a piece may be taller
    while at:
        stops.append(int(rows[at - 1]))
        at = int(previous[at])
    return stops[::-1]
