"""Where branches that do not rest on each other come close: collision edges and possible hops."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms, offsets
from ..geometry.polylines import subdivide
from ..geometry.trees import quick_tree
from ..printer.head import Head
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.contacts import distinct_pairs, layer_space, merge_pairs
from ..slicing.elements import Elements
from .branches import Branches
from .tolerances import HEIGHT_NOISE, LONGEST_HOP

_BATCH = 600
_UNSPLIT = 1.01  # so that samples which are half a width apart are not divided again
_COLUMNS_PER_WIDTH, _COLUMNS_PER_REACH = 16, 24  # the coarser holds; points in one column count as one place
_LEAST_ROOM = 1e-3  # mm, so that a bead at the tip's own height is never tight
_TOUCHING = 1.8  # cells; a little over the root of 3, to reach the neighbours at the corners


@dataclass(frozen=True, eq=False)
class Crowding:
    """(k, 2) pairs of a lower element and a higher one."""

    strikes: Ints  # the higher one, if printed first, would be inside the nozzle at the lower one
    tight: Ints  # the same, if either strayed from its layer as a spiral does
    hops: Ints  # in neighbouring layers, and near enough to join


def find_crowding(
    elements: Elements, branches: Branches, extra: tuple[Floats, Ints], settings: Settings, margin: float, tick: Tick
) -> Crowding:
    """Compare the branches that may be printed in either order.

    `extra` holds further (k, 3) points and the elements they are printed with. `margin`, in mm, is
    taken off the room above the nozzle's tip.
    """
    nozzle, width, count = Head.of(settings).bare_nozzle, settings.path_width, len(elements)
    branch, free = branches
    none = np.zeros((0, 2), np.int64)
    if not free.any():
        return Crowding(none, none, none)
    reach = nozzle.reach + margin
    near = _near_other_branches(elements, branches, extra, max(reach, width), nozzle.length)
    kept, beside = np.flatnonzero(near[: len(elements.points)]), near[len(elements.points) :]
    if not near.any():
        return Crowding(none, none, none)
    firsts = np.flatnonzero((np.diff(kept, prepend=-2) > 1) | (np.diff(elements.owner[kept], prepend=-1) != 0))
    spacing = min(max(nozzle.reach, width / 4), width * _UNSPLIT) / 2
    points, starts = subdivide(elements.points[kept], np.append(firsts, len(kept)), spacing)
    owner = np.concatenate([np.repeat(elements.owner[kept[firsts]], np.diff(starts)), extra[1][beside]])
    points = np.concatenate([points, extra[0][beside]])
    cells = _BranchCells.of(points, branch[owner], max(reach, width), nozzle.length)
    low, high = cells.neighbours(free, settings.layer_height / 2)

    strikes, tight, hops = [none], [none], [none]
    for upper_branch in np.unique(cells.branch[high]):
        tick()
        mine = cells.branch[high] == upper_branch
        lower, upper = cells.members(np.unique(low[mine])), cells.members(np.unique(high[mine]))
        columns = _Columns.of(points[upper], max(width / _COLUMNS_PER_WIDTH, reach / _COLUMNS_PER_REACH))
        for batch in np.array_split(lower, len(lower) // _BATCH + 1):
            source, column, away = columns.around(points[batch], reach, nozzle.length)
            source, tip = batch[source], points[batch, 2][source]
            room = np.maximum(nozzle.headroom(away - margin) - margin, settings.min_thickness / 2)
            for found, allowed in ((tight, (room - settings.layer_height).clip(_LEAST_ROOM)), (strikes, room)):
                hit, first = columns.first_between(column, tip + allowed + HEIGHT_NOISE, tip + nozzle.length)
                found.append(distinct_pairs(owner[source[hit]], owner[upper[first]], count))
            # The rest of the branch comes after its lowest element anyway.
            strikes[-1] = strikes[-1][np.diff(strikes[-1][:, 0], prepend=-1) != 0]
        lower, upper = lower[lower < starts[-1]], upper[upper < starts[-1]]
        if len(lower) and len(upper):
            tree = quick_tree(layer_space(points[upper], elements.level[owner[upper]]))
            above = layer_space(points[lower], elements.level[owner[lower]] + 1)
            nearest = tree.query(above, distance_upper_bound=LONGEST_HOP * width)[1]
            source, target = lower[nearest < len(upper)], upper[nearest[nearest < len(upper)]]
            # Equal level numbers mean equal heights only within one band.
            step = points[target, 2] - points[source, 2]
            level = (step > 0) & (step <= settings.max_thickness)
            hops.append(distinct_pairs(owner[source[level]], owner[target[level]], count))
    return Crowding(*(merge_pairs(found, count) for found in (strikes, tight, hops)))


def _near_other_branches(
    elements: Elements, branches: Branches, extra: tuple[Floats, Ints], reach: float, height: float
) -> Bools:
    """Which of the elements' points, and then of the `extra` ones, are worth a closer look."""
    steps = norms(np.diff(elements.points, axis=0))
    steps[elements.starts[1:-1] - 1] = 0
    step = float(steps.max(initial=0))
    points, owner = np.concatenate([elements.points, extra[0]]), np.concatenate([elements.owner, extra[1]])
    cells = _BranchCells.of(points, branches.of_element[owner], reach + step, height + step)
    near = np.zeros(len(points), bool)
    near[cells.members(np.unique(cells.neighbours(branches.unordered, -np.inf)[0]))] = True
    near[1:] |= near[:-1].copy()  # both ends of each step
    near[:-1] |= near[1:].copy()
    return near


