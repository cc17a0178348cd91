"""The precedence-constrained minimum path cover, by beam search over printed sets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ..runtime.progress import Tick
from .bound import forced_breaks, paths_in_any_order
from .graph import Graph, bits, leaders_of
from .groups import separate_groups

Paths = tuple[tuple[int, ...], ...]
Cost = Callable[[int, int, bool], float]
"""Waste in going from one node to the next: within a path (True) or by a transfer (False)."""

_WIDEST_BEAM = 2000
_NARROW_BEAM = 4
_NARROW_STEPS = 30_000
_RIVALS_PER_STEP = 6  # comparing so many takes about as long as one step


@dataclass(frozen=True)
class Cover:
    """The fewest paths found."""

    paths: Paths  # in print order
    lower_bound: int  # equal to the number of paths when that is proven minimal


class _State(NamedTuple):
    printed: int
    ready: int  # nodes whose needs are all printed
    cost: float
    paths: Paths


def minimum_cover(
    graph: Graph, budget: int, cost: Cost | None = None, tick: Tick | None = None, prove: bool = True
) -> Cover:
    """Cover an acyclic graph. The search takes about `budget` steps; beyond that it turns greedy.

    Without `prove`, the slow search that allows for side entries is left out.
    """
    waste, paths, bound = cost or (lambda *_: 0.0), list[tuple[int, ...]](), 0
    for nodes in separate_groups(graph, lambda source, target: waste(source, target, False)):
        search = _CoverSearch(graph.among(nodes), _renumbered(waste, nodes), tick or (lambda: None))
        cover = _cover_group(search, budget * len(nodes) // len(graph.needs), prove)
        paths += [tuple(nodes[node] for node in path) for path in cover.paths]
        bound += cover.lower_bound
    return Cover(tuple(paths), bound)


def _renumbered(cost: Cost, nodes: list[int]) -> Cost:
    return lambda source, target, joined: cost(nodes[source], nodes[target], joined)


def _cover_group(search: "_CoverSearch", budget: int, prove: bool) -> Cover:
    graph = search.graph
    if len(graph.needs) == 1:
        return Cover(((0,),), 1)
    best, _ = search.run(1, careful=False)
    bound = paths_in_any_order(graph)
    if bound < len(best):
        order = [node for path in best for node in path]
        bound += forced_breaks(graph, order, len(best) - bound, budget, search.tick)
    budget = int(budget / (1 + (len(graph.needs) / 1800) ** 2))  # longer masks make each step slower
    steps = search.steps
    width = int(np.clip(budget // steps, 1, _WIDEST_BEAM))
    # A narrow beam mostly reaches the bound already. It runs in any case, as it also shortens the transfers.
    for beam in dict.fromkeys([min(max(_NARROW_STEPS // steps, _NARROW_BEAM), width), width]):
        found, exhausted = search.run(beam, careful=False)
        best, bound = min(found, best, key=len), max(bound, 0 if search.side_entries else exhausted)
        if len(best) == bound:
            break
    if prove and search.side_entries and bound < len(best):
        found, exhausted = search.run(width, careful=True, give_up=search.steps + budget // 2)
        bound = max(bound, exhausted)
        if found and len(found) < len(best):
            best = found
    return Cover(best, bound)


class _CoverSearch:
    """Breadth-first search in which one step prints one whole path.

    It is nearly always best to extend a path as far as it goes and to prefer a printed set that contains
    another. The exception is a side entry: a node that may follow one it does not need. Printing it early
    can split a later path, so only a careful search, which allows for that, proves a minimum there.
    """

    def __init__(self, graph: Graph, cost: Cost, tick: Tick) -> None:
        self.graph, self.cost, self.tick, self.steps = graph, cost, tick, 1
        self.unlocks: list[list[int]] = [[] for _ in graph.needs]
        self.side_entries: dict[int, int] = {}
        for node, needs in enumerate(graph.needs):
            # What another of its needs waits for is never the last to be printed.
            earlier = reduce(or_, (graph.needs[need] for need in bits(needs)), 0)
            for need in bits(needs & ~earlier):
                self.unlocks[need].append(node)
            for target in graph.follows[node]:
                if not graph.needs[target] >> node & 1:
                    self.side_entries[target] = self.side_entries.get(target, 0) | 1 << node
        self.onward = [[(to, cost(node, to, True)) for to in targets] for node, targets in enumerate(graph.follows)]
        leaders = leaders_of(graph.follows)
        # The last node of each chain: a run in which each node can only follow the one before.
        self.chain_ends = sum(
            1 << node for node, to in enumerate(graph.follows) if len(to) != 1 or len(leaders[to[0]]) > 1
        )

    def run(self, width: int, careful: bool, give_up: int | None = None) -> tuple[Paths, int]:
        """The best cover found, and the path count up to which no state was left out."""
        everything = (1 << len(self.graph.needs)) - 1
        beam = [_State(0, sum(1 << node for node, needs in enumerate(self.graph.needs) if not needs), 0.0, ())]
        exhausted, complete = 0, True
        while True:
            exhausted += complete
            reached: dict[int, _State] = {}
            finished = []
            for state in beam:
                self.tick()
                for after in self._next_states(state, careful):
                    if after.printed == everything:
                        finished.append(after)
                    elif after.printed not in reached or after.cost < reached[after.printed].cost:
                        reached[after.printed] = after
                    if give_up and self.steps > give_up:
                        return (), exhausted
            if finished:
                return min(finished, key=lambda state: state.cost).paths, exhausted
            beam, whole = self._prune(list(reached.values()), width, careful)
            complete &= whole
            if careful and not complete:
                return (), exhausted + 1

    def _next_states(self, state: _State, careful: bool) -> Iterator[_State]:
        """The states after one more path."""
        needs, unlocks, onward = self.graph.needs, self.unlocks, self.onward
        last = state.paths[-1][-1] if state.paths else -1
        stack: list[tuple[int, int, int, float, list[int]]] = [
            (node, state.printed, state.ready, state.cost + (self.cost(last, node, False) if last >= 0 else 0), [])
            for node in bits(state.ready)
        ]
        forks = set()
        while stack:
            node, printed, ready, cost, path = stack.pop()
            while True:
                self.steps += 1
                path.append(node)
                printed |= 1 << node
                ready ^= 1 << node
                for other in unlocks[node]:
                    if needs[other] & printed == needs[other]:
                        ready |= 1 << other
                options = [option for option in onward[node] if ready >> option[0] & 1]
                if not options or (careful and all(self.side_entries.get(to, 0) & ~printed for to, _ in options)):
                    yield _State(printed, ready, cost, (*state.paths, tuple(path)))
                    if not options:
                        break
                if len(options) > 1:
                    if (printed, node) in forks:
                        break
                    forks.add((printed, node))
                    stack += [(to, printed, ready, cost + waste, path.copy()) for to, waste in options[1:]]
                node = options[0][0]
                cost += options[0][1]

    def _prune(self, states: list[_State], width: int, careful: bool) -> tuple[list[_State], bool]:
        """The best states that no other one beats, and whether those were all.

        A chain that is not finished still costs a path, however little is left of it.
        """
        ends = self.chain_ends
        states.sort(key=lambda state: (-(state.printed & ends).bit_count(), -state.printed.bit_count(), state.cost))
        kept: list[_State] = []
        rivals: list[tuple[int, int]] = []
        for state in states:
            printed = state.printed
            self.steps += len(rivals) // _RIVALS_PER_STEP
            if any(printed & other == printed and early & printed == early for other, early in rivals):
                continue
            if len(kept) == width:
                return kept, False
            kept.append(state)
            entries = self.side_entries.items() if careful else ()
            self.steps += len(entries) // 4
            rivals.append((printed, sum(1 << node for node, leads in entries if leads & printed != leads) & printed))
        return kept, True
