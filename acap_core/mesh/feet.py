"""Setting a slightly uneven foot down on the bed."""

import numpy as np

from ..geometry.arrays import norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_sides, connected_labels, outward_climb

HIGHEST_FOOT = 1.5  # layers
_MISSES_CUT = 0.49  # layers; the first layer is cut at a half


def settle_feet(mesh: Mesh, layer_height: float) -> Mesh:
    """The placed mesh with free lower edges that only just miss the first layer's cut drawn down to the bed.

    Left as they are, they break the first layer into pieces, each of which costs a path. An edge that
    goes on rising, such as an arch, stays.
    """
    z = mesh.vertices[:, 2]
    low = z < HIGHEST_FOOT * layer_height
    lifted = z > _MISSES_CUT * layer_height
    if not (low & lifted).any():
        return mesh
    near = Mesh(mesh.vertices, mesh.faces[low[mesh.faces].any(axis=1)])
    face, side = boundary_sides(near)
    tail, head = near.faces[face, side], near.faces[face, side - 2]
    # Edges between two high vertices may only be where `near` was cut out.
    real = (low[tail] | low[head]) & (lifted[tail] | lifted[head])
    face, side, tail, head = face[real], side[real], tail[real], head[real]
    both = lifted[tail] & lifted[head]
    arc = connected_labels(len(z), tail[both], head[both])
    edge_arc = arc[np.where(lifted[tail], tail, head)]
    length = norms(mesh.vertices[tail] - mesh.vertices[head])
    downward = np.bincount(edge_arc, length * np.where(outward_climb(near, face, side) < 0, 1, -3), len(z)) > 0
    downward[arc[~low]] = False
    settled = downward[arc]
    if not settled.any():
        return mesh
    vertices = mesh.vertices.copy()
    vertices[settled, 2] = 0
    return Mesh(vertices, mesh.faces)
