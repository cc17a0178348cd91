"""Crossings: the way over a finished course to where the next one starts, with hardly any flow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...geometry.arrays import Floats
from ...geometry.trees import quick_tree
from ...plan.moves import Kind
from ...slicing.walls.plane import Line, at_stops, columns, stops_within

Rows = NDArray[Any]
"""Moves, each to its point, of the type ROW. The first is a crossing that leads to the start."""
ROW = np.dtype([("xy", complex), ("z", float), ("thickness", float), ("width", float), ("kind", np.int64)])

CROSSING_FLOW = 0.1  # of a bead; with none, the path would end there
_STEP = 1.6  # path widths over which a crossing goes from one bead to the next
_AHEAD = 3.0  # cost of a mm under the course to come, which may have air beneath it


def crossing(xy: Line, z: Floats, thickness: float, width: float) -> Rows:
    """Moves through the given points, over beads of that thickness and width."""
    rows = np.empty(len(xy), ROW)
    rows["xy"], rows["z"], rows["kind"] = xy, z, Kind.LINK
    rows["thickness"], rows["width"] = CROSSING_FLOW * thickness, width
    return rows


def way_over(laid: tuple[Line, Floats], coming: tuple[Line, Floats], width: float) -> tuple[Line, Floats]:
    """The shortest way from the end of one course to the start of the next that keeps to the two. Each is XY and Z."""
    (lower, lower_z), (upper, upper_z) = _samples(*laid, width), _samples(*coming, width)
    xy, z, count = np.append(lower, upper), np.append(lower_z, upper_z), len(lower)
    one, other = quick_tree(columns(xy)).query_pairs(_STEP * width, output_type="ndarray").T
    gaps, nearest = quick_tree(columns(lower)).query(columns(upper))
    if gaps.min() > _STEP * width:
        one, other = np.append(one, nearest[gaps.argmin()]), np.append(other, count + gaps.argmin())
    # The way goes up once, and never back down.
    within = (one < count) == (other < count)
    tail, head = np.append(one, other[within]), np.append(other, one[within])
    cost = (np.abs(xy[head] - xy[tail]) + 1e-9) * np.where(head < count, 1, _AHEAD)
    links = csr_matrix((cost, (tail.astype(np.int32), head.astype(np.int32))), shape=(len(xy),) * 2)
    before = dijkstra(links, indices=count - 1, return_predecessors=True)[1]
    way = [count]
    while before[way[-1]] >= 0:
        way.append(before[way[-1]])
    between = way[-2:0:-1]
    return xy[between], z[between]


def _samples(xy: Line, z: Floats, width: float) -> tuple[Line, Floats]:
    """Points of a course that are about half a width apart, with its two ends."""
    if len(xy) < 2:
        return xy, z
    stops = stops_within(np.abs(np.diff(xy)), width / 2)
    xy, z = at_stops(xy, stops), np.interp(stops, np.arange(len(z)), z)
    slot = np.cumsum(np.abs(np.diff(xy, prepend=xy[0]))) // (width / 2)
    kept = np.diff(slot, prepend=-1) > 0
    kept[-1] = True
    return xy[kept], z[kept]
