"""Lids: the flat, tilted or dished tops of a closed body. Left open, they make a vase of a solid."""

import math

import numpy as np

from ..geometry.arrays import Ints, norms
from ..geometry.mesh import Mesh
from ..geometry.plane import flat, unit
from ..geometry.topology import boundary_edges, connected_labels
from .shells import area_vectors, part_of

GENTLE = math.cos(math.radians(31))  # Z of the normal of a face that is a top, and no wall
_FALLING = math.tan(math.radians(0.6))  # rise over run from which a face falls away towards the edge
_NOT_DOMED = 0.65  # share of a lid that does not fall away; a rounded edge does, and half of a relief
_LEDGE = 0.25  # share of its edge on which a wall may stand. The gentle part of a steep rim has one at its upper end
_HOLED = 0.02  # share of a top that holes may take, as a scan's pits do; a bore makes it a rim


def top_patches(mesh: Mesh, least: float, steepest: float = GENTLE) -> list[Ints]:
    """The faces of each connected gentle area of at least so many mm2, on a mesh that is wound outwards."""
    vectors = area_vectors(mesh)
    gentle = np.flatnonzero(vectors[:, 2] > steepest * norms(vectors))
    corners = mesh.faces[gentle]
    patch = connected_labels(len(mesh.vertices), corners[:, :2].ravel(), corners[:, 1:].ravel())[corners[:, 0]]
    return [gentle[patch == each] for each in np.flatnonzero(np.bincount(patch, vectors[gentle, 2]) >= least)]


def find_lids(mesh: Mesh, width: float) -> list[Ints]:
    """The faces of each top that is no dome, no relief and no rim. It is wider than two beads of that `width`."""
    tops = top_patches(mesh, math.pi * width**2)
    return [faces for faces in tops if not is_ledge(mesh, faces) and _is_lid(part_of(mesh, faces))]


def is_ledge(mesh: Mesh, top: Ints) -> bool:
    """Whether a wall stands on the edge of some faces, as it does round a pot's floor."""
    on_top = np.zeros(len(mesh.vertices), bool)
    on_top[mesh.faces[top]] = True
    beside = mesh.faces[on_top[mesh.faces].sum(axis=1) == 2]
    third, start, end = mesh.vertices[np.take_along_axis(beside, on_top[beside].argsort(axis=1), axis=1).T]
    edge, away = end - start, third - start
    length = norms(edge).clip(1e-30)
    rises = away[:, 2] > edge[:, 2] * np.einsum("ij,ij->i", away, edge) / length**2
    return bool(length[rises].sum() > _LEDGE * length.sum())


def _is_lid(top: Mesh) -> bool:
    vectors, tail, head = area_vectors(top), *boundary_edges(top).T
    size, places = vectors[:, 2], flat(top.vertices)
    outline = connected_labels(len(places), tail, head)[tail]
    enclosed = np.bincount(outline, (places[tail].conj() * places[head]).imag / 2)
    if -enclosed[enclosed < 0].sum() > _HOLED * size.sum():
        return False
    middles, downhill = places[top.faces].mean(axis=1), flat(vectors) / size
    # The tilt of the whole top does not count.
    outward, downhill = unit(middles - size @ middles / size.sum()), downhill - size @ downhill / size.sum()
    return bool(size[(downhill * outward.conj()).real <= _FALLING].sum() >= _NOT_DOMED * size.sum())
