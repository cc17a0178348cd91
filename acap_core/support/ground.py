"""Whether the way down from a point to the bed is free."""

import math

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, offsets
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..settings import Settings
from .tolerances import OFF_THE_EDGES

PAIRS = 200_000  # of a point and a face at a time, to bound the memory


def over_ground(points: Floats, material: Floats, mesh: Mesh, settings: Settings) -> Bools:
    """Which of the (n, 3) points on a mesh have none of it between them and the bed.

    The (m, 3) `material` shows what is well below, walls and bead widths included. Close below it cannot be told
    from the point's own slope, so there the faces decide.
    """
    if not len(points) or not len(material):
        return np.ones(len(points), bool)
    cell = settings.path_width / 2
    drop = points[:, 2] - _lowest_around(points, material, cell)
    own_drop = 3 * cell / math.tan(math.radians(max(settings.max_lean, 30))) + settings.layer_height
    free = drop <= own_drop
    doubtful = np.flatnonzero(free & (drop > settings.layer_height))
    if len(doubtful):
        free[doubtful[_faces_below(points[doubtful] - [0, 0, 1.5 * settings.layer_height], mesh)[0]]] = False
    return free


def shells_around(points: Floats, mesh: Mesh) -> Ints:
    """(n,) how many closed shells, wound outwards, each of the (n, 3) points lies in."""
    point, facing_up = _faces_below(points + OFF_THE_EDGES, mesh)
    return np.bincount(point, np.where(facing_up, -1, 1), len(points)).astype(np.int64)


def _lowest_around(points: Floats, material: Floats, cell: float) -> Floats:
    """(n,) height of the lowest material in the 3 x 3 cells around each point; inf if there is none."""
    grid = Grid.around(points, cell, margin=1)
    around = grid.keys(grid.nearest(points))[:, None] + grid.keys(np.mgrid[-1:2, -1:2].reshape(2, -1).T)
    return np.asarray(grid.lowest(material, material[:, 2]).ravel()[around].min(axis=1))


def _faces_below(points: Floats, mesh: Mesh) -> tuple[Ints, Bools]:
    """For each face that one of the (n, 3) points lies straight above: that point, and whether the face looks up."""
    grid = Grid.around(points, max(np.ptp(points[:, :2], axis=0).max() / math.sqrt(len(points)), 1e-3))
    size, keys = np.array(grid.shape, np.int64), grid.keys(grid.nearest(points))
    order, starts = np.argsort(keys, kind="stable"), offsets(np.bincount(keys, minlength=size.prod()))

    a, b, c = (mesh.vertices[corner] for corner in mesh.faces.T)
    least, most = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    low, high = grid.nearest(least).clip(0), np.minimum(grid.nearest(most) + 1, size)
    turn = _cross(b - a, c - a)
    faces = np.flatnonzero((high > low).all(axis=1) & (np.abs(turn) > 1e-9) & (least[:, 2] < points[:, 2].max()))

    # In each row of cells, the points within a face's bounds are one run of the sorted points.
    member, row = expand(high[faces, 0] - low[faces, 0])
    faces = faces[member]
    row_start = (low[faces, 0] + row) * size[1]
    first = starts[row_start + low[faces, 1]]
    counts = starts[row_start + high[faces, 1]] - first
    found = []
    for runs in np.array_split(np.arange(len(faces)), 1 + counts.sum() // PAIRS):
        run, place = expand(counts[runs])
        face, point = faces[runs][run], order[first[runs][run] + place]
        higher = points[point, 2] > least[face, 2]
        face, point = face[higher], point[higher]
        to_b, to_c, to_point = b[face] - a[face], c[face] - a[face], points[point] - a[face]
        u, v = _cross(to_point, to_c) / turn[face], _cross(to_b, to_point) / turn[face]
        inside = np.minimum(np.minimum(u, v), 1 - u - v) >= -1e-9
        over = inside & (to_point[:, 2] > u * to_b[:, 2] + v * to_c[:, 2])
        found.append((point[over], turn[face[over]] > 0))
    return np.concatenate([point for point, _ in found]), np.concatenate([up for _, up in found])


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
