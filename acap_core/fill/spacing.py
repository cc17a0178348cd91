"""Evening out a fill curve, and giving each stretch of it the width that its share of the area needs."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, norms
from .rings import STEP

WIDTHS = (0.15, 1.3)  # the narrowest and the widest bead, in path widths

_GOLDEN = (5**0.5 - 1) / 2
_EVEN_OVER = 1.0  # path widths; the spread of the window in which a bead's width is averaged
_HOLE = 0.63  # path widths from the curve at which a place draws it nearer
_ROUNDS = 6


def run_lengths(xy: Floats) -> Floats:
    """(k,) length in mm from the start of a (k, 2) polyline to each of its points."""
    return np.concatenate([[0], np.cumsum(norms(np.diff(xy, axis=0)))])


def rounded(xy: Floats, width: float) -> Floats:
    """Evenly spaced points on a (k, 2) polyline, with its sharpest turns rounded off. The ends stay."""
    along = run_lengths(xy)
    stops = np.linspace(0, along[-1], max(int(along[-1] / (STEP * width)), 4) + 1)
    even = np.column_stack([np.interp(stops, along, column) for column in xy.T])
    # The last, negative pass gives back what the others take off the radius of a tight ring.
    for pull in (0.25, 0.25, -0.3):
        even[1:-1] += pull * (even[:-2] + even[2:] - 2 * even[1:-1])
    return even


def scattered(cells: Floats, size: float) -> Floats:
    """(n, 2) grid points with their rows and columns sheared, so that they do not beat against a straight bead."""
    return cells + ((np.rint(cells[:, ::-1] / size) * _GOLDEN) % 1 - 0.5) * size


def drawn_into_holes(xy: Floats, spots: Floats, width: float) -> Floats:
    """The evenly spaced curve, bent towards those of the (n, 2) `spots` that it leaves bare.

    Holes are left beside U-turns and where the number of rings changes. Elsewhere the curve does not move.
    """
    from scipy.ndimage import gaussian_filter1d

    xy = xy.copy()
    for done in range(_ROUNDS):
        distance, nearest = cKDTree(xy, balanced_tree=False).query(spots)
        bare = distance > _HOLE * width
        if not bare.any():
            break
        reach = (spots[bare] - xy[nearest[bare]]) * (1 - width / 2 / distance[bare])[:, None]
        total = np.column_stack([np.bincount(nearest[bare], column, len(xy)) for column in reach.T])
        count = np.bincount(nearest[bare], minlength=len(xy))
        pull = gaussian_filter1d(total / count.clip(1)[:, None], 0.5 / STEP, axis=0)
        pull[[0, -1]] = 0
        xy += pull * np.minimum(2, width / 4 / norms(pull).clip(1e-9))[:, None]
        if not done:
            around = cKDTree(spots[bare]).query(spots, distance_upper_bound=2.5 * width)[0]
            spots = spots[np.isfinite(around)]
    return xy


def bead_widths(xy: Floats, spots: Floats, spot_area: float, width: float) -> Floats:
    """(k,) width of the move to each point: every stretch gets the spots that are nearer to it than to any other."""
    from scipy.ndimage import gaussian_filter1d

    nearest = cKDTree((xy[1:] + xy[:-1]) / 2, balanced_tree=False).query(spots)[1]
    area = gaussian_filter1d(np.bincount(nearest, minlength=len(xy) - 1) * spot_area, _EVEN_OVER / STEP)
    widths = area / gaussian_filter1d(norms(np.diff(xy, axis=0)), _EVEN_OVER / STEP)
    return np.concatenate([widths[:1], widths]).clip(WIDTHS[0] * width, WIDTHS[1] * width)
