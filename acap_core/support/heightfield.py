"""Heights on a square grid over the bed, and the closed mesh under them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh

OPEN_SKY = 1e9
NEAR_CELLS = 16


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes at origin + cell x (i, j)."""

    origin: Floats  # (2,) mm
    cell: float  # mm
    shape: tuple[int, int]

    def nodes(self) -> Floats:
        """(rows, columns, 2) XY of every node."""
        return self.origin + self.cell * np.indices(self.shape).transpose(1, 2, 0)

    def nearest(self, points: Floats) -> Ints:
        """(n, 2) the node nearest to each point. It may lie outside the grid."""
        return np.round((points[:, :2] - self.origin) / self.cell).astype(np.int64)

    def ceiling(self, points: Floats, radius: float, rise: Callable[[Floats], Floats] = np.zeros_like) -> Floats:
        """Node heights under which the whole surface stays below z + rise(distance) within `radius` of each point."""
        rows, columns = self.shape
        near = min(radius, NEAR_CELLS * self.cell)
        heights = np.full(self.shape, OPEN_SKY)
        if near < radius:  # further out a coarser grid will do, which bounds the work for a wide nozzle
            coarse = Grid(self.origin, 2 * self.cell, ((rows + 1) // 2, (columns + 1) // 2))
            far = coarse.ceiling(points, radius, lambda away: rise(np.maximum(away, near)))
            heights = far[np.arange(rows)[:, None] // 2, np.arange(columns) // 2]

        # A point is up to half a cell from its node, and a node shapes the surface for a cell around it.
        margin = math.ceil(near / self.cell + 1.5)
        axis = np.maximum(np.abs(np.arange(-margin, margin + 1)) - 1.5, 0) * self.cell
        distance = np.hypot(axis[:, None], axis)
        lowest = np.full((rows + 2 * margin, columns + 2 * margin), OPEN_SKY)
        index = self.nearest(points) + margin
        inside = ((index >= 0) & (index < lowest.shape)).all(axis=1)
        np.minimum.at(lowest, tuple(index[inside].T), points[inside, 2])
        for (i, j), extra in zip(np.argwhere(distance < near), rise(distance[distance < near]), strict=True):
            np.minimum(heights, lowest[i : i + rows, j : j + columns] + extra, out=heights)
        return heights


def with_flanks(height: Floats, ceiling: Floats, drop: float) -> Floats:
    """The heights, falling away on all sides by `drop` mm a cell, and nowhere above the `ceiling`."""
    fall = drop * np.hypot(*np.mgrid[-1:2, -1:2])
    height = np.minimum(height, ceiling).clip(0)
    while True:
        wider = np.minimum(ndimage.grey_dilation(height, structure=-fall, mode="constant"), ceiling).clip(0)
        if np.array_equal(wider, height):
            return height
        height = wider


def solid_under(height: Floats, grid: Grid, thinnest: float) -> Mesh | None:
    """The watertight solid between the bed and the heights, faces wound outwards, less what is under `thinnest` mm."""
    standing = height >= thinnest
    cells = standing[:-1, :-1] & standing[1:, :-1] & standing[1:, 1:] & standing[:-1, 1:]
    cells = _without_pinches(ndimage.binary_opening(cells, np.ones((2, 2), bool)))
    if not cells.any():
        return None
    node = np.arange(height.size).reshape(height.shape)
    quads = np.column_stack([corner[cells] for corner in (node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:])])
    used, quads = np.unique(quads.ravel(), return_inverse=True)
    quads, below = quads.reshape(-1, 4), len(used)

    padded = np.pad(cells, 1)
    beyond = (padded[1:-1, :-2], padded[2:, 1:-1], padded[1:-1, 2:], padded[:-2, 1:-1])
    exposed = ~np.column_stack([neighbour[cells] for neighbour in beyond])
    tail, head = quads[exposed], np.roll(quads, -1, axis=1)[exposed]
    quads = np.concatenate([quads, quads[:, ::-1] + below, np.column_stack([head, tail, tail + below, head + below])])
    top = np.column_stack([grid.nodes().reshape(-1, 2)[used], height.ravel()[used]])
    return Mesh(np.concatenate([top, top * [1, 1, 0]]), np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]))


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
