"""Quick, generous tests of many points against many boxes."""

from itertools import product

import numpy as np

from .arrays import Bools, Floats, Ints
from .grid import Grid

_CELLS = 64  # along each axis
_PLAN_CELLS = 300  # at most, along one side of a grid in plan view


def in_boxes(points: Floats, low: Floats, high: Floats) -> Bools:
    """Which of the (n, 3) points lie in, or within a cell of, one of the boxes with the (m, 3) corners."""
    origin = low.min(axis=0)
    size = (high.max(axis=0) - origin).clip(1e-9) / _CELLS

    def cell(places: Floats) -> np.ndarray:
        """One cell all round the boxes takes the points that are further out."""
        return (((places - origin) / size + 1).clip(0, _CELLS + 2)).astype(np.int64).T

    # Marks at the corners, summed along each axis, count the boxes over each cell.
    ends, marks = (cell(low), cell(high) + 1), np.zeros((_CELLS + 3,) * 3, np.int32)
    for corner in product((0, 1), repeat=3):
        np.add.at(marks, tuple(ends[end][axis] for axis, end in enumerate(corner)), (-1) ** sum(corner))
    return np.asarray((marks.cumsum(axis=0).cumsum(axis=1).cumsum(axis=2) > 0)[tuple(cell(points))])


def pass_near(way: Floats, rows: Ints, points: Floats, aside: float, under: float, over: float) -> Ints:
    """Those `rows` of the (n, 3) way whose step from the row before may pass near one of the (m, 3) points.

    Near is up to `aside` mm away as seen from above, and from `under` mm below to `over` mm above.
    """
    heights, z, z_before = np.sort(points[:, 2]), way[rows, 2], way[rows - 1, 2]
    first = np.searchsorted(heights, np.minimum(z, z_before) - over)
    rows = rows[np.searchsorted(heights, np.maximum(z, z_before) + under, "right") > first]
    starts, ends = way.take(rows - 1, axis=0), way.take(rows, axis=0)
    grid = Grid.around(points, max(aside / 2, np.ptp(points[:, :2], axis=0).max() / _PLAN_CELLS))
    sums = np.pad(grid.marked(points).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    west, south = grid.nearest(np.minimum(starts, ends) - aside).clip(0, grid.shape).T
    east, north = (grid.nearest(np.maximum(starts, ends) + aside) + 1).clip(0, grid.shape).T
    return np.asarray(rows[sums[east, north] - sums[west, north] - sums[east, south] + sums[west, south] > 0])
