"""Fillings: rings that hang together, and their host: the element with which they are printed."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..plan.moves import Kind
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.slicer import cuts_below
from .coverage import Coverage
from .rings import RingSet
from .tolerances import BESIDE

_SPANNING = 4.0  # square path widths from which a roof waits for all the walls of one level that carry it


@dataclass(frozen=True, eq=False)
class Filling:
    """An area that is printed in one go with its host."""

    samples: Floats  # (k, 3) nozzle positions over the region, at most half a width apart
    host: int  # an element
    before: bool  # printed before its host (a floor) or after it (a cap, a ledge)
    lower: tuple[int, ...]  # elements that the region leans on, all before the host in the list
    upper: tuple[int, ...]  # elements that lean on the region
    kind: Kind  # FILL or BRIM
    cover: RingSet


def surface_region(cover: RingSet, beads: Coverage, settings: Settings) -> Filling | None:
    """The region that follows its highest neighbour beneath, or else leads into its lowest; None without any."""
    touched, beneath = _neighbours(cover, beads, settings)
    if not len(touched):
        return None
    level = beads.elements.level
    spanning = len(beneath) > 1 and len(cover.bare) * cover.area.grid.cell**2 >= _SPANNING * settings.path_width**2
    if not len(beneath):
        host = int(touched[level[touched].argmin()])
    else:
        host = int(beneath.max() if spanning else beneath[level[beneath].argmax()])
    lower = (level[touched] < level[host]) | (spanning & np.isin(touched, beneath) & (touched != host))
    upper = level[touched] > level[host]
    return Filling(
        _samples(cover), host, not len(beneath), tuple(touched[lower].tolist()),
        tuple(touched[upper].tolist()), Kind.FILL, cover,
    )  # fmt: skip


def brim_region(cover: RingSet, elements: Elements, settings: Settings) -> Filling | None:
    """The region that leads into the wall of the first layer that it lies around; None without any."""
    wall = _wall_beside(cover, elements, settings)
    return None if wall is None else Filling(_samples(cover), wall, True, (), (), Kind.BRIM, cover)


def _wall_beside(cover: RingSet, elements: Elements, settings: Settings) -> int | None:
    """For the rings of one flat layer, the element of that layer which runs beside them the longest."""
    level = cover.area.band[0, :1]
    beads = Coverage(elements.of_levels(level[0], level[0] + 1), level, cover.area.layers, settings)
    touched = _neighbours(cover, beads, settings)[0]
    return int(np.searchsorted(elements.level, level[0]) + touched[0]) if len(touched) else None


def outer_ring(cover: RingSet, settings: Settings) -> Elements:
    """The longest outer ring as an element, to host a region that has no neighbour."""
    outer = [ring for ring in cover.rings if cover.area.read(cover.area.depth, ring).mean() < settings.path_width]
    points = cover.area.lifted(max(outer or cover.rings, key=len))
    level = cuts_below(cover.area.layers.level(points[:, 2].min(keepdims=True))) - 1
    return Elements(points, np.array([0, len(points)]), level, np.ones(1, bool))


def _samples(cover: RingSet) -> Floats:
    """Places on all rings."""
    return cover.area.lifted(np.concatenate([ring[::2] for ring in cover.rings]))


def _neighbours(cover: RingSet, beads: Coverage, settings: Settings) -> tuple[Ints, Ints]:
    """The elements beside the rings, and those of them that were cut under the surface; longest contact first."""
    xy = np.concatenate(cover.rings)
    xy = xy[cover.area.read(cover.area.depth, xy) < settings.path_width]
    band = cover.area.band_at(xy)
    own, point = beads.around(xy, band, BESIDE * settings.path_width)
    element = beads.elements.owner[point]
    under = beads.elements.points[point, 2] < beads.heights.height(band[own] + 0.5)
    contact = np.bincount(element)
    touched = np.argsort(-contact, kind="stable")[: np.count_nonzero(contact)]
    return touched, touched[2 * np.bincount(element, under)[touched] > contact[touched]]
