"""The travels between paths: round or over what is printed, and clear of the walls that a drip would spoil."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import Bools, Floats, Ints, norms, offsets
from ..geometry.grid import Grid
from ..geometry.polylines import run_lengths, subdivide
from ..plan.moves import Moves
from ..printer.bed import ceiling, inside_volume
from ..printer.head import Head
from ..settings import Settings
from .skyline import lowest_tip

_CELLS = 56  # along the print's longer side
_CELLS_PER_REACH = 6
_SPARE = 1.5  # cells: a bead and the tip may each lie half a cell off their node, and a quarter off their sample
_WALL = 3  # cells that a wall is wide, with the room kept beside it
_DETOUR = 10  # path widths by which a way may be longer than twice the straight one, to spare a wall
_BLOCKED = 1e4  # cost per mm where the head would have to rise


def add_transfers(moves: Moves, settings: Settings) -> Moves:
    """Turn the straight travel to each path into a lift, a safe way across and a straight way down."""
    arrivals = np.flatnonzero(~moves.printing)[1:]
    if not len(arrivals):
        return moves
    z = moves.points[:, 2]
    depth = float((np.maximum.accumulate(z)[arrivals] - np.minimum(z[arrivals], z[arrivals - 1])).max())
    head = Head.of(settings).rigid
    head = replace(head, boxes=tuple(box for box in head.boxes if box.height < depth))  # the others clear everything
    bed = _Bed.around(moves.points, depth, head, settings)
    tops, ways = np.full(bed.grid.shape, -np.inf), []
    for first, arrival in zip([0, *arrivals[:-1].tolist()], arrivals.tolist(), strict=True):
        beads = _dense(moves.points[first:arrival], bed.grid.cell / 2)
        tops = np.maximum(tops, bed.grid.highest(beads, beads[:, 2]))
        ways.append(_best_way(bed, tops, moves.points[arrival - 1], moves.points[arrival], head, settings))
    return with_ways(moves, arrivals, ways)


def with_ways(moves: Moves, arrivals: Ints, ways: Sequence[Floats]) -> Moves:
    """The moves with the (k, 3) points of a way before each of the rows `arrivals`."""
    before = np.repeat(arrivals, [len(way) for way in ways])
    # Copies of the row before, so that what rests on an arrival still does.
    longer = moves.take(np.insert(np.arange(len(moves)), before, before - 1))
    rows = before + np.arange(len(before))
    longer.points[rows] = np.concatenate(ways)
    for column in ("kind", "thickness", "width", "layer", "patch", "object"):
        getattr(longer, column)[rows] = getattr(moves, column)[before]
    longer.element[rows] = longer.beneath[rows] = -1
    return longer


@dataclass(frozen=True, eq=False)
class _Bed:
    """The part of the bed that a way may cross, as a graph in which each node has eight neighbours."""

    grid: Grid
    reachable: Bools  # a raster

    @classmethod
    def around(cls, points: Floats, depth: float, head: Head, settings: Settings) -> "_Bed":
        """For a print through (n, 3) points, in which no transfer goes more than `depth` mm below the highest bead."""
        across = max(float(np.ptp(axis)) for axis in points.T[:2])
        sides = [abs(side) for box in head.boxes for side in box[1:] if np.isfinite(side)]
        # Going round by more than that depth is longer than going over.
        margin = min(max([head.nozzle.reach, *sides]), depth, across / 2)
        cell = max(across / _CELLS, settings.path_width / 2, head.nozzle.reach / _CELLS_PER_REACH)
        grid = Grid.around(points, cell, int(margin / cell) + _WALL + 1)
        nodes = grid.nodes().reshape(-1, 2)
        return cls(grid, inside_volume(np.column_stack([nodes, np.zeros(len(nodes))]), settings).reshape(grid.shape))

    @cached_property
    def _links(self) -> csr_matrix:
        steps = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
        ends = (np.indices(self.grid.shape).reshape(2, -1).T[:, None] + steps).reshape(-1, 2)
        kept = self.grid.contains(ends)
        kept[kept] = self.reachable[tuple(ends[kept].T)]
        lengths = np.tile(np.hypot(*steps.T) * self.grid.cell, self.reachable.size)
        starts = offsets(kept.reshape(-1, len(steps)).sum(axis=1))
        return csr_matrix((lengths[kept], self.grid.keys(ends[kept]), starts), shape=(self.reachable.size,) * 2)

    def cheapest(self, start: Floats, end: Floats, price: Floats) -> Floats:
        """(k, 2) corners of the cheapest way between two points, at the raster's `price` per mm."""
        links = self._links.copy()
        links.data *= price.ravel()[links.indices]
        source, node = self.grid.keys(self.grid.nearest(np.array([start, end]))).tolist()
        came_from = dijkstra(links, indices=source, return_predecessors=True)[1]
        nodes = []
        while (node := came_from[node]) >= 0 and node != source:
            nodes.append(divmod(node, self.grid.shape[1]))
        way = np.vstack([start[:2], self.grid.places(np.array(nodes[::-1]).reshape(-1, 2)), end[:2]])
        return self._straightened(way, price)

    def _straightened(self, way: Floats, price: Floats) -> Floats:
        """The way with every shortcut that costs no more."""
        prices = self.grid.read(price, way)
        paid = np.append(0, np.cumsum(norms(np.diff(way, axis=0)) * np.maximum(prices[1:], prices[:-1])))
        shares = np.linspace(0, 1, 2 * len(way))[:, None, None]
        bends = np.concatenate([[True], norms(np.diff(way, 2, axis=0)) > self.grid.cell / 100, [True]])
        way, paid = way[bends], paid[bends]
        corners = [0]
        while (at := corners[-1]) < len(way) - 1:
            chords = way[at + 1 :] - way[at]
            prices = self.grid.read(price, (way[at] + shares * chords).reshape(-1, 2)).reshape(len(shares), -1)
            cheap = prices.mean(axis=0) * norms(chords) <= paid[at + 1 :] - paid[at]
            corners.append(at + 1 + int(np.flatnonzero(cheap).max(initial=0)))
        return way[corners]


