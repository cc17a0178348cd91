"""What to print besides the courses: fill where they leave a surface bare, and the brim."""

from dataclasses import dataclass

import numpy as np

from ..beads.courses import Courses, merge_courses
from ..beads.laying import Laid
from ..geometry.arrays import Ints
from ..geometry.plane import flat
from ..geometry.shapes import grown, inside, united
from ..plan.model import Note
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.heights import off_layer
from ..slicing.slicer import densified
from .areas import surface_area
from .brim import find_brim
from .cells import Cells, Terrain
from .coverage import Coverage
from .gaps import find_gaps
from .hosts import Filling, outer_ring, surface_region
from .rings import Spacing, lay_covers
from .stranded import TIP_LAYERS
from .tolerances import UNDER_BEAD


@dataclass(frozen=True, eq=False)
class Fill:
    """The courses that remain, sorted by level, and the fillings between them."""

    courses: Courses
    fillings: tuple[Filling, ...]
    notes: tuple[Note, ...]


def find_fill(terrain: Terrain, laid: Laid, settings: Settings, tick: Tick = lambda: None) -> Fill:
    """The fillings of what the courses leave bare on the `terrain`, and those of the brim.

    Single beads that lie amid bare surface give way to fill. A filling with no neighbour gets its outer ring as one.
    """
    courses = laid.courses
    curved = off_layer(courses.points[courses.starts[:-1], 2], terrain.heights).any()
    thickest = settings.max_thickness if curved else settings.layer_height
    # Beads are searched by their samples, so those that fill may come near need them close together.
    near_fill = terrain.reaches(courses, thickest) | (courses.level < (settings.brim_width > 0))[courses.owner]
    courses, fillings, notes = densified(courses, near_fill, settings.path_width), list[Filling](), list[Note]()
    first = grown(united(r.shape for r in laid.regions if not r.level), UNDER_BEAD * settings.path_width)
    bed = flat(terrain.bed().reshape(-1, 3))
    cells = terrain.cells(thickest, with_bed=first.is_empty() or not inside(first, bed).all())
    if cells := cells and _unburied(cells, laid):
        courses, fillings = _fill_surface(terrain, cells, courses, settings, tick)
    if settings.brim_width and len(courses):
        brim, notes = find_brim(terrain, courses, settings)
        fillings += brim
    return Fill(courses, tuple(fillings), tuple(notes))


def _unburied(cells: Cells, laid: Laid) -> Cells:
    """The cells that lie in no region."""
    buried = np.zeros(len(cells), bool)
    for region in laid.regions:
        # The band over a layer is within half a layer of its top. That over a floor is left to lead on to the wall.
        end = region.level + 1 + (region.level + 1 != laid.floor_layers)
        near = slice(*np.searchsorted(cells.band, [region.level, end]))
        if near.stop > near.start:
            buried[near] |= inside(region.shape, flat(cells.place[near] * cells.size))
    return cells.take(~buried)


def _without(courses: Courses, unwanted: Ints) -> Courses:
    return courses.take(np.setdiff1d(np.arange(len(courses)), unwanted))


def _fill_surface(
    terrain: Terrain, cells: Cells, courses: Courses, settings: Settings, tick: Tick
) -> tuple[Courses, list[Filling]]:
    """The courses that remain, and the fillings."""
    heights = terrain.heights
    coverage = Coverage(courses, cells.band, heights, settings)
    gaps, stranding = find_gaps(cells, coverage, settings)
    replaced, gone = np.union1d(stranding.replaced, stranding.tips), courses.level[:0]
    for _ in range(TIP_LAYERS):
        replaced = replaced[~courses.filled[replaced]]
        if not len(replaced):
            break
        tick()
        gone, courses = np.union1d(gone, courses.level[replaced]), _without(courses, replaced)
        coverage = Coverage(courses, cells.band, heights, settings, gone)
        gaps, stranding = find_gaps(cells, coverage, settings)
        replaced = stranding.tips
    fillings, rims = _host_all(gaps, coverage, settings, tick)
    if rims:
        courses = merge_courses([courses, *(Courses.along_curves(rim, settings.path_width) for rim in rims)])
        coverage = Coverage(courses, cells.band, heights, settings, gone)
        fillings, _ = _host_all(find_gaps(cells, coverage, settings)[0], coverage, settings, tick)
    return courses, fillings


def _host_all(
    gaps: list[Cells], coverage: Coverage, settings: Settings, tick: Tick
) -> tuple[list[Filling], list[Elements]]:
    """The fillings of the gaps, and the outer rings of those that no course touches."""
    fillings, rims = [], []
    for gap in gaps:
        tick()
        area = surface_area(gap, coverage, settings)
        tick()
        covers = lay_covers(area, settings.path_width, Spacing.LEANING if gap.band.max() > 1 else Spacing.RESTING)
        tick()
        found = [surface_region(cover, coverage, settings) for cover in covers]
        fillings += [filling for filling in found if filling]
        rims += [outer_ring(cover, settings) for cover, filling in zip(covers, found) if not filling]
    return fillings, rims
