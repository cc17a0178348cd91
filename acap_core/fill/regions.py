"""What to print besides the layers: fill where they leave the surface bare, and the base."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Ints
from ..geometry.mesh import Mesh
from ..plan.model import Note
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements, merge_elements
from .areas import Area, surface_area
from .base import NO_BASE, above_base, base_areas
from .beads import Beads, off_layer
from .cells import Cells, Ground
from .gaps import find_gaps
from .hosts import Region, base_region, outer_ring, surface_region
from .lids import is_flat, lid_note, on_closed_solid
from .rings import Fit, lay_covers
from .stranded import TIP_LAYERS

__all__ = ["Fill", "Region", "find_fill"]


@dataclass(frozen=True, eq=False)
class Fill:
    """The elements that remain, sorted by level, and the regions between them."""

    elements: Elements
    regions: tuple[Region, ...]
    notes: tuple[Note, ...]


def find_fill(ground: Ground, elements: Elements, settings: Settings, tick: Tick = lambda: None) -> Fill:
    """The regions that the `elements` leave bare on the `ground`, and those of the base.

    Elements that lie amid bare surface give way to fill. A region with no neighbour gets its outer ring as one.
    """
    curved = off_layer(elements.points[:, 2], settings).any()
    cells = ground.cells(settings.max_thickness if curved else settings.layer_height)
    base: list[Area] = []
    regions: list[Region] = []
    notes = []
    if settings.base_layers:
        elements, base = _find_base(cells, elements, settings, tick)
        cells = cells and above_base(cells, base)
        notes += [] if base else [NO_BASE]
    if cells:
        elements, regions, lids = _fill_surface(ground.mesh, cells, elements, len(base), settings, tick)
        notes += [lid_note(lids)] if lids else []
    layer: list[Region] = []
    for area in base:
        tick()
        covers = lay_covers(area, settings.path_width, Fit.STAGGERED if area.band[0, 0] % 2 else Fit.RESTING)
        layer = [region for cover in covers if (region := base_region(cover, elements, layer, settings))]
        regions += layer
    return Fill(elements, tuple(regions), tuple(notes))


def _without(elements: Elements, unwanted: Ints) -> Elements:
    return elements.take(np.setdiff1d(np.arange(len(elements)), unwanted))


def _find_base(cells: Cells | None, elements: Elements, settings: Settings, tick: Tick) -> tuple[Elements, list[Area]]:
    """The elements that remain, and the base's layers. It buries the contours of a floor that bulges upwards."""
    if cells:
        replaced = find_gaps(cells, Beads(elements, cells.band, settings), settings)[1].replaced
        buried = replaced[elements.level[replaced] < settings.base_layers]
        walls = _without(elements, buried)
        if len(buried) and len(base := base_areas(walls, cells, settings, tick)) == settings.base_layers:
            return walls, base
    return elements, base_areas(elements, cells, settings, tick)


def _fill_surface(
    mesh: Mesh, cells: Cells, elements: Elements, base_layers: int, settings: Settings, tick: Tick
) -> tuple[Elements, list[Region], list[Cells]]:
    """The elements that remain, the regions, and the lids that are left open."""
    beads = Beads(elements, cells.band, settings)
    gaps, stranding = find_gaps(cells, beads, settings)
    replaced, gone = np.union1d(stranding.replaced, stranding.tips), elements.level[:0]
    for _ in range(TIP_LAYERS):
        replaced = replaced[beads.elements.level[replaced] >= base_layers]
        if not len(replaced):
            break
        tick()
        gone = np.union1d(gone, beads.elements.level[replaced])
        beads = Beads(_without(beads.elements, replaced), cells.band, settings, gone)
        gaps, stranding = find_gaps(cells, beads, settings)
        replaced = stranding.tips
    regions, lids, rims = _host_all(mesh, gaps, beads, settings, tick)
    if rims:
        beads = Beads(merge_elements([beads.elements, *rims]), cells.band, settings, gone)
        regions, lids, _ = _host_all(mesh, find_gaps(cells, beads, settings)[0], beads, settings, tick)
    return beads.elements, regions, lids


def _host_all(
    mesh: Mesh, gaps: list[Cells], beads: Beads, settings: Settings, tick: Tick
) -> tuple[list[Region], list[Cells], list[Elements]]:
    """The regions of the gaps, the lids among them, and the outer rings of those that no element touches."""
    regions, lids, rims = [], [], []
    for gap in gaps:
        tick()
        area = surface_area(gap, beads, settings)
        tick()
        covers = lay_covers(area, settings.path_width, Fit.LEANING if gap.band.max() > 1 else Fit.RESTING)
        tick()
        found = [surface_region(cover, beads, settings) for cover in covers]
        tops_out = bool(found) and all(region and not region.before and not region.upper for region in found)
        flat_top = tops_out and is_flat(gap, area.depth.max(), settings.path_width)
        if flat_top and not settings.close_lids and on_closed_solid(mesh, gap, settings):
            lids.append(gap)
        else:
            regions += [region for region in found if region]
            rims += [outer_ring(cover, settings) for cover, region in zip(covers, found) if not region]
    return regions, lids, rims
