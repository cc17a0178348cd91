"""Surfaces given by a formula: the zero set of sampled values, and cutting a mesh where a field passes zero."""

from itertools import permutations

import numpy as np

from ..arrays import Floats, Ints
from .surface import Mesh
from .topology import without_strays

NEAREST = 1e-3  # share of an edge by which a new vertex keeps off the edge's ends, so that every face has an area


def zero_surface(values: Floats, x: Floats, y: Floats, z: Floats) -> Mesh:
    """The surface on which (len(x), len(y), len(z)) `values` pass zero, by marching tetrahedra."""
    flat = values.ravel()
    points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1).reshape(-1, 3)
    cubes = np.arange(flat.size).reshape(values.shape)[:-1, :-1, :-1].ravel()
    shapes = np.array([np.cumsum([0, *order]) for order in permutations((len(y) * len(z), len(z), 1))])
    signs = (flat < 0)[cubes[:, None] + np.unique(shapes)]
    corners = (cubes[signs.any(axis=1) & ~signs.all(axis=1), None, None] + shapes).reshape(-1, 4)
    corners = np.take_along_axis(corners, np.argsort(flat[corners], axis=1, kind="stable"), axis=1)
    inside = (flat[corners] < 0).sum(axis=1)
    # By the number of corners inside: the three edges that a triangle's corners lie on.
    cases = ((1, "010203"), (2, "020313"), (2, "021312"), (3, "031323"))
    cut = np.concatenate([corners[inside == count][:, [int(end) for end in ends]] for count, ends in cases])
    vertices, index = _crossings(points, flat, cut[:, ::2].ravel(), cut[:, 1::2].ravel())
    return Mesh(vertices, index.reshape(-1, 3))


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
