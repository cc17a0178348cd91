"""Upright rays through a mesh: which faces lie over or under a point, and whether it is inside."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, expand, offsets
from .grid import Grid
from .mesh import Mesh

OFF_THE_EDGES = (1.7e-4, 0.9e-4, 0.0)  # mm; a ray right through an edge would count both of its faces
_PAIRS = 30_000  # of a point and a face at a time; their arrays fit the processor's cache
_EDGE_ON = 1e-9  # mm2 of a face's shadow, and share of its size, that is lost in rounding
_FINEST = 1e-3  # mm, the cell for points that all lie on one ray


class Hits(NamedTuple):
    """One row for each face that the upright line through a point passes."""

    point: Ints
    depth: Floats  # mm by which the face lies under the point; negative over it
    looks_up: Bools  # by its winding


def upright_hits(points: Floats, mesh: Mesh) -> Hits:
    """The faces straight over and under the (n, 3) points."""
    if not len(points) or not len(mesh.faces):
        return Hits(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, bool))
    grid = Grid.around(points, max(np.ptp(points[:, :2], axis=0).max() / math.sqrt(len(points)), _FINEST))
    size, keys = np.array(grid.shape, np.int64), grid.keys(grid.nearest(points))
    order, starts = np.argsort(keys, kind="stable"), offsets(np.bincount(keys, minlength=size.prod()))

    a, b, c = (mesh.vertices.take(corner, axis=0) for corner in mesh.faces.T)
    least, most = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    low, high = grid.nearest(least).clip(0), np.minimum(grid.nearest(most) + 1, size)
    turn = _cross(b - a, c - a)
    faces = np.flatnonzero((high > low).all(axis=1) & (np.abs(turn) > _EDGE_ON))

    # In each row of cells, the points within a face's bounds are one run of the sorted points.
    member, row = expand(high[faces, 0] - low[faces, 0])
    faces = faces[member]
    row_start = (low[faces, 0] + row) * size[1]
    first = starts[row_start + low[faces, 1]]
    counts = starts[row_start + high[faces, 1]] - first
    found = []
    for runs in np.array_split(np.arange(len(faces)), 1 + counts.sum() // _PAIRS):
        run, place = expand(counts[runs])
        face, point = faces[runs][run], order[first[runs][run] + place]
        corner = a.take(face, axis=0)
        to_b, to_c = b.take(face, axis=0) - corner, c.take(face, axis=0) - corner
        to_point = points.take(point, axis=0) - corner
        u, v = _cross(to_point, to_c) / turn[face], _cross(to_b, to_point) / turn[face]
        hit = np.minimum(np.minimum(u, v), 1 - u - v) >= -_EDGE_ON
        found.append((point[hit], (to_point[:, 2] - u * to_b[:, 2] - v * to_c[:, 2])[hit], turn[face[hit]] > 0))
    return Hits(*map(np.concatenate, zip(*found, strict=True)))


def inside(points: Floats, mesh: Mesh) -> Bools:
    """Which of the (n, 3) points lie in the material of closed shells. Shells may overlap, and be wound in any way.

    Between two sheets of an open surface, a point counts as inside too.
    """
    hits, count = upright_hits(points + OFF_THE_EDGES, mesh), len(points)
    below, sign = hits.depth > 0, np.where(hits.looks_up, 1, -1)
    under, over = (np.bincount(hits.point, sign * side, count).astype(np.int64) for side in (below, ~below))
    # Where the windings do not add up, only the number of faces can be trusted.
    return np.asarray(np.where(under + over == 0, under != 0, (under % 2 == 1) & (over % 2 == 1)))


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
