"""Joining rings into one curve in the plane. Places are complex numbers, in mm.

The rings on the way from the entry to the exit become a single spiral. Every other chain of rings
becomes a loop that is spliced in. On the ground that is a Fermat spiral, which winds in on every second ring and out
on the rest. Over air, where a skipped ring would leave the next with nothing to lean on, it is a meander.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats
from .tolerances import NEAR, STEP

Curve = NDArray[np.complex128]

_SHIFT = 4.0  # path widths over which the curve moves from one ring to another
_SAG = 0.5  # path widths by which a ring may bend away from the chord of a shift
_SEAMS = 24  # places tried for the seam of a chain
_SHIFT_TRIES = 7  # lengths of the way between two rings, from short to long
_LONGEST_SHIFT = 1 / 6  # of a ring, to each side of its seam
_COMPARED = 200  # points of a ring that are compared with its neighbour's
_BESIDE, _NEARLY_AS_CLOSE = 1.1, 1 / 8  # path widths from a ring, or beyond the least gap, that still lie beside it
_OPENING = 1 / 8  # of a single ring that stays open to each side of its seam, at most


@dataclass(frozen=True, eq=False)
class _Ring:
    """A ring measured from its seam, in the direction of printing."""

    points: Curve  # evenly spaced; the first is not repeated
    step: float

    @classmethod
    def at_seam(cls, points: Curve, near: complex, heading: complex) -> "_Ring":
        """The ring that starts closest to `near` and sets out along `heading`."""
        ring = cls(np.roll(points, -abs(points - near).argmin()), float(abs(np.diff(points)).mean()))
        return ring.reversed() if (ring.heading * np.conj(heading)).real < 0 else ring

    @property
    def length(self) -> float:
        return self.step * len(self.points)

    @property
    def heading(self) -> complex:
        return complex(self.points[2] - self.points[-2])

    def reversed(self) -> "_Ring":
        return _Ring(np.roll(self.points[::-1], 1), self.step)

    def at(self, along: Floats) -> Curve:
        index, share = np.divmod(along / self.step, 1)
        first = index.astype(np.int64)
        return self.points.take(first, mode="wrap") * (1 - share) + self.points.take(first + 1, mode="wrap") * share

    def arc(self, start: float, end: float) -> Curve:
        return self.at(np.linspace(start, end, max(int(np.ceil((end - start) / self.step)), 1) + 1))

    def half_shift(self, width: float, seam: float = 0.0) -> float:
        """How far to each side of a seam the curve is on its way between rings; less in a tight bend."""
        halves = width * np.linspace(0.5, _SHIFT / 2, _SHIFT_TRIES)
        sag = abs((self.at(seam - halves) + self.at(seam + halves)) / 2 - self.at(np.array([seam])))
        return min(
            float(halves[max(np.logical_and.accumulate(sag < _SAG * width).sum() - 1, 0)]), self.length * _LONGEST_SHIFT
        )


def join_rings(
    rings: list[Floats],
    gaps: csr_matrix,
    start: complex,
    end: complex | None,
    heading: complex,
    width: float,
    leaning: bool,
    over_air: bool,
) -> Curve:
    """One curve over all the rings, from beside `start` to beside `end`, or to the furthest ring if that is None.

    It sets out along `heading`. `gaps` is as in `RingSet`. Where each turn is `leaning` on the last,
    a single spiral is worth running over a stretch twice.
    """
    loops = [ring[:-1, 0] + 1j * ring[:-1, 1] for ring in rings]
    costs = gaps.power(2)  # two short hops beat one that skips a ring
    first = _nearest(loops, start)
    way, parent = dijkstra(costs, directed=False, indices=first, return_predecessors=True)
    last = int(way.argmax()) if end is None else _nearest(loops, end)
    main_chain = _chain_to(last, parent, np.arange(len(loops)) == first, with_root=True)
    done = np.zeros(len(loops), bool)
    if end is not None and first == last and abs(end - start) < NEAR * width and (len(loops) > 1 or end == start):
        chain = _reachable(_chain_to(int(way.argmax()), parent, done, with_root=True), loops, start, width)
        curve = (_meander if over_air else _fermat)(_aligned([loops[ring] for ring in chain], start, heading), width)
        done[chain] = True
    else:
        if end is None and not leaning:
            main_chain = _reachable(main_chain, loops, start, width)
        curve = _spiral([loops[ring] for ring in main_chain], start, end, heading, width)
        done[main_chain] = True

    way, parent, _ = dijkstra(costs, False, np.flatnonzero(done), return_predecessors=True, min_only=True)
    for leaf in np.argsort(-way, kind="stable"):
        while not done[leaf]:
            chain = _chain_to(int(leaf), parent, done, with_root=False)
            if over_air:
                seam = _last_beside(curve, loops[chain[0]], width)
            else:
                seam = _best_seam([loops[ring] for ring in (parent[chain[0]], *chain)], width)
            chain = _reachable(chain, loops, seam, width)
            curve = _spliced(curve, [loops[ring] for ring in chain], seam, width, over_air)
            done[chain] = True
    return curve


def _nearest(loops: list[Curve], place: complex) -> int:
    return int(np.argmin([abs(loop - place).min() for loop in loops]))


def _chain_to(ring: int, parent: NDArray[np.int32], done: NDArray[np.bool_], with_root: bool) -> list[int]:
    """The rings from the root of the tree, or from the last one that is `done`, down to `ring`."""
    chain = [ring]
    while parent[chain[-1]] >= 0 and not done[chain[-1]]:
        chain.append(int(parent[chain[-1]]))
    return chain[::-1] if with_root else chain[-2::-1]


def _reachable(chain: list[int], loops: list[Curve], seam: complex, width: float) -> list[int]:
    """The chain for as long as each ring passes close to the seam of the one before."""
    for count, ring in enumerate(chain):
        gap = abs(loops[ring] - seam)
        if count and gap.min() > NEAR * width:
            return chain[:count]
        seam = complex(loops[ring][gap.argmin()])
    return chain


def _best_seam(loops: list[Curve], width: float) -> complex:
    """A place on the first ring from which a seam crosses the others in short steps, where they run straight."""
    stride, last_stride = (max(len(loop) // _COMPARED, 1) for loop in loops[-2:])
    facing = abs(loops[-2][::stride, None] - loops[-1][::last_stride])
    good = np.flatnonzero(facing.min(axis=0) <= facing.min() + width / 2) * last_stride
    places = loops[-1][good[:: max(len(good) // _SEAMS, 1)]]
    cost = np.zeros(len(places))
    reach = int(_SHIFT / 2 / STEP)
    for outer in loops[-2::-1]:
        gap = abs(outer - places[:, None])
        index = gap.argmin(axis=1)
        places = outer[index]
        bend = abs(outer.take(index - reach, mode="wrap") + outer.take(index + reach, mode="wrap") - 2 * places)
        cost += bend + 4 * (gap.min(axis=1) - width).clip(0)
    return complex(places[cost.argmin()])


def _last_beside(curve: Curve, loop: Curve, width: float) -> complex:
    """Where the curve is about to leave the side of a ring for good, having laid all that the ring can lean on."""
    gap = _distances(curve, loop)
    beside = np.flatnonzero(gap <= max(gap.min() + width * _NEARLY_AS_CLOSE, _BESIDE * width))
    return complex(curve[beside[max(len(beside) - 1 - int(1 / STEP), 0)]])


def _distances(places: Curve, goal: Curve) -> Floats:
    """From each place to the nearest point of the `goal`."""
    return cKDTree(np.column_stack([goal.real, goal.imag])).query(np.column_stack([places.real, places.imag]))[0]


def _aligned(loops: list[Curve], seam: complex, heading: complex) -> list[_Ring]:
    """Rings whose seams lie side by side, all running the same way."""
    rings = []
    for loop in loops:
        rings.append(_Ring.at_seam(loop, seam, heading))
        seam, heading = complex(rings[-1].points[0]), rings[-1].heading
    return rings


def _shift(source: _Ring, seam: float, target: _Ring, width: float) -> Curve:
    """The way from `source`, around its `seam`, to `target`, around its own; the two ends are left out."""
    leave, join = source.half_shift(width, seam), target.half_shift(width)
    share = np.linspace(0, 1, int((leave + join + width) / (STEP * width)) + 2)[1:-1]
    return source.at(seam + (2 * share - 1) * leave) * (1 - share) + target.at((2 * share - 1) * join) * share


def _spiral(loops: list[Curve], start: complex, end: complex | None, heading: complex, width: float) -> Curve:
    """A single spiral. A ring that cannot be left where it was entered is followed on until it can."""
    ring = _Ring.at_seam(loops[0], start, heading)
    # The wall runs right up to `start`, so the shift from it lies wholly beyond.
    lead = ring.half_shift(width) * 1.5
    pieces = [_with_ends_moved(ring.arc(0, lead), start - ring.points[0], 0)[:-1]]
    ring = _Ring(np.roll(ring.points, -int(lead / 3 / ring.step)), ring.step)
    joined = lead - int(lead / 3 / ring.step) * ring.step
    for target in (*loops[1:], None):
        if target is None and end is None:
            pieces.append(ring.arc(joined, ring.length + joined / 2))
            break
        onward = (
            _nearest_exit(ring, np.array([end]), 0.0, width)
            if target is None
            else _nearest_exit(ring, target, NEAR * width, width)
        )
        if onward < -2 * width:
            ring, onward, joined = ring.reversed(), -onward, -joined
        half = ring.half_shift(width, onward)
        pieces.append(ring.arc(joined, max(ring.length + onward - half, joined + ring.step)))
        if target is not None:
            before, seam, after = ring.at(onward + np.array([-2, 0, 2]) * ring.step)
            following = _Ring.at_seam(target, seam, after - before)
            pieces.append(_shift(ring, onward, following, width))
            ring, joined = following, following.half_shift(width)
        elif end is not None:
            last = ring.arc(onward - half, onward)
            pieces.append(_with_ends_moved(last, 0, end - last[-1])[1:])
    return np.concatenate(pieces)


def _with_ends_moved(curve: Curve, first: complex, last: complex) -> Curve:
    """The curve with its ends moved by `first` and `last`, and the rest in proportion."""
    return curve + np.linspace(first, last, len(curve))


def _nearest_exit(ring: _Ring, goal: Curve, enough: float, width: float) -> float:
    """How far ahead of its seam, or behind it if negative, the ring comes near enough to the `goal`."""
    if abs(goal - ring.points[0]).min() <= enough:
        return 0.0
    gap = _distances(ring.points, goal)
    along = (np.arange(len(gap)) * ring.step + ring.length / 2) % ring.length - ring.length / 2
    near = gap <= max(gap.min(), min(enough, width)) + width / 4
    return float(along[near][abs(along[near]).argmin()])


def _fermat(rings: list[_Ring], width: float) -> Curve:
    """In from the second ring and out along the first. Both ends lie beside the first ring's seam."""
    if len(rings) == 1:
        half = min(width / 2, rings[0].length * _OPENING)
        return rings[0].arc(half, rings[0].length - half)[::-1]
    arms = []
    for own in (rings[1::2], rings[::2]):
        pieces = [own[0].arc(own[0].half_shift(width), own[0].length - own[0].half_shift(width))]
        for source, target in pairwise(own):
            half = target.half_shift(width)
            pieces += [_shift(source, 0, target, width), target.arc(half, target.length - half)]
        arms.append(np.concatenate(pieces))
    return np.concatenate([arms[0], arms[1][::-1]])


