"""Buckling under the print's own weight, as an eigenproblem of the shell model."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import bsr_matrix, csr_matrix
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ..geometry.arrays import Floats, norms
from ..settings import Settings
from .shell import Shell
from .tolerances import MODE_ERROR
from .triangles import softening, triangle_matrices

_SHIFT = 1e-3  # added to 1 / reserve, so that the search also ends where next to nothing is pressed
_FREE_WALL = 7.837  # Greenhill's number: a column falls when its weight x height^2 / bending stiffness reaches it


class Buckle(NamedTuple):
    """The way in which a shell gives way first."""

    reserve: float  # times its own weight at which it does
    movement: Floats  # (n,) of each node, as a share of the greatest


def buckle(shell: Shell, clock: Floats, now: float, settings: Settings) -> Buckle:
    """`clock` has the seconds at which each row of the moves is laid."""
    minutes = (now - clock[shell.row]).clip(0)[shell.triangles].mean(axis=1) / 60
    modulus = settings.stiffness * (1 + settings.stiffening * minutes)
    triangles = triangle_matrices(shell.points[shell.triangles], shell.thickness, modulus)

    free = np.flatnonzero(~shell.fixed)
    count, number = len(free), np.where(shell.fixed, -1, np.cumsum(~shell.fixed) - 1)[shell.triangles]
    rows, columns = np.repeat(number, 3, axis=1).ravel(), np.tile(number, 3).ravel()
    moving = np.flatnonzero((rows >= 0) & (columns >= 0))
    keys, block = np.unique(rows[moving].astype(np.int64) * count + columns[moving], return_inverse=True)
    adding = csr_matrix((np.ones(len(moving)), (block, moving)), shape=(len(keys), len(rows)))
    pattern = keys % count, np.searchsorted(keys // count, np.arange(count + 1))

    def assembled(matrices: Floats) -> bsr_matrix:
        blocks = adding @ matrices.reshape(-1, 3, 6, 3, 6).transpose(0, 1, 3, 2, 4).reshape(-1, 36)
        return bsr_matrix((blocks.reshape(-1, 6, 6), *pattern), shape=(6 * count, 6 * count))

    stiffness = assembled(triangles.stiffness)
    solve = splu(stiffness.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
    movement = np.zeros((len(shell.points), 6))
    movement[free] = solve(np.outer(shell.weight[free], [0, 0, -1, 0, 0, 0]).ravel()).reshape(-1, 6)
    lost = assembled(softening(triangles, movement[shell.triangles].reshape(-1, 18)) + _SHIFT * triangles.stiffness)

    # Irregular, so that it has some of every mode in it, and the same each time.
    start = solve(np.sin(np.arange(6.0 * count) ** 2))
    inverse = LinearOperator(stiffness.shape, solve, dtype=float)
    share, mode = eigsh(lost, 1, stiffness, which="LA", v0=start, ncv=min(14, 6 * count), tol=MODE_ERROR, Minv=inverse)
    movement[free] = mode.reshape(-1, 6)
    moved = norms(movement[:, :3])
    return Buckle(1 / max(float(share[0]) - _SHIFT, 1e-9), moved / max(moved.max(), 1e-300))


def flat_wall_reserve(height: Floats, pressure: Floats, width: float, settings: Settings) -> Floats:
    """A reserve that is on the safe side: that of a free, flat and fresh wall with `pressure` kPa at its foot."""
    return np.asarray(_FREE_WALL * settings.stiffness * width**2 / 12 / (pressure * height**2).clip(1e-12))
