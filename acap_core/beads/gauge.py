"""How thick an area is, square to each stretch of its outline."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, offsets
from ..geometry.plane import Line, along, columns, dense, unit
from ..geometry.polylines import limit_grade
from ..geometry.trees import quick_tree

_FACING = -0.65  # cosine between two sides, up to which they are the two faces of one wall
_PARALLEL = -0.96  # the same, for a wall that is no wedge
_LENGTHWISE = 2.0  # a measure this many times that of its neighbours has run along the wall, and not across it
_SIDES = 200  # on an outline, unless they would lie closer than half a width or further than two widths apart


@dataclass(frozen=True, eq=False)
class Gauge:
    """The n sides of some loops, which have the area to their left."""

    lines: list[Line]  # the loops, with short sides
    bounds: Ints  # (loops + 1,) of each loop's sides
    middle: Line  # (n,)
    heading: Line  # (n,) unit
    length: Floats  # (n,) mm
    place: Floats  # (n,) mm from its loop's start to its middle
    thickness: Floats  # (n,) mm; NaN at corners and ends, and where the area is too wide to matter
    opposite: Ints  # (n,) the side that it faces there
    parallel: Bools  # (n,)

    def sides(self, loop: int) -> slice:
        """Those of one loop."""
        return slice(int(self.bounds[loop]), int(self.bounds[loop + 1]))


def measure(loops: list[Line], width: float, reach: float) -> Gauge:
    """The gauge of an area for beads of that `width`, as far as `reach` mm."""
    spacing = min(max(float(along(loops[0])[-1]) / _SIDES, width / 2), 2 * width)
    lines = [dense(loop, spacing) for loop in loops]
    tail, head = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    middle, heading, length = (tail + head) / 2, unit(head - tail), np.abs(head - tail)
    near = quick_tree(columns(middle + 0.5j * reach * heading)).sparse_distance_matrix(
        quick_tree(columns(middle)), (reach + spacing) / 2, output_type="ndarray"
    )
    own, other = near["i"], near["j"]
    start, end = ((ends[other] - middle[own]) * heading[own].conj() for ends in (tail, head))
    hit = np.flatnonzero((start.real > 0) & (end.real <= 0))
    own, other, start, end = own[hit], other[hit], start[hit], end[hit]
    across = start.imag + (end - start).imag * start.real / (start - end).real
    order = np.flatnonzero((across > 0) & (across < reach))
    order = order[np.argsort(-across[order], kind="stable")]  # the last write stays, and that is the nearest
    thickness, opposite = np.full(len(middle), np.nan), np.arange(len(middle))
    thickness[own[order]], opposite[own[order]] = across[order], other[order]
    cosine = (heading * heading[opposite].conj()).real
    thickness[cosine > _FACING] = np.nan

    bounds, place = offsets(np.array([len(line) - 1 for line in lines])), np.cumsum(length) - length / 2
    for first, last in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        sides, lap = thickness[first:last], length[first:last].sum()
        place[first:last] -= place[first] - length[first] / 2
        if np.fmax.reduce(sides) > _LENGTHWISE * np.fmin.reduce(sides):
            laps = (place[first:last] + lap * np.arange(3)[:, None]).ravel()
            nearby = limit_grade(np.tile(np.nan_to_num(sides, nan=reach), 3), laps, 1)[len(sides) : -len(sides)]
            sides[sides > _LENGTHWISE * nearby] = np.nan
    return Gauge(lines, bounds, middle, heading, length, place, thickness, opposite, cosine < _PARALLEL)
