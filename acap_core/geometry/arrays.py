"""Array type names, and helpers for many runs of different lengths packed into one array."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def norms(vectors: Floats) -> Floats:
    """Lengths of (n, d) vectors."""
    if vectors.shape[1] == 2:  # mostly a view of X and Y, on which einsum is slow
        x, y = vectors.T
        return np.sqrt(x * x + y * y)
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def offsets(counts: Ints) -> Ints:
    """(m + 1,) bounds of m consecutive runs with the given lengths."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)]).astype(np.int64)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For runs with the given lengths: each item's run, and its place within that run."""
    run = np.arange(len(counts), dtype=np.int64).repeat(counts)
    return run, np.arange(len(run)) - (np.cumsum(counts, dtype=np.int64) - counts).take(run)
