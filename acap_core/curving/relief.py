"""Relief: the gentle top of a body becomes its last layer, and the layers beneath blend from flat to that."""

import math

import numpy as np

from ..geometry.arrays import Floats, expand
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.scan_lines import scan_lines
from ..geometry.shapes import EMPTY
from ..mesh.lids import top_patches
from ..mesh.shells import Body, area_vectors, part_of
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.sections import Slice, cut_shapes
from ..slicing.slicer import cuts_below
from .crests import is_narrow
from .cutting import LONGEST_EDGE, refined_between
from .field import LayerField, field_cell
from .limits import Limits, Rates
from .tolerances import LEAST_RANGE

_LEAST = 4.0  # path widths across
_MAIN = 0.4  # share of the body, seen from above, that its gentle tops must take; and that their layer must reach
_FLAT = 0.3  # layers; a top that is less uneven is level
_MARGIN = 4  # nodes round the body, for a wall that lies on its surface
_WINDOWS = 16  # ranges of height that are tried, where not all of the relief can be followed
_OCTAGON = math.cos(math.pi / 8)  # slopes are limited in eight directions, and may be so much more between them
_BLUR = 0.7  # cells; it hides the raster's steps and keeps the relief


def relief_slices(
    body: Body, flat: tuple[Slice, ...], limits: Limits, settings: Settings, tick: Tick
) -> tuple[Slice, ...] | None:
    """The layers of a body with a relief on top; None if it has none."""
    mesh, patches = body.mesh, top_patches(body.mesh, limits.width**2)
    if not patches:
        return None
    sizes = area_vectors(mesh)[:, 2]
    main = part_of(mesh, max(patches, key=lambda faces: sizes[faces].sum()))
    z, covered = main.vertices[:, 2], sum(sizes[faces].sum() for faces in patches)
    if np.ptp(z) < _FLAT * limits.layer or not np.ptp(cuts_below(limits.heights.level(z))):
        return None
    if covered < max(_MAIN * max(each.shape.area() for each in flat), (_LEAST * limits.width) ** 2):
        return None
    if mesh.vertices[:, 2].max() - z.max() > settings.thickest_wall or is_narrow(main, settings):
        return None
    grid = Grid.around(mesh.vertices, field_cell(mesh.vertices, limits), _MARGIN)
    tick()
    if (field := _field(part_of(mesh, np.concatenate(patches)), grid, limits)) is None:
        return None
    first = int(field.levels[0])
    bottom = float(limits.heights.height(first))
    reaches = mesh.vertices[:, 2][mesh.faces].max(axis=1) >= bottom
    piece = refined_between(part_of(mesh, reaches), bottom, np.inf, LONGEST_EDGE * limits.width)
    shapes = cut_shapes(body, piece, field.level(piece.vertices), settings, tick)
    levels = range(first, max(shapes, default=0) + 1)
    return (*flat[:first], *(Slice(shapes[k], field.lift) if k in shapes else Slice(EMPTY) for k in levels))


def _field(tops: Mesh, grid: Grid, limits: Limits) -> LayerField | None:
    """The field whose middle key is as much of the tops as the limits allow. Over it, layers get flat again."""
    from scipy.ndimage import distance_transform_edt, gaussian_filter

    lines = scan_lines(tops.vertices[tops.faces] - (*grid.origin, 0), grid.cell)
    line, column = expand(lines.end - lines.first)
    seen = np.full(grid.shape, -np.inf)
    np.maximum.at(seen, (lines.row[line], lines.first[line] + column), lines.height[line] + lines.rise[line] * column)
    if not (known := np.isfinite(seen)).any():
        return None
    filled = seen[tuple(distance_transform_edt(~known, return_distances=False, return_indices=True))]
    key = _under_slope(filled, _OCTAGON * limits.slope * grid.cell)
    if (found := _levels(np.sort(key[known]), limits)) is None:
        return None
    first, last, low, high = found
    key = gaussian_filter(key.clip(low, high), _BLUR, mode="nearest")
    if np.mean(abs(key - seen)[known] < limits.layer / 2) < _MAIN:
        return None
    thin, thick = limits.rates[-1]
    above = math.ceil((high - low) / max(thick - thin, LEAST_RANGE * limits.layer)) + 1
    keys = [np.full(grid.shape, limits.heights.height(first)), key, np.full(grid.shape, high + above * thin)]
    return LayerField(np.array([first, last, last + above], float), np.array(keys), grid, limits.layer)


def _levels(z: Floats, limits: Limits) -> tuple[int, int, float, float] | None:
    """For a top with the sorted heights `z`: the last flat level, its own level, and the heights that it can span."""
    last = round(float(limits.heights.level(z.mean())))
    if z[-1] - z[0] <= limits.height_range:
        for rates in limits.rates:
            for least in (limits.flat_levels, 1):
                for level in (last, last + 1, last - 1):
                    for first in range(level - 1, least - 1, -1):
                        low, high = _reach(first, level, rates, limits)
                        if low <= z[0] and z[-1] <= high:
                            return first, level, float(z[0]), float(z[-1])
    best, most = None, 0
    for middle in z[np.linspace(0, len(z) - 1, _WINDOWS).astype(np.int64)].tolist():
        level = round(float(limits.heights.level(middle)))
        for first in range(level - 1, 0, -1):
            low, high = _reach(first, level, limits.rates[-1], limits)
            low, high = (
                max(low, middle - limits.height_range / 2, z[0]),
                min(high, middle + limits.height_range / 2, z[-1]),
            )
            if (count := int(np.searchsorted(z, high, "right") - np.searchsorted(z, low))) > most:
                best, most = (first, level, low, high), count
    return best


def _reach(first: int, last: int, rates: Rates, limits: Limits) -> tuple[float, float]:
    """The lowest and the highest that a level can lie, over a flat one."""
    base = float(limits.heights.height(first))
    return base + (last - first) * rates.thin, base + (last - first) * rates.thick


def _under_slope(heights: Floats, rise: float) -> Floats:
    """The highest raster under the given one that rises by at most `rise` mm from node to node."""
    under = heights.copy()
    for view in (under, under[::-1], under.T, under.T[::-1]):
        for before, row in zip(view, view[1:], strict=False):
            np.minimum(row, before + rise, out=row)
            np.minimum(row[1:], before[:-1] + math.sqrt(2) * rise, out=row[1:])
            np.minimum(row[:-1], before[1:] + math.sqrt(2) * rise, out=row[:-1])
    return under
