"""Finding the areas that layers leave bare, and the layers that had better give way to fill."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..settings import Settings
from ..slicing.elements import Elements
from .areas import OVERLAP
from .beads import Beads, off_layer
from .cells import Cells
from .rings import SLIVER

_LEAST_AREA = 0.4  # square path widths, not counting a sliver's width along the edge
_PINHOLE = 0.2  # path widths; the radius from which a hole inside a single contour is worth closing
_APART = 1.1  # path widths from which two layers do not touch
_ALONE = 0.25  # share of an element that touches no other layer, from which fill replaces it


def find_gaps(cells: Cells, beads: Beads, settings: Settings) -> tuple[list[Cells], Ints]:
    """The connected groups of cells that are worth filling, and the elements that border on them."""
    width = settings.path_width
    beyond, element = beads.bare(cells.place * cells.size, cells.band)
    if not (beyond > SLIVER * width).any():
        return [], element[:0]
    loose = beyond > -OVERLAP * width
    cells, beyond, element = cells.take(loose), beyond[loose], element[loose]
    group = cells.groups(settings.layer_height)
    count = group.max() + 1
    worth = np.bincount(group, beyond > SLIVER * width) * cells.size**2 >= _LEAST_AREA * width**2
    for small in np.unique(group[(beyond > _PINHOLE * width) & ~worth[group]]):
        worth[small] = _is_pinhole(cells.place[group == small] * cells.size, element[group == small], beads, width)
    order = np.argsort(group, kind="stable")
    bounds = np.searchsorted(group[order], np.arange(count + 1))
    gaps = [cells.take(order[bounds[each] : bounds[each + 1]]) for each in np.flatnonzero(worth)]
    return gaps, np.unique(element[worth[group] & (element >= 0)])


def _is_pinhole(xy: Floats, nearest: Ints, beads: Beads, width: float) -> bool:
    """Whether the bare places are all that lies inside one small contour."""
    contour = int(nearest[0])
    if contour < 0 or (nearest != contour).any() or not beads.elements.closed[contour]:
        return False
    ring = beads.elements.points[beads.elements.span(contour), :2]
    return bool((np.ptp(ring, axis=0) < np.ptp(xy, axis=0) + 1.5 * width).all())


def stranded(candidates: Ints, cells: Cells, elements: Elements, settings: Settings) -> Ints:
    """Those of the candidate elements that lie wholly on the cells and touch no other layer for long stretches.

    Without them the gaps on their two sides become one area, which evenly spaced rings can cover.
    """
    if not len(candidates):
        return candidates
    chosen = elements.take(candidates)
    level = chosen.level[chosen.owner]
    off_cells = ~_on_cells(chosen, cells) | off_layer(chosen.points[:, 2], settings)
    beads = Beads(elements, np.concatenate([chosen.level, chosen.level + 1]), settings)
    alone = np.ones(len(level), bool)
    for band in (level, level + 1):
        own, other = beads.around(chosen.points[:, :2], band, _APART * settings.path_width)
        alone[own[elements.level[elements.owner[other]] != level[own]]] = False
    share = np.bincount(chosen.owner, alone) / np.diff(chosen.starts)
    found = candidates[(np.bincount(chosen.owner, off_cells) == 0) & (share >= _ALONE)]
    return found[~_stays(elements.level[found], settings)]


def _stays(level: Ints, settings: Settings) -> Bools:
    """Which levels keep their elements all the same.

    An area is printed in one go, so a long run of levels is cut up to stay well within the nozzle's length.
    """
    every = max(int(min(settings.nozzle_length / 4, 2 * settings.path_width) / settings.layer_height), 1)
    distinct, index = np.unique(level, return_inverse=True)
    first = np.maximum.accumulate(np.where(np.diff(distinct, prepend=-2) > 1, distinct, 0))
    return ((distinct - first + 1) % every == 0)[index]


def _on_cells(elements: Elements, cells: Cells) -> Bools:
    """Which points have a cell beside them in one of the two bands that their layer parts."""
    nearest = np.rint(elements.points[:, :2] / cells.size).astype(np.int64)
    level = elements.level[elements.owner]
    found = np.zeros(len(level), bool)
    for shift in np.ndindex(3, 3):
        for band in (level, level + 1):
            left = np.flatnonzero(~found)
            found[left] = cells.find(nearest[left] + shift - 1, band[left]) >= 0
    return found
