"""What lies beneath each place of some paths: an earlier bead, the bed or air."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.polylines import essential_points, subdivide
from ..geometry.trees import quick_tree
from ..plan.contact import AIR, BED, LANDING, TOUCHING
from ..plan.moves import Moves
from ..runtime.progress import Tick
from ..settings import Settings
from .tolerances import INSIDE, OWN_STRETCH, PARALLEL, SAME_GAP, SAME_HEIGHT, SAME_LINE, SQUARELY

_NEIGHBOURS = 10  # pieces of bead round a place; enough to see past its own turn, the next one and those beside it
_ROWS_AT_ONCE = 20_000  # bounds the memory
_NO_LENGTH = 1e-12


@dataclass(frozen=True, eq=False)
class Gaps:
    """For the middle of each of n moves."""

    gap: Floats  # mm down to what it rests on; NaN over air
    rests_on: Ints  # a row, BED or AIR
    beside: Bools  # an earlier bead touches its side
    too_early: Bools  # a bead that is still to come lies beneath it


@dataclass(frozen=True, eq=False)
class _Pieces:
    """The m beads cut to at most half a width, whatever the spacing of the drawn points."""

    start: Floats  # (m, 4) XYZ, and mm from the start of the print
    step: Floats  # (m, 4)
    first: Bools  # of its path
    last: Bools


def landing(settings: Settings) -> float:
    """mm over which a bead still drops onto what is below. A spiral that starts on the bed ends its turn two up."""
    return max(LANDING * settings.max_thickness, settings.first_layer + settings.layer_height) + SAME_HEIGHT


def measure_gaps(moves: Moves, settings: Settings, tick: Tick) -> Gaps:
    """The gaps under a table whose moves are no longer than a path width."""
    along = np.cumsum(moves.lengths)
    pieces, steps = _pieces(moves, along, settings), moves.steps
    middles = np.column_stack([moves.points - steps / 2, along - moves.lengths / 2])
    # In this measure, the room in which a bead may rest is about as high as it is wide.
    scale = np.array([1, 1, settings.path_width / landing(settings)])
    tree = quick_tree((pieces.start + pieces.step / 2)[:, :3] * scale)
    count = min(_NEIGHBOURS, len(pieces.start))
    found = []
    for first in range(0, len(moves), _ROWS_AT_ONCE):
        tick()
        rows = slice(first, first + _ROWS_AT_ONCE)
        # The beads of a floor fill a search by themselves, so there is one at the bead's top and one beneath it.
        places = (middles[rows, :3] - [0, 0, depth * settings.layer_height] for depth in (0, 1))
        near = np.hstack([tree.query(place * scale, k=range(1, count + 1))[1] for place in places])
        found.append(_look_down(middles[rows], steps[rows], pieces, near, settings))
    gap, at, beside, too_early = map(np.concatenate, zip(*found))
    on_bead, on_bed = np.isfinite(gap), middles[:, 2] <= landing(settings)
    rests_on = np.where(
        on_bead, np.searchsorted(along, at).clip(0, np.arange(len(moves)) - 1), np.where(on_bed, BED, AIR)
    )
    gap = np.where(on_bead, gap, np.where(on_bed, middles[:, 2], np.nan))
    return Gaps(gap, np.where(moves.printing, rests_on, AIR), beside, too_early & moves.printing)


def find_spans(moves: Moves, gaps: Gaps, settings: Settings) -> Bools:
    """(n,) the moves from one bead to another over a deeper gap, as in a weave or a lattice. They do not fill it."""
    gap = np.where(moves.printing, np.nan_to_num(gaps.gap, nan=2 * landing(settings)), 0)
    change = np.diff(gap, prepend=0) * (moves.printing & np.roll(moves.printing, 1))
    begins = (np.abs(change) >= settings.min_thickness) | ~moves.printing
    stretch, firsts = np.cumsum(begins) - 1, np.flatnonzero(begins)
    deeper = (change[firsts] > 0) & (np.append(change[firsts[1:]], 0) < 0)
    deeper &= np.bincount(stretch, moves.lengths) <= settings.max_bridge
    return np.asarray(deeper[stretch] & np.isfinite(gaps.gap))


def layers_of(moves: Moves, gaps: Gaps, climbs: Bools | None = None) -> Ints:
    """(n,) one more than the layer that a bead rests on. Along a path it never falls, but back to the bed.

    If (n,) `climbs` is given, each path for which it is False has its highest layer throughout.
    """
    layers, highest = np.zeros(len(moves), np.int64).tolist(), 0
    rests_on, bounds = gaps.rests_on.tolist(), [*np.flatnonzero(~moves.printing).tolist(), len(moves)]
    z = moves.points[:, 2]
    down_again = ((gaps.rests_on == BED) & (z <= z.min() + SAME_HEIGHT)).tolist()
    for first, end in pairwise(bounds):
        layer = max(highest, 1) if rests_on[first + 1] == AIR else 0
        for row in range(first + 1, end):
            if rests_on[row] >= 0:
                layer = max(layer, layers[rests_on[row]] + 1)
            elif down_again[row]:
                layer = 0
            layers[row] = layer
        layers[first], top = layers[first + 1], max(layers[first:end])
        if climbs is not None and not climbs[first]:
            layers[first:end] = [top] * (end - first)
        highest = max(highest, top)
    return np.array(layers, np.int64)


def _pieces(moves: Moves, along: Floats, settings: Settings) -> _Pieces:
    begins = ~moves.printing
    slack = [SAME_LINE * settings.path_width] * 2 + [SAME_GAP * settings.layer_height]
    kept = essential_points(moves.points / slack, begins | np.append(begins[1:], True), 1)
    starts = np.append(np.flatnonzero(begins[kept]), kept.sum())
    # The length counts once in the points and once as a column.
    spacing = settings.path_width / 2 * np.sqrt(2)
    points, starts = subdivide(np.column_stack([moves.points, along])[kept], starts, spacing)
    inner = np.setdiff1d(np.arange(len(points)), starts[1:] - 1)
    return _Pieces(points[inner], points[inner + 1] - points[inner], np.isin(inner, starts), np.isin(inner + 2, starts))


def _look_down(
    middles: Floats, steps: Floats, pieces: _Pieces, near: Ints, settings: Settings
) -> tuple[Floats, Floats, Bools, Bools]:
    """For (n, 4) places and the (n, k) pieces near them: the gap, the mm along at which it lands, and the flags."""

    def share_along(piece: Ints) -> Floats:
        step, offset = pieces.step[piece, :2], middles[:, None, :2] - pieces.start[piece, :2]
        return np.asarray((offset * step).sum(axis=2) / (step * step).sum(axis=2).clip(_NO_LENGTH))

    # Only where a bead passes nearest, seen from above, is its height the one that counts. That may be at a corner.
    share, step = share_along(near), pieces.step[near]
    within = (share > 0) & (share < 1)
    within |= (share >= 1) & ~pieces.last[near] & (share_along(np.minimum(near + 1, len(pieces.step) - 1)) <= 0)
    nearest = within | (share >= 1) & pieces.last[near] | (share <= 0) & pieces.first[near]
    foot = pieces.start[near] + step * share.clip(0, 1)[..., None]
    offset = middles[:, None] - foot
    aside, drop, age = np.hypot(offset[..., 0], offset[..., 1]) / settings.path_width, offset[..., 2], offset[..., 3]
    older = nearest & (age > OWN_STRETCH * settings.path_width)

    lower = nearest & (drop >= settings.min_thickness - SAME_HEIGHT) & (drop <= landing(settings))
    ahead = np.abs((step[..., :2] * steps[:, None, :2]).sum(axis=2))
    parallel = ahead >= PARALLEL * np.hypot(step[..., 0], step[..., 1]) * norms(steps[:, :2])[:, None]
    squeezed = older & within & parallel & (aside <= INSIDE) & (drop > -SAME_HEIGHT) & (drop < settings.min_thickness)
    carries = lower & (age > 0) & (aside <= SQUARELY) | squeezed
    # With nothing squarely beneath it, a bead still rests on the edge of one, unless it lies on the bed.
    aloft = middles[:, 2] > settings.first_layer + settings.min_thickness
    carries |= (~carries.any(axis=1) & aloft)[:, None] & lower & older & (aside < 1)
    gaps = np.where(carries, drop, np.inf)
    best = np.arange(len(near)), gaps.argmin(axis=1)
    beside = older & (aside <= TOUCHING) & (np.abs(drop) < settings.layer_height)
    too_early = lower & (age < -OWN_STRETCH * settings.path_width) & (aside <= INSIDE) & within
    too_early &= drop < gaps[best][:, None]
    return gaps[best], foot[best][:, 3], beside.any(axis=1), too_early.any(axis=1)
