"""Closing a mesh again where a plane has cut it."""

import numpy as np
from scipy.spatial import Delaunay

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import boundary_sides, connected_labels, part_labels
from .shells import area_vectors, part_of

_HALVINGS = 10  # of the edges round a cut, until a triangulation follows them all


def capped(mesh: Mesh, normal: Floats, offset: float, reach: float) -> Mesh:
    """The mesh with flat faces across the closed rims that lie within `reach` mm of a plane, holes left open."""
    # The rims of overlapping shells cross each other, so each shell then gets a cap of its own.
    if (closed := _with_cap(mesh, normal, offset, reach)) is not None:
        return closed
    shell = part_labels(mesh)[mesh.faces[:, 0]]
    shells = [part_of(mesh, shell == index) for index in range(shell.max() + 1)]
    return combine(*(_with_cap(own, normal, offset, reach) or own for own in shells))


def _with_cap(mesh: Mesh, normal: Floats, offset: float, reach: float) -> Mesh | None:
    """None if the rims cross, or are not closed."""
    across = np.linalg.svd(normal[None])[2][1:]
    for _ in range(_HALVINGS):
        face, side = boundary_sides(mesh)
        on_plane = np.abs(mesh.vertices @ normal - offset) < reach
        chosen = on_plane[mesh.faces[face, side]] & on_plane[mesh.faces[face, side - 2]]
        tail, head = mesh.faces[face, side], mesh.faces[face, side - 2]
        if (np.bincount(np.append(tail[chosen], head[chosen])) % 2).any():  # another rim only grazes the plane
            loop = connected_labels(len(mesh.vertices), tail, head)[tail]
            chosen &= ~np.isin(loop, loop[~chosen])
        face, side = face[chosen], side[chosen]
        if not len(face):
            return mesh
        used, rim = np.unique(np.append(mesh.faces[face, side], mesh.faces[face, side - 2]), return_inverse=True)
        if (np.bincount(rim) % 2).any():
            return None
        points, rim = mesh.vertices[used] @ across.T, rim.reshape(2, -1).T
        frame = points.mean(axis=0) + 3 * np.ptp(points, axis=0).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        cover = Delaunay(np.concatenate([points, frame]))
        triangles, count = cover.simplices.astype(np.int64), len(cover.points)
        opposite = np.sort([triangles[:, [1, 2, 0]], triangles[:, [2, 0, 1]]], axis=0)
        sides, rim_keys = opposite[0] * count + opposite[1], np.sort(rim, axis=1) @ [count, 1]
        missing = np.flatnonzero(~np.isin(rim_keys, sides))
        if not len(missing):
            inside = _between_rims(cover.neighbors.astype(np.int64), np.isin(sides, rim_keys), triangles.max(axis=1))
            cap = used[triangles[inside]]
            facing_up = (mesh.vertices.mean(axis=0) @ normal < offset) == (
                area_vectors(Mesh(mesh.vertices, cap)) @ normal > 0
            )
            return Mesh(mesh.vertices, np.concatenate([mesh.faces, np.where(facing_up[:, None], cap, cap[:, ::-1])]))
        missing = missing[np.unique(face[missing], return_index=True)[1]]
        mesh = _halved(mesh, face[missing], side[missing])
    return None


def _between_rims(neighbours: Ints, on_rim: Bools, last_corner: Ints) -> Bools:
    """(k,) the triangles that an odd number of rims part from the outside, where the last point is."""
    count, (triangle, side) = len(neighbours), np.nonzero(neighbours >= 0)
    other, crosses = neighbours[triangle, side], on_rim[triangle, side]
    # Each triangle stands twice, as outside and as inside. Crossing a rim changes from one to the other.
    label = connected_labels(
        2 * count, np.append(triangle, triangle + count), np.append(other + count * crosses, other + count * ~crosses)
    )
    return np.asarray(label[count:] == label[last_corner.argmax()])


def _halved(mesh: Mesh, face: Ints, side: Ints) -> Mesh:
    """The mesh with the given sides, which have no other face, cut in two."""
    tail, head, apex = (mesh.faces[face, side - back] for back in (0, 2, 1))
    middle = len(mesh.vertices) + np.arange(len(face))
    halves = np.column_stack([tail, middle, apex, middle, head, apex]).reshape(-1, 3)
    vertices = np.concatenate([mesh.vertices, (mesh.vertices[tail] + mesh.vertices[head]) / 2])
    return Mesh(vertices, np.concatenate([np.delete(mesh.faces, face, axis=0), halves]))
