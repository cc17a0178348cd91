"""How near the layers' beads come to a place on the surface."""

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats, Ints, norms
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.heights import LayerHeights, off_layer
from .tolerances import BESIDE

BANDS_ACROSS = 3  # bands beyond its own two that a bead can come near, on the steepest ground that is filled


class Coverage:
    """The points of elements, to be searched by place and band.

    Band b is the surface between the cuts of layers b - 1 and b, so only those two layers can cover it.
    """

    def __init__(
        self, elements: Elements, bands: Ints, heights: LayerHeights, settings: Settings, gone: Ints | None = None
    ) -> None:
        """Index the beads that can cover any of `bands`. They reach across the levels of elements that are `gone`."""
        self.elements, self.heights, self._width = elements, heights, settings.path_width
        z = elements.points[:, 2]
        above = np.rint(heights.level(z)).astype(np.int64).clip(0)
        wanted, skipped = np.zeros((2, max(above.max(initial=0), bands.max()) + 2 * BANDS_ACROSS + 3), bool)
        wanted[bands] = True
        if gone is not None:
            skipped[gone[gone < len(skipped) - BANDS_ACROSS - 2]] = True
        in_reach = np.flatnonzero(np.convolve(wanted, np.ones(2 * BANDS_ACROSS + 3), "same").astype(bool)[above])
        curved = off_layer(z[in_reach], heights)
        points, served = [], []
        for band, step in ((above[in_reach], 1), (above[in_reach] - 1, -1)):
            point = in_reach
            for further in range(BANDS_ACROSS + 1):
                points.append(point[wanted[band]])
                served.append(band[wanted[band]])
                # A curved bead may be thicker than a flat one, and lies between two flat layers.
                reaches = skipped[band + min(step, 0)] | (curved if further == 0 else False)
                point, band = point[reaches], band[reaches] + step
        self._point = np.concatenate(points)
        lifted = self._lifted(elements.points[self._point, :2], np.concatenate(served))
        self._tree = cKDTree(lifted, balanced_tree=False, compact_nodes=False)

    def _lifted(self, xy: Floats, band: Ints) -> Floats:
        return np.column_stack([xy, band * (4 * self._width)])

    def bare(self, xy: Floats, band: Ints) -> tuple[Floats, Ints]:
        """For (n, 2) places: mm beyond the nearest bead's edge, and its element; inf and -1 where none is near."""
        beyond, element = np.full(len(xy), np.inf), np.full(len(xy), -1)
        distance, found = self._tree.query(self._lifted(xy, band), distance_upper_bound=BESIDE * self._width)
        near = np.flatnonzero(np.isfinite(distance))
        point = self._point[found[near]]
        owner, flat, starts = self.elements.owner[point], self.elements.points[:, :2], self.elements.starts
        first, last, closed = starts[owner], starts[owner + 1] - 1, self.elements.closed[owner]
        ahead = np.where(point < last, point + 1, np.where(closed, first + 1, last))
        behind = np.where(point > first, point - 1, np.where(closed, last - 1, first))
        offset = xy[near] - flat[point]
        for other in (ahead, behind):
            span = flat[other] - flat[point]
            share = np.einsum("ij,ij->i", offset, span) / np.einsum("ij,ij->i", span, span).clip(1e-12)
            beyond[near] = np.minimum(beyond[near], norms(offset - span * share.clip(0, 1)[:, None]))
        element[near] = owner
        return beyond - self._width / 2, element

    def around(self, xy: Floats, band: Ints, reach: float) -> tuple[Ints, Ints]:
        """Every pair of one of the (n, 2) places and an element's point within `reach` mm of it."""
        pairs = cKDTree(self._lifted(xy, band), balanced_tree=False).sparse_distance_matrix(
            self._tree, reach, output_type="ndarray"
        )
        return pairs["i"].astype(np.int64), self._point[pairs["j"]]
