"""The grid points that lie over triangles, as runs."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, expand

_NUDGE = (1.3e-6, 0.7e-6)  # keeps the grid off a model's round coordinates


class ScanLines(NamedTuple):
    """Runs of grid points along Y, each over one triangle."""

    triangle: Ints
    row: Ints  # X, in cells
    first: Ints  # Y, in cells
    end: Ints  # one past the last
    height: Floats  # mm, of the triangle at the first
    rise: Floats  # mm from one point to the next


def scan_lines(triangles: Floats, size: float) -> ScanLines:
    """The grid points, `size` mm apart, that lie over (m, 3, 3) triangles."""
    scaled = triangles / (size, size, 1) + (*_NUDGE, 0)
    rank = np.argsort(scaled[:, :, 0], axis=1)
    left, middle, right = (scaled[np.arange(len(rank)), corner] for corner in rank.T)
    first_row = np.ceil(left[:, 0]).astype(np.int64)
    triangle, row = expand(np.ceil(right[:, 0]).astype(np.int64) - first_row)
    row += first_row[triangle]

    def crossing(start: Floats, end: Floats) -> Floats:
        share = (row - start[:, 0]) / (end[:, 0] - start[:, 0])
        return start[:, 1:] + (end - start)[:, 1:] * share[:, None]

    left, middle, right = left[triangle], middle[triangle], right[triangle]
    one, other = crossing(left, right), crossing(middle, np.where((row < middle[:, 0])[:, None], left, right))
    first, end = (np.ceil(bound(one[:, 0], other[:, 0])).astype(np.int64) for bound in (np.minimum, np.maximum))
    across, up = (other - one).T
    rise = up / np.where(end > first, across, 1)
    return ScanLines(triangle, row, first, end, one[:, 1] + rise * (first - one[:, 0]), rise)
