"""Making closed models ready to be cut."""

import numpy as np
from manifold3d import Manifold, ManifoldError, Mesh64, OpType

from ..geometry.arrays import norms
from ..geometry.mesh import Mesh, combine
from ..geometry.rays import inside
from ..geometry.trees import quick_tree
from ..mesh.implicit import keep_negative
from ..mesh.refine import split_long_edges
from ..mesh.shells import Body, area_vectors, part_of
from ..orientation.bodies import Bodies
from .tolerances import ON_PLANE


def ready_to_cut(mesh: Mesh, bodies: Bodies, edge: float) -> tuple[Mesh, Mesh]:
    """The mesh to cut, and the surface to search the cuts on: one side of each wall, and no buried face.

    It is trimmed on faces of `edge` mm.
    """
    if not bodies:
        return mesh, mesh
    closed, plain = (*bodies.walls, *bodies.solids), np.ones(len(mesh.faces), bool)
    plain[np.concatenate([body.faces for body in closed])] = False
    skins = [shell for body in bodies.solids for shell in _outside(body, edge)]
    skins += [_outer_side(body.mesh) for body in bodies.walls]
    return combine(part_of(mesh, plain), *map(_united, closed)), combine(part_of(mesh, plain), *skins)


def _united(body: Body) -> Mesh:
    """Shells that overlap as one, so that a cut leaves rims that do not cross. Cracked shells stay as they are."""
    if not body.shell.any() or (body.shell_volumes < 0).any():
        return body.mesh
    parts = (part_of(body.mesh, body.shell == index) for index in range(body.shell.max() + 1))
    try:
        shells = [Manifold(Mesh64(part.vertices, part.faces.astype(np.uint64))) for part in parts]
    except ManifoldError:
        return body.mesh
    union = Manifold.batch_boolean(shells, OpType.Add).to_mesh64()
    return Mesh(np.array(union.vert_properties), np.array(union.tri_verts, np.int64))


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
            buried = inside(own.vertices, combine(*(shells[other] for other in near)))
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
