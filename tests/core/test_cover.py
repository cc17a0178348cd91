from functools import cache

import numpy as np
import pytest

from acap_core.ordering.bound import forced_breaks, paths_in_any_order
from acap_core.ordering.cover import minimum_cover
from acap_core.ordering.graph import Deadlock, Graph, initial_patches, reduce_needs


def graph_of(count, depends, collides=(), may_follow=()):
    needs, follows = [0] * count, [[] for _ in range(count)]
    for first, second in [*depends, *collides]:
        needs[second] |= 1 << first
    for first, second in sorted({*depends, *may_follow}):
        follows[first].append(second)
    return Graph(needs, follows)


def random_graph(seed, most=11):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, most + 1))
    pairs = [(a, b) for b in range(count) for a in range(b)]
    chances = rng.uniform(0, [3, 1.5, 4]) / count
    return graph_of(count, *([pair for pair in pairs if rng.random() < chance] for chance in chances))


def brute_force(graph):
    @cache
    def fewest(printed, last):
        ready = [n for n, needs in enumerate(graph.needs) if not printed >> n & 1 and not needs & ~printed]
        return min((fewest(printed | 1 << n, n) + (last < 0 or n not in graph.follows[last]) for n in ready), default=0)

    return fewest(0, -1)


def assert_valid(graph, paths):
    printed = 0
    for path in paths:
        assert all(b in graph.follows[a] for a, b in zip(path, path[1:], strict=False))
        for node in path:
            assert not graph.needs[node] & ~printed
            assert not printed >> node & 1
            printed |= 1 << node
    assert printed == (1 << len(graph.needs)) - 1


def solve(graph, budget=10**6):
    runs, reduced = initial_patches(graph)
    cover = minimum_cover(reduced, budget)
    return [[n for run in path for n in runs[run]] for path in cover.paths], cover.lower_bound


def test_the_count_is_minimal_and_proven_on_small_random_graphs():
    for seed in range(600):
        graph = random_graph(seed)
        paths, bound = solve(graph)
        assert len(paths) == bound == brute_force(graph), seed
        assert_valid(graph, paths)


def test_without_a_budget_the_cover_is_valid_and_the_bound_still_true():
    unproven = 0
    for seed in range(300):
        graph = random_graph(seed, 13)
        paths, bound = solve(graph, budget=0)
        assert_valid(graph, paths)
        assert bound <= brute_force(graph) <= len(paths), seed
        unproven += bound < len(paths)
    assert unproven


def test_a_collision_edge_orders_but_does_not_join():
    assert solve(graph_of(2, [], collides=[(0, 1)]))[0] == [[0], [1]]


def test_of_equally_good_covers_the_least_wasteful_is_chosen():
    fork = graph_of(3, [(0, 1), (0, 2)])
    cover = minimum_cover(fork, 1000, cost=lambda a, b, joined: 5.0 if joined and b == 1 else 1.0)
    assert cover.paths == ((0, 2), (1,))


def test_reduction_drops_implied_edges():
    direct, closure, order = reduce_needs([0b110, 0, 0b010])
    assert (direct, closure, order) == ([0b100, 0, 0b010], [0b110, 0, 0b010], [1, 2, 0])


def test_unbranched_runs_become_one_initial_patch():
    runs, reduced = initial_patches(graph_of(6, [(0, 1), (1, 2), (1, 3), (2, 4), (3, 5)]))
    assert runs == [[0, 1], [2, 4], [3, 5]]
    assert reduced == Graph([0, 1, 1], [[1, 2], [], []])


def test_a_cycle_is_a_deadlock():
    with pytest.raises(Deadlock):
        reduce_needs([0b100, 0b001, 0b010])


def pillars(count, height, collides):
    """Node `count * level + pillar`. `collides(a, b)` says how many levels pillar a may lead pillar b by."""
    nodes = [(level, pillar) for level in range(height) for pillar in range(count)]
    waits = [
        (count * (level - collides(a, b) - 1) + b, count * level + a)
        for level, a in nodes
        for b in range(count)
        if a != b and level > collides(a, b)
    ]
    return graph_of(len(nodes), [(n, n + count) for n in range(len(nodes) - count)], waits)


def bound_of(graph, budget=10**6):
    return paths_in_any_order(graph) + forced_breaks(graph, reduce_needs(graph.needs)[2], 999, budget, lambda: None)


@pytest.mark.parametrize("budget", [300, 10**6])
def test_forced_breaks_never_exceed_the_true_minimum(budget):
    gained = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        lead = rng.integers(0, 4, (4, 4))
        for graph in (pillars(int(rng.integers(2, 5)), 4, lambda a, b, lead=lead: int(lead[a, b])), random_graph(seed)):
            reduced = initial_patches(graph)[1]
            assert bound_of(reduced, budget) <= brute_force(graph), seed
            gained += bound_of(reduced, budget) > paths_in_any_order(reduced)
    assert gained > 50


def test_a_ring_of_crowded_pillars_is_solved_and_proven():
    # Of two neighbours one must break, so half of the ring does.
    ring = pillars(16, 4, lambda a, b: 2 if (a - b) % 16 in (1, 15) else 9)
    paths, bound = solve(ring, budget=100_000)
    assert len(paths) == bound == 16 + 8
