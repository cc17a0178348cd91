"""The planes that are worth trying: along creases, through necks, and evenly spaced along the main axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.polylines import subdivide
from ..geometry.topology import connected_labels, edges
from ..mesh.clean import vertex_areas
from ..mesh.shells import shared_sides
from .cuts import Plane
from .tolerances import FLAT_LOOP, SAME_NORMAL, SHARP

_MOST_CREASES = 12
_LIMBS = 7  # enough for four legs, a head, a tail and an ear
_RINGS = 24  # measured along a limb
_WIDENS = 1.2  # from one ring to the next, where a limb meets the body
_HIDDEN = 0.7  # share of a seam's length that does not count where it runs in a crease
DIAGONALS = np.array([[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1], [1, 1, 0], [-1, 1, 0]]) / math.sqrt(2)
_NECK_REACH = 0.6  # of the way from a limb's tip to the far end; the rest is body


@dataclass(frozen=True, eq=False)
class Creases:
    """The sharp folds of a model."""

    planes: tuple[Plane, ...]  # of those that are flat, the longest first
    points: cKDTree
    reach: float  # mm within which a seam runs in a crease

    def showing(self, seam: Floats) -> float:
        """mm of the (k, 2, 3) edges of a seam, less the share that creases hide."""
        hidden = np.isfinite(self.points.query(seam.mean(axis=1), distance_upper_bound=self.reach)[0])
        return float(norms(seam[:, 1] - seam[:, 0]) @ (1 - _HIDDEN * hidden))


def find_creases(mesh: Mesh, spacing: float) -> Creases:
    """The creases of a mesh whose sketch has faces `spacing` mm across."""
    face, side = np.divmod(np.column_stack(shared_sides(mesh)), 3)
    pairs = np.column_stack([mesh.faces[face[:, 0], side[:, 0] - back] for back in (0, 2)])
    tail, head = mesh.vertices[pairs.T]
    left, right = (np.cross(head - tail, wing - tail) for wing in mesh.vertices[mesh.faces[face, side - 1].T])
    pairs = pairs[np.einsum("ij,ij->i", left, right) > -math.cos(SHARP) * norms(left) * norms(right)]

    ends = mesh.vertices[pairs]
    crease = connected_labels(len(mesh.vertices), *pairs.T)[pairs[:, 0]]
    lengths = np.bincount(crease, norms(ends[:, 1] - ends[:, 0]))
    longest = np.argsort(-lengths, kind="stable")[:_MOST_CREASES]
    fits = [_fitted(ends[crease == index].reshape(-1, 3)) for index in longest[lengths[longest] > 4 * spacing]]
    points = subdivide(ends.reshape(-1, 3), 2 * np.arange(len(ends) + 1), spacing / 4)[0]
    return Creases(tuple(plane for plane, warp in fits if warp < FLAT_LOOP), cKDTree(points), spacing / 4)


def even_planes(mesh: Mesh, normals: Floats, shares: Sequence[float]) -> list[Plane]:
    """Planes at the given shares of the mesh's extent along each of the (k, 3) normals that differs from the others."""
    planes = []
    for normal in distinct(normals, SAME_NORMAL, signed=False):
        heights = mesh.vertices @ normal
        planes += [Plane(normal, float(heights.min() + share * np.ptp(heights))) for share in shares]
    return planes


def main_axes(mesh: Mesh) -> Floats:
    """(3, 3) the directions in which the surface spreads least to most, one in each row."""
    return np.asarray(np.linalg.eigh(np.cov(mesh.vertices.T, aweights=vertex_areas(mesh) + 1e-12))[1].T)


def own_axes(mesh: Mesh) -> Floats:
    """(3, 3) the directions that look straight on the model: X, Y and Z, unless it lies askew to all of them."""
    axes = main_axes(mesh)
    return np.eye(3) if np.abs(axes).max() > SAME_NORMAL else axes


def distinct(directions: Floats, cosine: float, signed: bool) -> Floats:
    """The (k, 3) unit vectors less those that are close to an earlier one or, if not `signed`, to its opposite."""
    alike = directions @ directions.T
    return directions[~np.triu((alike if signed else np.abs(alike)) > cosine, 1).any(axis=0)]


def neck_planes(mesh: Mesh) -> list[Plane]:
    """Planes across the limbs, where each is narrowest and where it meets the body.

    A limb ends in a point that is far from all others, measured over the surface. Rings at equal distances from
    that point run round the limb.
    """
    pairs, count = edges(mesh)[0].astype(np.int32), len(mesh.vertices)
    tail, head = mesh.vertices[pairs.T]
    links = csr_matrix((norms(head - tail) + 1e-9, tuple(pairs.T)), shape=(count, count))
    nearest_tip = dijkstra(links, directed=False, indices=0)
    planes = []
    for limb in range(_LIMBS):
        distance = dijkstra(links, directed=False, indices=int(nearest_tip.argmax()))
        nearest_tip = np.minimum(nearest_tip, distance) if limb else distance
        start, end = np.nan_to_num(distance, posinf=-1)[pairs.T]
        rings = []
        for level in np.linspace(0, _NECK_REACH * end.max(), _RINGS + 1)[1:]:
            crossed = (start < level) != (end < level)
            share = (level - start[crossed]) / (end[crossed] - start[crossed])
            rings.append(tail[crossed] + share[:, None] * (head[crossed] - tail[crossed]))
        rings = [ring for ring in rings if len(ring) > 3]
        size = np.array([math.sqrt(ring.var(axis=0).sum()) for ring in rings])
        before, here, after = size[:-2], size[1:-1], size[2:]
        necks = ((here < before) & (here <= after)) | ((after > _WIDENS * here) & (here < _WIDENS * before))
        planes += [_fitted(rings[index + 1])[0] for index in np.flatnonzero(necks)[:2]]
    return planes


def _fitted(points: Floats) -> tuple[Plane, float]:
    """The plane nearest to (n, 3) points, and how far they leave it as a share of their width."""
    spread, axes = np.linalg.eigh(np.cov(points.T))
    normal = axes[:, 0] * np.sign(axes[np.abs(axes[:, 0]).argmax(), 0])
    warp = math.sqrt((abs(spread[0]) + 1e-9) / (abs(spread[1]) + 1e-9))
    return Plane(normal, float(points.mean(axis=0) @ normal)), warp
