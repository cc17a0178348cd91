"""Array type names, and helpers for many runs of different lengths packed into one array."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_CACHED = 16_384  # points that stay in the processor's cache


def norms(vectors: Floats) -> Floats:
    """Lengths of (n, d) vectors."""
    if vectors.shape[1] == 2:  # mostly a view of X and Y, on which einsum is slow
        x, y = vectors.T
        return np.sqrt(x * x + y * y)
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def step_lengths(points: Floats, axes: int = 3) -> Floats:
    """(n,) from each of the (n, 3) points back to the one before, over their first `axes`; 0 for the first."""
    lengths = np.zeros(len(points))
    for first in range(1, len(points), _CACHED):
        part = points[first - 1 : first + _CACHED]
        squares = np.square(part[1:] - part[:-1]).T
        np.sqrt(sum(squares[1:axes], squares[0]), out=lengths[first : first + _CACHED])
    return lengths


def offsets(counts: Ints) -> Ints:
    """(m + 1,) bounds of m consecutive runs with the given lengths."""
    bounds = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=bounds[1:])
    return bounds


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For runs with the given lengths: each item's run, and its place within that run."""
    run = np.arange(len(counts), dtype=np.int64).repeat(counts)
    place = np.arange(len(run), dtype=np.int64)
    place -= offsets(counts).take(run)
    return run, place
