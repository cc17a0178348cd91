"""The closed parts of a mesh: which there are, which belong together, and which side of each face is outside."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_edges, connected_labels, edges, evenly_wound, part_labels, without_strays
from .clean import face_areas

# A part counts as closed if its openings are under this share of its area, and their edges under this many times
# the square root of that area. A missing face or a crack does not hide which side is inside.
_PINHOLES, _CRACKS = 0.002, 1.5
_GAPING = 15.0  # times as much of both, for a shell that is pushed into another, and so was meant to have an inside
_PROBES = 24  # vertices of a shell that are tested for lying inside another
_PUSHED_IN = 0.2  # share of its faces within the other's box that must lie inside it
_MOST_OF = 0.5  # a shell that takes this share of the one around it is its inner side, however it is wound
_BURIED = 0.95  # share of a shell that lies inside the others, from which it adds nothing to them
_MOSTLY = 0.75  # share of an opening's rim that must lie inside other shells


@dataclass(frozen=True, eq=False)
class Body:
    """Closed shells that overlap. Faces are anticlockwise as seen from outside the material."""

    mesh: Mesh
    faces: Ints  # (m,) each face's index in the whole model
    shell: Ints  # (m,) numbered from 0

    @cached_property
    def shell_volumes(self) -> Floats:
        """mm3 inside each shell; negative for a void."""
        return np.bincount(self.shell, _volumes(self.mesh)).astype(float)

    @cached_property
    def thickness(self) -> float:
        """mm that it would measure as an even sheet: twice its volume over its area."""
        return float(2 * self.shell_volumes.sum() / norms(area_vectors(self.mesh)).sum())


def area_vectors(mesh: Mesh) -> Floats:
    """(m, 3) each face's normal by its winding, as long as its area."""
    a, b, c = (mesh.vertices.take(corner, axis=0) for corner in mesh.faces.T)
    return np.asarray(np.cross(b - a, c - a) / 2)


def part_of(mesh: Mesh, faces: Ints | Bools) -> Mesh:
    """The chosen faces as a mesh of their own."""
    return without_strays(Mesh(mesh.vertices, mesh.faces[faces]))


_known: WeakKeyDictionary[Mesh, dict[float, tuple[list[Ints], Ints]]] = WeakKeyDictionary()  # several stages ask


def closed_groups(mesh: Mesh, width: float) -> tuple[list[Ints], Ints]:
    """The faces of each group of closed parts whose boxes overlap, and the (m,) part of every face.

    A part whose openings all lie inside a closed one, as the ends of a handle may, counts as closed.
    One that lies inside altogether is a rib, and stays a surface.
    """
    known = _known.setdefault(mesh, {})
    if width not in known:
        known[width] = _closed_groups(mesh, width)
    return known[width]


def _closed_groups(mesh: Mesh, width: float) -> tuple[list[Ints], Ints]:
    vertex_part = part_labels(mesh)
    part, count = vertex_part[mesh.faces[:, 0]], int(vertex_part.max()) + 1
    tail, head = boundary_edges(mesh).T
    openness = _openness(mesh, vertex_part, tail, head)
    closed, gaping = openness <= 1, np.flatnonzero(openness <= _GAPING)
    if not len(gaping):
        return [], part
    low, high = _boxes(mesh.vertices, vertex_part, count)
    for one, other in gaping[np.column_stack(_overlapping(low[gaping], high[gaping]))].tolist():
        if not closed[[one, other]].all() and _pushed_together(*(part_of(mesh, part == each) for each in (one, other))):
            closed[[one, other]] = True
    if not closed.any():
        return [], part
    if not closed.all():
        around, reach = part_of(mesh, closed[part]), (low[closed].min(axis=0), high[closed].max(axis=0))
        for each in np.flatnonzero(~closed & (high > reach[0]).all(axis=1) & (low < reach[1]).all(axis=1)):
            openings, all_over = mesh.vertices[tail[vertex_part[tail] == each]], mesh.vertices[mesh.faces[part == each]]
            closed[each] = _mostly_inside(openings, around) and not _mostly_inside(
                all_over.mean(axis=1), around, _BURIED
            )
    shells = np.flatnonzero(closed)
    group = np.full(count, -1)
    group[shells] = connected_labels(len(shells), *_overlapping(low[shells] - width / 100, high[shells]))
    order = np.argsort(group[part], kind="stable")
    return np.split(order, np.searchsorted(group[part][order], np.arange(group.max() + 1)))[1:], part


