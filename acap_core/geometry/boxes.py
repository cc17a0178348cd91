"""A quick, generous test of many points against many boxes."""

from itertools import product

import numpy as np

from .arrays import Bools, Floats

_CELLS = 64  # along each axis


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
