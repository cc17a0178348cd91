"""The layer field of one band: a few key layers as height maps, and even blends between them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry.arrays import Floats
from ..geometry.grid import Grid
from ..geometry.plane import Line, columns
from ..runtime.progress import Tick
from .bands import Band
from .limits import Limits

_MOST_NODES = 250_000
_CHUNK = 400_000  # node-point pairs at a time, to stay in the cache
_BLUR_PASSES = 2  # of the kernel (1, 2, 1): one cell's standard deviation
_NODES_PER_WIDTH, _WIDEST_CELL = 3, 2.5  # a cell's limits, the second in layers; a coarser field would show in the bead
_EDGE_PAD = 0.6  # of the longest edge; a little over half, so that every point of a face has nodes round it
_RIM_NOISE = 0.1  # layers of difference in height that ask for no slope
_SLOPE_ROOM = 1.2  # times the slope that the points need, which leaves room to smooth the layer
_LEAST_SLOPE = 0.02  # rise over run; with none, the highest and the lowest layer would be one


@dataclass(frozen=True, eq=False)
class LayerField:
    """The height, in mm, after any number of layers. Outside its keys, layers are parallel and of nominal thickness."""

    levels: Floats  # (k,) increasing
    heights: Floats  # (k, rows, columns) on the grid
    grid: Grid
    layer: float

    def height(self, xy: Floats, level: Floats) -> Floats:
        """(n,) height of the given levels over the (n, 2) places."""
        key = (np.searchsorted(self.levels, level, "right") - 1).clip(0, len(self.levels) - 2)
        inside = level.clip(self.levels[0], self.levels[-1])
        share = (inside - self.levels[key]) / np.diff(self.levels)[key]
        low, high = np.empty((2, len(xy)))
        for each in np.unique(key):
            own = key == each
            low[own], high[own] = (self.grid.interpolate(raster, xy[own]) for raster in self.heights[each : each + 2])
        return low + share * (high - low) + (level - inside) * self.layer

    def lift(self, places: Line, level: int) -> Floats:
        """(n,) height of one level over the (n,) places."""
        return self.height(columns(places), np.full(len(places), float(level)))

    def level(self, points: Floats) -> Floats:
        """(n,) the fractional level of each of the (n, 3) points: the inverse of `height`."""
        z, low = points[:, 2], self.grid.interpolate(self.heights[0], points)
        level = self.levels[0] + np.minimum(z - low, 0) / self.layer
        for key, layers in enumerate(np.diff(self.levels), 1):
            high = self.grid.interpolate(self.heights[key], points)
            level += layers * ((z - low) / (high - low).clip(1e-9)).clip(0, 1)
            low = high
        return level + np.maximum(z - low, 0) / self.layer


def field_cell(vertices: Floats, limits: Limits) -> float:
    """mm between the nodes of a field over the (n, 3) vertices."""
    size = np.ptp(vertices[:, :2], axis=0)
    return max(min(limits.width / _NODES_PER_WIDTH, _WIDEST_CELL * limits.layer), math.sqrt(size.prod() / _MOST_NODES))


def build_field(
    band: Band, vertices: Floats, longest_edge: float, solid: bool, limits: Limits, tick: Tick
) -> LayerField:
    """The field over a mesh with the (n, 3) `vertices`, whose edges are at most `longest_edge` long.

    For a `solid`, it is known between its walls too.
    Minima, maxima, means and blurs of height maps that keep the slope limit keep it too, and those are
    the only operations used.
    """
    from scipy.ndimage import binary_dilation, binary_fill_holes

    cell = field_cell(vertices, limits)
    pad = math.ceil(_EDGE_PAD * longest_edge / cell) + _BLUR_PASSES + 2
    grid = Grid.around(vertices, cell, pad + 1)
    near = binary_dilation(grid.marked(vertices), np.ones((3, 3), bool), pad)
    near = binary_fill_holes(near) if solid else near
    levels, keys = _key_layers(band, grid.places(np.argwhere(near)), limits, tick)
    heights = np.zeros((len(levels), *near.shape))
    heights[:, near] = keys
    for _ in range(_BLUR_PASSES):
        heights[:, 1:-1] = (heights[:, :-2] + 2 * heights[:, 1:-1] + heights[:, 2:]) / 4
        heights[:, :, 1:-1] = (heights[:, :, :-2] + 2 * heights[:, :, 1:-1] + heights[:, :, 2:]) / 4
    return LayerField(np.array(levels, float), heights, grid, limits.layer)


def _key_layers(band: Band, nodes: Floats, limits: Limits, tick: Tick) -> tuple[list[int], list[Floats]]:
    """The levels of the key layers and their heights at the (n, 2) nodes."""
    thin, thick = band.rates

    def most_rise(layers: int) -> float:
        return layers * (thick if layers > 0 else thin)

    levels = sorted(set(band.levels.tolist()))
    flats = ({} if band.grounded else {band.bottom: band.bottom_height}) | {band.top: band.top_height}
    bounds = [(level, np.full(len(nodes), z), np.full(len(nodes), z)) for level, z in flats.items()]
    wanted = {level: lowest for level, lowest, _ in bounds}
    for level in levels:
        members = np.flatnonzero(band.levels == level)
        points = np.concatenate([band.anchors[index].points for index in members])
        signs = [s.rim.sign for s in (band.stretches[i] for i in members if i < len(band.stretches)) if s.partial]
        lean = -1 if band.grounded and level == levels[0] else signs[0] if signs else 0
        lowest, highest, wanted[level] = _through(points, nodes, lean, limits, tick)
        bounds.append((level, lowest, highest))

    order = sorted(wanted)
    keys: list[Floats] = []
    for index, level in enumerate(order):
        key = wanted[level]
        if level not in flats:
            for other, lowest, highest in sorted(bounds, key=lambda bound: -abs(bound[0] - level)):
                key = key.clip(lowest - most_rise(other - level), highest + most_rise(level - other))
            key = key.clip(0, band.top_height - thin * (band.top - level))
            if keys:
                layers = level - order[index - 1]
                key = key.clip(keys[-1] + thin * layers, keys[-1] + thick * layers)
        keys.append(key)
    if band.grounded and order[1] > order[0] + 1:
        # The first layer has nothing beneath it to take its thickness from, so it is a flat layer's.
        order.insert(1, order[0] + 1)
        keys.insert(1, keys[0] + limits.heights.thickness(0))
    return order, keys


def _through(points: Floats, nodes: Floats, lean: int, limits: Limits, tick: Tick) -> tuple[Floats, Floats, Floats]:
    """At the nodes: the lowest and the highest legal layer through the (k, 3) points, and a smooth one.

    The smooth one is the mean of the two extremes at the least slope that fits, so it is level across
    the wall. With `lean` +1 or -1 it makes for the highest or the lowest point away from the rim.
    """
    z = points[:, 2]
    if np.ptp(z) < 1e-9 and not lean:
        slope = 0.0
    else:
        grades = (np.abs(z[:, None] - z) - limits.layer * _RIM_NOISE) / cdist(points[:, :2], points[:, :2]).clip(1e-6)
        slope = float(np.clip(_SLOPE_ROOM * grades.max(), _LEAST_SLOPE, limits.slope))
    lowest, highest, smooth = np.empty((3, len(nodes)))
    centre, rows = points[:, :2].mean(axis=0), max(_CHUNK // len(points), 1)
    (px, py), (nx, ny) = ((xy - centre).T.astype(np.float32) for xy in (points[:, :2], nodes))
    heights = z.astype(np.float32)[:, None]
    for start in range(0, len(nodes), rows):
        tick()
        part = slice(start, start + rows)
        away = np.sqrt((px[:, None] - nx[part]) ** 2 + (py[:, None] - ny[part]) ** 2)
        cone = away * np.float32(slope)
        smooth[part] = ((heights - cone).max(axis=0) + (heights + cone).min(axis=0)) / 2
        cone = away * np.float32(limits.slope)
        lowest[part], highest[part] = (heights - cone).max(axis=0), (heights + cone).min(axis=0)
    shoulder = limits.slope * limits.width
    if lean > 0:
        smooth = np.maximum(smooth, highest - shoulder).clip(None, z.max())
    elif lean < 0:
        smooth = np.minimum(smooth, lowest + shoulder).clip(z.min())
    return np.minimum(lowest, smooth), np.maximum(highest, smooth), smooth