def _pushed_together(one: Mesh, other: Mesh) -> bool:
    """Whether some of either shell lies inside the other."""
    for first, second in ((one, other), (other, one)):
        middles, box = first.vertices[first.faces].mean(axis=1), second.vertices
        near = middles[((middles > box.min(axis=0)) & (middles < box.max(axis=0))).all(axis=1)]
        if len(near) and _mostly_inside(near, second, _PUSHED_IN):
            return True
    return False


def _openness(mesh: Mesh, vertex_part: Ints, tail: Ints, head: Ints) -> Floats:
    """For each part, how far the open edges from `tail` to `head` hide its inside. Up to 1 it is plain."""
    count = int(vertex_part.max()) + 1
    if not len(tail):
        return np.zeros(count)
    size = np.bincount(vertex_part[mesh.faces[:, 0]], face_areas(mesh), count)
    start, end = mesh.vertices[tail], mesh.vertices[head]
    hole = np.unique(connected_labels(len(vertex_part), tail, head)[tail], return_inverse=True)[1]
    middle = np.column_stack([np.bincount(hole, axis) / np.bincount(hole) for axis in (start + end).T / 2])[hole]
    opening = np.bincount(vertex_part[tail], norms(np.cross(start - middle, end - middle)) / 2, count)
    edge = np.bincount(vertex_part[tail], norms(end - start), count)
    return np.asarray(np.maximum(opening / (_PINHOLES * size), (edge / (_CRACKS * np.sqrt(size))) ** 2))


def turned_outwards(mesh: Mesh, faces: Ints, part: Ints) -> Body:
    """The body that the given faces of the model make. A shell inside another is a void, or buried in it."""
    own, flipped = part_of(mesh, faces), np.zeros(len(faces), bool)
    if not evenly_wound(own):
        faces = faces[~_shared_faces(own)]
        own = part_of(mesh, faces)
        flipped = _against_neighbours(own)
    shell = np.unique(part[faces], return_inverse=True)[1]
    even = _flip(own, flipped)
    volume = np.bincount(shell, _volumes(even))
    inward = volume < 0
    if len(volume) > 1:
        trusted = np.bincount(shell, flipped) == 0
        low, high = _boxes(own.vertices[own.faces.ravel()], np.repeat(shell, 3), len(volume))
        void = np.zeros(len(volume), bool)
        for inner in np.argsort(-abs(volume), kind="stable").tolist():
            around = np.flatnonzero((low < low[inner]).all(axis=1) & (high > high[inner]).all(axis=1))
            for outer in around[np.argsort(abs(volume[around]), kind="stable")].tolist():
                if _mostly_inside(part_of(own, shell == inner).vertices, part_of(own, shell == outer), share=1):
                    alike = trusted[inner] and trusted[outer] and inward[inner] == inward[outer]
                    buried = alike and abs(volume[inner]) < _MOST_OF * abs(volume[outer])
                    void[inner] = not void[outer] and not buried
                    break
        inward ^= void
    return Body(_flip(even, inward[shell]), faces, shell)


