"""Making closed models ready to be cut."""

import numpy as np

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
