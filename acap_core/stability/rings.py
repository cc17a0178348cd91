"""Some layers of the wall as coarse lines along its middle: the rows of the shell model's nodes."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..geometry.arrays import Bools, Floats, Ints, expand, norms
from ..geometry.polylines import essential_points, points_at
from .beads import BeadLoads
from .graphs import groups
from .tolerances import CORNER, MOST_TURN, PARALLEL, SAG, SAME_PLACE

_MOST_NODES = 1500  # between the corners; the solver then takes about a quarter of a second
_NO_LENGTH = 1e-3  # mm, or nodes; it keeps an order where zero would not
_ROUNDABOUT = 1.5  # times the straight way; a longer way along the path has left and come back
_ABREAST = 0.6  # bead widths; points lie up to a width apart, so the nearest is within a little over half
_BEND = 1 / 6  # of the allowed sag, from which a point is a bend
_SPARED = 0.2  # of a node; a stretch that needs only so much more gets none


class Rings(NamedTuple):
    """Nodes, and the edges between them."""

    points: Floats  # (n, 3) mm
    thickness: Floats  # (n,) of the whole wall, measured level
    bead: Ints  # (n,) a point of the beads at the node
    edges: Ints  # (k, 2)


def trace_rings(beads: BeadLoads, chosen: Bools, spacing: float, coarseness: float) -> Rings:
    """The lines through the chosen points of the walls, with nodes at the corners and at most `spacing` mm apart.

    Curves get more nodes. `coarseness` then multiplies all distances between corners.
    """
    pairs = beads.touching[chosen[beads.touching].all(axis=1)]
    leader = _leaders(beads, pairs)
    kept = np.flatnonzero(chosen & (leader == np.arange(len(leader))))
    first = np.append(True, (np.diff(kept) > 1) | (np.diff(beads.run[kept]) != 0))
    last = np.append(first[1:], True)
    points, thickness = _middle_of_wall(beads, kept, leader, chosen)
    ties = np.searchsorted(kept, _ties(beads, kept[first], kept[last], leader, pairs, chosen))

    fixed = first | last
    fixed[ties] = True
    along = np.cumsum(norms(np.diff(points, axis=0, prepend=points[:1])).clip(1e-6))
    stops, at_fixed = _stops(points, thickness, along, fixed, first, spacing, coarseness)
    nearest = np.searchsorted(along, stops).clip(max=len(along) - 1)
    nodes, line = points_at(points, along, stops), np.cumsum(first)[nearest]
    start = np.flatnonzero(line[1:] == line[:-1])
    edges = np.column_stack([start, start + 1])
    # Chords lie inside a curve, and would make waves shallower and tubes slimmer. These straddle it.
    sags = np.zeros((len(nodes) + 1, 3))
    sags[start + 1] = points_at(points, along, stops[edges].mean(axis=1)) - nodes[edges].mean(axis=1)
    nodes[:, :2] += (sags[1:] + sags[:-1])[:, :2] / 3

    length = np.zeros(len(nodes) + 1)
    length[start + 1] = norms(nodes[start] - nodes[start + 1])
    beside = np.maximum(length[start], length[start + 2]).clip(_NO_LENGTH)
    short = length[start + 1] < SAME_PLACE * np.minimum(thickness[nearest[start]], beside)
    label = groups(len(nodes), np.concatenate([at_fixed[ties], edges[short]]))
    # An end that meets a line goes to that line. At a seam the later end lies on the corner.
    order = np.argsort(~(first | last)[nearest], kind="stable")
    stays = np.zeros(label.max() + 1, np.int64)
    stays[label[order]] = order
    edges = np.unique(np.sort(label[edges], axis=1), axis=0)
    return Rings(nodes[stays], thickness[nearest[stays]], kept[nearest[stays]], edges[edges[:, 0] != edges[:, 1]])


def _strangers(beads: BeadLoads, pairs: Ints) -> Bools:
    """Which pairs touch other than by following each other along the path."""
    a, b = pairs.T
    gap = norms(beads.points[a, :2] - beads.points[b, :2])
    return np.asarray(
        (beads.run[a] != beads.run[b]) | (np.abs(beads.along[a] - beads.along[b]) > _ROUNDABOUT * gap + beads.width[a])
    )


def _leaders(beads: BeadLoads, pairs: Ints) -> Ints:
    """Per point: of the beads that lie side by side there, the point on the one that was laid first."""
    earlier, later = pairs[_strangers(beads, pairs)].T
    offset, heading = beads.points[later, :2] - beads.points[earlier, :2], beads.heading[earlier]
    ahead = np.abs((offset * heading).sum(axis=1))
    beside = np.abs((heading * beads.heading[later]).sum(axis=1)) > PARALLEL
    beside &= ahead <= _ABREAST * beads.width[earlier]
    order = np.flatnonzero(beside)[np.argsort(-norms(offset[beside]), kind="stable")]
    leader = np.arange(len(beads.points))
    leader[later[order]] = earlier[order]
    while len(later) and (leader[leader[later]] != leader[later]).any():
        leader[later] = leader[leader[later]]
    return leader


def _middle_of_wall(beads: BeadLoads, kept: Ints, leader: Ints, chosen: Bools) -> tuple[Floats, Floats]:
    """The leaders' points moved to the middle of all the beads beside them, and the width of them all."""
    every = np.flatnonzero(chosen)
    own, across = np.searchsorted(kept, leader[every]), beads.heading[kept] @ np.array([[0.0, 1], [-1, 0]])
    aside = ((beads.points[every, :2] - beads.points[leader[every], :2]) * across[own]).sum(axis=1)
    sides = []
    for sign in (1, -1):
        reach = np.zeros(len(kept))
        np.maximum.at(reach, own, sign * aside + beads.width[every] / 2)
        # The points of two beads are not in step, so some leaders have none beside them. Closing fills those gaps.
        sides.append(-maximum_filter1d(-maximum_filter1d(reach, 5), 5))
    points = beads.points[kept]
    points[:, :2] += across * (sides[0] - sides[1])[:, None] / 2
    return points, sides[0] + sides[1]


