"""The regions to fill, each tied to the element with which it is printed."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..mesh.surface import Mesh
from ..plan.model import Kind, Note
from ..settings import Settings
from ..slicing.elements import Elements, merge_elements
from ..slicing.slicer import cuts_below
from .areas import Area, surface_area
from .base import above_base, base_areas
from .beads import Beads, off_layer
from .cells import Cells, gentle_cells
from .gaps import find_gaps
from .lids import is_flat, lid_note, on_closed_solid
from .rings import lay_rings, ring_gaps

_TOUCH = 1.25  # path widths between the centre lines of a ring and an element beside it
_SPANNING = 4.0  # square path widths from which a roof waits for all the walls of one level that carry it

_NO_BASE = Note(
    "no_base",
    "No base was added, because no wall is closed where it meets the bed. "
    "Close the wall and cut it off level at the bottom, or set Base Layers to 0.",
)


@dataclass(frozen=True, eq=False)
class Region:
    """An area that is printed in one go with its host."""

    samples: Floats  # (k, 3) nozzle positions over the region, at most half a width apart
    host: int  # an element
    before: bool  # printed before its host (a floor) or after it (a cap, a ledge)
    lower: tuple[int, ...]  # elements that the region leans on, all before the host in the list
    upper: tuple[int, ...]  # elements that lean on the region
    kind: Kind  # FILL or BASE
    area: Area
    rings: list[Floats]  # (k, 2) each
    gaps: csr_matrix  # as from `ring_gaps`; it connects all the rings
    bare: Floats  # (k, 2) XY of the area's cells that this region is to cover


@dataclass(frozen=True, eq=False)
class Fill:
    """The elements that remain, sorted by level, and the regions between them."""

    elements: Elements
    regions: tuple[Region, ...] = ()
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class _Cover:
    """Rings that hang together, in one area."""

    area: Area
    rings: list[Floats]
    gaps: csr_matrix
    bare: Floats


def find_fill(mesh: Mesh, elements: Elements, settings: Settings) -> Fill:
    """What to print where the `elements` of the placed `mesh` leave it bare, and the base.

    Elements that lie amid bare surface give way to fill. A region with no neighbour gets its outer ring as one.
    """
    curved = off_layer(elements.points[:, 2], settings).any()
    cells = gentle_cells(mesh, settings, settings.max_thickness if curved else settings.layer_height)
    base = base_areas(elements, cells, settings) if settings.base_layers else []
    notes = [_NO_BASE] if settings.base_layers and not base else []
    if cells is not None and base:
        cells = above_base(cells, base)
    regions: list[Region] = []
    if cells is not None and len(cells):
        elements, regions, lids = _fill_surface(mesh, cells, elements, settings)
        notes += [lid_note(lids)] if lids else []
    for area in base:
        level = int(area.band[0, 0])
        first, end = np.searchsorted(elements.level, [level, level + 1])
        beads = Beads(elements.take(np.arange(first, end)), area.band[0], settings)
        for cover in _covers(area, False, settings):
            touched = _neighbours(cover, beads, settings)[0]
            if len(touched):
                regions.append(_region(cover, int(first + touched[0]), True, (), (), Kind.BASE, settings))
    return Fill(elements, tuple(regions), tuple(notes))


def _fill_surface(
    mesh: Mesh, cells: Cells, elements: Elements, settings: Settings
) -> tuple[Elements, list[Region], list[Cells]]:
    """The elements that remain, the regions, and the lids that are left open."""
    beads = Beads(elements, cells.band, settings)
    gaps, (replaced, _) = find_gaps(cells, beads, settings)
    if len(replaced):
        beads = Beads(elements.take(np.setdiff1d(np.arange(len(elements)), replaced)), cells.band, settings)
        gaps = find_gaps(cells, beads, settings)[0]
    regions, lids, rims = _host_all(mesh, gaps, beads, settings)
    if rims:
        beads = Beads(merge_elements([beads.elements, *rims]), cells.band, settings)
        regions, lids, _ = _host_all(mesh, find_gaps(cells, beads, settings)[0], beads, settings)
    return beads.elements, regions, lids


def _host_all(
    mesh: Mesh, gaps: list[Cells], beads: Beads, settings: Settings
) -> tuple[list[Region], list[Cells], list[Elements]]:
    """The regions of the gaps, the lids among them, and the outer rings of those that no element touches."""
    regions, lids, rims = [], [], []
    for gap in gaps:
        for cover in _covers(surface_area(gap, beads, settings), bool(gap.band.max() > 1), settings):
            touched, beneath = _neighbours(cover, beads, settings)
            if not len(touched):
                rims.append(_rim(cover, settings))
                continue
            region = _hosted(cover, touched, beneath, beads.elements.level, settings)
            tops_out = not region.before and not region.upper and not settings.close_lids
            if tops_out and is_flat(gap) and on_closed_solid(mesh, gap, settings):
                lids += [] if gap in lids else [gap]
            else:
                regions.append(region)
    return regions, lids, rims


def _covers(area: Area, leaning: bool, settings: Settings) -> list[_Cover]:
    """The area's rings, in groups that can be joined without leaving it."""
    rings = lay_rings(area, settings.path_width, leaning)
    if not rings:
        return []
    gaps, bare = ring_gaps(rings, settings.path_width), area.places(area.depth > 0)
    count, group = connected_components(gaps, directed=False)
    if count == 1:
        return [_Cover(area, rings, gaps, bare)]
    owner = np.repeat(group, [len(ring) for ring in rings])
    nearest = owner[cKDTree(np.concatenate(rings)).query(bare)[1]]
    members = [np.flatnonzero(group == each) for each in range(count)]
    return [
        _Cover(area, [rings[ring] for ring in own], gaps[own][:, own], bare[nearest == each])
        for each, own in enumerate(members)
    ]


