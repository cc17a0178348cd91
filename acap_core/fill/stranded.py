"""Elements on gentle ground that are out of touch with the layers next to them."""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..printer.head import layer_height_range
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.heights import LayerHeights, off_layer
from .cells import Cells
from .coverage import Coverage
from .tolerances import OVERLAPPING

TIP_LAYERS = 3  # layers that fill may take off a summit or a pit beside the main wall

_SLIT = 1.4  # path widths up to which two layers that miss each other leave too little room for a bead
_WEAK = 0.75  # path widths; where even thinned layers lie further apart, the rings of a fill hold better
_APART = 1.1  # path widths from which a point counts as alone
_COVERED = 0.6  # path widths within which the next layer's bead covers a point as well
_ALONE_SHARE = 0.25  # share of an element that must be alone
_AMID_SHARE = 0.8  # share of an element that must have gentle ground on both sides; it may end at an edge


class Stranding(NamedTuple):
    """Indices of elements."""

    replaced: Ints  # without these, the gaps on their two sides become one area that even rings can cover
    tips: Ints  # summits and pits that would take a path of their own, and take none as fill
    floating: Ints  # these just miss the layer below, so even a slit must be filled to carry them


def find_stranded(candidates: Ints, cells: Cells, beads: Coverage, settings: Settings) -> Stranding:
    """Sort out the candidate elements that run along the cells from end to end."""
    elements, heights = beads.elements, beads.heights
    # Most candidates are long walls that only pass by, and three points of each give them away.
    first, last = elements.starts[candidates], elements.starts[candidates + 1] - 1
    probes = np.concatenate([first + (last - first) * quarter // 4 for quarter in (1, 2, 3)])
    candidates = candidates[_beside_cells(elements, probes, cells, heights).any(axis=1).reshape(3, -1).all(axis=0)]
    if not len(candidates):
        return Stranding(candidates, candidates, candidates)
    chosen = elements.take(candidates)
    first, sizes = chosen.starts[:-1], np.diff(chosen.starts)
    beside = _beside_cells(chosen, np.arange(len(chosen.points)), cells, heights)
    along = np.logical_and.reduceat(beside.any(axis=1), first)
    amid = np.add.reduceat(beside.all(axis=1), first, dtype=float) >= _AMID_SHARE * sizes

    apart = _distances(chosen, elements, heights, settings)
    alone = np.add.reduceat(apart.min(axis=1) > _APART, first, dtype=float) >= _ALONE_SHARE * sizes
    closest = np.minimum.reduceat(apart, first)
    misses = (closest > OVERLAPPING) & np.isfinite(closest)
    weak = (closest > _WEAK) & np.isfinite(closest) if settings.follow_lean else misses
    free = amid & ~np.logical_or.reduceat(_stacked(chosen, cells, settings), first)
    # The foot of a steep wall would leave too narrow a gap to fill, and the wall would start on air.
    foot = np.add.reduceat(apart[:, 1] < _COVERED, first, dtype=float) >= _AMID_SHARE * sizes
    replaced = candidates[free & along & ~foot & (alone | weak.any(axis=1))]
    tip = np.isinf(closest).any(axis=1) & (closest.min(axis=1) <= OVERLAPPING) & (_tallest(settings) > TIP_LAYERS)
    tip &= (np.bincount(elements.level)[chosen.level] > 1) & (chosen.level > 0)
    tip &= np.logical_and.reduceat(beside.any(axis=1) | (apart.min(axis=1) < _COVERED), first)
    replaced = replaced[~_stays(elements.level[replaced], settings)]
    return Stranding(replaced, candidates[free & tip], candidates[along & misses[:, 0]])


def _distances(chosen: Elements, elements: Elements, heights: LayerHeights, settings: Settings) -> Floats:
    """(n, 2) path widths from each chosen point to the layer below and the layer above; inf beyond a slit."""
    xy, level = chosen.points[:, :2], chosen.level[chosen.owner]
    beads = Coverage(elements, np.concatenate([chosen.level, chosen.level + 1]), heights, settings)
    apart = np.full((2, len(xy)), np.inf)
    for side in (0, 1):
        own, other = beads.around(xy, level + side, _SLIT * settings.path_width)
        foreign = elements.level[elements.owner[other]] != level[own]
        own, other = own[foreign], other[foreign]
        np.minimum.at(apart[side], own, norms(xy[own] - elements.points[other, :2]))
    return apart.T / settings.path_width


def _tallest(settings: Settings) -> int:
    """Layers that one area may span. It is printed in one go, so it must stay well within the nozzle's length."""
    return max(int(min(layer_height_range(settings) / 4, 2 * settings.path_width) / settings.layer_height), 1)


def _stacked(elements: Elements, cells: Cells, settings: Settings) -> Bools:
    """Which points have gentle ground twice over at their place, as at a fold, where one area could hold only one."""
    place, level = np.rint(elements.points[:, :2] / cells.size).astype(np.int64), elements.level[elements.owner]
    tallest = _tallest(settings)
    return np.sum([cells.find(place, level + rise) >= 0 for rise in range(-tallest, tallest + 2)], axis=0) > 1


def _stays(level: Ints, settings: Settings) -> Bools:
    """Which levels keep their elements all the same, to cut up a long run of them."""
    distinct, index = np.unique(level, return_inverse=True)
    first = np.maximum.accumulate(np.where(np.diff(distinct, prepend=-2) > 1, distinct, 0))
    return ((distinct - first + 1) % _tallest(settings) == 0)[index]


def _beside_cells(elements: Elements, chosen: Ints, cells: Cells, heights: LayerHeights) -> Bools:
    """(k, 2) whether the chosen points of flat layers have a cell beside them under their cut, and over it."""
    points, level = elements.points[chosen], elements.level[elements.owner[chosen]]
    nearest = np.column_stack([np.rint(points[:, :2] / cells.size).astype(np.int64), level])
    around = (nearest[:, None] + (np.array(list(np.ndindex(3, 3, 2))) - (1, 1, 0))).reshape(-1, 3)
    found = cells.find(around[:, :2], around[:, 2]).reshape(-1, 9, 2) >= 0
    return found.any(axis=1) & ~off_layer(points[:, 2:], heights)
