"""Cutting a surface with a plane. Only one fragment comes off, so a cut through one leg leaves the others whole."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import boundary_edges, connected_labels, part_labels
from ..geometry.trees import quick_tree
from ..mesh.clean import face_areas, first_equal, point_hashes, weld
from ..mesh.implicit import keep_negative
from ..mesh.shells import part_of
from .tolerances import ON_PLANE

_MOST_FRAGMENTS = 4  # that are tried as the one to come off, the largest first
_VOTES = 5000  # faces that decide which part each fragment of the real model belongs to


@dataclass(frozen=True, eq=False)
class Plane:
    """The points p with p . normal = offset."""

    normal: Floats  # (3,) unit vector
    offset: float  # mm

    def heights(self, points: Floats) -> Floats:
        """(n,) mm above the plane."""
        return np.asarray(points @ self.normal - self.offset)


@dataclass(frozen=True, eq=False)
class Cut:
    """One way to take a surface apart."""

    plane: Plane | None  # None: a shell that was never joined to the rest is taken off
    parts: tuple[Mesh, ...]
    seam: Floats  # (k, 2, 3) the ends of the new edges, mm


def cuts_along(mesh: Mesh, plane: Plane, least_area: float, touching: float) -> Iterator[Cut]:
    """The ways in which the plane can take off one fragment of `least_area` mm2 or more.

    Shells within `touching` mm of each other count as joined; give 0 for a model that is one shell.
    """
    both, fragment, above = _fragments(mesh, plane)
    twin = first_equal(point_hashes(both.vertices))
    seam = np.flatnonzero(twin != np.arange(len(twin)))
    if not len(seam):
        return
    if touching:
        near = quick_tree(both.vertices).query_pairs(touching, output_type="ndarray")
        first, second = fragment[near[above[near[:, 0]] == above[near[:, 1]]]].T
        fragment = connected_labels(fragment.max() + 1, first, second)[fragment]
    areas = face_areas(both)
    across = np.stack([fragment[seam], fragment[twin[seam]]])
    crumb = np.bincount(fragment[both.faces[:, 0]], areas) < least_area
    if crumb.any():  # it stays on what it was cut from
        joined = connected_labels(len(crumb), *across[:, crumb[across].any(axis=0)])
        fragment, across = joined[fragment], joined[across]
    across = across[:, across[0] != across[1]]
    of_face = fragment[both.faces[:, 0]]
    size = np.bincount(of_face, areas)
    rims = boundary_edges(both)
    on_seam = np.zeros(len(twin), bool)
    on_seam[seam] = on_seam[twin[seam]] = True
    rims = rims[on_seam[rims].all(axis=1)]

    seen = set()
    for loose in sorted(np.unique(across).tolist(), key=lambda index: -size[index])[:_MOST_FRAGMENTS]:
        group = connected_labels(len(size), *across[:, (across != loose).all(axis=0)])
        if group.tobytes() not in seen:
            seen.add(group.tobytes())
            parts = _parts(both, group[of_face], areas, least_area)
            if len(parts) > 1:
                yield Cut(plane, parts, both.vertices[rims[fragment[rims[:, 0]] == loose]])


def loose_shells(mesh: Mesh, least_area: float, touching: float) -> Iterator[Cut]:
    """The ways to take off one shell, such as a handle that is only pushed into a pot. Its seam is where it touches."""
    shell, areas = part_labels(mesh)[mesh.faces[:, 0]], face_areas(mesh)
    size = np.bincount(shell, areas)
    for loose in np.argsort(-size, kind="stable")[: min(_MOST_FRAGMENTS, 1 if len(size) == 2 else len(size))]:
        parts = _parts(mesh, (shell == loose).astype(np.int64), areas, least_area)
        if len(parts) > 1:
            rim = parts[1].vertices[boundary_edges(parts[1])]
            yield Cut(None, parts, rim[quick_tree(parts[0].vertices).query(rim.mean(axis=1))[0] < touching])


def repeat(cut: Cut, mesh: Mesh) -> Sequence[Mesh]:
    """Make on the real mesh a cut that was found on its sketch. A part that only the sketch has is empty."""
    both, fragment, above = _fragments(mesh, cut.plane)
    of_face, centres = fragment[both.faces[:, 0]], [part.vertices[part.faces].mean(axis=1) for part in cut.parts]
    known, owner = np.concatenate(centres), np.repeat(np.arange(len(centres)), list(map(len, centres)))
    voters = np.union1d(np.arange(0, len(of_face), 1 + len(of_face) // _VOTES), np.unique(of_face, True)[1])
    asked = both.vertices[both.faces[voters]].mean(axis=1)
    if cut.plane:  # a fourth coordinate keeps the two sides apart
        known = np.column_stack([known, 1e6 * (cut.plane.heights(known) > 0)])
        asked = np.column_stack([asked, 1e6 * above[both.faces[voters, 0]]])
    votes = np.zeros((fragment.max() + 1, len(centres)))
    weights = face_areas(Mesh(both.vertices, both.faces[voters])) + 1e-12
    np.add.at(votes, (of_face[voters], owner[quick_tree(known).query(asked)[1]]), weights)
    part = votes.argmax(axis=1)[of_face]
    return [_only(both, part == index) for index in range(len(centres))]


def _fragments(mesh: Mesh, plane: Plane | None) -> tuple[Mesh, Ints, Bools]:
    """The mesh torn open along the plane; for each vertex its fragment, and whether that lies above the plane."""
    if plane is None:
        return mesh, part_labels(mesh), np.zeros(len(mesh.vertices), bool)
    heights = plane.heights(mesh.vertices)
    heights[np.abs(heights) < ON_PLANE] = ON_PLANE
    lower = keep_negative(mesh, heights)
    both = combine(lower, keep_negative(mesh, -heights))
    return both, part_labels(both), np.arange(len(both.vertices)) >= len(lower.vertices)


def _parts(mesh: Mesh, group: Ints, areas: Floats, least_area: float) -> tuple[Mesh, ...]:
    """One mesh for each group of faces. Groups that are too small go with the largest."""
    size = np.bincount(group, areas)
    group = np.where(size[group] < least_area, size.argmax(), group)
    return tuple(_only(mesh, group == index) for index in np.unique(group))


def _only(mesh: Mesh, faces: Bools) -> Mesh:
    part = part_of(mesh, faces)
    return weld(part) if len(part.faces) else part
