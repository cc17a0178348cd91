"""Finding the areas that layers leave bare."""

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..settings import Settings
from .cells import Cells
from .coverage import Coverage
from .stranded import Stranding, find_stranded
from .tolerances import SLIVER, UNDER_BEAD

_LEAST_AREA = 0.4  # square path widths, not counting a sliver's width along the edge
_PINHOLE = 0.2  # path widths; the radius from which a hole inside a single contour is worth closing
_PINHOLE_RIM = 1.5  # path widths by which the contour round a pinhole is larger than it


def find_gaps(cells: Cells, beads: Coverage, settings: Settings) -> tuple[list[Cells], Stranding]:
    """The connected groups of cells that are worth filling, and the elements that lie alone among them."""
    width = settings.path_width
    beyond, element = beads.bare(cells.place * cells.size, cells.band)
    stranding = find_stranded(np.unique(element[element >= 0]), cells, beads, settings)
    wide = beyond > SLIVER * width
    if not wide.any() and not len(stranding.floating):
        return [], stranding
    loose = beyond > -UNDER_BEAD * width
    cells, beyond, element, wide = cells.take(loose), beyond[loose], element[loose], wide[loose]
    group = cells.groups(settings.layer_height)
    worth = np.bincount(group, wide) * cells.size**2 >= _LEAST_AREA * width**2
    floating = stranding.floating
    under = np.flatnonzero(np.isin(element, floating))
    worth[group[under[cells.band[under] == beads.elements.level[element[under]]]]] = True
    for small in np.unique(group[(beyond > _PINHOLE * width) & ~worth[group]]):
        worth[small] = _is_pinhole(cells.place[group == small] * cells.size, element[group == small], beads, width)
    order = np.argsort(group, kind="stable")
    bounds = np.searchsorted(group[order], np.arange(len(worth) + 1))
    return [cells.take(order[bounds[each] : bounds[each + 1]]) for each in np.flatnonzero(worth)], stranding


def _is_pinhole(xy: Floats, nearest: Ints, beads: Coverage, width: float) -> bool:
    """Whether the bare places are all that lies inside one small contour."""
    contour = int(nearest[0])
    if contour < 0 or (nearest != contour).any() or not beads.elements.closed[contour]:
        return False
    ring = beads.elements.points[beads.elements.span(contour), :2]
    return bool((np.ptp(ring, axis=0) < np.ptp(xy, axis=0) + _PINHOLE_RIM * width).all())
