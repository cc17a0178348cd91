"""Closing hairline cracks. Only the boundary is searched, so a sound mesh costs next to nothing."""

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats, Ints, expand, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_sides, connected_labels, without_strays
from .clean import face_areas, merge_vertices

ROUNDS = 16
NEIGHBOURS = 8
# A gap is a crack only if it is also this much narrower than the edges beside it. Else a fine rim would shrivel.
NARROW = 0.3
NOISE = 3.0  # the widest of a set of cracks, over their median


def close_cracks(mesh: Mesh, tolerance: float) -> Mesh:
    """Join boundaries that lie within `tolerance` mm of each other. Without cracks, `mesh` itself is returned."""
    mended = mesh
    for _ in range(ROUNDS):
        face, side = boundary_sides(mended)
        if not len(face):
            break
        ends = np.column_stack([mended.faces[face, side], mended.faces[face, side - 2]])
        better = _weld_corners(mended, ends, tolerance) or _zip(mended, face, side, ends, tolerance)
        if better is None and mended is not mesh:
            better = _weld_corners(mended, ends, tolerance, eager=True)
        if better is None or not len(better.faces):
            break
        mended = better
    if mended is mesh:
        return mesh
    return without_strays(Mesh(mended.vertices, mended.faces[face_areas(mended) > 0]))


def _weld_corners(mesh: Mesh, ends: Ints, tolerance: float, eager: bool = False) -> Mesh | None:
    """Merge boundary vertices that face each other. `eager` also collapses a tiny edge between longer ones."""
    rim, at = np.unique(ends.ravel(), return_inverse=True)
    points = mesh.vertices[rim]
    lengths = np.repeat(norms(points[at[::2]] - points[at[1::2]]), 2)
    scale = np.full(len(rim), 0 if eager else np.inf)
    (np.maximum if eager else np.minimum).at(scale, at, lengths)
    distance, near = cKDTree(points, balanced_tree=False).query(points, k=4, distance_upper_bound=tolerance)
    first, column = np.nonzero(np.isfinite(distance) & (near != np.arange(len(rim))[:, None]))
    second = near[first, column]
    gap = distance[first, column]
    close = gap <= NARROW * np.minimum(scale[first], scale[second])
    if not close.any():
        return None
    # Slivers finer than the cracks cannot be told from them, so all that lies within the cracks' usual width is merged.
    # Wider cracks wait for a later round: the tips of loose slivers would look like each other's partners.
    nearest = gap[close][np.unique(first[close], return_index=True)[1]]
    within = gap <= max(NOISE * float(np.median(nearest)), tolerance / 1000)
    group = connected_labels(len(rim), first[within], second[within])
    sprawling = norms(points - points[np.unique(group, return_index=True)[1]][group]) > tolerance
    within &= close | ~np.isin(group[first], group[sprawling])
    group = connected_labels(len(rim), first[within], second[within])
    target = np.arange(len(mesh.vertices))
    target[rim] = rim[np.unique(group, return_index=True)[1]][group]
    return merge_vertices(mesh, target)


def _zip(mesh: Mesh, face: Ints, side: Ints, ends: Ints, tolerance: float) -> Mesh | None:
    """Split boundary edges at the vertices that lie beside them. Done from both banks, the edges then match."""
    vertex, edge, share = _vertices_on_edges(mesh.vertices, ends, mesh.faces[face, side - 1], tolerance)
    if not len(vertex):
        return None
    # One side of a face per round.
    split = np.unique(edge)
    split = split[np.unique(face[split], return_index=True)[1]]
    now = np.isin(edge, split)
    edge = np.concatenate([edge[now], split, split])
    vertex = np.concatenate([vertex[now], ends[split, 0], ends[split, 1]])
    order = np.lexsort((np.concatenate([share[now], np.zeros(len(split)), np.ones(len(split))]), edge))
    edge, vertex = edge[order], vertex[order]
    fans = np.column_stack([vertex[:-1], vertex[1:], mesh.faces[face, side - 1][edge[1:]]])[edge[:-1] == edge[1:]]
    return Mesh(mesh.vertices, np.concatenate([np.delete(mesh.faces, face[split], axis=0), fans]))


def _vertices_on_edges(vertices: Floats, ends: Ints, apex: Ints, tolerance: float) -> tuple[Ints, Ints, Floats]:
    """Boundary vertices beside the edge of a face that is not theirs: vertex, nearest such edge, share along it."""
    start, span = vertices[ends[:, 0]], vertices[ends[:, 1]] - vertices[ends[:, 0]]
    lengths = norms(span)
    spacing = max(float(np.median(lengths)), float(lengths.mean()) / 4)
    counts = np.ceil(lengths / spacing).astype(np.int64)
    owner, place = expand(counts)
    marks = start[owner] + span[owner] * ((place + 0.5) / counts[owner])[:, None]
    rim = np.unique(ends)
    distance, near = cKDTree(marks, balanced_tree=False).query(
        vertices[rim], k=NEIGHBOURS, distance_upper_bound=spacing / 2 + tolerance
    )
    row, column = np.nonzero(np.isfinite(distance))
    vertex, edge = rim[row], owner[near[row, column]]
    foreign = (vertex != ends[edge, 0]) & (vertex != ends[edge, 1]) & (vertex != apex[edge])
    vertex, edge = vertex[foreign], edge[foreign]
    offset = vertices[vertex] - start[edge]
    share = np.einsum("ij,ij->i", offset, span[edge]) / lengths[edge] ** 2
    gap = norms(offset - share[:, None] * span[edge])
    beside = np.flatnonzero((abs(share - 0.5) < 0.5 - 1e-9) & (gap <= np.minimum(tolerance, NARROW * lengths[edge])))
    beside = beside[np.argsort(gap[beside], kind="stable")]
    nearest = beside[np.unique(vertex[beside], return_index=True)[1]]
    return vertex[nearest], edge[nearest], share[nearest]
