"""Making closed models ready to be cut: buried faces go, and a two-sided wall is closed again after each cut."""

import numpy as np
from scipy.spatial import Delaunay

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import boundary_sides, connected_labels, part_labels
from ..geometry.trees import quick_tree
from ..mesh.implicit import keep_negative
from ..mesh.refine import split_long_edges
from ..mesh.shells import Body, area_vectors, part_of
from ..orientation.bodies import Bodies
from ..orientation.directions import upright
from ..support.ground import shells_around
from .tolerances import ON_PLANE

_HALVINGS = 10  # of the edges round a cut, until a triangulation follows them all


def ready_to_cut(mesh: Mesh, bodies: Bodies, edge: float) -> tuple[Mesh, Mesh]:
    """The surface to cut, and the one to search the cuts on, which has only one side of each wall.

    A part is an open surface, and all its faces get a bead. So what is buried in another shell must go now.
    It is trimmed on faces of `edge` mm.
    """
    if not (bodies.walls or bodies.unions):
        return mesh, mesh
    plain = np.ones(len(mesh.faces), bool)
    plain[np.concatenate([body.faces for body in (*bodies.walls, *bodies.unions)])] = False
    single = [part_of(mesh, plain), *(shell for body in bodies.unions for shell in _outside(body, edge))]
    walls = [body.mesh for body in bodies.walls]
    return combine(*single, *walls), combine(*single, *map(_outer_side, walls))


def _outside(body: Body, edge: float) -> list[Mesh]:
    """Each shell less what lies inside the others."""
    shells = [part_of(body.mesh, body.shell == index) for index in range(body.shell.max() + 1)]
    fine, trimmed = [split_long_edges(shell, edge) for shell in shells], []
    for index, own in enumerate(fine):
        low, high = own.vertices.min(axis=0), own.vertices.max(axis=0)
        near = [
            other
            for other, shell in enumerate(shells)
            if other != index and ((shell.vertices.min(axis=0) < high) & (shell.vertices.max(axis=0) > low)).all()
        ]
        if near:
            buried = shells_around(own.vertices, combine(*(shells[other] for other in near))) > 0
            others = combine(*(fine[other] for other in near))
            centres, normals = others.vertices[others.faces].mean(axis=1), area_vectors(others)
            face = quick_tree(centres).query(own.vertices)[1]
            depth = np.abs(np.einsum("ij,ij->i", own.vertices - centres[face], normals[face]))
            own = keep_negative(own, np.where(buried, 1, -1) * (depth / norms(normals[face]).clip(1e-12) + ON_PLANE))
        trimmed.append(own)
    return trimmed


def _outer_side(wall: Mesh) -> Mesh:
    """Of each two faces that lie back to back, the one that looks away from the middle."""
    centres, normals = wall.vertices[wall.faces].mean(axis=1), area_vectors(wall)
    middle = np.average(centres, axis=0, weights=norms(normals))
    return part_of(wall, np.einsum("ij,ij->i", centres - middle, normals) > 0)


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
    turn = upright(normal)
    for _ in range(_HALVINGS):
        face, side = boundary_sides(mesh)
        on_plane = np.abs(mesh.vertices @ normal - offset) < reach
        chosen = on_plane[mesh.faces[face, side]] & on_plane[mesh.faces[face, side - 2]]
        face, side = face[chosen], side[chosen]
        if not len(face):
            return mesh
        used, rim = np.unique(np.append(mesh.faces[face, side], mesh.faces[face, side - 2]), return_inverse=True)
        if (np.bincount(rim) % 2).any():
            return None
        points, rim = mesh.vertices[used] @ turn[:2].T, rim.reshape(2, -1).T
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


def _between_rims(neighbours: Ints, on_rim: np.ndarray, last_corner: Ints) -> np.ndarray:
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
