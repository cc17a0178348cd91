"""One side of a two-sided wall as a surface with a free rim, so that layers can curve as on any other surface."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints, norms
from ...geometry.mesh import Mesh
from ...geometry.topology import connected_labels
from ...geometry.trees import quick_tree
from ...mesh.implicit import keep_negative
from ...mesh.refine import split_long_edges
from ...mesh.shells import Body, area_vectors, part_of, shared_sides, vertex_normals
from ...settings import Settings
from .plane import Line, flat, unit

_RIM = 0.7  # a face whose normal has this much Z belongs to the rim or to a floor
_OPPOSITE = -0.75  # cosine between the normals of a wall's two sides, at most
_FOLD = -0.3  # cosine between two neighbours, under which they meet at a knife edge
_SAMPLES = 4000  # of a large wall; a small one has them two path widths apart
_AGREEMENT = 0.12  # share by which the sheet's material may differ from that of the sections


@dataclass(frozen=True, eq=False)
class Sheet:
    """The surface on which the outermost bead runs, and the wall at each of its vertices."""

    mesh: Mesh
    thickness: Floats  # (n,) mm, measured level
    to_middle: Line  # (n,) from the vertex to the middle of the wall
    spacing: float  # mm between vertices, at most


def outer_sheet(body: Body, bottom: float, volume: float, inset: bool, settings: Settings) -> Sheet | None:
    """The sheet above `bottom` mm, where the wall has `volume` mm3. None if the rim does not part its two sides.

    Without `inset` it is the outer face itself.
    """
    mesh = keep_negative(body.mesh, bottom - body.mesh.vertices[:, 2])
    if not len(mesh.faces):
        return None
    vectors = area_vectors(mesh)
    areas = norms(vectors)
    normals, usual = vectors / areas.clip(1e-30)[:, None], 2 * volume / areas.sum()
    spacing = max(2 * settings.path_width, float(np.sqrt(areas.sum() / _SAMPLES)))
    other_side = _Sides(split_long_edges(mesh, spacing), usual, spacing)
    upright = abs(normals[:, 2]) < _RIM
    is_side = upright & np.isfinite(other_side.depth(mesh.vertices[mesh.faces].mean(axis=1), normals))
    one, other = (side // 3 for side in shared_sides(mesh))
    linked = is_side[one] & is_side[other] & (np.einsum("ij,ij->i", normals[one], normals[other]) > _FOLD)
    group = connected_labels(len(areas), one[linked], other[linked])
    outer = part_of(mesh, group == np.bincount(group, areas * is_side).argmax())

    # The normals ride along as tiny extra coordinates, so they turn evenly across a facet and the inset has no folds.
    outer = split_long_edges(Mesh(np.hstack([outer.vertices, 1e-6 * vertex_normals(outer)]), outer.faces), spacing)
    outer, outward = Mesh(outer.vertices[:, :3], outer.faces), outer.vertices[:, 3:] / 1e-6
    depth = other_side.depth(outer.vertices, vertex_normals(outer))
    known = np.flatnonzero(np.isfinite(depth))
    if not len(known):
        return None
    depth = depth[known[quick_tree(outer.vertices[known]).query(outer.vertices)[1]]]
    if abs(norms(area_vectors(outer)) @ depth[outer.faces].mean(axis=1) / volume - 1) > _AGREEMENT + _curl(
        usual, outer
    ):
        return None
    thickness, inward = depth / norms(vertex_normals(outer)[:, :2]).clip(0.5), -unit(flat(outward))
    shift = inward * np.minimum(thickness, settings.path_width) / 2 * inset
    moved = outer.vertices + np.column_stack([shift.real, shift.imag, np.zeros(len(shift))])
    return Sheet(Mesh(moved, outer.faces), thickness, inward * thickness / 2 - shift, spacing)


def _curl(thickness: float, outer: Mesh) -> float:
    """The share by which the outer face of a round wall is larger than its middle."""
    return float(thickness / np.ptp(outer.vertices[:, :2], axis=0).max())


class _Sides:
    """The faces of a wall, to be searched for the one that lies back to back with a place."""

    def __init__(self, mesh: Mesh, thickness: float, spacing: float) -> None:
        vectors = area_vectors(mesh)
        self._centres, self._normals = (
            mesh.vertices[mesh.faces].mean(axis=1),
            vectors / norms(vectors).clip(1e-30)[:, None],
        )
        self._thickness, self._spacing = thickness, spacing
        self._tree = quick_tree(self._keys(self._centres, self._normals, 1))

    def _keys(self, points: Floats, normals: Floats, sign: int) -> Floats:
        """Two places that are back to back meet in the middle of the wall, with opposite normals."""
        return np.hstack([points - normals * self._thickness / 2, normals * sign * (self._thickness + self._spacing)])

    def depth(self, points: Floats, normals: Floats) -> Floats:
        """(n,) mm from each point to the other side; inf where there is none."""
        reach = 3 * self._thickness + 2 * self._spacing
        found: Ints = self._tree.query(self._keys(points, normals, -1), distance_upper_bound=reach)[1]
        near = found < len(self._centres)
        found = found * near
        apart, facing = self._centres[found] - points, self._normals[found]
        depth = np.einsum("ij,ij->i", apart, facing)
        aside = norms(apart - facing * depth[:, None])
        opposite = np.einsum("ij,ij->i", normals, facing) < _OPPOSITE
        return np.where(near & opposite & (depth > 0) & (aside < depth + self._spacing), depth, np.inf)
