"""Branches: runs of elements that rest on each other without a fork or a join."""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Ints


class Branches(NamedTuple):
    """The branches of all elements."""

    of_element: Ints  # (m,)
    unordered: Bools  # (b, b) neither of the two rests on the other, directly or through further branches


def find_branches(resting: Ints, count: int) -> Branches:
    """The branches of `count` elements, from the (k, 2) pairs of a lower one and one that rests on it."""
    lower, upper = resting[np.argsort(resting[:, 1], kind="stable")].T
    plain = (np.bincount(lower, minlength=count)[lower] == 1) & (np.bincount(upper, minlength=count)[upper] == 1)
    root = np.arange(count)
    root[upper[plain]] = lower[plain]
    while (root[root] != root).any():
        root = root[root]
    branch = np.unique(root, return_inverse=True)[1]
    after = np.eye(branch.max() + 1, dtype=bool)
    for first, second in zip(branch[lower[~plain]].tolist(), branch[upper[~plain]].tolist(), strict=True):
        after[second] |= after[first]
    return Branches(branch, ~(after | after.T))
