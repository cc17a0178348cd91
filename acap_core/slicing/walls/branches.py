"""Cutting an island of any shape into ribbons, along the triangles that span it (its chordal axis)."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from ...geometry.arrays import Floats, Ints, offsets
from ...geometry.topology import connected_labels
from .outlines import Island
from .plane import Line, along, area, at_stops, columns, cross, dense, sides_of, unit
from .ribbons import Ribbon, around_middle, between

# A branch with less area than this, in squares on its root, only thickens the wall. Each is tried in turn.
_BUMPS = (0.4, 0.2, 0.0)
_MISSED = 0.03  # share of an island's area by which its ribbons may differ from it
_NECK = 2.5  # a branch that opens into an area this many times as wide ends there
_FEW_POINTS = 300  # a short outline gets this many, as they cost little
_ROUNDS = 4  # of halving the sides that no triangle has
_NUDGE = 1e-4  # path widths
_BLUNT = 0.25  # path widths that may be cut off the end of a strip, to make it square
_MOST_TRIED = 100  # points among which the corners of such an end are sought


@dataclass(frozen=True, eq=False)
class Branch:
    """A ribbon, and where it meets an earlier one of its layer."""

    ribbon: Ribbon
    root: complex = 0


@dataclass(frozen=True, eq=False)
class _Triangles:
    """Anticlockwise. Side 3t + j runs from corner j of triangle t to its next corner."""

    points: Line
    on_outer: int  # so many of the first points lie on the outer loop
    tail: Ints  # (3m,) the point at which each side starts
    facing: Ints  # (3m,) the neighbour's side, or -1 on the outline

    @property
    def corners(self) -> Line:
        return self.points[self.tail].reshape(-1, 3)

    @property
    def areas(self) -> Floats:
        a, b, c = self.corners.T
        return cross(b - a, c - a) / 2

    @property
    def lengths(self) -> Floats:
        return np.abs(self.corners[:, [1, 2, 0]] - self.corners).ravel()

    @property
    def circles(self) -> Floats:
        """(m,) diameter of the empty circle through each triangle's corners: how much room there is."""
        return np.asarray(self.lengths.reshape(-1, 3).prod(axis=1) / np.maximum(2 * self.areas, 1e-30))


def widest_circle(island: Island, width: float) -> float:
    """The diameter in mm of about the largest circle inside an island."""
    triangles = _triangulate(island, max(island.thickness / 2, width), width)
    # The circle of a flat triangle may bulge out between the outline's points.
    return float(np.minimum(triangles.circles, 1.16 * triangles.lengths.reshape(-1, 3).max(axis=1)).max(initial=0))


def branches_of(island: Island, width: float, widest: float) -> list[Branch]:
    """Ribbons that cover the island, the largest first. One bead may be up to `widest` mm wide."""
    spacing = min(1.5 * max(island.thickness, width), 3 * width, 2 * island.area / island.thickness / _FEW_POINTS)
    triangles = _triangulate(island, max(spacing, width / 2), width)
    if not len(triangles.tail):
        return []
    tries = []
    for bump in _BUMPS:
        branches = _branches(triangles, bump, width, widest)
        # Ribbons that fold or leave the island have more area than it has.
        tries.append((abs(sum(np.abs(branch.ribbon.areas).sum() for branch in branches) - island.area), branches))
        if tries[-1][0] < _MISSED * island.area + width**2:
            break
    return min(tries, key=lambda each: each[0])[1]


