"""Parts of a print that can be finished one after the other: loose parts of a model, and the objects of a plate."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ..geometry.arrays import Ints
from .graph import Graph, bits, pair_array

_NEAREST_OF = 64  # ready groups that are compared for the shortest transfer


def separate_groups(graph: Graph, distance: Callable[[int, int], float]) -> Iterator[list[int]]:
    """The nodes in groups, in an order that can be printed. No path joins two groups, and no two wait for each other.

    So the best covers of the groups make a best cover of the whole. Each group is followed by the nearest ready one.
    """
    count = len(graph.needs)
    joins = pair_array([(node, target) for node, targets in enumerate(graph.follows) for target in targets])
    needs = pair_array([(need, node) for node, mask in enumerate(graph.needs) for need in bits(mask)])
    group = _circles(count, np.concatenate([needs, joins, joins[:, ::-1]]))
    members: list[list[int]] = [[] for _ in range(group.max() + 1)]
    for node, number in enumerate(group.tolist()):
        members[number].append(node)

    def nearest(ready: list[int], last: int) -> int:
        if last < 0:
            return min(ready, key=lambda number: members[number][0])
        return min(ready[-_NEAREST_OF:], key=lambda number: distance(members[last][-1], members[number][0]))

    return (members[number] for number in _in_order(len(members), group[needs], nearest))


def object_by_object(objects: Ints, precedes: Ints) -> Ints:
    """An order of the patches that keeps the (k, 2) pairs `precedes`, and leaves an object only when it has to.

    `objects` holds the object of each patch, and the patches are in a valid order already.
    """
    circle = _circles(int(objects.max()) + 1, objects[precedes])[objects]
    firsts = np.full(circle.max() + 1, len(objects))
    np.minimum.at(firsts, circle, np.arange(len(objects)))
    rank = np.argsort(list(_in_order(len(firsts), circle[precedes], lambda ready, _: min(ready, key=firsts.item))))
    stage, owner = rank[circle].tolist(), objects.tolist()

    def same_object_first(ready: list[int], last: int) -> int:
        return min(ready, key=lambda patch: (stage[patch], last < 0 or owner[patch] != owner[last], patch))

    return np.array(list(_in_order(len(objects), precedes, same_object_first)), np.int64)


def _circles(count: int, edges: Ints) -> Ints:
    """(count,) labels that are equal for items which can reach each other along the (k, 2) directed edges."""
    links = csr_matrix((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))
    return np.asarray(connected_components(links, connection="strong")[1], np.int64)


def _in_order(count: int, edges: Ints, choose: Callable[[list[int], int], int]) -> Iterator[int]:
    """All items, the first of each edge before the second. `choose` picks from the ready ones, given the last or -1."""
    unlocks: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    for first, second in edges[edges[:, 0] != edges[:, 1]].tolist():
        unlocks[first].append(second)
        waiting[second] += 1
    ready, last = [item for item in reversed(range(count)) if not waiting[item]], -1
    while ready:
        last = choose(ready, last)
        ready.remove(last)
        yield last
        for item in unlocks[last]:
            waiting[item] -= 1
            if not waiting[item]:
                ready.append(item)
