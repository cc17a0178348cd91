"""Slits: where a curve turns and comes back less than a bead's width away, the two passes share their material."""

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms, offsets
from ..geometry.trees import quick_tree
from ..plan.moves import Kind, Moves
from ..runtime.threads import CHUNK_POINTS, in_threads
from ..settings import Settings
from .passes import TOPPING

_HAIRPIN = 1.6  # path widths that the tip of the widest slit, a half circle, is long
_OPPOSITE = -0.85  # cosine between two passes that run against each other
_WIDEST = 0.8  # bead widths between them; wider apart, both beads fit as they spread
_NEIGHBOURS = 8
_ABREAST = 0.55  # of a piece's length; a little over half, so that none falls between two pieces


def share_slits(moves: Moves, chosen: Bools, known: Bools, settings: Settings) -> Moves:
    """Narrow the two passes of each slit among the (n,) `chosen` rows, so that together they fill it once.

    Only elements with a hairpin are searched, and those that are `known` to have two passes.
    """
    width = settings.path_width
    if not chosen.any():
        return moves
    steps = moves.steps[:, :2]
    runs = norms(steps)
    doubtful = known[moves.element] & (moves.kind != Kind.LINK)
    if (chosen & ~known[moves.element]).any():
        doubtful |= _in_hairpin_elements(moves, steps, runs, width)
    doubtful[1:] &= (moves.kind[:-1] != Kind.LINK) | ~known[moves.element[1:]]  # a course runs out over its own ramp
    rows = np.flatnonzero(doubtful & chosen & moves.printing & (runs > 1e-9))
    if not len(rows):
        return moves
    counts = np.ceil(2 * runs[rows] / width - 1e-9).astype(np.int64).clip(1)
    source, part = expand(counts)
    row, pieces = rows[source], (steps[rows] / counts[:, None]).take(source, axis=0)
    middle = moves.points[row, :2] - pieces * (counts[source] - part - 0.5)[:, None]
    apart, is_second = _other_pass(middle, pieces, moves.element[row], known[moves.element[row]], width)
    apart /= moves.width[row]
    shared = np.flatnonzero(apart < _WIDEST)
    if not len(shared):
        return moves
    parts = np.ones(len(moves), np.int64)
    parts[row[shared]] = counts[source[shared]]
    fine, overlap = moves.split(parts), 1 - apart[shared]
    narrowed = offsets(parts)[row[shared]] + part[shared]
    fine.width[narrowed] *= 1 - overlap * np.where(is_second[shared], 1 - TOPPING, TOPPING)
    return fine


def _in_hairpin_elements(moves: Moves, steps: Floats, runs: Floats, width: float) -> Bools:
    """(n,) the wall's rows on those curves that turn right round somewhere."""
    wall, along = moves.kind == Kind.WALL, np.cumsum(runs)
    ahead = np.searchsorted(along, along + _HAIRPIN * width).clip(max=len(along) - 1)
    against = np.einsum("ij,ij->i", steps, steps.take(ahead, axis=0)) < _OPPOSITE * runs * runs[ahead]
    turns = against & wall & wall[ahead] & (moves.element == moves.element[ahead])
    return np.asarray(wall & np.isin(moves.element, moves.element[turns]))


def _other_pass(middle: Floats, steps: Floats, element: Ints, known: Bools, width: float) -> tuple[Floats, Bools]:
    """For each of the (n, 2) short pieces: mm to a pass that runs along it, or inf, and whether that came first."""
    runs = norms(steps)
    heading, places = steps / runs[:, None], np.column_stack([middle, element * 2 * width])
    tree = quick_tree(places)
    apart, is_second = np.full(len(runs), np.inf), np.zeros(len(runs), bool)

    def fill_in(first: int) -> None:
        near = tree.query(places[first : first + CHUNK_POINTS], _NEIGHBOURS, distance_upper_bound=width)[1]
        own, rank = np.nonzero(near < len(runs))
        own, other = own + first, near[own, rank]
        cosine = np.einsum("ij,ij->i", heading.take(own, axis=0), heading.take(other, axis=0))
        against = (cosine <= _OPPOSITE) | known[own] & (cosine >= -_OPPOSITE) & (abs(own - other) > _NEIGHBOURS)
        own, other = own[against], other[against]
        (x, y), (u, v) = (middle[own] - middle[other]).T, heading[other].T
        aside = np.where(np.abs(x * u + y * v) <= _ABREAST * runs[other], np.abs(x * v - y * u), np.inf)
        np.minimum.at(apart, own, aside)
        nearest = aside == apart[own]
        is_second[own[nearest]] = (other < own)[nearest]

    in_threads(fill_in, range(0, len(runs), CHUNK_POINTS))
    return apart, is_second
