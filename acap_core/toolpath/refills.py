"""Where to stop for a refill: as seldom as the cartridge allows, and between two paths where that is near."""

import numpy as np

from ..geometry.arrays import Floats, Ints

MOST_REFILLS = 100
_RESERVE = 0.05  # of a filling, left in it if that costs no further refill: no cartridge empties to the last drop
_NEAR = 0.25  # of a filling, which may stay unused so that the pause leaves no mark on the wall


def refill_rows(used: Floats, filling: float, breaks: list[Ints]) -> list[int] | None:
    """The rows before which to refill, or None if the filling is too small for that.

    `used` (n,) is the material fed by the end of each row, and `filling` what each filling gives, both in mm3.
    `breaks` are sorted rows at which the flow stops anyway, the best kind first.
    """
    # From the end backwards: the earliest row for each refill from which the rest is still enough.
    earliest: list[int] = []
    needed = float(used[-1])
    while needed > filling:
        row = int(np.searchsorted(used, needed - filling))
        if len(earliest) == MOST_REFILLS or used[min(row, len(used) - 1)] >= needed:
            return None
        earliest.append(row + 1)
        needed = float(used[row])
    rows, spent = [], 0.0
    for left, first in zip(range(len(earliest), 0, -1), reversed(earliest)):
        spare = (left + 1) * filling - (used[-1] - spent)
        empty = spent + filling
        last = max(int(np.searchsorted(used, empty - min(_RESERVE * filling, spare / (left + 1)), "right")), first)
        near = max(int(np.searchsorted(used, empty - _NEAR * filling)) + 1, first)
        found = (kind[(kind >= near) & (kind <= last)] for kind in breaks)
        rows.append(next((int(kind[-1]) for kind in found if len(kind)), last))
        spent = float(used[rows[-1] - 1])
    return rows
