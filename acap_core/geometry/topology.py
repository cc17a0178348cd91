"""Which faces, edges and vertices of a mesh belong together."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .arrays import Bools, Floats, Ints, norms
from .mesh import Mesh

_FEW_ITEMS = 32  # up to these, a full table is quicker than setting up a sparse one


def scramble(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Mix the bits of each value, in place and one to one, so that it can serve as a hash."""
    values ^= values >> np.uint64(32)
    values *= np.uint64(0x9E3779B97F4A7C15)
    values ^= values >> np.uint64(29)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    return values


def edges(mesh: Mesh) -> tuple[Ints, Ints]:
    """The (e, 2) distinct edges, lower vertex first, and the (m, 3) edge of each side of each face.

    Side j of a face runs from its corner j to its corner j + 1.
    """
    count = len(mesh.vertices)
    tail, head = mesh.faces.astype(np.int64, copy=False), np.roll(mesh.faces, -1, axis=1)
    keys, edge = np.unique((np.minimum(tail, head) * count + np.maximum(tail, head)).ravel(), return_inverse=True)
    return np.column_stack(np.divmod(keys, max(count, 1))), edge.reshape(-1, 3)


def _unbalanced(mesh: Mesh) -> Bools:
    """(n,) the vertices at an open edge, or between faces that are wound against each other."""
    count, faces = len(mesh.vertices), mesh.faces
    # Around an inner vertex of an evenly wound surface each neighbour comes once before and once after it, so their
    # random weights cancel. That leaves few edges to sort. The weights are whole numbers, so the sums are exact.
    weight = (scramble(np.arange(1, count + 1, dtype=np.uint64)) >> np.uint64(24)).astype(float)[faces]
    balance = np.zeros(count)
    for corner in range(3):
        balance += np.bincount(faces[:, corner], weight[:, corner - 2] - weight[:, corner - 1], count)
    return balance != 0


def evenly_wound(mesh: Mesh) -> bool:
    """Whether the mesh is closed, and its faces run along each edge as often one way as the other."""
    return not _unbalanced(mesh).any()


def boundary_sides(mesh: Mesh) -> tuple[Ints, Ints]:
    """The face and the side (0 to 2) of every edge that has one face only."""
    count, faces = len(mesh.vertices), mesh.faces
    suspect = _unbalanced(mesh)[faces]
    face, side = np.divmod(np.flatnonzero(suspect & suspect[:, [1, 2, 0]]), 3)
    tail, head = faces[face, side].astype(np.int64), faces[face, side - 2]
    keys = np.minimum(tail, head) * count + np.maximum(tail, head)
    _, first, uses = np.unique(keys, return_index=True, return_counts=True)
    single = np.sort(first[uses == 1])
    return face[single], side[single]


def boundary_edges(mesh: Mesh) -> Ints:
    """(k, 2) vertices of the edges that have one face only, each in its face's direction."""
    face, side = boundary_sides(mesh)
    return np.column_stack([mesh.faces[face, side], mesh.faces[face, side - 2]])


def outward_climb(mesh: Mesh, face: Ints, side: Ints) -> Floats:
    """Z of the unit vector that leaves each face across that side, in its plane: +1 on a top rim, -1 on a foot."""
    tail, head, inner = (mesh.vertices[mesh.faces[face, side - shift]] for shift in (0, 2, 1))
    outward = np.cross(np.cross(head - tail, inner - tail), tail - head)
    return outward[:, 2] / norms(outward).clip(1e-30)


def connected_labels(count: int, first: Ints, second: Ints) -> Ints:
    """(count,) group, numbered from 0, of items of which `first[i]` is linked to `second[i]`."""
    if count <= _FEW_ITEMS:
        linked = np.eye(count, dtype=np.float32)
        linked[first, second] = linked[second, first] = 1
        for _ in range(int(count).bit_length()):  # each product doubles the length of the chains that are followed
            linked = np.sign(linked @ linked)
        lowest = linked.argmax(axis=1) if count else np.zeros(0, np.int64)
        return np.asarray(np.cumsum(lowest == np.arange(count))[lowest] - 1, np.int64)
    links = coo_matrix((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def part_labels(mesh: Mesh) -> Ints:
    """(n,) the connected part, numbered from 0, of each vertex."""
    return connected_labels(len(mesh.vertices), mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel())


def without_strays(mesh: Mesh) -> Mesh:
    """The mesh less the vertices that no face uses. The others keep their order."""
    used = np.zeros(len(mesh.vertices), bool)
    used[mesh.faces] = True
    if used.all():
        return mesh
    return Mesh(mesh.vertices[used], (np.cumsum(used, dtype=np.int64) - 1)[mesh.faces])
