"""The lowest layers seen from above, as rasters: where their beads and the model's floor lie."""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.grid import Grid
from ..geometry.scan_lines import scan_lines
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.heights import LayerHeights
from .areas import MARGIN, deepened
from .cells import cell_size
from .coverage import Coverage

OUTSIDE = 1  # the number of the room around all walls


def grid_around(elements: Elements, reach: float, settings: Settings) -> Grid:
    """The grid that holds the elements' beads, and `reach` mm around them."""
    size = cell_size(float((np.ptp(elements.points[:, :2], axis=0) + 2 * reach).prod()), settings)
    return Grid.around(elements.points, size, MARGIN + int((reach + settings.path_width) / size))


def beyond_beads(grid: Grid, layer: Elements, heights: LayerHeights, settings: Settings) -> Floats:
    """A raster of the mm to the side of the nearest bead of one layer; negative under it, inf far away."""
    reach = int(settings.path_width / grid.cell) + 1
    steps, (row, column) = np.arange(-reach, reach + 1), grid.nearest(layer.points).T
    near = np.zeros(grid.shape, bool)
    near[row[:, None, None] + steps[:, None], column[:, None, None] + steps] = True
    places = grid.places(np.argwhere(near))
    beyond, band = np.full(grid.shape, np.inf), np.full(len(places), layer.level[0])
    beyond[near] = Coverage(layer, band[:1], heights, settings).bare(places, band)[0]
    return beyond


def rooms(beyond: Floats, width: float) -> tuple[Ints, int]:
    """A raster that numbers the spaces between walls, with 0 on a wall; and the last number."""
    from scipy.ndimage import label

    # Coverage count as narrower here, so that a wall with a slit in it is not taken for closed.
    room, count = label(beyond > -width / 4)
    return room, count


def depth_in(chosen: Bools, beyond: Floats, grid: Grid) -> Floats:
    """A raster of the mm to the edge of the chosen nodes, or to a bead's side if that is nearer; negative outside."""
    return deepened(np.where(chosen, beyond, np.minimum(beyond, -grid.cell / 2)), grid.cell)


def under(triangles: Floats, grid: Grid, highest: float = np.inf) -> Bools:
    """A raster of the nodes that lie under any of the (m, 3, 3) triangles, where these are at most `highest` mm up."""
    lines = scan_lines(triangles - (*grid.origin, 0), grid.cell)
    rows, columns = grid.shape
    kept = (lines.row >= 0) & (lines.row < rows)
    level = abs(lines.rise) < 1e-9
    kept &= ~level | (lines.height <= highest)
    too_high = np.ceil(lines.first + (highest - lines.height) / np.where(level, 1, lines.rise))
    too_high = too_high.clip(lines.first, lines.end).astype(np.int64)
    first = np.where(~level & (lines.rise < 0), too_high, lines.first)
    last = np.where(~level & (lines.rise > 0), too_high, lines.end)
    opens, closes = (
        np.bincount(lines.row[kept] * (columns + 1) + end[kept].clip(0, columns), minlength=rows * (columns + 1))
        for end in (first, last)
    )
    return np.cumsum((opens - closes).reshape(rows, -1), axis=1)[:, :-1] > 0