def _neighbours(cover: _Cover, beads: Beads, settings: Settings) -> tuple[Ints, Ints]:
    """The elements beside the rings, and those of them that were cut under the surface; longest contact first."""
    xy = np.concatenate(cover.rings)
    xy = xy[cover.area.read(cover.area.depth, xy) < settings.path_width]
    band = cover.area.band_at(xy)
    own, point = beads.around(xy, band, _TOUCH * settings.path_width)
    element = beads.elements.owner[point]
    under = beads.elements.points[point, 2] < (band[own] + 0.5) * settings.layer_height
    contact = np.bincount(element)
    touched = np.argsort(-contact, kind="stable")[: np.count_nonzero(contact)]
    return touched, touched[2 * np.bincount(element, under)[touched] > contact[touched]]


def _hosted(cover: _Cover, touched: Ints, beneath: Ints, level: Ints, settings: Settings) -> Region:
    """A region that follows its highest neighbour beneath, or else leads into its lowest neighbour."""
    if not len(beneath):
        host = int(touched[level[touched].argmin()])
        earlier = level[touched] < level[host]
    elif len(cover.bare) * cover.area.size**2 < _SPANNING * settings.path_width**2:
        host = int(beneath[level[beneath].argmax()])
        earlier = level[touched] < level[host]
    else:
        host = int(beneath.max())
        earlier = (level[touched] < level[host]) | (np.isin(touched, beneath) & (touched < host))
    lower, upper = tuple(touched[earlier].tolist()), tuple(touched[level[touched] > level[host]].tolist())
    return _region(cover, host, not len(beneath), lower, upper, Kind.FILL, settings)


def _region(
    cover: _Cover, host: int, before: bool, lower: tuple[int, ...], upper: tuple[int, ...], kind: Kind,
    settings: Settings,
) -> Region:  # fmt: skip
    samples = cover.area.lifted(np.concatenate([ring[::2] for ring in cover.rings]), settings)
    return Region(samples, host, before, lower, upper, kind, cover.area, cover.rings, cover.gaps, cover.bare)


def _rim(cover: _Cover, settings: Settings) -> Elements:
    """The longest outer ring, as an element."""
    outer = [ring for ring in cover.rings if cover.area.read(cover.area.depth, ring).mean() < settings.path_width]
    points = cover.area.lifted(max(outer or cover.rings, key=len), settings)
    level = cuts_below(points[:, 2].min(keepdims=True) / settings.layer_height) - 1
    return Elements(points, np.array([0, len(points)]), level, np.ones(1, bool))