def _ties(beads: BeadLoads, firsts: Ints, lasts: Ints, leader: Ints, pairs: Ints, chosen: Bools) -> Ints:
    """(k, 2) each end of a line that meets a line, and the point that it meets."""
    ends = np.concatenate([firsts, lasts])
    pairs = pairs[_strangers(beads, pairs)]
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    pairs = pairs[np.isin(pairs[:, 0], ends)]
    pairs = pairs[np.argsort(-norms(beads.points[pairs[:, 0]] - beads.points[pairs[:, 1]]), kind="stable")]
    meets = np.full(len(leader), -1)
    meets[pairs[:, 0]] = pairs[:, 1]
    onward = np.concatenate([firsts - 1, lasts + 1]).clip(0, len(leader) - 1)
    goes_on = (beads.run[onward] == beads.run[ends]) & (onward != ends) & chosen[onward]
    meets[ends[goes_on]] = onward[goes_on]
    ends = ends[meets[ends] >= 0]
    ties = np.column_stack([ends, leader[meets[ends]]])
    # Where a bead turns back beside itself, the wall just ends.
    turns_back = np.abs(np.diff(beads.along[ties], axis=1)[:, 0]) < 3.5 * beads.width[ends]
    return ties[~turns_back | (beads.run[ends] != beads.run[ties[:, 1]])]


def _stops(
    points: Floats, thickness: Floats, along: Floats, fixed: Bools, first: Bools, spacing: float, coarseness: float
) -> tuple[Floats, Ints]:
    """The mm along the lines at which nodes go, and for each fixed point its node."""
    sag = SAG * float(np.median(thickness))
    bends = np.flatnonzero(essential_points(points[:, :2], fixed, sag * _BEND))
    step = np.diff(points[bends, 0] + 1j * points[bends, 1])
    length, turn = np.diff(along[bends]), np.pad(np.abs(np.angle(step[1:] * step[:-1].conj())), 1)
    shorter = np.pad(np.minimum(length[1:], length[:-1]), 1)
    corner = fixed[bends] | (turn > CORNER) | (turn * shorter > 4 * sag)
    turn[corner] = 0
    # A bend belongs to the edges on both sides of it, and a gentle corner mostly to the short one.
    rate = turn / np.pad(length[1:] + length[:-1], 1, constant_values=1)
    angle = (rate[1:] + rate[:-1]) * length
    needed = np.maximum(np.maximum(length / spacing, angle / MOST_TURN), np.sqrt(angle * length / (8 * sag)))
    needed[first[bends[1:]]] = _NO_LENGTH
    total = np.append(0, np.cumsum(needed / coarseness / max(1, needed.sum() / _MOST_NODES)))

    bounds = total[corner]
    counts = np.append(np.ceil(np.diff(bounds) - _SPARED).astype(np.int64).clip(1), 1)
    span, place = expand(counts)
    stops = np.interp(bounds[span] + np.append(np.diff(bounds), 0)[span] * place / counts[span], total, along[bends])
    at_fixed = np.zeros(len(points), np.int64)
    at_fixed[bends[corner]] = np.flatnonzero(place == 0)
    stops[place == 0] = along[bends[corner]]
    return stops, at_fixed
