"""Evening out a fill curve, and giving each stretch of it the width that its share of the area needs."""

import numpy as np

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.grid import Grid
from ..geometry.polylines import essential_points, resample, run_lengths
from ..geometry.trees import quick_tree
from .tolerances import STEP

WIDTHS = (0.15, 1.3)  # the narrowest and the widest bead, in path widths

_GOLDEN = (5**0.5 - 1) / 2
_EVEN_OVER = 1.0  # path widths; the spread of the window in which a bead's width is averaged
_HOLE = 0.6  # path widths from the curve at which a place draws it nearer
_ROUNDS = 6
_MANY = 50_000  # searches that are worth sharing among the processor's cores
_STEADY = 0.04  # square path widths by which the material may run ahead or lag, so that the flow seldom changes


def rounded(xy: Floats, width: float) -> Floats:
    """Evenly spaced points on a (k, 2) polyline, with its sharpest turns rounded off. The ends stay."""
    even = resample(xy, max(int(run_lengths(xy)[-1] / (STEP * width)), 4))
    # The last, negative pass gives back what the others take off the radius of a tight ring.
    for pull in (0.25, 0.25, -0.3):
        even[1:-1] += pull * (even[:-2] + even[2:] - 2 * even[1:-1])
    return even


def drawn_into_holes(xy: Floats, spots: Floats, width: float) -> Floats:
    """The evenly spaced curve, bent towards those of the (n, 2) `spots` that it leaves bare.

    Holes are left beside U-turns and where the number of rings changes. Elsewhere the curve does not move.
    """
    from scipy.ndimage import binary_dilation, gaussian_filter1d

    xy = xy.copy()
    for done in range(_ROUNDS):
        distance, nearest = _nearest(xy, spots)
        bare = distance > _HOLE * width
        if not bare.any():
            return rounded(xy, width) if done else xy
        reach = (spots[bare] - xy[nearest[bare]]) * (1 - width / 2 / distance[bare])[:, None]
        total = np.column_stack([np.bincount(nearest[bare], column, len(xy)) for column in reach.T])
        count = np.bincount(nearest[bare], minlength=len(xy))
        pull = gaussian_filter1d(total / count.clip(1)[:, None], 0.5 / STEP, axis=0)
        pull[[0, -1]] = 0
        xy += pull * np.minimum(2, width / 4 / norms(pull).clip(1e-9))[:, None]
        if not done:
            around = Grid.around(spots, width, 1)
            near_holes = binary_dilation(around.marked(spots[bare]), np.ones((5, 5), bool))
            spots = spots[around.read(near_holes, spots)]
    return rounded(xy, width)


def _nearest(xy: Floats, spots: Floats) -> tuple[Floats, Ints]:
    distance, nearest = quick_tree(xy).query(spots, workers=-1 if len(spots) > _MANY else 1)
    return distance, nearest


def bead_widths(xy: Floats, cells: Floats, size: float, width: float) -> Floats:
    """(k,) width of the move to each point: every stretch gets the (n, 2) cells that are nearest to it."""
    from scipy.ndimage import gaussian_filter1d

    # Sheared rows and columns do not beat against a bead that runs along the grid.
    spots = cells + ((np.rint(cells[:, ::-1] / size) * _GOLDEN) % 1 - 0.5) * size
    nearest = _nearest((xy[1:] + xy[:-1]) / 2, spots)[1]
    run = norms(np.diff(xy, axis=0)).clip(1e-9)
    area = gaussian_filter1d(np.bincount(nearest, minlength=len(run)) * size**2, _EVEN_OVER / STEP)
    widths = (area / gaussian_filter1d(run, _EVEN_OVER / STEP)).clip(WIDTHS[0] * width, WIDTHS[1] * width)

    totals = np.vstack([[0, 0], np.cumsum(np.column_stack([run, run * widths / width]), axis=0)])
    ends = np.isin(np.arange(len(xy)), (0, len(run)))
    changes = np.flatnonzero(essential_points(totals, ends, _STEADY * width))
    length, material = np.diff(totals[changes], axis=0).T
    steady = np.repeat(width * material / length, np.diff(changes))
    return np.concatenate([steady[:1], steady])
