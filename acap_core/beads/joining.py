"""Joining the ribbons of one area into one course. Each is a detour from a neighbour, so the course is closed."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.plane import Line, along, area
from ..geometry.shapes import grown, inside
from ..regions.region import Region
from ..settings import Settings
from .bundles import Bundle
from .courses import BEAD
from .ribbons import Ribbon

Paint = Callable[[Line], Floats]
"""A `SeamCost` within one layer."""

_LAYER_TURN, _RING_TURN = np.radians([137.5, 50])  # by which joints move on, from layer to layer and ring to ring
_FACE_GAP = 0.3  # path widths cut out of the bead on the face; its two ends then flow together
_GAP = 0.8  # the same of any other; the rungs are that far apart, and so fill the corners between them
_RESTING = 0.05  # path widths beyond the layer beneath at which even a narrow bead still has a third of it carried
_OVERHANGING = 0.15  # share of a ribbon over air, from which it must lean on the one before it
_PROBES = 32  # points of a ribbon that are tested for that
# Costs of a joint, beside its own.
_IN_AIR, _ON_FACE, _OFF_TURN = 10.0, 0.3, 0.1
# Path widths of retracing that it is worth, not to enter a course there.
_FACE_ENTRY, _NEVER = 0.1, 500.0
_AFTER = 5.0  # path widths of the ribbons that one over air leans on which may still come after it

_grown = lru_cache(2)(grown)  # all areas of a layer ask for the same two


@dataclass(eq=False)
class _Visit:
    """How the course runs along one ribbon. Places are mm along its points."""

    start: float
    sense: int  # +1 along its points, -1 against them
    length: float  # of the whole ribbon
    gap: float = 0.0  # left out before the start
    cut: float = 0.0  # the mean of that and of the gap in the ribbon that it is a detour from
    detours: list[tuple[float, float, int]] = field(default_factory=list)  # mm from the start, the gap, the ribbon

    def reached(self, place: Floats, closed: bool) -> Floats:
        """mm from the start to some places."""
        return (place - self.start) * self.sense % self.length if closed else place


def join_ribbons(
    bundle: Bundle, kinds: list[int], region: Region, painted: Paint | None
) -> list[tuple[Line, np.ndarray, bool]]:
    """The courses, each as its points, their BEADs, and whether it is closed. Only a broken area gives several."""
    ribbons, face, width = bundle.ribbons, bundle.face, region.settings.path_width
    air = _shares_over_air(ribbons, region)
    hanging = air > _OVERHANGING
    hanging[len(ribbons) - bundle.planks :] = False
    neighbours: list[list[int]] = [[] for _ in ribbons]
    for one, other in bundle.joints:
        neighbours[one].append(other)
        neighbours[other].append(one)
    carriers = {n: [other for other in neighbours[n] if air[other] < air[n]] for n in np.flatnonzero(hanging).tolist()}
    visits: dict[int, _Visit] = {}
    courses = []
    # Ribbons over air are reached last, from the middle of what is carried.
    rank = [(air[n].round(1), hanging[neighbours[n]].any(), -r.depth, -r.size) for n, r in enumerate(ribbons)]
    roots = sorted(range(len(ribbons)), key=rank.__getitem__)
    for root in [face, *roots] if not hanging.any() or not ribbons[face].closed else roots:
        if root in visits:
            continue
        visits[root] = _Visit(0.0, _sense(root, face, bundle, neighbours, region), float(ribbons[root].place[-1]))
        _spread(root, visits, bundle, neighbours, hanging, region, painted)
        line, beads, owner = _walk(root, visits, ribbons, region.settings)
        beads["kind"], beads["inner"] = np.take(kinds, owner), owner != face
        early = _too_early(line, owner, {} if hanging[root] else carriers, width)
        beads["entry"] = width * (_NEVER * (early - early.min()) + _FACE_ENTRY * (owner == face))
        if ribbons[root].closed:
            line[-1], beads[0] = line[0], beads[-1]
        courses.append((line, beads, ribbons[root].closed))
    return courses


def _shares_over_air(ribbons: list[Ribbon], region: Region) -> Floats:
    if region.beneath is None or region.beneath is region.shape or len(ribbons) < 2:
        return np.zeros(len(ribbons))
    stops, carried = np.arange(_PROBES) / _PROBES, _grown(region.beneath, _RESTING * region.settings.path_width)
    probes = [np.interp(stops * r.place[-1], r.place, r.line) for r in ribbons]
    return np.asarray(1 - inside(carried, np.concatenate(probes)).reshape(-1, _PROBES).mean(axis=1))


def _sense(root: int, face: int, bundle: Bundle, neighbours: list[list[int]], region: Region) -> int:
    """The way along the root that takes the face anticlockwise. Neighbours run against each other."""
    if not bundle.ribbons[root].closed:
        return 1
    turned = region.settings.alternate_turns and region.level % 2
    senses, queue = {face: (1 if area(bundle.ribbons[face].line) > 0 else -1) * (-1 if turned else 1)}, [face]
    for each in queue:
        for other in (other for other in neighbours[each] if other not in senses and root not in senses):
            joints = bundle.joints[min(each, other), max(each, other)]
            senses[other] = senses[each] * (-1 if joints.same_way.mean() > 0.5 else 1)
            queue.append(other)
    return senses.get(root, 1)


def _spread(
    root: int,
    visits: dict[int, _Visit],
    bundle: Bundle,
    neighbours: list[list[int]],
    hanging: Bools,
    region: Region,
    painted: Paint | None,
) -> None:
    """Give a visit to every ribbon that can be reached from the root, each by its best joint."""
    ribbons, width, face = bundle.ribbons, region.settings.path_width, bundle.face
    centre, steps = ribbons[face].line.mean(), {root: 0}
    waiting: list[tuple[float, int, int]] = []
    costs: dict[tuple[int, int], Floats] = {}
    # Both rungs of a joint must lie on the layer beneath.
    firm = (
        None
        if region.beneath in (None, region.shape) or not neighbours[root]
        else _grown(region.beneath, -_GAP * width / 2)
    )

    def offer(parent: int) -> None:
        for child in (child for child in neighbours[parent] if child not in visits):
            joints = bundle.joints[min(parent, child), max(parent, child)]
            cost = joints.cost + _ON_FACE * (face in (parent, child))
            if firm is not None:
                cost = cost + _IN_AIR * ~inside(firm, joints.place)
            costs[parent, child] = cost
            heapq.heappush(waiting, (float(cost.min()), parent, child))

    offer(root)
    while waiting:
        _, parent, child = heapq.heappop(waiting)
        if child in visits:
            continue
        joints, visit = bundle.joints[min(parent, child), max(parent, child)], visits[parent]
        length, (own, other) = float(ribbons[child].place[-1]), joints.along.T[:: 1 if parent < child else -1]
        gap, child_gap = (
            min(width * (_FACE_GAP if each == face else _GAP), size / 4)
            for each, size in ((parent, visit.length), (child, length))
        )
        reached = visit.reached(own, ribbons[parent].closed)
        taken = np.array([(0, 0, 0), *visit.detours, (visit.length - visit.gap, 0, 0)])
        room = (np.abs(reached[:, None] - taken[:, 0]) - taken[:, 1] / 2).min(axis=1) * (reached < taken[-1, 0])
        if hanging[child] and parent != root:  # it leans on all of the parent
            order = -reached / visit.length
        else:
            turn = np.exp(1j * (region.level * _LAYER_TURN + steps[parent] * _RING_TURN))
            order = costs[parent, child] - costs[parent, child].min()
            order = order * (order > _ON_FACE) + _OFF_TURN * np.abs(np.angle((joints.place - centre) / turn))
            order = order + painted(joints.place) if painted else order
        best = int((order + _IN_AIR / 2 * (room < gap / 2)).argmin())
        sense = visit.sense * (-1 if joints.same_way[best] else 1)
        visit.detours.append((min(float(reached[best]), taken[-1, 0]), min(gap, 2 * max(float(room[best]), 0)), child))
        visits[child], steps[child] = (
            _Visit(
                other[best] + sense * child_gap / 2, sense, length, child_gap, (child_gap + visit.detours[-1][1]) / 2
            ),
            steps[parent] + 1,
        )
        offer(child)


def _too_early(line: Line, owner: Ints, carriers: dict[int, list[int]], width: float) -> Ints:
    """(k,) how many ribbons over air a course would lay ahead of their `carriers`, if it were entered at each point."""
    early, steps = np.zeros(len(line), np.int64), np.abs(line - np.roll(line, 1))
    for ribbon, beside in carriers.items():
        if len(own := np.flatnonzero(owner == ribbon)):
            # What lies between the ribbon's end and the entry is printed after it.
            carrying = np.roll(steps * np.isin(owner, beside), -own[-1] - 1)
            early += np.roll(carrying.cumsum() - carrying > _AFTER * width, own[-1] + 1) | (owner == ribbon)
    return early


def _walk(
    root: int, visits: dict[int, _Visit], ribbons: list[Ribbon], settings: Settings
) -> tuple[Line, np.ndarray, Ints]:
    """The points of a course, their BEADs with only the widths and `retraced`, and the ribbon of each."""
    lines, widths, owners = [], [], []
    waiting: list[int | tuple[int, Line, Floats]] = [root]
    while waiting:
        if isinstance(item := waiting.pop(), tuple):
            owners.append(np.full(len(item[1]), item[0]))
            lines.append(item[1])
            widths.append(item[2])
            continue
        visit, detours = visits[item], sorted(visits[item].detours)
        ends = [0.0, *(at + side * gap / 2 for at, gap, _ in detours for side in (-1, 1)), visit.length - visit.gap]
        stretches = _stretches(ribbons[item], visit, np.maximum.accumulate(ends))
        for number in reversed(range(len(stretches))):
            line, bead = stretches[number]
            # A rung takes the material of what was cut out beside it, as far as the nozzle can lay that.
            cut = visits[detours[number - 1][2]].cut if number else visit.cut
            bead[0] = min(max(cut / _GAP, settings.narrowest_bead * settings.path_width), bead[0])
            waiting += [(item, line, bead), *([detours[number - 1][2]] if number else [])]
    line, owner = np.concatenate(lines), np.concatenate(owners)
    beads = np.zeros(len(line), BEAD)
    beads["width"], beads["retraced"] = np.concatenate(widths), np.take([each.retraced for each in ribbons], owner)
    beads["retraced"][np.flatnonzero(np.diff(owner)) + 1] = False  # a rung has its share of material already
    moved = np.append(True, np.abs(np.diff(line)) > 1e-6 * settings.path_width)
    return line[moved], beads[moved], owner[moved]


def _stretches(ribbon: Ribbon, visit: _Visit, ends: Floats) -> list[tuple[Line, Floats]]:
    """The points and widths of a ribbon between each two of the `ends`, which are mm from the visit's start."""
    line, bead = ribbon.line, ribbon.width
    if visit.sense < 0:
        line, bead = line[::-1], np.append(bead[1], bead[:0:-1])
    place = along(line)
    if ribbon.closed:
        ends = ends + visit.sense * visit.start % visit.length
        line, bead, place = (
            np.append(line, line[1:]),
            np.append(bead, bead[1:]),
            np.append(place, place[1:] + place[-1]),
        )
    points, rows = np.interp(ends, place, line), np.searchsorted(place, ends).clip(1, len(place) - 1).tolist()
    return [
        (
            np.concatenate([[start], line[first:last], [end]]),
            np.concatenate([bead[first : first + 1], bead[first : last + 1]]),
        )
        for start, end, first, last in zip(points[::2], points[1::2], rows[::2], rows[1::2], strict=True)
    ]