def _branches(triangles: _Triangles, bump: float, width: float, widest: float) -> list[Branch]:
    joined, axis, bumps = _cut_forks(triangles, bump, width)
    sides = np.flatnonzero(joined >= 0)
    piece = connected_labels(len(joined) // 3, sides // 3, joined[sides] // 3)
    sides = np.flatnonzero(axis >= 0)
    chain = connected_labels(len(piece), sides // 3, axis[sides] // 3)
    # Each piece is walked from an end of its axis, if it has one.
    on_axis = np.flatnonzero(~np.isin(chain, chain[bumps]))
    on_axis = on_axis[np.argsort((axis >= 0).reshape(-1, 3).sum(axis=1)[on_axis], kind="stable")]
    starts = on_axis[np.unique(piece[on_axis], return_index=True)[1]]

    cuts = np.flatnonzero(triangles.facing != joined)
    roots = (triangles.points[triangles.tail[cuts]] + triangles.points[triangles.tail[triangles.facing[cuts]]]) / 2
    neighbours: dict[int, list[tuple[int, complex]]] = {}
    for one, other, root in zip(piece[cuts // 3].tolist(), piece[triangles.facing[cuts] // 3].tolist(), roots.tolist()):
        neighbours.setdefault(one, []).append((other, root))
    sizes = np.bincount(piece, triangles.areas)
    found = {int(sizes.argmax()): 0j}
    order = list(found)
    for each in order:
        for other, root in neighbours.get(each, ()):
            if other not in found:
                found[other] = root
                order.append(other)
    walker = _Walker(triangles.points, triangles.tail.tolist(), joined.tolist(), axis.tolist(), width, widest)
    return [Branch(walker.ribbon(int(starts[each])), found[each]) for each in order if sizes[each] > _NUDGE * width**2]


def _triangulate(island: Island, spacing: float, width: float) -> _Triangles:
    """Delaunay's triangles on points of the outline, less those outside it."""
    loops = [dense(loop, spacing) for loop in island.loops]
    centre, size = island.outer.mean(), np.abs(island.outer - island.outer[0]).max()
    for attempt in range(_ROUNDS):
        points, following = sides_of(loops, _NUDGE * width)
        count, bounds = len(points), offsets(np.array([len(loop) - 1 for loop in loops]))
        mesh = Delaunay(columns(np.append(points - centre, 4 * size * np.array([1, 1j, -1, -1j]))))
        corners = mesh.simplices.astype(np.int64)
        missing = np.ones(count, bool)
        missing[corners[np.append(following, [-1] * 4)[corners] == corners[:, [1, 2, 0]]]] = False
        if not missing.any() or attempt == _ROUNDS - 1:
            break
        loops = [
            at_stops(loop, np.sort(np.append(np.arange(len(loop)), np.flatnonzero(own) + 0.5)))
            for loop, own in zip(loops, np.split(missing, bounds[1:-1]), strict=True)
        ]
    kept = np.flatnonzero((corners < count).all(axis=1))
    at = corners[kept]
    onward = (points[following] - points)[at].conj()
    back, inward = (points[np.argsort(following)] - points)[at], points[at].mean(axis=1, keepdims=True) - points[at]
    inside = np.angle(inward * onward) % (2 * np.pi) < np.angle(back * onward) % (2 * np.pi)
    kept = kept[inside.sum(axis=1) >= 2]

    number = np.full(len(corners) + 1, -1)  # the spare item serves index -1
    number[kept] = np.arange(len(kept))
    corners, beyond = corners[kept], number[mesh.neighbors[kept][:, [2, 0, 1]]].ravel()
    side = (corners[beyond] == corners[:, [1, 2, 0]].reshape(-1, 1)).argmax(axis=1)
    return _Triangles(points, int(bounds[1]), corners.ravel(), np.where(beyond < 0, -1, 3 * beyond + side))


def _cut_forks(triangles: _Triangles, bump: float, width: float) -> tuple[Ints, Ints, Ints]:
    """At each fork the smallest branch is cut off, or is kept as a bump on the other two.

    Returns `facing` without the cuts, the same without the bumps either, and one triangle of each bump.
    """
    joined, axis, lengths = triangles.facing.copy(), triangles.facing.tolist(), triangles.lengths.tolist()
    counts = (triangles.facing >= 0).reshape(-1, 3).sum(axis=1)
    sizes, left, done, bumps = triangles.areas.tolist(), counts.tolist(), [False] * len(counts), []
    room = triangles.circles.tolist()
    ends = sorted((sizes[each], each) for each in np.flatnonzero(counts == 1).tolist())
    while ends:
        size, each = heapq.heappop(ends)
        if left[each] != 1:
            continue
        side = next(side for side in range(3 * each, 3 * each + 3) if axis[side] >= 0 and not done[axis[side] // 3])
        other = axis[side]
        parent, done[each] = other // 3, True
        fork = left[parent] == 3
        left[parent] -= 1
        large = size > max(bump * lengths[side] ** 2, width * lengths[side] / 2)
        cut = large and (fork or room[parent] > _NECK * (lengths[side] + width))
        if fork or cut:
            axis[side] = axis[other] = -1
        if cut:
            joined[side] = joined[other] = -1
        else:
            sizes[parent] += size
            bumps += [each] * fork
        if left[parent] == 1:
            heapq.heappush(ends, (sizes[parent], parent))
    # The forks that remain lie between holes. The ring along the outside stays whole.
    for each in np.flatnonzero(np.array(left) == 3).tolist():
        sides = range(3 * each, 3 * each + 3)
        if all(axis[side] >= 0 for side in sides):
            side = min(sides, key=lambda side: (triangles.tail[_turned(side, 2)] >= triangles.on_outer, lengths[side]))
            other = axis[side]
            axis[side] = axis[other] = joined[side] = joined[other] = -1
    return joined, np.array(axis), np.array(bumps, np.int64)


def _turned(side: int, by: int) -> int:
    """The side that comes `by` places later in the same triangle."""
    return side - side % 3 + (side + by) % 3


@dataclass(frozen=True, eq=False)
class _Walker:
    """Makes a ribbon of each chain of triangles."""

    points: Line
    tail: list[int]
    joined: list[int]
    axis: list[int]
    width: float
    widest: float

    def outline(self, *sides: int) -> list[int]:
        """The points after the start of some consecutive sides, round any bump on them."""
        waiting, found = list(sides[::-1]), []
        while waiting:
            side = waiting.pop()
            if (other := self.joined[side]) < 0:
                found.append(self.tail[_turned(side, 1)])
            else:
                waiting += [_turned(other, 2), _turned(other, 1)]
        return found

    def ribbon(self, start: int) -> Ribbon:
        """The ribbon whose axis starts at a triangle."""
        exits = [side for side in range(3 * start, 3 * start + 3) if self.axis[side] >= 0]
        if not exits:
            around = self.outline(3 * start, 3 * start + 1, 3 * start + 2)
            return around_middle(self.points[around[-1:] + around], self.width)[0]
        side = exits[0]
        right, left, rungs = [self.tail[side]], [self.tail[_turned(side, 1)]], [(0, 0)]
        while True:
            entry = self.axis[side]
            first, second = _turned(entry, 1), _turned(entry, 2)
            if self.axis[first] >= 0:
                side = first
                left += [*self.outline(second)[-2::-1], self.tail[second]]
            elif self.axis[second] >= 0:
                side = second
                right += self.outline(first)
            else:
                break
            rungs.append((len(right) - 1, len(left) - 1))
            if side == exits[0]:
                return self._between(self.points[right], self.points[left], np.array(rungs), True)
        far, near = self.outline(first, second)[:-1], self.outline(_turned(exits[0], 1), _turned(exits[0], 2))[:-1]
        loop = self.points[right + far + left[::-1] + near + right[:1]]
        on_right, on_left = np.array(rungs).T
        return self._strip(loop, on_right, len(right) + len(far) + len(left) - 1 - on_left)

    def _strip(self, loop: Line, right: Ints, left: Ints) -> Ribbon:
        """The ribbon of an area without a hole, whose rungs join the points `right` and `left` of its outline."""
        size, count = area(loop), len(loop) - 1
        if 2 * size / along(loop)[-1] > self.widest / 2:
            ribbon, suits = around_middle(loop, self.width)
            if suits and 2 * np.median(ribbon.thickness) > self.widest:
                return ribbon
        twice = np.append(loop[:-1], loop)
        last, right_end, left_end = _square_end(twice, right, left, size, self.width)
        first, left_start, right_start = _square_end(twice, left[::-1], right[::-1] + count, size, self.width)
        kept = slice(len(right) - 1 - first, last + 1)
        right_start -= count
        right, left = np.r_[right_start, right[kept], right_end], np.r_[left_start, left[kept], left_end]
        rungs = np.column_stack([right - right_start, left_start - left])
        rungs = np.minimum(np.maximum.accumulate(rungs), rungs[-1].clip(0))
        if not rungs[-1].any():
            return around_middle(loop, self.width)[0]
        right_edge = twice[(right_start + np.arange(rungs[-1, 0] + 1)) % count]
        return self._between(right_edge, twice[(left_start - np.arange(rungs[-1, 1] + 1)) % count], rungs, False)

    def _between(self, right: Line, left: Line, rungs: Ints, closed: bool) -> Ribbon:
        on_right, on_left = along(right)[rungs[:, 0]], along(left)[rungs[:, 1]]
        if on_left[-1] > on_right[-1]:  # the longer edge is the outer one
            right, left = left[::-1], right[::-1]
            on_right, on_left = on_left[-1] - on_left[::-1], on_right[-1] - on_right[::-1]
        reach = float(
            np.median(np.abs(np.interp(on_right, along(right), right) - np.interp(on_left, along(left), left)))
        )
        for share in (1.5, 0.5, 0.1):
            ribbon = between(right, left, on_right, on_left, closed, share * max(reach, self.width), self.width)
            if not ribbon.folded:
                break
        return ribbon.refined(self.width / 2)


def _square_end(outline: Line, right: Ints, left: Ints, size: float, width: float) -> tuple[int, int, int]:
    """The last of a strip's rungs to keep, and the two points of its outline that make a square end beyond it."""
    outline = outline - outline[0]
    swept = np.append(0, np.cumsum(cross(outline[:-1], outline[1:])))

    def beyond(a: Ints, b: Ints) -> Floats:
        return np.asarray(swept[b] - swept[a] + cross(outline[b], outline[a])) / 2

    across, middle = outline[left] - outline[right], (outline[left] + outline[right]) / 2
    near_end = beyond(right, left) <= np.minimum(np.abs(across) ** 2, size / 2)
    last = int(near_end.argmax()) if near_end.any() else len(right) - 1
    behind = np.flatnonzero(np.abs(middle[:last] - middle[last]) >= abs(across[last]))
    onward = middle[last] - middle[behind[-1]] if len(behind) else middle[-1] - middle[0]
    onward = unit(np.array([onward or -1j * across[last]]))[0]
    tried = np.arange(right[last], left[last] + 1)
    tried = tried[:: -(-len(tried) // _MOST_TRIED)]
    a, b = (tried[index] for index in np.triu_indices(len(tried)))
    chord, lost = (outline[b] - outline[a]) / onward, np.abs(beyond(a, b))
    score = np.where(
        lost <= _BLUNT * width * np.abs(chord).clip(0, 4 * width) + 1e-9,
        chord.imag - abs(chord.real) - lost / width,
        -np.inf,
    )
    best = int(score.argmax())
    return last, int(a[best]), int(b[best])
