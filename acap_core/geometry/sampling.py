"""Reading values that are given at a mesh's vertices, at any place on or near it."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints, expand, norms
from .mesh import Mesh
from .trees import quick_tree

_NO_AREA = 1e-18


def values_near(mesh: Mesh, values: Floats, spacing: float) -> Callable[[Floats], Floats]:
    """Takes (k, 3) points to the blend of the (n, c) values on the nearest face, found to within `spacing` mm."""
    samples, face = _samples(mesh.vertices[mesh.faces], spacing)
    tree = quick_tree(samples)
    return lambda points: _blended(mesh, values, mesh.faces[face[tree.query(points)[1]]], points)


def _blended(mesh: Mesh, values: Floats, corners: Ints, points: Floats) -> Floats:
    a, b, c = (mesh.vertices[corners[:, corner]] - points for corner in range(3))
    normal = np.cross(b - a, c - a)
    shares = np.column_stack([(np.cross(p, q) * normal).sum(axis=1) for p, q in ((b, c), (c, a), (a, b))])
    shares = shares.clip(0) + _NO_AREA
    return np.asarray(np.einsum("ij,ijk->ik", shares / shares.sum(axis=1, keepdims=True), values[corners]))


def _samples(corners: Floats, spacing: float) -> tuple[Floats, Ints]:
    """Points on (m, 3, 3) triangles, and the triangle of each."""
    # A fan of lines from the corner opposite the shortest side covers a long thin face with few points.
    sides = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1), axis=2)
    face, apex = np.arange(len(corners)), sides.argmin(axis=1)
    tip, left, right = (corners[face, (apex + turn) % 3] for turn in range(3))
    lines = np.ceil(sides.min(axis=1) / spacing).astype(np.int64).clip(1)
    face, line = expand(lines)
    rays = left[face] + (right - left)[face] * ((line + 0.5) / lines[face])[:, None] - tip[face]
    stops = np.ceil(norms(rays) / spacing).astype(np.int64).clip(1)
    ray, stop = expand(stops)
    return tip[face[ray]] + rays[ray] * ((stop + 0.5) / stops[ray])[:, None], face[ray]
