"""Welding equal vertices and dropping faces that add nothing, in time linear in their number."""

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import edges, scramble, without_strays

CHUNK = 1 << 14  # rows handled at a time, so that temporaries stay in the processor's cache
CROWDED = 2.1  # faces to a vertex; a plain surface has no more than about 2
SLIVER = 1e-10  # a face lower than this share of its length has no area


def weld(mesh: Mesh) -> Mesh:
    """Merge vertices with the very same coordinates, and drop those that no face uses."""
    twin = first_equal(point_hashes(mesh.vertices))
    kept = np.flatnonzero(twin == np.arange(len(twin), dtype=twin.dtype))
    if len(kept) == len(twin):
        return without_strays(mesh)
    rank = np.empty(len(twin), np.int64)
    rank[kept] = np.arange(len(kept))
    return without_strays(Mesh(mesh.vertices[kept], rank[twin[mesh.faces]]))


def without_doubles(mesh: Mesh) -> Mesh:
    """Keep the first of faces that have the same corners, however they are wound."""
    weight = scramble(np.arange(1, len(mesh.vertices) + 1, dtype=np.uint64))
    a, b, c = mesh.faces.T
    twin = first_equal(scramble(weight[a] + weight[b] + weight[c]))
    first = twin == np.arange(len(twin), dtype=twin.dtype)
    return mesh if first.all() else Mesh(mesh.vertices, mesh.faces[first])


def without_crossed_quads(mesh: Mesh) -> Mesh:
    """Keep one of each two quads that have the same corners but different diagonals, as two-sided exports make."""
    if len(mesh.faces) <= CROWDED * len(mesh.vertices):
        return mesh
    pairs, edge = edges(mesh)
    edge = edge.ravel()
    sides = np.flatnonzero(np.bincount(edge)[edge] == 2)
    face, side = np.divmod(sides[np.argsort(edge[sides], kind="stable")].reshape(-1, 2), 3)
    diagonal, wings = pairs[edge[3 * face[:, 0] + side[:, 0]]], np.sort(mesh.faces[face, side - 1], axis=1)
    a, b, c, d = mesh.vertices[np.hstack([diagonal, wings]).T]
    left, right = np.cross(b - a, c - a), np.cross(b - a, d - a)
    flat = np.flatnonzero(np.einsum("ij,ij->i", left, right) < -0.5 * norms(left) * norms(right))
    # Of two such quads, each one's diagonal joins the other's wing tips.
    keys = [scramble((ends[flat] @ [len(mesh.vertices), 1]).astype(np.uint64)) for ends in (diagonal, wings)]
    again = flat[first_equal(scramble(keys[0] + keys[1])) != np.arange(len(flat))]
    return Mesh(mesh.vertices, np.delete(mesh.faces, face[again].ravel(), axis=0)) if len(again) else mesh


def face_areas(mesh: Mesh) -> Floats:
    """(m,) area of each face in mm2; exactly 0 where its corners lie on a line."""
    areas = np.empty(len(mesh.faces))
    for start in range(0, len(areas), CHUNK):
        a, b, c = (mesh.vertices.take(corner, axis=0) for corner in mesh.faces[start : start + CHUNK].T)
        b -= a
        c -= a
        twice = norms(np.cross(b, c))
        squares = np.einsum("ij,ij->i", b, b) + np.einsum("ij,ij->i", c, c)
        areas[start : start + CHUNK] = np.where(twice > SLIVER * squares, twice / 2, 0)
    return areas


def vertex_areas(mesh: Mesh) -> Floats:
    """(n,) mm2 that each vertex stands for: a third of each of its faces."""
    return np.bincount(mesh.faces.ravel(), np.repeat(face_areas(mesh) / 3, 3), len(mesh.vertices)).astype(float)


def first_equal(hashes: NDArray[np.uint64]) -> NDArray[np.int32]:
    """For each of some well mixed 64-bit values, the index of the first one equal to it.

    A hash table, filled in rounds: several times faster than sorting on millions of values.
    """
    waiting = np.arange(len(hashes), dtype=np.int32)
    twin, left = waiting.copy(), hashes
    while len(waiting):
        bits = len(waiting).bit_length()
        slot = (left >> np.uint64(64 - bits)).view(np.int64)
        table = np.empty(1 << bits, np.int32)
        table[slot[::-1]] = waiting[::-1]  # the last write stays, and that is the lowest index
        found = table[slot]
        twin[waiting] = found
        waiting = waiting[hashes[found] != hashes[waiting]]
        left = scramble(hashes[waiting] + np.uint64(len(waiting)))
    return twin


def point_hashes(points: Floats) -> NDArray[np.uint64]:
    """(n,) 64-bit hashes of (n, 3) points. Among a million points, two agree by chance once in 30 million meshes."""
    hashes = np.empty(len(points), np.uint64)
    for start in range(0, len(points), CHUNK):
        x, y, z = (points[start : start + CHUNK] + 0.0).view(np.uint64).T  # adding 0 turns -0.0 into 0.0
        hashes[start : start + CHUNK] = scramble(scramble(scramble(x.copy()) + y) + z)
    return hashes


def merge_vertices(mesh: Mesh, target: Ints) -> Mesh:
    """Replace each vertex i by vertex `target[i]`, and drop the faces that collapse or double."""
    faces = target[mesh.faces]
    a, b, c = faces.T
    return without_doubles(Mesh(mesh.vertices, faces[(a != b) & (b != c) & (c != a)]))