def _shared_faces(mesh: Mesh) -> Bools:
    """(m,) the faces that two welded shells have in common. Only one copy is left, so its border has three faces."""
    edge = edges(mesh)[1].ravel()
    uses, shared = np.bincount(edge), np.zeros(len(mesh.faces), bool)
    if not (uses[uses > 2] % 2).any():
        return shared
    patch = connected_labels(len(shared), *(side // 3 for side in shared_sides(mesh)))
    border = np.flatnonzero(uses[edge] != 2)
    borders = np.split(
        edge[border[np.argsort(patch[border // 3], kind="stable")]],
        np.bincount(patch[border // 3], minlength=patch.max() + 1).cumsum(),
    )
    dropped = []
    for each in np.argsort(np.bincount(patch, face_areas(mesh)), kind="stable").tolist():
        # A loose flap has free edges too, and goes the same way.
        if (uses[borders[each]] > 2).any() and (uses[borders[each]] % 2 == 1).all():
            np.subtract.at(uses, borders[each], 1)
            dropped.append(each)
    return np.isin(patch, dropped)


def _flip(mesh: Mesh, flipped: Bools) -> Mesh:
    return Mesh(mesh.vertices, np.where(flipped[:, None], mesh.faces[:, ::-1], mesh.faces))


def _volumes(mesh: Mesh) -> Floats:
    """(m,) signed volume between each face and the mesh's middle."""
    corner = mesh.vertices[mesh.faces[:, 0]] - mesh.vertices.mean(axis=0)
    return np.asarray(np.einsum("ij,ij->i", corner, area_vectors(mesh)) / 3)


def shared_sides(mesh: Mesh) -> tuple[Ints, Ints]:
    """The two sides, as 3 x face + side, of each edge that has exactly two faces."""
    edge = edges(mesh)[1].ravel()
    sides = np.flatnonzero(np.bincount(edge)[edge] == 2)
    first, second = sides[np.argsort(edge[sides], kind="stable")].reshape(-1, 2).T
    return first, second


def _against_neighbours(mesh: Mesh) -> Bools:
    """(m,) the fewest faces to flip so that neighbours agree."""
    count, (first, second) = len(mesh.faces), shared_sides(mesh)
    clash = mesh.faces.ravel()[first] == mesh.faces.ravel()[second]
    if not clash.any():
        return np.zeros(count, bool)
    # Each face stands twice, as it is and flipped. Those that agree are linked.
    one, other = first // 3, second // 3
    label = connected_labels(
        2 * count, np.append(one, one + count), np.append(other + count * clash, other + count * ~clash)
    )
    votes = np.bincount(label[:count], minlength=label.max() + 1) + np.arange(label.max() + 1) / (2 * count + 1)
    return np.asarray(votes[label[:count]] < votes[label[count:]])


def _boxes(points: Floats, group: Ints, count: int) -> tuple[Floats, Floats]:
    """(count, 3) lowest and highest corners. Every group has a point."""
    order = np.argsort(group, kind="stable")
    first, ordered = np.searchsorted(group[order], np.arange(count)), points[order]
    return np.minimum.reduceat(ordered, first), np.maximum.reduceat(ordered, first)


def _overlapping(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    first, second = overlapping_ranges(low[:, 0], high[:, 0])
    meet = ((low[first] <= high[second]) & (low[second] <= high[first])).all(axis=1)
    return first[meet], second[meet]


def overlapping_ranges(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Each pair of the (n,) ranges that overlap, once."""
    order = np.argsort(low, kind="stable")
    first, place = expand(np.searchsorted(low[order], high[order], "right") - np.arange(1, len(low) + 1))
    return order[first], order[first + 1 + place]


def _mostly_inside(points: Floats, shells: Mesh, share: float = _MOSTLY) -> bool:
    """Whether that share of some of the (n, 3) points has an odd number of faces straight above it."""
    corners = shells.vertices[shells.faces.T]
    xy = corners[..., 0] + 1j * corners[..., 1]
    left, right = xy.real.min(axis=0), xy.real.max(axis=0)
    inside = []
    for x, y, z in points[:: -(-len(points) // _PROBES)] + (1.3e-6, 0.7e-6, 0):  # off the model's own edges
        near = np.flatnonzero((left < x) & (right > x))
        spoke = xy[:, near] - complex(x, y)
        weight = (spoke[[1, 2, 0]].conj() * spoke[[2, 0, 1]]).imag
        over = (weight > 0).all(axis=0) | (weight < 0).all(axis=0)
        height = (weight[:, over] * corners[:, near[over], 2]).sum(axis=0) / weight[:, over].sum(axis=0)
        inside.append(np.count_nonzero(height > z) % 2)
    return bool(np.mean(inside) >= share)
