"""Searching points by place. Apart from `arrays`, which must load without scipy."""

from scipy.spatial import cKDTree

from .arrays import Floats


def quick_tree(points: Floats) -> cKDTree:
    """A k-d tree that is built fast, for one use."""
    return cKDTree(points, leafsize=24, balanced_tree=False, compact_nodes=False)
