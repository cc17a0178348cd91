"""Slits: where a curve turns and comes back less than a bead's width away, the two passes share their material."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.trees import quick_tree
from ..plan.moves import Kind, Moves
from ..settings import Settings
from .passes import TOPPING

_HAIRPIN = 1.6  # path widths that the tip of the widest slit, a half circle, is long
_OPPOSITE = -0.85  # cosine between two passes that run against each other
_WIDEST = 0.8  # path widths between them; wider apart, both beads fit as they spread
_NEIGHBOURS = 8


def share_slits(moves: Moves, chosen: Bools, settings: Settings) -> Moves:
    """Narrow the two passes of each slit in the `chosen` elements, so that together they fill it once."""
    width = settings.path_width
    doubles_back = _in_hairpin_elements(moves, width) & chosen[moves.element]
    if not doubles_back.any():
        return moves
    counts = np.where(doubles_back, np.ceil(2 * moves.runs / width - 1e-9), 1).astype(np.int64).clip(1)
    fine = moves.split(counts)
    rows = np.flatnonzero(np.repeat(doubles_back, counts) & (fine.runs > 1e-9))
    apart, is_second = _other_pass(fine, rows, width)
    shared = apart < _WIDEST * width
    if not shared.any():
        return moves
    overlap, widths = 1 - apart[shared] / width, fine.width.copy()
    widths[rows[shared]] *= 1 - overlap * np.where(is_second[shared], 1 - TOPPING, TOPPING)
    return replace(fine, width=widths)


def _in_hairpin_elements(moves: Moves, width: float) -> Bools:
    """(n,) the wall's rows on those curves that turn right round somewhere."""
    steps = moves.steps[:, :2]
    runs, wall = norms(steps), moves.kind == Kind.WALL
    along = np.cumsum(runs)
    ahead = np.searchsorted(along, along + _HAIRPIN * width).clip(max=len(along) - 1)
    against = np.einsum("ij,ij->i", steps, steps.take(ahead, axis=0)) < _OPPOSITE * runs * runs[ahead]
    turns = against & wall & wall[ahead] & (moves.element == moves.element[ahead])
    return np.asarray(wall & np.isin(moves.element, moves.element[turns]))


def _other_pass(moves: Moves, rows: Ints, width: float) -> tuple[Floats, Bools]:
    """For each of the short moves: mm to a pass that runs against it, or inf, and whether that came first."""
    steps = moves.steps[rows, :2]
    runs = norms(steps)
    heading, middle = steps / runs[:, None], moves.points[rows, :2] - steps / 2
    places = np.column_stack([middle, moves.element[rows] * 2 * width])
    near = quick_tree(places).query(places, _NEIGHBOURS, distance_upper_bound=width)[1]
    own = np.arange(len(rows))
    near = np.where(near < len(rows), near, own[:, None])
    offset, other = middle[:, None] - middle[near], heading[near]
    aside = np.abs(offset[..., 0] * other[..., 1] - offset[..., 1] * other[..., 0])
    abreast = np.abs((offset * other).sum(axis=2)) <= 0.55 * runs[near]
    aside[~abreast | ((heading[:, None] * other).sum(axis=2) > _OPPOSITE)] = np.inf
    nearest = aside.argmin(axis=1)
    return aside[own, nearest], near[own, nearest] < own