def _best_way(bed: _Bed, tops: Floats, start: Floats, end: Floats, head: Head, settings: Settings) -> Floats:
    """(k, 3) points from above `start` to above `end`."""
    grid, lift = bed.grid, settings.travel_lift
    highest = max(float(tops.max()), start[2], end[2], ceiling(settings))
    floor = np.minimum(lowest_tip(tops, grid.cell, head, _SPARE * grid.cell) + lift, highest)
    ends = np.minimum(np.array([start[2], end[2]]) + lift, highest)
    walls = ndimage.maximum_filter(np.isfinite(tops), _WALL)

    def measured(corners: Floats) -> tuple[Floats, float, float]:
        """The way over these corners, its length, and the walls that it crosses."""
        way, points = _taut(corners, grid, floor, ends), _dense(corners, grid.cell / 2)
        crossed = norms(np.diff(points, axis=0)) @ grid.read(walls, points[1:]) / (_WALL * grid.cell)
        return way, float(run_lengths(np.vstack([start, way, end]))[-1]), float(crossed)

    straight, length, crossed = measured(np.array([start[:2], end[:2]]))
    spare = length + _DETOUR * settings.path_width  # what a wall that stays clean is worth
    price = 1 + walls * (spare / (_WALL * grid.cell))
    level = max(straight[0, 2], straight[-1, 2])
    options = [(straight, length, crossed)]
    # Every way has to leave one wall and to reach another. The grid blurs that by a cell.
    to_open_bed = grid.read(ndimage.distance_transform_cdt(walls, "chessboard"), np.array([start, end]))
    unavoidable = (float((to_open_bed - 0.5).clip(0).sum()) + 1) / _WALL
    if crossed > unavoidable:
        options.append(measured(bed.cheapest(start, end, price)))
    if options[-1][0][:, 2].max() > level + lift:
        options.append(measured(bed.cheapest(start, end, price + _BLOCKED * (floor > level))))
    short = [option for option in options if option[1] <= length + spare]
    return min(short, key=lambda option: option[1] + spare * max(option[2] - unavoidable, 0))[0]


def _taut(corners: Floats, grid: Grid, floor: Floats, ends: Floats) -> Floats:
    """(k, 3) the shortest way over the (c, 2) corners that stays above the `floor` and the heights of its `ends`."""
    points, starts = subdivide(np.repeat(corners, 2, axis=0)[1:-1], 2 * np.arange(len(corners)), grid.cell / 2)
    along, least = run_lengths(points), grid.read(floor, points)
    least[[0, -1]] = np.maximum(least[[0, -1]], ends)
    peaks, spans = [0, len(points) - 1], [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        above = least[first : last + 1] - np.interp(along[first : last + 1], along[[first, last]], least[[first, last]])
        peak = first + int(above.argmax())
        if above.max() > 1e-6 and first < peak < last:
            peaks.append(peak)
            spans += [(first, peak), (peak, last)]
    peaks.sort()
    kept = np.union1d(peaks, starts[:-1])
    return np.column_stack([points[kept], np.interp(along[kept], along[peaks], least[peaks])])


def _dense(points: Floats, spacing: float) -> Floats:
    return subdivide(points, np.array([0, len(points)]), spacing)[0]
