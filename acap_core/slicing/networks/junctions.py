"""Where the pieces of one layer touch, cross or lie on one another."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import Bools, Floats, Ints, expand, norms
from ..elements import Elements
from ..tolerances import GRAZING, MERGED, SAME, SHARED_GAP, SHARED_LENGTH, SPACING

# All in path widths.
_PROBE_STEP = 0.125  # denser samples are skipped
_SEARCH = math.hypot(
    GRAZING, (SPACING + _PROBE_STEP) / 2
)  # from a point to the nearest probe of a piece that it touches
_STRETCH = 4.0  # length of the stretches whose boxes are compared first
_SHORTEST_LOOP = 2.0  # a shorter piece is not closed on itself


@dataclass(frozen=True, eq=False)
class Junctions:
    """Short ways from one piece to another."""

    piece: Ints  # (k, 2)
    along: Floats  # (k, 2) mm from the start of each piece
    gap: Floats  # (k,) horizontal mm
    doubles: Ints  # pieces that lie wholly inside the bead of another; they have no junctions
    shared: Ints  # (s, 2) first and last row of each stretch that runs along an earlier piece


@dataclass(frozen=True, eq=False)
class _Nearest:
    """For each probe and each other piece that it touches, the nearest place there. Sorted by piece, other, probe."""

    probe: Ints
    near: Ints  # the other piece's nearest probe
    along: Floats
    gap: Floats


def find_junctions(elements: Elements, crowded: Bools, width: float, slope: float, step: float) -> Junctions:
    """All junctions within each level. Across one, heights differ by no more than `slope` x gap + `step` mm.

    Only the `crowded` pieces are compared with others, and their samples must lie half a width apart.
    """
    rows = _probe_rows(elements, crowded, width)
    points, owner, along = elements.points[rows], elements.owner[rows], elements.along[rows]
    nearest = _nearest_places(
        points, owner, along, _close_probes(points, owner, along, elements.level, width), width, slope, step
    )
    piece, other = owner[nearest.probe], owner[nearest.near]
    lengths, is_open = elements.lengths, ~elements.closed

    at_end = np.minimum(nearest.along, lengths[other] - nearest.along) < SAME * width
    beside = ~(at_end & is_open[other]) | (nearest.gap < SAME * width)
    touching = nearest.gap <= MERGED * width
    inside = beside & touching
    doubles = _doubles(piece[inside], other[inside], np.bincount(owner, minlength=len(elements)), lengths)

    ends = is_open[piece] & (
        (rows[nearest.probe] == elements.starts[piece]) | (rows[nearest.probe] == elements.starts[piece + 1] - 1)
    )
    closest = _closest_of_runs(nearest, piece, other)
    # Joining two open pieces side by side takes long second passes, which a mere graze is not worth.
    closest = closest[((piece < other) & ~ends & (touching | ~is_open[piece] | ~is_open[other]))[closest]]
    places, gap = np.column_stack([along[nearest.probe], nearest.along]), nearest.gap.copy()
    crossed, crossings = _crossings(points, owner, along, nearest.probe[closest], nearest.near[closest])
    places[closest[crossed]], gap[closest[crossed]] = crossings, 0
    chosen = np.append(np.flatnonzero(ends & (touching | beside)), closest)

    chord = elements.points[elements.starts[1:] - 1] - elements.points[elements.starts[:-1]]
    opening = norms(chord[:, :2])
    shut = (opening <= MERGED * width) & (abs(chord[:, 2]) <= slope * opening + step)
    loops = np.flatnonzero(is_open & shut & (lengths >= _SHORTEST_LOOP * width))

    pairs = np.concatenate([np.column_stack([piece, other])[chosen], np.column_stack([loops, loops])])
    places = np.concatenate([places[chosen], lengths[loops, None] * [0, 1]])
    kept = ~np.isin(pairs, doubles).any(axis=1)
    on_top = (nearest.gap <= SHARED_GAP * width) & (other < piece) & ~np.isin(other, doubles) & ~np.isin(piece, doubles)
    shared = rows[_long_runs(np.unique(nearest.probe[on_top]), owner, along, SHARED_LENGTH * width)]
    return Junctions(pairs[kept], places[kept], np.append(gap[chosen], opening[loops])[kept], doubles, shared)


def find_crowded(elements: Elements, width: float) -> Bools:
    """Which pieces have a box that comes within a width of that of another piece in their level."""
    crowded = np.zeros(len(elements), bool)
    if np.diff(elements.level).all():
        return crowded
    xy, first = elements.points[:, :2], elements.starts[:-1]
    low, high = np.minimum.reduceat(xy, first), np.maximum.reduceat(xy, first) + width
    shift = elements.level * (high[:, 0].max() - low[:, 0].min() + width)  # sets the levels side by side along X
    order = np.argsort(low[:, 0] + shift, kind="stable")
    ends = np.searchsorted((low[:, 0] + shift)[order], (high[:, 0] + shift)[order])
    run, later = expand(ends - np.arange(len(order)) - 1)
    one, other = order[run], order[run + later + 1]
    close = (low[one, 1] < high[other, 1]) & (low[other, 1] < high[one, 1])
    crowded[one[close]] = crowded[other[close]] = True
    return crowded


def _probe_rows(elements: Elements, crowded: Bools, width: float) -> Ints:
    """Rows of the probes: the points that stand for the crowded pieces."""
    if not crowded.any():
        return np.zeros(0, np.int64)
    probe = _changes((elements.along / (_PROBE_STEP * width)).astype(np.int64))
    probe[elements.starts[:-1]] = probe[elements.starts[1:] - 1] = True
    return np.flatnonzero(probe & crowded[elements.owner])


def _close_probes(points: Floats, owner: Ints, along: Floats, level: Ints, width: float) -> Ints:
    """(k, 2) probes of different pieces of one level that lie within _SEARCH of each other."""
    if not len(points):
        return np.zeros((0, 2), np.int64)
    starts_stretch = _changes(owner) | _changes((along / (_STRETCH * width)).astype(np.int64))
    first = np.flatnonzero(starts_stretch)
    low, high = np.minimum.reduceat(points[:, :2], first), np.maximum.reduceat(points[:, :2], first)
    a, b = _pairs((low + high) / 2, owner[first], level, (_STRETCH + _SEARCH) * width, np.inf).T
    apart = np.maximum(low[a] - high[b], low[b] - high[a]).clip(0)
    close = norms(apart) <= _SEARCH * width
    suspect = np.zeros(len(first), bool)
    suspect[a[close]] = suspect[b[close]] = True
    probes = np.flatnonzero(suspect[np.cumsum(starts_stretch) - 1])
    return probes[_pairs(points[probes, :2], owner[probes], level, _SEARCH * width, 2)]


def _pairs(places: Floats, owner: Ints, level: Ints, reach: float, norm: float) -> Ints:
    """(k, 2) of the (n, 2) places that are within reach, on one level and of different pieces."""
    spread = np.column_stack([places, level[owner] * 2.0 * reach])
    pairs = cKDTree(spread, balanced_tree=False, compact_nodes=False).query_pairs(reach, norm, output_type="ndarray")
    return np.asarray(pairs[owner[pairs[:, 0]] != owner[pairs[:, 1]]], np.int64)


def _nearest_places(
    points: Floats, owner: Ints, along: Floats, pairs: Ints, width: float, slope: float, step: float
) -> _Nearest:
    probe, near = np.concatenate([pairs, pairs[:, ::-1]]).T
    order = np.lexsort((near, norms(points[probe, :2] - points[near, :2]), probe, owner[near], owner[probe]))
    order = order[_changes(probe[order]) | _changes(owner[near[order]])]
    probe, near = probe[order], near[order]
    best, rise, place = np.full(len(probe), np.inf), np.zeros(len(probe)), np.zeros(len(probe))
    for side in (-1, 1):
        neighbour = _neighbour(owner, near, side)
        span, offset = points[neighbour] - points[near], points[probe] - points[near]
        share = (np.einsum("ij,ij->i", offset[:, :2], span[:, :2]) / (norms(span[:, :2]) ** 2).clip(1e-30)).clip(0, 1)
        offset -= share[:, None] * span
        gap = norms(offset[:, :2])
        better = gap < best
        best[better], rise[better] = gap[better], offset[better, 2]
        place[better] = (along[near] + share * (along[neighbour] - along[near]))[better]
    touching = (best <= GRAZING * width) & (abs(rise) <= slope * best + step)
    return _Nearest(probe[touching], near[touching], place[touching], best[touching])


def _closest_of_runs(nearest: _Nearest, piece: Ints, other: Ints) -> Ints:
    """In each unbroken run of probes that touch one other piece, the closest."""
    run = np.cumsum(_changes(piece) | _changes(other) | _changes(nearest.probe - np.arange(len(piece))))
    # Rounded, so that noise does not move the place from layer to layer where two walls run side by side.
    order = np.lexsort((nearest.gap.round(4), run))
    return order[_changes(run[order])]


def _long_runs(probes: Ints, owner: Ints, along: Floats, least: float) -> Ints:
    """(s, 2) first and last of each unbroken run of the sorted probes that is at least `least` mm long."""
    first = _changes(probes - np.arange(len(probes))) | _changes(owner[probes])
    runs = np.column_stack([probes[first], probes[np.roll(first, -1)]])
    return np.asarray(runs[along[runs[:, 1]] - along[runs[:, 0]] >= least])


def _crossings(points: Floats, owner: Ints, along: Floats, probe: Ints, near: Ints) -> tuple[Bools, Floats]:
    """Which pairs of probes have a true crossing next to them, and (c, 2) how far along both pieces it lies."""
    crossed, places = np.zeros(len(probe), bool), np.zeros((len(probe), 2))
    offset = points[near] - points[probe]
    for side, other_side in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
        ahead, other_ahead = _neighbour(owner, probe, side), _neighbour(owner, near, other_side)
        span, other_span = points[ahead] - points[probe], points[other_ahead] - points[near]
        turn = _cross(span, other_span)
        askew = abs(turn) > 1e-12
        shares = np.column_stack([_cross(offset, other_span), _cross(offset, span)]) / np.where(askew, turn, 1)[:, None]
        hit = askew & (abs(shares - 0.5) <= 0.5).all(axis=1)
        start, end = along[np.column_stack([probe, near])], along[np.column_stack([ahead, other_ahead])]
        places[hit] = (start + shares * (end - start))[hit]
        crossed |= hit
    return crossed, places[crossed]


def _doubles(piece: Ints, other: Ints, probes: Ints, lengths: Floats) -> Ints:
    """The pieces all of whose `probes` lie beside one other piece that stays."""
    first = np.flatnonzero(_changes(piece) | _changes(other))
    covered = first[np.diff(first, append=len(piece)) == probes[piece[first]]]
    dropped: set[int] = set()
    needed: set[int] = set()
    for row in covered[np.argsort(lengths[piece[covered]].round(6), kind="stable")]:
        if piece[row] not in needed and piece[row] not in dropped and other[row] not in dropped:
            dropped.add(int(piece[row]))
            needed.add(int(other[row]))
    return np.array(sorted(dropped), np.int64)


def _neighbour(owner: Ints, probe: Ints, side: int) -> Ints:
    """The next probe of the same piece to the given side; at the piece's end, the probe itself."""
    beside = (probe + side).clip(0, len(owner) - 1)
    return np.where(owner[beside] == owner[probe], beside, probe)


def _changes(values: Ints) -> Bools:
    """Which values differ from the one before; the first does."""
    changed = np.ones(len(values), bool)
    changed[1:] = values[1:] != values[:-1]
    return changed


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
