"""Heights on a grid over the bed, and the closed mesh between two of them."""

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh

OPEN_SKY = 1e9
FLANK = 6.0  # rise over run of a support's sides: a little draft lets a thin fin stand
_NEAR_CELLS = 16  # further out a coarser grid will do, which bounds the work for a wide nozzle


def least_within(
    grid: Grid, points: Floats, values: Floats, radius: float, rise: Callable[[Floats], Floats] = np.zeros_like
) -> Floats:
    """A raster that stays below value + rise(distance) within `radius` mm of each point, between its nodes too."""
    rows, columns = grid.shape
    near = min(radius, _NEAR_CELLS * grid.cell)
    least = np.full(grid.shape, OPEN_SKY)
    if near < radius:
        coarse = Grid(grid.origin, 2 * grid.cell, ((rows + 1) // 2, (columns + 1) // 2))
        far = least_within(coarse, points, values, radius, lambda away: rise(np.maximum(away, near)))
        least = far[np.arange(rows)[:, None] // 2, np.arange(columns) // 2]

    # A point is up to half a cell from its node, and a node shapes the surface for a cell around it.
    margin = math.ceil(near / grid.cell + 1.5)
    axis = np.maximum(np.arange(margin + 1) - 1.5, 0) * grid.cell
    wider = Grid(grid.origin - margin * grid.cell, grid.cell, (rows + 2 * margin, columns + 2 * margin))
    lowest = wider.lowest(points, values, OPEN_SKY)
    for i, distance in enumerate(np.hypot(axis[:, None], axis)):  # four nodes are as far away, and share the work
        band = np.minimum(lowest[margin - i :][:rows], lowest[margin + i :][:rows])
        for j, extra in enumerate(rise(distance[distance < near]).tolist()):
            nearest = np.minimum(band[:, margin - j :][:, :columns], band[:, margin + j :][:, :columns])
            np.minimum(least, np.add(nearest, extra, out=nearest), out=least)
    return least


def with_flanks(height: Floats, ceiling: Floats, cell: float) -> Floats:
    """The heights, falling away steeply on all sides, and nowhere above the `ceiling`."""
    fall = FLANK * cell * np.hypot(*np.mgrid[-1:2, -1:2])
    height = np.minimum(height, ceiling).clip(0)
    while True:
        wider = np.minimum(ndimage.grey_dilation(height, structure=-fall, mode="constant"), ceiling).clip(0)
        if np.array_equal(wider, height):
            return height
        height = wider


def outlines(standing: Bools) -> list[Bools]:
    """The connected areas of a raster that are wide enough to print, each as a raster of the cells between nodes."""
    cells = standing[:-1, :-1] & standing[1:, :-1] & standing[1:, 1:] & standing[:-1, 1:]
    labels, count = ndimage.label(_without_pinches(ndimage.binary_opening(cells, np.ones((2, 2), bool))))
    return [labels == label for label in range(1, count + 1)]


def corners_of(cells: Bools) -> Bools:
    """The raster of the nodes that the cells lie between."""
    padded = np.pad(cells, 1)
    return np.asarray(padded[:-1, :-1] | padded[1:, :-1] | padded[1:, 1:] | padded[:-1, 1:])


def solid_between(bottom: Floats, top: Floats, cells: Bools, grid: Grid) -> Mesh:
    """The watertight solid between two heights over one of the `outlines`, faces wound outwards."""
    node = np.arange(top.size, dtype=np.int64).reshape(top.shape)
    quads = np.column_stack([corner[cells] for corner in (node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:])])
    used, quads = np.unique(quads.ravel(), return_inverse=True)
    quads, below = quads.reshape(-1, 4), len(used)

    padded = np.pad(cells, 1)
    beyond = (padded[1:-1, :-2], padded[2:, 1:-1], padded[1:-1, 2:], padded[:-2, 1:-1])
    exposed = ~np.column_stack([neighbour[cells] for neighbour in beyond])
    tail, head = quads[exposed], np.roll(quads, -1, axis=1)[exposed]
    quads = np.concatenate([quads, quads[:, ::-1] + below, np.column_stack([head, tail, tail + below, head + below])])
    places = grid.nodes().reshape(-1, 2)[used]
    vertices = np.concatenate([np.column_stack([places, height.ravel()[used]]) for height in (top, bottom)])
    return Mesh(vertices, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]))


def _without_pinches(cells: Bools) -> Bools:
    """Drop cells that touch only at a corner, where four faces would share an edge."""
    while True:
        a, b, c, d = cells[:-1, :-1], cells[1:, :-1], cells[1:, 1:], cells[:-1, 1:]
        pinched = (a == c) & (b == d) & (a != b)
        if not pinched.any():
            return cells
        a[pinched] = b[pinched] = False


def volume(mesh: Mesh) -> float:
    """Of a closed mesh that is wound outwards, in mm3."""
    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
    return float(np.einsum("ij,ij->", a, np.cross(b, c)) / 6)
