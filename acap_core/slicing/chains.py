"""Putting loose pieces in order, whichever way each of them points."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..geometry.arrays import Ints


def twins(key: Ints) -> Ints:
    """For each item, the other one with its key; -1 unless there are exactly two."""
    order = np.argsort(key)
    same = np.concatenate([[False], np.diff(key[order]) == 0, [False]])
    pair = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    twin = np.full(len(key), -1)
    twin[order[pair]], twin[order[pair + 1]] = order[pair + 1], order[pair]
    return twin


def walk_chains(partner: Ints, level: Ints) -> tuple[Ints, Ints]:
    """Chain pieces into curves, sorted by the (m,) `level` of their pieces.

    Piece i has the ends 2i and 2i + 1, and `partner` (2m,) is the end that each meets, or -1.
    Returns the end by which each piece is entered, in order, and the number of pieces per curve.
    """
    ends = np.arange(len(partner))
    neighbour = np.where(partner < 0, ends, partner) >> 1
    touching = csr_matrix((np.ones(len(ends)), neighbour, np.arange(0, len(ends) + 1, 2)), shape=(len(level),) * 2)
    count, curve = connected_components(touching, directed=False)
    start = np.empty(count, np.int64)
    start[curve] = ends[::2]
    loose = np.flatnonzero(partner < 0)
    start[curve[loose >> 1]] = loose

    # One breadth-first search from an added root walks all curves side by side.
    following = partner[ends ^ 1]
    targets = np.concatenate([np.where(following < 0, ends, following), start])
    rows = np.append(np.arange(len(ends) + 1), len(targets))
    steps = csr_matrix((np.ones(len(targets)), targets, rows), shape=(len(ends) + 1,) * 2)
    visited = breadth_first_order(steps, len(ends), return_predecessors=False)[1:].astype(np.int64)
    rank = np.empty(count, np.min_scalar_type(count))  # small integers sort by radix
    rank[np.argsort(level[start >> 1], kind="stable")] = np.arange(count)
    label = rank[curve[visited >> 1]]
    return visited[np.argsort(label, kind="stable")], np.bincount(label, minlength=count)
