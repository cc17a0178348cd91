"""The precedence graph on sets held as bit masks, its reduction, and the initial OPP graph."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Ints


class Deadlock(Exception):
    """Elements wait for each other, so no order can print them."""

    def __init__(self, node: int) -> None:
        super().__init__(f"element {node} waits for itself")
        self.node = node


@dataclass(frozen=True)
class Graph:
    """What may be printed when."""

    needs: list[int]  # per node, the mask of nodes that must be printed before it
    follows: list[list[int]]  # per node, the nodes that may come straight after it in one path

    def among(self, nodes: list[int]) -> "Graph":
        """The graph of the given rising `nodes`, numbered from 0. No path may lead out of them."""
        if len(nodes) == len(self.needs):
            return self
        number = {node: place for place, node in enumerate(nodes)}
        return Graph(
            [sum(1 << number[need] for need in bits(self.needs[node]) if need in number) for node in nodes],
            [[number[target] for target in self.follows[node]] for node in nodes],
        )


def bits(mask: int) -> Iterator[int]:
    """The members of a mask, highest first."""
    while mask:
        node = mask.bit_length() - 1
        mask ^= 1 << node
        yield node


def pair_array(pairs: list[tuple[int, int]]) -> Ints:
    """(k, 2), also for no pairs."""
    return np.array(pairs, np.int64).reshape(-1, 2)


def leaders_of(follows: list[list[int]]) -> list[list[int]]:
    """Per node, those that it may come straight after."""
    leaders: list[list[int]] = [[] for _ in follows]
    for node, targets in enumerate(follows):
        for target in targets:
            leaders[target].append(node)
    return leaders


def reduce_needs(needs: list[int]) -> tuple[list[int], list[int], list[int]]:
    """Per node, its direct needs (the Hasse diagram) and all its needs; and a valid order of the nodes."""
    direct, closure, order = [0] * len(needs), [0] * len(needs), []
    done = waiting = 0
    for root in range(len(needs)):
        stack = [] if done >> root & 1 else [root]
        while stack:
            node = stack[-1]
            waiting |= 1 << node
            if missing := needs[node] & ~done:
                if missing & waiting:
                    raise Deadlock(node)
                stack.append((missing & -missing).bit_length() - 1)
                continue
            rest, implied = needs[node], 0
            while rest:
                last = rest.bit_length() - 1
                implied |= closure[last]
                rest &= ~(implied | 1 << last)
            direct[node], closure[node] = needs[node] & ~implied, needs[node] | implied
            done |= 1 << node
            order.append(stack.pop())
    return direct, closure, order


def initial_patches(graph: Graph) -> tuple[list[list[int]], Graph]:
    """Runs of nodes that some best cover prints in one go, and the reduced graph between those runs.

    A node joins the run of the only node it may follow if nothing else may follow that one and it
    needs nothing more: moving it there from any other place never adds a path.
    """
    direct, closure, order = reduce_needs(graph.needs)
    # Two nodes cannot be neighbours in a path if the order is the reverse, or if a third lies between them.
    follows = [
        [to for to in targets if not (closure[node] >> to | (closure[to] ^ direct[to]) >> node) & 1]
        for node, targets in enumerate(graph.follows)
    ]
    leaders = leaders_of(follows)

    runs: list[list[int]] = []
    run_of = [0] * len(order)
    for node in order:
        leader = leaders[node][0] if len(leaders[node]) == 1 else -1
        if leader >= 0 and len(follows[leader]) == 1 and direct[node] == 1 << leader:
            run_of[node] = run_of[leader]
            runs[run_of[node]].append(node)
        else:
            run_of[node] = len(runs)
            runs.append([node])
    needs = [sum({1 << run_of[need] for need in bits(direct[run[0]])}) for run in runs]
    return runs, Graph(needs, [[run_of[target] for target in follows[run[-1]]] for run in runs])
