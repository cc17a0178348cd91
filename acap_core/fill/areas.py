"""One bare area as a raster: how deep inside it each place lies, and how high the nozzle runs there."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..settings import Settings
from .beads import Beads
from .cells import Cells

MARGIN = 5  # cells around an area
OVERLAP = 0.15  # path widths by which an area's cells reach under the beads, so that a narrow gap stays in one piece
SLIVER = 0.1  # path widths; a gap that is less deep than this closes as its beads spread

_LEVEL = 0.05  # layers of height range
_SINK = 0.75  # layers, at most


@dataclass(frozen=True, eq=False)
class Area:
    """Rasters whose entry [i, j] lies at (corner + (i, j)) * size in XY."""

    corner: Ints  # (2,) in cells
    size: float  # mm
    depth: Floats  # mm to the nearest bead's side or the surface's edge; negative outside
    height: Floats  # Z of the surface, mm; outside the area, that of the nearest place in it
    band: Ints  # as in Cells

    def places(self, chosen: Bools) -> Floats:
        """(k, 2) XY of the chosen entries, in mm."""
        return (np.argwhere(chosen) + self.corner) * self.size

    def read(self, raster: Floats | Ints, xy: Floats, smooth: bool = True) -> Floats:
        """A raster's values at (k, 2) places, interpolated if `smooth`."""
        from scipy.ndimage import map_coordinates

        return map_coordinates(raster, (xy / self.size - self.corner).T, order=int(smooth), mode="nearest")

    def lifted(self, xy: Floats, settings: Settings) -> Floats:
        """(k, 3) nozzle positions at (k, 2) places: half a layer over the surface, and a whole one over the bed."""
        layer = settings.layer_height
        return np.column_stack([xy, (self.read(self.height, xy) + layer / 2).clip(layer)])

    def band_at(self, xy: Floats) -> Ints:
        """The band of each of the (k, 2) places."""
        return self.read(self.band, xy, smooth=False).astype(np.int64)


def surface_area(cells: Cells, beads: Beads, settings: Settings) -> Area:
    """The area of one connected group of cells that `beads` leave bare."""
    from scipy.ndimage import distance_transform_edt, gaussian_filter

    corner = cells.place.min(axis=0) - MARGIN
    index = np.full(cells.place.max(axis=0) + MARGIN + 1 - corner, -1)
    np.maximum.at(index, tuple((cells.place - corner).T), np.arange(len(cells)))
    away, nearest = distance_transform_edt(index < 0, return_indices=True)
    source = index[tuple(nearest)]
    near = away < MARGIN - 1
    beyond = np.full(index.shape, np.inf)
    beyond[near] = beads.bare((np.argwhere(near) + corner) * cells.size, cells.band[source[near]])[0]

    # Blurring turns the raster's stairs along a free edge into a distance, and closes pinholes.
    blur = 1.2
    present = gaussian_filter(((index >= 0) | (beyond < 0)).astype(float), blur, mode="constant")
    edge = np.where(present > 0.85, np.inf, (present - 0.5) * 2.7 * blur * cells.size)
    edge[away > 1.5] = np.minimum(edge, (1 - away) * cells.size)[away > 1.5]
    depth = deepened(np.minimum(beyond, edge), cells.size).clip(-settings.path_width / 2)
    # A slit is widened to the narrowest bead that can be laid in it.
    depth += max(1.5 * SLIVER * settings.path_width - depth.max(), 0)
    return Area(corner, cells.size, depth, _settled(cells, settings)[source], cells.band[source])


def _settled(cells: Cells, settings: Settings) -> Floats:
    """The cells' heights. A level ledge sinks into the layer that carries it, to bond with its whole side."""
    carried = (cells.band[0] - 0.5) * settings.layer_height
    level = np.ptp(cells.height) < _LEVEL * settings.layer_height
    if level and cells.band[0] > 0 and cells.height.max() - carried < _SINK * settings.layer_height:
        return np.full(len(cells), carried)
    return cells.height


def deepened(shallow: Floats, size: float) -> Floats:
    """A raster of signed depths in mm, from one that is right near zero and may be inf further in."""
    from scipy.ndimage import distance_transform_edt

    inside = shallow > 0
    away, nearest = distance_transform_edt(inside, return_indices=True)
    return np.where(inside, np.minimum(shallow, away * size + shallow[tuple(nearest)].clip(-size)), shallow)
