"""One bare area as a raster: how deep inside it each place lies, and how high the nozzle runs there."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.grid import Grid
from ..settings import Settings
from ..slicing.heights import LayerHeights, off_layer
from .cells import Cells
from .coverage import Coverage
from .tolerances import SLIVER

MARGIN = 5  # cells around an area

_LEVEL = 0.05  # layers; an area whose heights differ by less is level
_SINK = 0.75  # layers by which a level ledge may be lowered
_STEP = 0.6  # layers between the tops of a ring and the wall beside it, which leaves them 40% of their sides
_MOST_SHIFT = 0.35  # layers by which a ring may leave the surface for that
_FADE = 2.0  # path widths over which the next rings return to it
_WELL_INSIDE = 0.85  # of the blurred raster; from here on it no longer tells the distance to the edge
_EDGE_SLOPE = 2.7  # blur radii to a unit of that raster at the edge, which is about the root of 2 pi
_DIAGONAL = 1.5  # cells; further than a neighbour at a corner
_FIRST_RING = 0.45  # path widths from the walls
_RING_BAND = 0.2  # path widths to either side of it within which a cell belongs to that ring
_SMOOTHING = 1 / 6  # path widths over which the added height is blurred


@dataclass(frozen=True, eq=False)
class Area:
    """Rasters on one grid. A raster of a single entry has that value everywhere."""

    grid: Grid
    depth: Floats  # mm to the nearest bead's side or the surface's edge; negative outside
    height: Floats  # Z of the surface, mm; outside the area, that of the nearest place in it
    band: Ints  # as in Cells
    layers: LayerHeights

    @classmethod
    def in_layer(cls, grid: Grid, depth: Floats, level: int, layers: LayerHeights) -> "Area":
        """An area that lies level, in one flat layer."""
        return cls(grid, depth, layers.height(np.full((1, 1), level + 0.5)), np.full((1, 1), level), layers)

    def places(self, chosen: Bools) -> Floats:
        """(k, 2) XY of the chosen entries, in mm."""
        return self.grid.places(np.argwhere(chosen))

    def read(self, raster: Floats, xy: Floats) -> Floats:
        """A raster's interpolated values at (k, 2) places."""
        return np.full(len(xy), raster.item()) if raster.size == 1 else self.grid.interpolate(raster, xy)

    def lifted(self, xy: Floats) -> Floats:
        """(k, 3) nozzle positions at (k, 2) places: half a layer over the surface, and a whole one over the bed."""
        level = self.layers.level(self.read(self.height, xy))
        return np.column_stack([xy, self.layers.height((level + 0.5).clip(1))])

    def band_at(self, xy: Floats) -> Ints:
        """The band of each of the (k, 2) places."""
        return np.full(len(xy), self.band.item()) if self.band.size == 1 else self.grid.read(self.band, xy)


def surface_area(cells: Cells, beads: Coverage, settings: Settings) -> Area:
    """The area of one connected group of cells that `beads` leave bare."""
    from scipy.ndimage import distance_transform_edt, gaussian_filter

    corner = cells.place.min(axis=0) - MARGIN
    index = np.full(cells.place.max(axis=0) + MARGIN + 1 - corner, -1)
    grid = Grid(corner * cells.size, cells.size, (index.shape[0], index.shape[1]))
    np.maximum.at(index, tuple((cells.place - corner).T), np.arange(len(cells)))
    away, nearest = distance_transform_edt(index < 0, return_indices=True)
    source = index[tuple(nearest)]
    near = away < MARGIN - 1
    beyond, wall = np.full(index.shape, np.inf), np.full(index.shape, -1)
    beyond[near], wall[near] = beads.bare(grid.places(np.argwhere(near)), cells.band[source[near]])

    # Blurring turns the raster's stairs along a free edge into a distance, and closes pinholes.
    blur = 1.2
    present = gaussian_filter(((index >= 0) | (beyond < 0)).astype(float), blur, mode="constant")
    edge = np.where(present > _WELL_INSIDE, np.inf, (present - 0.5) * _EDGE_SLOPE * blur * cells.size)
    edge[away > _DIAGONAL] = np.minimum(edge, (1 - away) * cells.size)[away > _DIAGONAL]
    depth = deepened(np.minimum(beyond, edge), cells.size).clip(-settings.path_width / 2)
    # A slit is widened to the narrowest bead that can be laid in it.
    depth += max(1.5 * SLIVER * settings.path_width - depth.max(), 0)
    height = _settled(cells, beads.heights)[source]
    if settings.follow_lean:
        first_ring = (abs(beyond / settings.path_width - _FIRST_RING) < _RING_BAND) & (index >= 0)
        height += _towards_walls(height, first_ring, wall[first_ring], beads, settings.path_width / cells.size)
    return Area(grid, depth, height, cells.band[source], beads.heights)


def _towards_walls(height: Floats, first_ring: Bools, walls: Ints, beads: Coverage, width: float) -> Floats | float:
    """The mm to add to a raster of heights, so that the first ring shares enough of its side with its `walls`.

    The step matters beside a thinned layer, whose top lies lower over the surface. `width` is in cells.
    """
    from scipy.ndimage import distance_transform_edt, gaussian_filter

    layers, z = beads.heights, beads.elements.points[beads.elements.starts[walls], 2]
    step = (layers.height(layers.level(height[first_ring]) + 0.5) - z) / layers.layer
    excess = np.zeros(height.shape)
    excess[first_ring] = (step - step.clip(-_STEP, _STEP)).clip(-_MOST_SHIFT, _MOST_SHIFT) * ~off_layer(z, layers)
    if not excess.any():
        return 0.0
    away, nearest = distance_transform_edt(~first_ring, return_indices=True)
    fading = excess[tuple(nearest)] * (1 - away / (_FADE * width)).clip(0)
    return -layers.layer * gaussian_filter(fading, width * _SMOOTHING)


def _settled(cells: Cells, layers: LayerHeights) -> Floats:
    """The cells' heights. A level ledge sinks into the layer that carries it, to bond with its whole side."""
    carried = layers.height(cells.band[0] - 0.5)
    level = np.ptp(cells.height) < _LEVEL * layers.layer
    if level and cells.band[0] > 0 and cells.height.max() - carried < _SINK * layers.layer:
        return np.full(len(cells), carried)
    return cells.height


def deepened(shallow: Floats, size: float) -> Floats:
    """A raster of signed depths in mm, from one that is right near zero and may be inf further in."""
    from scipy.ndimage import distance_transform_edt

    inside = shallow > 0
    away, nearest = distance_transform_edt(inside, return_indices=True)
    return np.where(inside, np.minimum(shallow, away * size + shallow[tuple(nearest)].clip(-size)), shallow)
