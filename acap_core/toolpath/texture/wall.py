"""The wall as a texture sees it: curves that lie on each other, each with an outside."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...geometry.arrays import Bools, Floats, Ints, norms
from ...plan.moves import Kind, Moves
from ...settings import Settings
from .tolerances import RING_GAP, SAME_POINT

Vectors = NDArray[np.complex128]  # seen from above, as x + iy
_FLAT = 0.01  # a sheet that bulges by less than about this share of its length has no outside of its own
_TIE_BREAK = 0.1  # weight of the second axis, for a wall that faces neither front nor back


class WallPlaces(NamedTuple):
    """Places on the wall, each a `share` of the way from a `point` to the next. Past a curve's end it leaves 0 to 1."""

    point: Ints
    share: Floats

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        """The values of the wall's points at these places. They stay level past a curve's end."""
        return self._replace(share=self.share.clip(0, 1)).continued(values)

    def continued(self, values: NDArray[Any]) -> NDArray[Any]:
        """The same, but they keep their slope past a curve's end."""
        start, share = values[self.point], self.share if values.ndim == 1 else self.share[:, None]
        return np.asarray(start + share * (values[self.point + 1] - start))


@dataclass(frozen=True, eq=False)
class Wall:
    """m curves in print order, with n points in all. Lengths are in mm, seen from above."""

    points: Floats  # (n, 3)
    row: Ints  # (n,) of the table
    beneath: Ints  # (n,) the point that each lies on, or -1
    along: Floats  # (n,) from the start of its curve
    heading: Vectors  # (n,) unit, with corners rounded off
    starts: Ints  # (m + 1,)
    closed: Bools  # (m,)
    lengths: Floats  # (m,) all the way round a ring
    sense: Ints  # (m,) +1 if the outside is to the right of the way it is printed, else -1

    @cached_property
    def owner(self) -> Ints:
        """(n,) the curve of each point."""
        return np.repeat(np.arange(len(self.closed), dtype=np.int64), np.diff(self.starts))

    @cached_property
    def flat(self) -> Vectors:
        """(n,) the points seen from above."""
        return as_vectors(self.points)

    @cached_property
    def outward(self) -> Vectors:
        """(n,) level unit normals."""
        return np.asarray(-1j * self.heading * self.sense[self.owner])

    @cached_property
    def parent(self) -> Ints:
        """(m,) the curve that most of each lies on, or -1."""
        count, resting = len(self.closed), self.beneath >= 0
        keys, votes = np.unique(self.owner[resting] * count + self.owner[self.beneath[resting]], return_counts=True)
        upper, lower = np.divmod(keys[np.argsort(votes, kind="stable")], count)
        parent = np.full(count, -1, np.int64)
        parent[upper] = lower
        return parent

    @cached_property
    def _chained(self) -> Floats:
        """(n,) `along`, with the curves laid end to end."""
        return np.asarray(self.along + np.append(0, np.cumsum(self.along[self.starts[1:] - 1] + 1))[self.owner])

    def span(self, curve: int) -> slice:
        """The points of one curve."""
        return slice(self.starts[curve], self.starts[curve + 1])

    def spots(self, curve: Ints, along: Floats) -> WallPlaces:
        """The places so many mm along the given curves."""
        first, chained = self.starts[curve], self._chained
        point = (np.searchsorted(chained, chained[first] + along) - 1).clip(first, self.starts[curve + 1] - 2)
        return WallPlaces(point, (along - self.along[point]) / (self.along[point + 1] - self.along[point]))

    def averaged(self, values: NDArray[Any], reach: float) -> NDArray[Any]:
        """(n,) the mean of the values within `reach` mm along the curve, across a ring's seam too."""
        owner, chained = self.owner, self._chained
        total = np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(chained)))
        first, last, ring = self.starts[owner], self.starts[owner + 1] - 1, self.closed[owner]
        length = self.along[last]

        def sum_until(along: Floats) -> NDArray[Any]:
            turns = np.floor(along / length) * ring
            rest = np.interp(chained[first] + along - turns * length, chained, total)
            return np.asarray(rest + turns * (total[last] - total[first]))

        low, high = self.along - reach, self.along + reach
        low, high = np.where(ring, low, low.clip(0)), np.where(ring, high, np.minimum(high, length))
        return np.asarray((sum_until(high) - sum_until(low)) / (high - low))


