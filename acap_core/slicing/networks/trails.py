"""One trail through a connected network of pieces.

The pieces are cut into spans at their junctions. Loose ends are paired along the shortest ways through the network,
and those ways are run a second time (the route inspection problem). That leaves at most one open trail and some
loops, which are spliced into it where they touch.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...geometry.arrays import Floats, Ints, norms
from ..tolerances import SAME
from .matching import pair_up

# All in path widths.
_CLOSING = 1.2  # longest way that is added only to turn an open trail into a contour
_STEADY_END = 2.0  # longest detour that is accepted to keep an end where it was one layer lower
_HEADING = 0.1  # how far into a span its direction is read
_LINK_COST = 1.5  # a link adds material, and a second pass only time
FREE = -1
_SHORT_OF_MIDDLE = 0.45  # of an edge, so that its two ends do not cross


@dataclass(frozen=True, eq=False)
class Piece:
    """One polyline of a network."""

    points: Floats  # (n, 3)
    along: Floats  # (n,) horizontal mm
    closed: bool

    def at(self, along: float) -> Floats:
        """(3,) the place `along` mm from the start."""
        row = min(max(int(self.along.searchsorted(along)), 1), len(self.along) - 1)
        start, end = self.along[row - 1], self.along[row]
        share = (along - start) / (end - start) if end > start else 0.0
        return np.asarray(self.points[row - 1] + share * (self.points[row] - self.points[row - 1]))

    def between(self, start: float, end: float) -> Floats:
        """(k, 3) the polyline from `start` to `end`, in either direction."""
        if start > end:
            return self.between(end, start)[::-1]
        inner = self.points[self.along.searchsorted(start, "right") : self.along.searchsorted(end)]
        return np.concatenate([self.at(start)[None], inner, self.at(end)[None]])


@dataclass
class _SpanGraph:
    """Spans and links between nodes. Edge e has the halves 2e and 2e + 1, one at each of its ends."""

    piece: list[Piece] = field(default_factory=list)  # by edge
    node: list[int] = field(default_factory=list)  # by half
    along: list[float] = field(default_factory=list)  # by half
    mate: list[int] = field(default_factory=list)  # by half: the half on which the trail goes on, or FREE
    twice: set[int] = field(default_factory=set)  # edges that have a twin

    def add(self, piece: Piece, nodes: tuple[int, int], along: tuple[float, float]) -> None:
        self.piece.append(piece)
        self.node += nodes
        self.along += along
        self.mate += (FREE, FREE)

    def pair(self, half: int, other: int) -> None:
        if half != FREE:
            self.mate[half] = other
        if other != FREE:
            self.mate[other] = half

    def length(self, edge: int) -> float:
        return self.along[2 * edge + 1] - self.along[2 * edge]

    def inset(self, half: int, depth: float) -> float:
        """Where on its piece a half lies once it has moved `depth` mm into its edge, short of the middle."""
        return self.along[half] + min(depth, _SHORT_OF_MIDDLE * self.length(half // 2)) * (-1 if half % 2 else 1)

    def place(self, half: int, depth: float = 0.0) -> Floats:
        return self.piece[half // 2].at(self.inset(half, depth))

    def walk(self, half: int) -> list[int]:
        """The halves by which a trail that starts with `half` enters its edges."""
        halves = [half]
        while (half := self.mate[half ^ 1]) not in (FREE, halves[0]):
            halves.append(half)
        return halves


Link = tuple[int, int, float]  # two nodes and the gap between them


def single_trail(
    pieces: list[Piece], piece: Ints, along: Floats, width: float, ends_below: Floats
) -> tuple[Floats, bool]:
    """The (n, 3) trail over all pieces, and whether it is closed.

    `piece` and `along` are the (k, 2) junctions. Where there is a choice, the trail ends near the (e, 3) `ends_below`.
    """
    graph, places, links = _cut(pieces, piece, along, width)
    _pair_ends(graph, places, links, width, ends_below)
    trims = _splice_loops(graph, links, width)
    closed = FREE not in graph.mate
    stretches = [
        graph.piece[half // 2].between(graph.inset(half, trims[half]), graph.inset(half ^ 1, trims[half ^ 1]))
        for half in graph.walk(0 if closed else graph.mate.index(FREE))
    ]
    return np.concatenate([*stretches, stretches[0][:1]] if closed else stretches), closed


def _cut(pieces: list[Piece], piece: Ints, along: Floats, width: float) -> tuple[_SpanGraph, Floats, list[Link]]:
    """The spans, mated as they lie in their pieces; the (v, 3) nodes; and the links, shortest first."""
    stations: list[list[tuple[float, int]]] = [[] for _ in pieces]
    for side, (number, position) in enumerate(zip(piece.ravel().tolist(), along.ravel().tolist(), strict=True)):
        stations[number].append((position, side))
    graph, node_of = _SpanGraph(), [0] * piece.size
    places: list[Floats] = []
    for line, stops in zip(pieces, stations, strict=True):
        length, first = float(line.along[-1]), len(places)
        cuts = [0.0]
        last_sides = []
        for position, side in sorted(stops):
            if length - position < min(SAME * width, position):
                last_sides.append(side)
                continue
            if position - cuts[-1] >= SAME * width:
                cuts.append(position)
            node_of[side] = first + len(cuts) - 1
        nodes = [*range(first, first + len(cuts)), first if line.closed else first + len(cuts)]
        for side in last_sides:
            node_of[side] = nodes[-1]
        cuts.append(length)
        places += [line.at(position) for position in (cuts[:-1] if line.closed else cuts)]
        first_half = len(graph.node)
        for span in range(len(cuts) - 1):
            graph.add(line, (nodes[span], nodes[span + 1]), (cuts[span], cuts[span + 1]))
            if span:
                graph.pair(len(graph.node) - 3, len(graph.node) - 2)
        if line.closed:
            graph.pair(first_half, len(graph.node) - 1)
    points = np.array(places)
    joined = np.array(sorted({(min(pair), max(pair)) for pair in zip(node_of[::2], node_of[1::2], strict=True)}))
    gaps = norms(points[joined[:, 0], :2] - points[joined[:, 1], :2])
    links = [(a, b, gap) for (a, b), gap in zip(joined.tolist(), gaps.tolist(), strict=True) if a != b]
    return graph, points, sorted(links, key=lambda link: round(link[2], 4))


def _pair_ends(graph: _SpanGraph, places: Floats, links: list[Link], width: float, ends_below: Floats) -> None:
    """Add the links and second passes that leave two loose ends at most."""
    loose = [half for half, mate in enumerate(graph.mate) if mate == FREE]
    if not loose:
        return
    cheapest: dict[tuple[int, int], tuple[float, int]] = {(a, b): (_LINK_COST * gap, FREE) for a, b, gap in links}
    for edge in range(len(graph.piece)):
        a, b = sorted(graph.node[2 * edge : 2 * edge + 2])
        cheapest[a, b] = min(cheapest.get((a, b), (np.inf, FREE)), (graph.length(edge), edge))
    costs = np.array([cost for cost, _ in cheapest.values()]) + 1e-6 * width
    ends = [graph.node[half] for half in loose]
    matrix = csr_matrix((costs, np.array(list(cheapest)).T), shape=(len(places),) * 2)
    distance, before = dijkstra(matrix, directed=False, indices=ends, return_predecessors=True)

    total = sum(graph.length(edge) for edge in range(len(graph.piece)))
    cost_as_end = np.full(len(ends), min(_CLOSING * width, total / 4) / 2)
    if len(ends_below) and len(ends) > 2:
        moved = np.linalg.norm(places[ends, None, :2] - ends_below[:, :2], axis=2).min(axis=1)
        cost_as_end += _STEADY_END * width / 2 * moved / (moved + width)
    added: set[tuple[int, int]] = set()
    for first, second in pair_up(distance[:, ends] / width, cost_as_end / width):
        node = ends[second]
        while node != ends[first]:
            previous = int(before[first, node])
            # Two ways over the same edge cancel, so no span is run more than twice.
            added ^= {(min(node, previous), max(node, previous))}
            node = previous

    for a, b in sorted(added):
        loose += (len(graph.node), len(graph.node) + 1)
        edge = cheapest[a, b][1]
        if edge == FREE:
            gap = float(np.hypot(*(places[a, :2] - places[b, :2])))
            graph.add(Piece(places[[a, b]], np.array([0, gap]), False), (a, b), (0, gap))
        else:
            graph.twice |= {edge, len(graph.piece)}
            tail, head = 2 * edge, 2 * edge + 1
            graph.add(graph.piece[edge], (graph.node[tail], graph.node[head]), (graph.along[tail], graph.along[head]))
    waiting: dict[int, int] = {}
    for half in loose:
        if graph.node[half] in waiting:
            graph.pair(half, waiting.pop(graph.node[half]))
        else:
            waiting[graph.node[half]] = half


def _splice_loops(graph: _SpanGraph, links: list[Link], width: float) -> list[float]:
    """Merge every loop into a trail that it touches. Returns the mm to cut off at each half.

    Where a splice crosses a gap, the spans give up the length that its two crossings add, up to half a width each.
    """
    from scipy.cluster.hierarchy import DisjointSet

    trail = [FREE] * len(graph.piece)  # by edge: the half with which its trail or loop starts
    for start in sorted(range(len(graph.mate)), key=lambda half: graph.mate[half] != FREE):
        if trail[start // 2] == FREE:
            for half in graph.walk(start):
                trail[half // 2] = start
    merged = DisjointSet(trail)
    halves = defaultdict(list)
    for half, node in enumerate(graph.node):
        halves[node].append(half)
    trims = [0.0] * len(graph.mate)
    for a, b, gap in [*((node, node, 0.0) for node, here in halves.items() if len(here) > 2), *links]:
        for half, other in ((half, other) for half in halves[a] for other in halves[b]):
            if not merged.merge(trail[half // 2], trail[other // 2]):
                continue
            four = [half, graph.mate[half], other, graph.mate[other]]
            if FREE not in four:
                p, q, r, s = (graph.place(end, max(gap / 2, _HEADING * width)) for end in four)
                if np.linalg.norm([p - s, q - r], axis=1).sum() < np.linalg.norm([p - r, q - s], axis=1).sum() - 1e-6:
                    four[2:] = four[3], four[2]
                # The two passes of a span must stay alike, to be known as such.
                for end in four:
                    trims[end] = 0 if end // 2 in graph.twice else min(gap / 2, width / 4)
            graph.pair(four[0], four[2])
            graph.pair(four[1], four[3])
    return trims
