"""Pairing the loose ends of a network at the least cost."""

from functools import lru_cache

import numpy as np

from ...geometry.arrays import Floats

_UNITS = 1000  # per path width. Whole numbers make the matching exact, and layers that are alike share one answer
_NEIGHBOURS = 11  # nearest ends that each may be paired with; the time grows with the cube of the ends otherwise


def pair_up(distance: Floats, cost_as_end: Floats) -> list[tuple[int, int]]:
    """The cheapest pairs among an even number of ends: all of them, or all but two, which end the trail.

    `distance` is (n, n), and an end that is left over costs its (n,) `cost_as_end`. Both are in path widths.
    """
    count = len(distance)
    if count == 2:
        return [(0, 1)] if distance[0, 1] <= cost_as_end.sum() + 1 / _UNITS else []
    costs = np.rint(_UNITS * np.vstack([distance, cost_as_end])).astype(np.int64)
    return list(_cheapest_pairs(costs.tobytes(), count))


@lru_cache(maxsize=16)
def _cheapest_pairs(packed: bytes, count: int) -> tuple[tuple[int, int], ...]:
    import networkx as nx

    costs = np.frombuffer(packed, np.int64).reshape(count + 1, count)
    nearest = np.argsort(costs[:-1], axis=1, kind="stable")[:, : _NEIGHBOURS + 1].tolist()
    rows, graph = costs.tolist(), nx.Graph()
    # Two more nodes stand for the trail's two ends. Paired with each other, they close it.
    graph.add_edge(count, count + 1, weight=0)
    for end, near in enumerate(nearest):
        # With the pairs (0, 1), (2, 3) and so on among the edges, every end can be paired.
        graph.add_weighted_edges_from((end, other, rows[end][other]) for other in (*near, end ^ 1) if other != end)
        graph.add_weighted_edges_from((end, spare, rows[-1][end]) for spare in (count, count + 1))
    return tuple(sorted((min(pair), max(pair)) for pair in nx.min_weight_matching(graph) if max(pair) < count))
