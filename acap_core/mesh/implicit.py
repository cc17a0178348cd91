"""Surfaces given by a formula: the zero set of sampled values, and cutting a mesh where a field passes zero."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh
from ..geometry.topology import edges, without_strays

Field = Callable[[Floats], Floats]
"""Takes (n, 3) points to (n,) values."""

NEAREST = 1e-3  # share of an edge by which a new vertex keeps off the edge's ends, so that every face has an area
_NUDGE = 1e-4  # mm over which the field's slope is measured


def formula_surface(field: Field, x: Floats, y: Floats, z: Floats) -> Mesh:
    """The surface on which `field` is zero, within the box of a grid with the given coordinates."""
    points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
    mesh = _march(points.reshape(-1, 3), field(points.reshape(-1, 3)).reshape(points.shape[:3]))
    low, high = points[0, 0, 0], points[-1, -1, -1]
    return _relaxed(mesh, field, (mesh.vertices > low) & (mesh.vertices < high))


def _relaxed(mesh: Mesh, field: Field, free: Bools) -> Mesh:
    """Even out the triangles and put their corners on the exact surface, moving only the (n, 3) `free` coordinates."""
    pairs = edges(mesh)[0]
    vertex, neighbour = np.concatenate([pairs, pairs[:, ::-1]]).T
    # A vertex on a side of the box follows only its neighbours on that side, so the edge does not shrink.
    alike = (free[vertex] >= free[neighbour]).all(axis=1)
    vertex, neighbour = (
        np.append(vertex[alike], np.arange(len(free))),
        np.append(neighbour[alike], np.arange(len(free))),
    )
    points = mesh.vertices
    for smooth in (True, True, True, False):
        if smooth:
            sums = np.column_stack([np.bincount(vertex, column[neighbour]) for column in points.T])
            points = np.where(free, sums / np.bincount(vertex)[:, None], points)
        value = field(points)
        slope = np.column_stack([field(points + nudge) - value for nudge in _NUDGE * np.eye(3)]) / _NUDGE * free
        points = points - slope * (value / (slope**2).sum(axis=1).clip(1e-12))[:, None]
    return Mesh(points, mesh.faces)


def _march(points: Floats, values: Floats) -> Mesh:
    """Marching tetrahedra over a 3D array of `values`, whose (n, 3) `points` are in the same order."""
    flat, (_, rows, columns) = values.ravel(), values.shape
    cubes = np.arange(flat.size).reshape(values.shape)[:-1, :-1, :-1].ravel()
    shapes = np.array([np.cumsum([0, *order]) for order in permutations((rows * columns, columns, 1))])
    signs = (flat < 0)[cubes[:, None] + np.unique(shapes)]
    corners = (cubes[signs.any(axis=1) & ~signs.all(axis=1), None, None] + shapes).reshape(-1, 4)
    corners = np.take_along_axis(corners, np.argsort(flat[corners], axis=1, kind="stable"), axis=1)
    inside = (flat[corners] < 0).sum(axis=1)
    # By the number of corners inside: the three edges that a triangle's corners lie on.
    cases = ((1, "010203"), (2, "020313"), (2, "021312"), (3, "031323"))
    cut = np.concatenate([corners[inside == count][:, [int(end) for end in ends]] for count, ends in cases])
    vertices, index = _crossings(points, flat, cut[:, ::2].ravel(), cut[:, 1::2].ravel())
    faces = index.reshape(-1, 3)
    # Planning ignores the winding, but smooth shading needs it even.
    a, b, c = vertices[faces.T]
    inward = np.einsum("ij,ij->i", np.cross(b - a, c - a), points[cut[:, 1]] - points[cut[:, 0]]) < 0
    return Mesh(vertices, np.where(inward[:, None], faces[:, ::-1], faces))


def keep_negative(mesh: Mesh, field: Floats) -> Mesh:
    """The part of the mesh where the (n,) vertex `field` is negative, with a clean edge."""
    inside = field[mesh.faces] < 0
    count = inside.sum(axis=1)
    cut = (count == 1) | (count == 2)
    tip = count[cut] == 1
    lone = (inside[cut] == tip[:, None]).argmax(axis=1)
    a, b, c = np.take_along_axis(mesh.faces[cut], (lone[:, None] + np.arange(3)) % 3, axis=1).T
    added, index = _crossings(mesh.vertices, field, np.append(a, a), np.append(b, c))
    ab, ac = index.reshape(2, -1) + len(mesh.vertices)
    rests = np.column_stack([ab, b, c, ab, c, ac])[~tip].reshape(-1, 3)
    faces = np.concatenate([mesh.faces[count == 3], np.column_stack([a, ab, ac])[tip], rests])
    return without_strays(Mesh(np.concatenate([mesh.vertices, added]), faces))


def _crossings(points: Floats, field: Floats, tail: Ints, head: Ints) -> tuple[Floats, Ints]:
    """The distinct points where the field passes zero on the given edges, and each edge's index into them."""
    keys, index = np.unique(np.minimum(tail, head) * len(points) + np.maximum(tail, head), return_inverse=True)
    tail, head = np.divmod(keys, len(points))
    share = (field[tail] / (field[tail] - field[head])).clip(NEAREST, 1 - NEAREST)
    return points[tail] + share[:, None] * (points[head] - points[tail]), index
