"""The one square grid over the XY plane. A raster is an array of the grid's shape."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Grid:
    """Node (i, j) lies at origin + cell x (i, j). Points may have more columns than X and Y."""

    origin: Floats  # (2,) mm
    cell: float  # mm
    shape: tuple[int, int]

    @classmethod
    def around(cls, points: Floats, cell: float, margin: int = 0) -> "Grid":
        """The grid over (n, 2+) points, with `margin` nodes more on each side. Grids of one cell size share nodes."""
        low = np.floor([points[:, 0].min() / cell, points[:, 1].min() / cell]) - margin
        high = np.ceil([points[:, 0].max() / cell, points[:, 1].max() / cell]) + margin
        return cls(low * cell, cell, (int(high[0] - low[0]) + 1, int(high[1] - low[1]) + 1))

    def nearest(self, points: Floats) -> Ints:
        """(n, 2) the node nearest to each point. It may lie outside the grid."""
        return np.rint(self._in_cells(points)).astype(np.int64).T

    def contains(self, nodes: Ints) -> Bools:
        """Which of the (n, 2) nodes are part of the grid."""
        i, j = nodes.T
        return np.asarray((i >= 0) & (j >= 0) & (i < self.shape[0]) & (j < self.shape[1]))

    def keys(self, nodes: Ints) -> Ints:
        """(n,) the place of each of the (n, 2) nodes in a flattened raster."""
        return nodes[:, 0].astype(np.int64) * self.shape[1] + nodes[:, 1]

    def places(self, nodes: Ints) -> Floats:
        """(..., 2) XY of (..., 2) nodes, in mm."""
        return self.origin + self.cell * nodes

    def nodes(self) -> Floats:
        """(rows, columns, 2) XY of every node."""
        return self.places(np.indices(self.shape, np.int64).transpose(1, 2, 0))

    def marked(self, points: Floats) -> Bools:
        """A raster of the nodes that are nearest to some point. Points outside the grid are left out."""
        raster, nodes = np.zeros(self.shape, bool), self.nearest(points)
        raster.ravel()[self.keys(nodes[self.contains(nodes)])] = True
        return raster

    def highest(self, points: Floats, values: Floats, blank: float = -np.inf) -> Floats:
        """A raster of the greatest of the (n,) values at each node, and `blank` where that is greater."""
        raster, nodes = np.full(self.shape, blank), self.nearest(points)
        inside = self.contains(nodes)
        np.maximum.at(raster.ravel(), self.keys(nodes[inside]), values[inside])
        return raster

    def lowest(self, points: Floats, values: Floats, blank: float = np.inf) -> Floats:
        """A raster of the least of the (n,) values at each node, and `blank` where that is less."""
        return -self.highest(points, -values, -blank)

    def read(self, raster: NDArray[Any], points: Floats) -> NDArray[Any]:
        """(n,) a raster's value at the node nearest to each point; beyond the grid, that of its edge."""
        return raster.ravel().take(self.keys(np.rint(self._within(points)).astype(np.int64).T))

    def interpolate(self, raster: Floats, points: Floats) -> Floats:
        """(n,) a raster's bilinear value at each point; beyond the grid, that of its edge. It must be 2 x 2 or more."""
        place = self._within(points)
        node = np.minimum(place.astype(np.int64), np.subtract(self.shape, 2)[:, None])
        flat, near, (u, v) = raster.ravel(), self.keys(node.T), place - node
        low, high = (flat[row] + v * (flat[row + 1] - flat[row]) for row in (near, near + self.shape[1]))
        return np.asarray(low + u * (high - low))

    def _in_cells(self, points: Floats) -> Floats:
        """(2, n) places in cells from the origin. numpy is several times faster along long rows than short ones."""
        place = np.subtract(points.T[:2], self.origin[:, None], order="C")
        place /= self.cell
        return np.asarray(place)

    def _within(self, points: Floats) -> Floats:
        """`_in_cells`, drawn in to the grid's edge."""
        return np.minimum(np.maximum(self._in_cells(points), 0), np.subtract(self.shape, 1)[:, None])
