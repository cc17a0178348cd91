"""Smaller triangles on the same surface, for fields that are sampled on vertices."""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.mesh import Mesh
from ..runtime.limits import check_triangles


def split_long_edges(mesh: Mesh, max_edge: float, faces: Bools | None = None) -> Mesh:
    """Halve edges until none in the chosen `faces` (default: all) is longer than `max_edge` mm.

    Neighbours are split along, so no crack opens. Old vertices keep their indices and new ones follow them.
    """
    if not max_edge > 0:
        raise ValueError("max_edge must be positive")
    vertices, active = mesh.vertices, mesh.faces
    chosen = np.ones(len(active), bool) if faces is None else faces
    finished: list[Ints] = []
    while True:
        tail, head = active, np.roll(active, -1, axis=1)
        lengths = norms(vertices[tail.ravel()] - vertices[head.ravel()]).reshape(-1, 3)
        keys = np.minimum(tail, head) * len(vertices) + np.maximum(tail, head)
        long = lengths > max_edge
        halved = np.unique(keys[long & chosen[:, None]])
        if not len(halved):
            return Mesh(vertices, np.concatenate([*finished, active])) if finished else mesh
        found = np.searchsorted(halved, keys[long]).clip(max=len(halved) - 1)
        middle = np.full(active.shape, -1)
        middle[long] = np.where(halved[found] == keys[long], len(vertices) + found, -1)
        first, second = np.divmod(halved, len(vertices))
        vertices = np.concatenate([vertices, (vertices[first] + vertices[second]) / 2])
        # Later rounds halve only edges of the faces that are split now.
        split = (middle >= 0).any(axis=1)
        finished.append(active[~split])
        check_triangles(sum(map(len, finished)) + int(split.sum() + (middle >= 0).sum()))
        active, parent = _bisect(active[split], middle[split], lengths[split])
        chosen = chosen[split][parent]


def _bisect(faces: Ints, middle: Ints, lengths: Floats) -> tuple[Ints, Ints]:
    """Split (m, 3) faces at the `middle` vertices of their sides (-1: none). Returns new faces and their parents.

    The longest side goes first, which keeps the triangles from getting thinner.
    """
    parent = np.arange(len(faces))
    turn = (np.where(middle >= 0, lengths, -1).argmax(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = faces[parent[:, None], turn].T
    ab, bc, ca = middle[parent[:, None], turn].T
    pieces, parents = [], []
    for tail, head, between in ((b, c, bc), (c, a, ca)):
        cut = between >= 0
        pieces.append(np.column_stack([ab, tail, np.where(cut, between, head)]))
        pieces.append(np.column_stack([ab, between, head])[cut])
        parents += [parent, parent[cut]]
    return np.concatenate(pieces), np.concatenate(parents)
