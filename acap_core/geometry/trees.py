"""Searching points by place. Apart from `arrays`, which must load without scipy."""

from scipy.spatial import cKDTree

from .arrays import Floats

POINTS_PER_QUERY = 20  # from which building a tree takes longer than searching it


def quick_tree(points: Floats, few_queries: bool = False) -> cKDTree:
    """A k-d tree that is built fast, for one use. For `few_queries`, faster still and slower to search."""
    return cKDTree(points, leafsize=128 if few_queries else 24, balanced_tree=False, compact_nodes=False)
