"""The early stop. Paste goes on flowing after the motor stops, so the end of each path is laid without feed.

Those rows stay beads, with their width and thickness. Only their volume is zero.
"""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Ints
from ..plan.moves import Moves
from ..settings import Settings
from .cutting import cut_at, middles
from .lifts import path_objects

MOST_OF_A_PATH = 0.5  # of its length; a short path must first build up the pressure that it runs on with


def stop_feed_early(moves: Moves, settings: Settings) -> tuple[Moves, Ints]:
    """Moves at their final speeds, unfed for the last `stop_early` s of each path; and each old row's first new one."""
    starts, ends, _ = path_objects(moves)
    lengths = moves.lengths
    reached, clock = np.cumsum(lengths), np.cumsum(lengths / moves.speed)
    begin, end = reached[starts - 1], reached[ends - 1]
    stop = np.interp(clock[ends - 1] - settings.stop_early, clock, reached)
    stop = np.maximum(stop, end - MOST_OF_A_PATH * (end - begin))
    # In a file, a move straight up that has no feed is a lift.
    last_step = np.maximum.accumulate(np.where(moves.runs > 0, 0, reached))
    stop = np.maximum(stop, last_step[ends - 1])
    cut, firsts = cut_at(moves, stop)
    unfed = np.searchsorted(np.column_stack([stop, end]).ravel(), middles(cut)) % 2 == 1
    unfed[firsts[starts]] = False
    return replace(cut, volume=cut.volume * ~unfed), firsts