def as_vectors(points: Floats) -> Vectors:
    """(n,) the X and Y of (n, 3) points."""
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def find_wall(moves: Moves, settings: Settings) -> Wall | None:
    """The wall of a dense table with one bead to each curve. None if it has no wall."""
    rows, fresh = _rows_by_curve(moves)
    if not len(rows):
        return None
    point_of = np.full(len(moves) + 1, -1, np.int64)  # the spare item serves index -1
    point_of[rows] = np.cumsum(fresh) - 1
    rows = rows[fresh]
    under = moves.beneath[rows]
    for _ in range(2):  # there may be a link on the lower curve, and one under the upper
        under = np.where((under >= 0) & (moves.kind[under] == Kind.LINK), moves.beneath[under], under)

    points = moves.points[rows]
    starts = np.append(np.flatnonzero(np.diff(moves.element[rows], prepend=-1)), len(rows)).astype(np.int64)
    first, last, sizes = starts[:-1], starts[1:] - 1, np.diff(starts)
    step = np.append(np.diff(as_vectors(points)), 0)
    step[last] = step[last - 1]
    along = np.append(0, np.cumsum(np.abs(step[:-1])))
    along -= np.repeat(along[first], sizes)
    heading = step / np.abs(step)
    heading[1:] = np.where(along[1:] > 0, (heading[1:] + heading[:-1]) / 2, heading[1:])

    gap = as_vectors(points[first] - points[last])
    # A turn of a spiral may leave its last stretch to the move that starts the next turn.
    after = np.minimum(rows[last] + 1, len(moves) - 1)
    left = np.where(moves.printing[after], np.abs(as_vectors(points[first] - moves.points[after])), np.inf)
    closed = np.minimum(np.abs(gap), left) <= RING_GAP * settings.path_width
    closed &= along[last] > np.maximum(3 * settings.path_width, 2 * np.abs(gap))
    lengths = along[last] + closed * (gap * heading[last].conj()).real
    beneath = np.where(point_of[under] < np.repeat(first, sizes), point_of[under], -1)
    wall = Wall(points, rows, beneath, along, heading, starts, closed, lengths, np.ones(len(first), np.int64))
    wall = replace(wall, beneath=_straight_beneath(wall, settings.path_width))
    # Normals that turn slowly enough cannot fold the path where it swings to the inside of a corner.
    rounded = wall.averaged(heading, max(1.5 * settings.texture_depth, settings.path_width))
    wall = replace(wall, heading=rounded / np.abs(rounded).clip(SAME_POINT))
    return replace(wall, sense=_senses(wall))


def _straight_beneath(wall: Wall, width: float) -> Ints:
    """(n,) the nearest point on the curve beneath. Where the table's points were far apart, its own is only near."""
    beneath, resting = wall.beneath.copy(), np.flatnonzero(wall.beneath >= 0)
    for _ in range(2):  # the second round makes up for a bend
        below = beneath[resting]
        curve, ahead = wall.owner[below], ((wall.flat[resting] - wall.flat[below]) * wall.heading[below].conj()).real
        along, length = wall.along[below] + ahead, wall.lengths[curve]
        across_seam = wall.closed[curve] & (abs(along - length / 2) > (length + width) / 2)
        spots = wall.spots(curve, np.where(across_seam, along % length, along))
        beneath[resting] = spots.point + (spots.share > 0.5)
    return beneath


def _rows_by_curve(moves: Moves) -> tuple[Ints, Bools]:
    """The wall's rows, curve by curve in print order, and which of them are not where the row before is."""
    rows = np.flatnonzero((moves.element >= 0) & ((moves.kind == Kind.WALL) | ~moves.printing))
    _, first, curve = np.unique(moves.element[rows], return_index=True, return_inverse=True)
    order = np.argsort(first[curve], kind="stable")
    rows, curve = rows[order], curve[order]
    fresh = np.diff(curve, prepend=-1) != 0
    fresh[1:] |= norms(np.diff(moves.points[rows, :2], axis=0)) > SAME_POINT
    long = (np.bincount(curve, fresh) > 1)[curve]
    return rows[long].astype(np.int64), fresh[long]


def _senses(wall: Wall) -> Ints:
    """A ring's outside is its own, and an open curve takes that of the curve beneath.

    A sheet that stands on no ring has the side that bulges as its outside, or else the one that faces the front.
    """
    first, last, owner = wall.starts[:-1], wall.starts[1:] - 1, wall.owner
    offset = wall.flat - wall.flat[first][owner]
    area = np.add.reduceat((offset.conj() * np.roll(offset, -1)).imag, first) / 2
    on_parent = (wall.beneath >= 0) & (owner[wall.beneath] == wall.parent[owner])
    agreement = np.add.reduceat((wall.heading * wall.heading[wall.beneath].conj()).real * on_parent, first)
    sense, family = np.ones(len(first), np.int64), np.arange(len(first))
    for curve in np.flatnonzero(~wall.closed & (wall.parent >= 0)):
        parent = wall.parent[curve]
        sense[curve], family[curve] = sense[parent] * (1 if agreement[curve] >= 0 else -1), family[parent]
    frontward = _FLAT * wall.lengths * (offset[last].real + _TIE_BREAK * offset[last].imag)
    verdict = np.where(wall.closed, area, np.bincount(family, sense * (area + frontward), len(first)))
    return np.asarray(np.where(verdict[family] < 0, -sense, sense))