@dataclass(frozen=True, eq=False)
class _BranchCells:
    """Points sorted into the boxes of a coarse grid, one cell per box and branch."""

    order: Ints
    bounds: Ints
    branch: Ints
    box: Floats  # (c, 3) grid position
    bottom: Floats
    top: Floats

    @classmethod
    def of(cls, points: Floats, branch: Ints, side: float, height: float) -> "_BranchCells":
        x, y, z = (
            np.floor((axis - axis.min()) / size) for axis, size in zip(points.T, (side, side, height), strict=True)
        )
        key = ((branch * (x.max() + 1) + x) * (y.max() + 1) + y) * (z.max() + 1) + z
        order = np.argsort(key, kind="stable")
        first = np.flatnonzero(np.diff(key[order], prepend=-1))
        heights, sample = points[order, 2], order[first]
        bottom, top = np.minimum.reduceat(heights, first), np.maximum.reduceat(heights, first)
        box = np.column_stack([x[sample], y[sample], z[sample]])
        return cls(order, np.append(first, len(order)), branch[sample], box, bottom, top)

    def neighbours(self, free: Bools, least_rise: float) -> tuple[Ints, Ints]:
        """Pairs of touching cells of unordered branches where the second reaches above the first's bottom."""
        one, other = quick_tree(self.box).query_pairs(_TOUCHING, output_type="ndarray").T
        unordered = free[self.branch[one], self.branch[other]]
        one, other = one[unordered], other[unordered]
        low, high = np.concatenate([one, other]), np.concatenate([other, one])
        above = self.top[high] > self.bottom[low] + least_rise
        return low[above], high[above]

    def members(self, cells: Ints) -> Ints:
        """The points of the given cells, in their first order."""
        run, place = expand(np.diff(self.bounds)[cells])
        return np.sort(self.order[self.bounds[cells][run] + place])


@dataclass(frozen=True, eq=False)
class _Columns:
    """One branch's points in thin vertical columns.

    A branch is printed from the bottom up, so only the lowest point of a column that is inside the
    nozzle matters. That keeps the work linear in the number of layers.
    """

    centres: Floats  # (c, 2)
    bounds: Ints  # (c + 1,) each column's run in `order`
    order: Ints  # the points, by column and then by height
    heights: Floats  # in that order
    key: Floats  # column * span + height, increasing
    span: float

    @classmethod
    def of(cls, points: Floats, side: float) -> "_Columns":
        x, y = (np.floor((axis - axis.min()) / side) for axis in points.T[:2])
        column = np.unique(x * (y.max() + 1) + y, return_inverse=True)[1]
        span = 2 * float(points[:, 2].max()) + 2
        key = column * span + points[:, 2]
        order = np.argsort(key, kind="stable")
        counts = np.bincount(column)
        bounds = offsets(counts)
        centres = np.add.reduceat(points[order, :2], bounds[:-1]) / counts[:, None]
        return cls(centres, bounds, order, points[order, 2], key[order], span)

    def around(self, tips: Floats, reach: float, height: float) -> tuple[Ints, Ints, Floats]:
        """Pairs of a tip and a column within `reach` of it and less than `height` above it, and their distances."""
        bottom, top = self.heights[self.bounds[:-1]], self.heights[self.bounds[1:] - 1]
        z = tips[:, 2].copy()
        chosen = np.flatnonzero((top > z.min()) & (bottom < z.max() + height))
        near = quick_tree(tips[:, :2]).sparse_distance_matrix(
            quick_tree(self.centres[chosen]), reach, output_type="ndarray"
        )
        tip = z[near["i"]]
        near = near[(top[chosen][near["j"]] > tip) & (bottom[chosen][near["j"]] < tip + height)]
        return near["i"], chosen[near["j"]], near["v"]

    def first_between(self, column: Ints, bottom: Floats, top: Floats) -> tuple[Ints, Ints]:
        """Which of the columns hold a point between the two heights, and the lowest such point of each."""
        hit = np.flatnonzero(self.heights[self.bounds[1:] - 1][column] >= bottom)
        column, bottom = column[hit], bottom[hit]
        first = self.bounds[column]
        deep = np.flatnonzero(self.heights[first] < bottom)
        first[deep] = np.searchsorted(self.key, column[deep] * self.span + bottom[deep])
        inside = self.heights[first] < top[hit]
        return hit[inside], self.order[first[inside]]
