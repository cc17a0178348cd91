"""What hangs together."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..geometry.arrays import Ints


def groups(count: int, pairs: Ints) -> Ints:
    """(count,) labels that are equal for the items that (k, 2) pairs join, rising with each group's first item."""
    links = coo_matrix((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)