def _meander(rings: list[_Ring], width: float) -> Curve:
    """In on every ring, turning back just short of the seams, and out along the lane that this leaves between them."""
    if len(rings) == 1:
        return _fermat(rings, width)
    turns = []
    for count, ring in enumerate(rings):
        lane = min(width, ring.length * _LONGEST_SHIFT)
        turn = ring.arc(lane, ring.length - lane)
        turns.append(turn if count % 2 else turn[::-1])
    return np.concatenate([*turns, [ring.points[0] for ring in rings[::-1]]])


def _spliced(curve: Curve, loops: list[Curve], seam: complex, width: float, over_air: bool) -> Curve:
    """The curve, opened beside `seam` to run through a loop over the rings."""
    beside = loops[0][abs(loops[0] - seam).argmin()]
    middle = int(abs(curve - beside).argmin())
    along = np.concatenate([[0], np.cumsum(abs(np.diff(curve)))])
    heading = curve[min(middle + 2, len(curve) - 1)] - curve[max(middle - 2, 0)]
    rings = _aligned(loops, beside, heading)
    if over_air and len(rings) > 1:
        loop, opening = _meander(rings, width), np.array([-width, 0])
    else:
        half = rings[0].half_shift(width) if len(rings) > 1 else min(width / 2, rings[0].length * _OPENING)
        loop, opening = _fermat(rings, width), np.array([-half, half])
    leave, rejoin = np.searchsorted(along, along[middle] + opening).clip(1, len(curve) - 1)
    return np.concatenate([curve[:leave], loop, curve[rejoin:]])
