"""A coarse copy of the model, on which hundreds of cuts can be tried in seconds."""

import math

import numpy as np

from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_edges, part_labels, without_strays
from ..mesh.clean import face_areas, merge_vertices
from ..mesh.refine import split_long_edges
from ..support.spots import cube_keys

_RIM_WEIGHT = 1e4  # a rim must stay where it is, or the sketch would not stand on it


def sketch_of(mesh: Mesh, cells: int) -> tuple[Mesh, float]:
    """The mesh with two to four faces for each of its `cells` equal squares, and their side in mm.

    Separate shells stay separate.
    """
    spacing = math.sqrt(face_areas(mesh).sum() / cells)
    mesh = split_long_edges(mesh, 2 * spacing)
    if len(mesh.faces) <= 4 * cells:
        return mesh, spacing
    cubes = cube_keys(mesh.vertices, spacing)
    cluster = np.unique(part_labels(mesh) * (cubes.max() + 1) + cubes, return_inverse=True)[1]
    weight = np.ones(len(cluster))
    weight[boundary_edges(mesh)] = _RIM_WEIGHT
    sums = np.column_stack([np.bincount(cluster, weight * axis) for axis in mesh.vertices.T])
    middles = sums / np.bincount(cluster, weight)[:, None]
    return without_strays(merge_vertices(Mesh(middles, mesh.faces), cluster)), spacing
