"""A lower bound on the number of paths.

A chain is a run of nodes in which each can only follow the one before. Whatever the order, the forks and joins
between chains cost some paths. Each break inside a chain costs one more, and the head forces breaks where chains
wait for each other. Leaving other chains out can only save breaks, so the fewest breaks of separate groups add up.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from ..geometry.arrays import Bools, Ints
from ..runtime.progress import Tick
from .graph import Graph, bits, leaders_of

_LARGEST_TABLE = 4_000_000  # nodes x chains
_MOST_CHAINS = 32  # in a group
_MOST_STATES = 20_000  # of one round; comparing them takes 100 MB
_ROUND_STEPS, _PAIRS_PER_STEP = 60, 8000  # so that a step takes about as long here as in the search


def paths_in_any_order(graph: Graph) -> int:
    """Paths needed if the order did not matter."""
    count = len(graph.follows)
    targets = np.array([target for targets in graph.follows for target in targets], np.int32)
    rows = np.cumsum([0, *map(len, graph.follows)])
    matching = maximum_bipartite_matching(csr_matrix((np.ones(len(targets)), targets, rows), shape=(count, count)))
    return int((matching < 0).sum())


def forced_breaks(graph: Graph, order: list[int], enough: int, budget: int, tick: Tick) -> int:
    """Breaks inside chains that no order avoids. `order` is a valid one. Stops at `enough`, or after `budget` steps."""
    chains = _chains(graph, order)
    if len(chains) < 2 or len(chains) * len(order) > _LARGEST_TABLE:
        return 0
    waits = _waits(graph, order, chains)
    # How much of one chain waits for another, without waiting for all of it from the start.
    entangled = np.array([(table[-1] - table[0]) for table in waits], float)
    entangled = np.minimum(entangled, entangled.T)
    np.fill_diagonal(entangled, 0)
    groups, breaks = [[chain] for chain in range(len(chains))], [0] * len(chains)
    while budget > 0 and sum(breaks) < enough and entangled.any():
        tick()
        # Small groups first, so that the budget is spread over the whole print.
        sizes = np.array([len(group) for group in groups])
        worth = entangled / (sizes[:, None] + sizes).clip(1) ** 3
        one, other = np.unravel_index(worth.argmax(), worth.shape)
        joined = groups[one] + groups[other]
        entangled[one, other] = entangled[other, one] = 0
        if len(joined) > _MOST_CHAINS:
            continue
        found, steps = _fewest_breaks([waits[chain][:, joined] for chain in joined], budget // 2)
        budget -= steps
        if found >= breaks[one] + breaks[other]:
            groups[one], groups[other], breaks[one], breaks[other] = joined, [], found, 0
            entangled[one] = entangled[:, one] = entangled[one] + entangled[other]
            entangled[other] = entangled[:, other] = 0
    return sum(breaks)


def _chains(graph: Graph, order: list[int]) -> list[list[int]]:
    """The chains of more than one node."""
    leaders = leaders_of(graph.follows)
    by_last: dict[int, list[int]] = {}
    for node in order:
        leader = leaders[node][0] if len(leaders[node]) == 1 else -1
        only_way = leader >= 0 and len(graph.follows[leader]) == 1 and graph.needs[node] >> leader & 1
        by_last[node] = by_last.pop(leader) if only_way else []
        by_last[node].append(node)
    return [chain for chain in by_last.values() if len(chain) > 1]


def _waits(graph: Graph, order: list[int], chains: list[list[int]]) -> list[Ints]:
    """Per chain, (its nodes, chains): how many nodes of each chain are printed by the time that this node is."""
    printed = np.zeros((len(order), len(chains)), np.int64)
    for number, chain in enumerate(chains):
        printed[chain, number] = np.arange(1, len(chain) + 1)
    for node in order:
        printed[node] = printed[[node, *bits(graph.needs[node])]].max(axis=0)
    return [printed[chain] for chain in chains]


def _fewest_breaks(waits: list[Ints], budget: int) -> tuple[int, int]:
    """The fewest breaks in a group of chains, or as many as `budget` steps prove; and the steps taken.

    A state says how far each chain is printed. Each round tries one more break in every state.
    """
    count, lengths = len(waits), np.array([len(table) for table in waits], np.int64)
    # reach[other, n, chain]: how far `chain` can be printed when n nodes of `other` are.
    reach = np.empty((count, lengths.max() + 1, count), np.int64)
    for chain, table in enumerate(waits):
        for other in range(count):
            reach[other, :, chain] = np.searchsorted(table[:, other], np.arange(reach.shape[1]), "right")
        reach[chain, :, chain] = lengths[chain]

    states, breaks, steps = np.zeros((1, count), np.int64), 0, 0
    while True:
        # To finish a chain costs no break and never does harm.
        while True:
            furthest = reach[0, states[:, 0]]
            for other in range(1, count):
                np.minimum(furthest, reach[other, states[:, other]], out=furthest)
            finishes = (furthest == lengths) & (states < lengths)
            if not finishes.any():
                break
            states = np.where(finishes, lengths, states)
        if (states == lengths).all(axis=1).any():
            return breaks, steps
        breaks += 1
        steps += _steps_for(len(states))
        best = _unbeaten(states)
        states, furthest = states[best], furthest[best]
        state, moved = np.nonzero(furthest > states)
        if len(state) > _MOST_STATES or steps + _steps_for(len(state)) > budget:
            return breaks, steps
        states = states[state]
        states[np.arange(len(state)), moved] = furthest[state, moved]


def _steps_for(states: int) -> int:
    """What a round costs, in steps of the search for a cover. Comparing the states grows with their square."""
    return _ROUND_STEPS + states // 2 + states**2 // _PAIRS_PER_STEP


def _unbeaten(states: Ints) -> Bools:
    """Which of the (n, k) states no other one equals or passes in every chain. Of equal ones, the first stays."""
    order = np.lexsort(-states.T)
    distinct = order[np.append(True, np.diff(states[order], axis=0).any(axis=1))]
    rivals = np.full((len(distinct), (len(distinct) + 7) // 8), 255, np.uint8)
    for progress in states[distinct].T:
        values, which = np.unique(progress, return_inverse=True)
        rivals &= np.packbits(progress >= values[:, None], axis=1)[which]
    own = np.arange(len(distinct))
    rivals[own, own // 8] ^= (128 >> own % 8).astype(np.uint8)
    kept = np.zeros(len(states), bool)
    kept[distinct[~rivals.any(axis=1)]] = True
    return kept
