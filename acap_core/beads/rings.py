"""Rings of one width each. They need no measuring, so most of a thick area is quick to cover."""

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.plane import Line, cross, unit
from ..geometry.shapes import Shape
from .gauge import Gauge

_CONVEX = 0.97  # share of its hull that an area takes, if it is as good as convex
_FEWEST = 4  # beads across a wall; fewer are all measured
_STEADY, _MOST = 0.15, 0.7  # path widths by which a wall's thickness may vary, along that share of its length


def in_convex_area(piece: Shape, outline: Line, depth: int, stagger: float, width: float) -> Floats:
    """(k,) mm, from the outside in; none unless the area is convex. The last ring is left, as it must close the area.

    `depth` rings were peeled off it before, and `stagger` is that of `peel`.
    """
    if piece.num_contour() > 1 or piece.area() < _CONVEX * piece.hull().area():
        return np.zeros(0)
    sides = outline[1:] - outline[:-1]
    middle = (outline[1:] - sides / 2) @ np.abs(sides) / np.abs(sides).sum()
    deep = max(float(cross(unit(sides), middle - outline[1:]).min()), 0)  # the area is at least so deep
    widths = np.full(int(deep / width) + 2, width)
    widths[max(1 - depth, 0) : max(3 - depth, 0)] *= stagger
    widths = widths[: int(np.abs(widths.cumsum() - deep).argmin()) + 1]
    if len(widths) > 1:
        widths[1:] *= (deep - widths[0]) / widths[1:].sum()
    return widths[:-1]


def in_steady_wall(gauge: Gauge, bead: Floats, count: Floats, width: float) -> Floats:
    """(k,) mm, from both faces inwards, for a wall that is mostly of one thickness; none for any other area.

    `bead` and `count` are what suits each of the gauge's sides. The last one or two beads are left.
    """
    known = np.flatnonzero(np.isfinite(gauge.thickness))
    if len(gauge.lines) < 2 or not len(outside := known[known < gauge.bounds[1]]):
        return np.zeros(0)
    usual = outside[np.argsort(gauge.thickness[outside], kind="stable")[len(outside) // 2]]
    steady = np.abs(gauge.thickness - gauge.thickness[usual]) < _STEADY * width
    if count[usual] < _FEWEST or gauge.length @ steady < _MOST * gauge.length.sum():
        return np.zeros(0)
    room = (gauge.thickness[known].min() + _STEADY * width) / bead[usual]
    return np.full(max(int(min(count[usual], room) - 1) // 2, 0), bead[usual])
