"""Where two ribbons lie side by side, and so can be joined: both are cut, and two short rungs cross between them."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.plane import Line, columns, nearest, unit
from ..geometry.topology import connected_labels
from ..geometry.trees import quick_tree
from .ribbons import Ribbon

_BESIDE = 1.45  # times the distance at which two beads just touch, up to which they are neighbours
_FURTHEST = 3.0  # path widths that a rung may be long, to reach a ribbon of the same area that has no neighbour
_NEARLY_BEST = 0.7  # of a joint's cost, within which others are kept to choose from
_CHOICES = 96  # places along a ribbon that are tried; fewer would miss the ribs under a bridge


@dataclass(frozen=True, eq=False)
class Joints:
    """The places at which the ribbons of one area can be joined. Column 0 is of the ribbon with the lower number."""

    of_pair: dict[tuple[int, ...], slice]  # for each two neighbours, by their rising numbers
    along: Floats  # (k, 2) mm from the start of each
    place: Line  # (k,) between the two
    cost: Floats  # (k,) 0 where they run parallel and just touch
    same_way: Bools  # (k,) whether their points run the same way there

    def between(self, one: int, other: int) -> slice:
        """The rows of two neighbours."""
        return self.of_pair[(one, other) if one < other else (other, one)]


def find_joints(ribbons: list[Ribbon], width: float) -> Joints:
    """For the ribbons of one area."""
    if len(ribbons) < 2:
        return Joints({}, np.zeros((0, 2)), np.zeros(0, complex), np.zeros(0), np.zeros(0, bool))
    middle, heading, half, place, bead, owner = _steps(ribbons, width)
    bends = _bends(heading, owner)
    turning = np.abs(heading - np.roll(heading, 1)) > 1  # the end of a hairpin is short, and must not be missed
    own = np.flatnonzero(_spread(np.bincount(owner)) | turning)
    aside = np.outer([1j, -1j], heading[own] * bead[own])
    own, other = np.tile(own, 2), nearest(middle, (middle[own] + aside).ravel())
    own, other = own[owner[own] != owner[other]], other[owner[own] != owner[other]]

    def measured(own: Ints, other: Ints) -> tuple[Floats, Line, Floats]:
        """mm past the middle of the other step, the way there, and that over the distance at which the two touch."""
        past = ((middle[own] - middle[other]) * heading[other].conj()).real.clip(-half[other], half[other])
        rung = middle[other] + heading[other] * past - middle[own]
        return past, rung, 2 * np.abs(rung) / (bead[own] + bead[other])

    beside = measured(own, other)[2] <= _BESIDE
    own, other = _with_strays(own[beside], other[beside], middle, owner, width)
    past, rung, apart = measured(own, other)
    cosine = (heading[own] * heading[other].conj()).real
    # A bead next to a corner has no room for a cut.
    cost = np.abs(apart - 1) + 1 - np.abs(cosine) + np.abs((unit(rung) * heading[own].conj()).real)
    cost += bends[own] + bends[other]
    ends, places = np.column_stack([owner[own], owner[other]]), np.column_stack([place[own], place[other] + past])
    swapped = ends[:, 0] > ends[:, 1]
    ends[swapped], places[swapped] = ends[swapped, ::-1], places[swapped, ::-1]
    key = ends[:, 0] * len(ribbons) + ends[:, 1]
    rows = _best_of_each(key, np.lexsort((places[:, 0], key)), cost)
    first = np.flatnonzero(np.diff(key[rows], prepend=-1))
    spans = map(slice, first.tolist(), [*first[1:].tolist(), len(rows)])
    of_pair = dict(zip(map(tuple, ends[rows[first]].tolist()), spans, strict=False))
    return Joints(of_pair, places[rows], middle[own[rows]] + rung[rows] / 2, cost[rows], cosine[rows] > 0)


def _best_of_each(pair: Ints, rows: Ints, cost: Floats) -> Ints:
    """Of the `rows`, which are sorted by their `pair`, a spread of those that are nearly the best of their pair."""
    if not len(rows):
        return rows
    opens = np.diff(pair[rows], prepend=-1) != 0
    group = opens.cumsum() - 1
    good = cost[rows] <= np.minimum.reduceat(cost[rows], np.flatnonzero(opens))[group] + _NEARLY_BEST
    return rows[good][_spread(np.bincount(group[good]))]


def _spread(sizes: Ints) -> Bools:
    """For runs of those sizes, evenly spread items: as many as are tried, at most."""
    run, place = expand(sizes)
    return np.asarray(place % (-(-sizes // _CHOICES))[run] == 0)


def _steps(ribbons: list[Ribbon], width: float) -> tuple[Line, Line, Floats, Floats, Floats, Ints]:
    """Short steps along all ribbons: each one's middle, heading, half length, mm along its ribbon, width and ribbon."""
    line, place, bead = (np.concatenate([getattr(r, name) for r in ribbons]) for name in ("line", "place", "width"))
    sizes, whole = np.array([len(ribbon.line) for ribbon in ribbons]), line[1:] - line[:-1]
    length = np.abs(whole)
    counts = np.maximum(np.ceil(length / width), 1).astype(np.int64)
    counts[sizes.cumsum()[:-1] - 1] = 0  # from one ribbon to the next
    step, part = expand(counts)
    half, heading = (length / counts.clip(1) / 2)[step], unit(whole)[step]
    onward, owner = (2 * part + 1) * half, np.repeat(np.arange(len(ribbons)), sizes)[step]
    return line[step] + heading * onward, heading, half, place[step] + onward, bead[step + 1], owner


def _bends(heading: Line, owner: Ints) -> Floats:
    """For each step, how far its ribbon turns before it or after it, but not both as at the end of a hairpin."""
    turn = np.abs(np.diff(heading)) * (np.diff(owner) == 0)
    return np.asarray(np.abs(np.append(turn, 0) - np.append(0, turn)) / 2)


def _with_strays(own: Ints, other: Ints, middle: Line, owner: Ints, width: float) -> tuple[Ints, Ints]:
    """Pairs of steps, with the nearest pairs added for each group of ribbons that has no neighbour outside it."""
    count = int(owner[-1]) + 1
    while (group := connected_labels(count, owner[own], owner[other])[owner]).any():
        added = False
        for each in np.delete(np.unique(group), np.bincount(group).argmax()):
            inner, outer = np.flatnonzero(group == each), np.flatnonzero(group != each)
            gap, closest = quick_tree(columns(middle[outer])).query(columns(middle[inner]))
            if gap.min() <= _FURTHEST * width:
                near = gap <= gap.min() + width / 2
                own, other, added = np.append(own, inner[near]), np.append(other, outer[closest[near]]), True
        if not added:
            break
    return own, other
