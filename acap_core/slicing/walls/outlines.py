"""The outlines of a body in each layer. Shells that overlap, and faces that cross, give one outline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats, Ints, offsets
from ...geometry.polylines import essential_points
from ...mesh.shells import Body, overlapping_ranges, vertex_normals
from ...runtime.progress import Tick
from ...settings import Settings
from ..heights import LayerHeights
from ..slicer import trace_levels
from .plane import Line, along, area, cross, flat, offset, sides_of, unit, winding

# All in path widths.
_FLUSH = 0.02  # shells this close to each other touch
_SPECK = 0.1  # an island or a hole that is smaller across is left out
_NUDGE = 1e-7

_THIN_RING = 0.7  # share of a ring's outer area that its hole takes, at least, if the wall is thin


@dataclass(frozen=True, eq=False)
class Island:
    """One connected area of a layer. The material lies to the left of each loop."""

    outer: Line
    holes: tuple[Line, ...] = ()
    pinched: bool = False  # a ring whose two sides pass through each other here and there

    @property
    def loops(self) -> tuple[Line, ...]:
        """The outer loop and the holes."""
        return (self.outer, *self.holes)

    @cached_property
    def area(self) -> float:
        """mm2 of material."""
        return abs(sum(map(area, self.loops)))

    @cached_property
    def thickness(self) -> float:
        """mm that it would measure across as an even strip."""
        return 2 * self.area / sum(float(along(loop)[-1]) for loop in self.loops)


def cut_islands(body: Body, heights: LayerHeights, settings: Settings, tick: Tick) -> dict[int, list[Island]]:
    """The islands of each layer that has any, from the lowest up."""
    width = settings.path_width
    with_normals = np.hstack([body.mesh.vertices, vertex_normals(body.mesh)[:, :2]])
    cut = trace_levels(with_normals, body.mesh.faces, body.mesh.vertices[:, 2], heights)[0]
    if not len(cut):
        return {}
    ends = np.zeros(len(cut.points), bool)
    ends[cut.starts[:-1]] = ends[cut.starts[1:] - 1] = True
    points, outward = flat(cut.points), flat(cut.points[:, 3:])
    turning = np.append(cross(outward[1:] + outward[:-1], np.diff(points)), 0)
    turning[cut.starts[1:] - 1] = 0
    forwards = np.add.reduceat(turning, cut.starts[:-1]) >= 0
    # The two sides of a very thin wall must not be straightened into each other.
    keep = essential_points(cut.points[:, :2], ends, min(settings.path_tolerance * width / 2, body.thickness / 20))
    lines = np.split(points[keep], offsets(keep.astype(np.int64))[cut.starts[1:-1]])
    levels, firsts = np.unique(cut.level, return_index=True)
    flush, islands = _FLUSH * width * bool(body.shell.any()), {}
    for level, members in zip(levels.tolist(), np.split(np.arange(len(cut)), firsts[1:]), strict=True):
        tick()
        directed = [(lines[each] if forwards[each] else lines[each][::-1], cut.closed[each]) for each in members]
        loops = [line for line, closed in directed if closed]
        loops += _closed_up([line for line, closed in directed if not closed])
        loops = [loop for loop in (_without_repeats(loop, width) for loop in loops) if len(loop) > 3]
        if found := _ring(loops, width) or _islands(_union(loops, flush, width), width):
            islands[level] = found
    return islands


def _without_repeats(loop: Line, width: float) -> Line:
    kept = loop[:-1][np.abs(loop[1:] - loop[:-1]) > 100 * _NUDGE * width]
    return np.concatenate([kept, kept[:1]])


def _closed_up(lines: list[Line]) -> list[Line]:
    """Loops of the curves that end at a pinhole, or where several faces share an edge: each leads to the nearest."""
    waiting, loops = sorted(lines, key=lambda line: -along(line)[-1]), []
    while waiting:
        chain = [waiting.pop(0)]
        while waiting:
            gaps = np.abs(np.array([line[0] for line in waiting]) - chain[-1][-1])
            if abs(chain[0][0] - chain[-1][-1]) <= gaps.min():
                break
            chain.append(waiting.pop(int(gaps.argmin())))
        loops.append(np.concatenate([*chain, chain[0][:1]]))
    return loops


def _ring(loops: list[Line], width: float) -> list[Island]:
    """The island of two loops that are the sides of one thin wall. It stays whole, even where they cross."""
    if len(loops) != 2:
        return []
    (inside, hole), (size, outer) = sorted(((area(loop), loop) for loop in loops), key=lambda pair: pair[0])
    if not _THIN_RING * size < -inside < size / _THIN_RING or not _concentric(outer, hole):
        return []
    side = _crossings(*sides_of([outer, hole], _NUDGE * width))[0]
    one, other = (side >= len(outer) - 1).reshape(2, -1)
    return [] if (one == other).any() else [Island(outer, (hole,), bool(len(side)) or -inside > size)]


def _concentric(outer: Line, hole: Line) -> bool:
    """Whether the boxes of two loops nearly agree."""
    one, other = (np.array([xy.real.min(), xy.imag.min(), xy.real.max(), xy.imag.max()]) for xy in (outer, hole))
    return bool(abs(one - other).max() < (1 - _THIN_RING) / 2 * max(one[2:] - one[:2]))


def _union(loops: list[Line], flush: float, width: float) -> list[Line]:
    """The loops between what no loop winds round and what some do. Loops `flush` mm apart count as overlapping."""
    if not loops:
        return []
    grown = [offset(loop, -flush * (1 + 0.01 * np.sin(n))) for n, loop in enumerate(loops)] if flush else loops
    if (parted := _uncrossed(grown, width)) is not None:
        loops = parted
    outlines = []
    longest = [int(np.abs(np.diff(loop)).argmax()) for loop in loops]
    tail, head = (np.array([loop[at + end] for loop, at in zip(loops, longest, strict=True)]) for end in (0, 1))
    on_right = winding(loops, (tail + head) / 2 - 1j * unit(head - tail) * 10 * _NUDGE * width)
    for loop, turns in zip(loops, on_right.tolist(), strict=True):
        # Where the two sides of a wall have passed through each other, it is inside out.
        if turns in (0, -1):
            outlines.append(loop if turns == 0 else loop[::-1])
    if parted is None or not flush:
        return outlines
    return [offset(loop, flush) if abs(area(loop)) > flush * along(loop)[-1] else loop for loop in outlines]


def _uncrossed(loops: list[Line], width: float) -> list[Line] | None:
    """Loops that turn into each other wherever these cross; None if none do."""
    tail, following = sides_of(loops, _NUDGE * width)
    side, share = _crossings(tail, following)
    if not len(side):
        return None
    # Each crossing becomes a point on both of its sides, and the two exchange what follows them.
    count = len(tail)
    points = np.append(tail, tail[side] + share * (tail[following] - tail)[side])
    order = np.lexsort((np.append(np.zeros(count), share), np.append(np.arange(count), side)))
    place, firsts = np.argsort(order), np.sort(following[following <= np.arange(count)])
    after = np.empty(len(order), np.int64)
    after[order] = np.roll(order, -1)
    after[order[np.append(place[firsts[1:]], len(order)) - 1]] = firsts
    after[count:] = np.roll(after[count:], len(side) // 2)
    steps, seen, parted = after.tolist(), [False] * len(after), []
    for start in range(len(steps)):
        walk = [start]
        while not seen[walk[-1]]:
            seen[walk[-1]] = True
            walk.append(steps[walk[-1]])
        if len(walk) > 3 and len(loop := _without_repeats(points[walk], width)) > 3:
            parted.append(loop)
    return parted or None


def _crossings(tail: Line, following: Ints) -> tuple[Ints, Floats]:
    """The sides that cross and how far along each: the first of every pair, then the second of every pair."""
    head = tail[following]
    one, other = overlapping_ranges(np.minimum(tail.real, head.real), np.maximum(tail.real, head.real))
    low, high = np.minimum(tail.imag, head.imag), np.maximum(tail.imag, head.imag)
    near = (low[one] <= high[other]) & (low[other] <= high[one]) & (following[one] != other) & (following[other] != one)
    one, other, span = one[near], other[near], head - tail
    turn, apart = cross(span[one], span[other]), tail[other] - tail[one]
    shares = np.array([cross(apart, span[other]), cross(apart, span[one])]) / np.where(turn == 0, 1e-300**0.5, turn)
    hit = ((shares > 0) & (shares < 1)).all(axis=0)
    return np.append(one[hit], other[hit]), shares[:, hit].ravel()


def _islands(loops: list[Line], width: float) -> list[Island]:
    """Each hole goes to the smallest outer loop around it."""
    sized = sorted(((area(loop), loop) for loop in loops), key=lambda pair: pair[0])
    holes = [loop for size, loop in sized if size < -((_SPECK * width) ** 2)]
    islands = []
    for outer in (loop for size, loop in sized if size > (_SPECK * width) ** 2):
        within = winding([outer], np.array([(hole[0] + hole[1]) / 2 for hole in holes], complex)) != 0
        islands.append(Island(outer, tuple(hole for hole, own in zip(holes, within, strict=True) if own)))
        holes = [hole for hole, own in zip(holes, within, strict=True) if not own]
    return [island for island in islands if island.area > 0]
