"""What to print besides the layers: fill where they leave the surface bare, the base and the brim."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Ints
from ..geometry.mesh import Mesh
from ..plan.model import Note
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements, merge_elements
from ..slicing.slicer import densified
from .areas import Area, surface_area
from .base import NO_BASE, Base, above_base, find_base
from .beads import Beads, off_layer
from .brim import find_brim
from .cells import Cells, Ground
from .gaps import find_gaps
from .hatching import hatched_covers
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
    """The regions that the `elements` leave bare on the `ground`, and those of the base and the brim.

    Elements that lie amid bare surface give way to fill. A region with no neighbour gets its outer ring as one.
    """
    curved = off_layer(elements.points[elements.starts[:-1], 2], ground.heights).any()
    thickest = settings.max_thickness if curved else settings.layer_height
    base_layers = settings.base_layers or ground.floor_layers
    # Beads are searched by their samples, so those that fill may come near need them close together.
    near_fill = ground.reaches(elements, thickest)
    near_fill |= (elements.level < max(base_layers, settings.brim_width > 0))[elements.owner]
    elements = densified(elements, near_fill, settings.path_width)
    elements, (base, covers_bed) = _find_base(ground, elements, base_layers, thickest, settings, tick)
    regions: list[Region] = []
    notes = [NO_BASE] if settings.base_layers and not base else []
    cells = ground.cells(thickest, with_bed=not covers_bed)
    if cells := cells and above_base(cells, base):
        elements, regions, lids = _fill_surface(ground, cells, elements, len(base), settings, tick)
        notes += [lid_note(lids)] if lids else []
    regions += _base_regions(base, elements, settings, tick)
    if settings.brim_width and len(elements):
        brim, brim_notes = find_brim(ground, elements, settings)
        regions, notes = regions + brim, notes + brim_notes
    return Fill(elements, tuple(regions), tuple(notes))


def _base_regions(areas: list[Area], elements: Elements, settings: Settings, tick: Tick) -> list[Region]:
    regions: list[Region] = []
    layer: list[Region] = []
    for level, area in enumerate(areas):
        tick()
        covers = []
        if settings.base_pattern == "lines":
            covers = hatched_covers(area, areas[level - 1] if level else None, settings.path_width)
        covers = covers or lay_covers(area, settings.path_width, Fit.STAGGERED if level % 2 else Fit.RESTING)
        layer = [region for cover in covers if (region := base_region(cover, elements, layer, settings))]
        regions += layer
    return regions


def _without(elements: Elements, unwanted: Ints) -> Elements:
    return elements.take(np.setdiff1d(np.arange(len(elements)), unwanted))


def _find_base(
    ground: Ground, elements: Elements, layers: int, thickest: float, settings: Settings, tick: Tick
) -> tuple[Elements, Base]:
    """The elements that remain, and the base. It buries the contours of a floor that bulges upwards."""
    if not layers:
        return elements, Base([])
    crowded = (np.bincount(elements.level[elements.level < layers]) > 1).any()
    cells = ground.cells(thickest, with_bed=False) if crowded else None
    if cells := cells and cells.take(cells.band <= layers + 1):
        replaced = find_gaps(cells, Beads(elements, cells.band, ground.heights, settings), settings)[1].replaced
        buried = replaced[elements.level[replaced] < layers]
        walls = _without(elements, buried)
        if len(buried) and len((base := find_base(ground, walls, layers, settings, tick)).areas) == layers:
            return walls, base
    return elements, find_base(ground, elements, layers, settings, tick)


def _fill_surface(
    ground: Ground, cells: Cells, elements: Elements, base_layers: int, settings: Settings, tick: Tick
) -> tuple[Elements, list[Region], list[Cells]]:
    """The elements that remain, the regions, and the lids that are left open."""
    mesh, heights = ground.mesh, ground.heights
    beads = Beads(elements, cells.band, heights, settings)
    gaps, stranding = find_gaps(cells, beads, settings)
    replaced, gone = np.union1d(stranding.replaced, stranding.tips), elements.level[:0]
    for _ in range(TIP_LAYERS):
        replaced = replaced[beads.elements.level[replaced] >= base_layers]
        if not len(replaced):
            break
        tick()
        gone = np.union1d(gone, beads.elements.level[replaced])
        beads = Beads(_without(beads.elements, replaced), cells.band, heights, settings, gone)
        gaps, stranding = find_gaps(cells, beads, settings)
        replaced = stranding.tips
    regions, lids, rims = _host_all(mesh, gaps, beads, settings, tick)
    if rims:
        beads = Beads(merge_elements([beads.elements, *rims]), cells.band, heights, settings, gone)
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
