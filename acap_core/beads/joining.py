"""Joining the ribbons of one area into one course. Each is a detour from a neighbour, so the course is closed."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.plane import Line, area
from ..geometry.shapes import Shape, grown, has_area, inside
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
_CARRIED = 0.2  # path widths; a joint lies a narrow bead inside the edge, and its rungs are half a gap from it
_OVERHANGING = 0.15  # share of a ribbon over air, from which it must lean on the one before it
_PROBES = 32  # points of a ribbon that are tested for that
# Costs of a joint, beside its own.
_IN_AIR, _ON_FACE, _OFF_TURN = 10.0, 0.3, 0.1
# Path widths of retracing that it is worth, not to enter a course there.
_FACE_ENTRY, _NEVER = 0.1, 500.0
_AFTER = 5.0  # path widths of the ribbons that one over air leans on which may still come after it

_grown = lru_cache(3)(grown)  # all areas of a layer ask for the same three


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
    bundle: Bundle, kinds: list[int], piece: Shape, region: Region, painted: Paint | None
) -> list[tuple[Line, np.ndarray, bool]]:
    """The courses, each as its points, their BEADs, and whether it is closed. Only a broken area gives several."""
    ribbons, face, width = bundle.ribbons, bundle.face, region.settings.path_width
    if len(ribbons) < 2 or _is_carried(piece, region):
        region = replace(region, beneath=None)
    air = _shares_over_air(ribbons, region)
    hanging = air > _OVERHANGING
    hanging[len(ribbons) - bundle.planks :] = False
    neighbours: list[list[int]] = [[] for _ in ribbons]
    for one, other in bundle.joints.of_pair:
        neighbours[one].append(other)
        neighbours[other].append(one)
    carriers = {n: [other for other in neighbours[n] if air[other] < air[n]] for n in np.flatnonzero(hanging).tolist()}
    visits: dict[int, _Visit] = {}
    courses = []

    def rank(n: int) -> tuple[float, bool, int, float]:
        """Ribbons over air are reached last, from the middle of what is carried."""
        return air[n].round(1), bool(hanging[neighbours[n]].any()), -ribbons[n].depth, -ribbons[n].size

    while len(visits) < len(ribbons):
        from_face = not visits and not (carriers and ribbons[face].closed)
        root = face if from_face else min((n for n in range(len(ribbons)) if n not in visits), key=rank)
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


def _is_carried(piece: Shape, region: Region) -> bool:
    """Whether a piece juts out so little that all its ribbons and joints lie on the layer beneath."""
    if region.beneath is None or region.beneath is region.shape:
        return True
    return not has_area(piece - _grown(region.beneath, _CARRIED * region.settings.path_width))


def _shares_over_air(ribbons: list[Ribbon], region: Region) -> Floats:
    if region.beneath is None:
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
            same_way = bundle.joints.same_way[bundle.joints.between(each, other)]
            senses[other] = senses[each] * (-1 if same_way.mean() > 0.5 else 1)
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
    if not neighbours[root]:
        return
    ribbons, joints, width, face = bundle.ribbons, bundle.joints, region.settings.path_width, bundle.face
    waiting, steps, cost = list[tuple[float, int, int]](), {root: 0}, joints.cost
    if region.beneath is not None:  # both rungs of a joint must lie on the layer beneath
        cost = cost + _IN_AIR * ~inside(_grown(region.beneath, -_GAP * width / 2), joints.place)
    bearing = np.angle(joints.place - ribbons[face].line.mean()) - region.level * _LAYER_TURN

    def offer(parent: int) -> None:
        for child in (child for child in neighbours[parent] if child not in visits):
            least = float(cost[joints.between(parent, child)].min())
            heapq.heappush(waiting, (least + _ON_FACE * (face in (parent, child)), parent, child))

    offer(root)
    while waiting:
        least, parent, child = heapq.heappop(waiting)
        if child in visits:
            continue
        rows, visit, length = joints.between(parent, child), visits[parent], float(ribbons[child].place[-1])
        gap = min(width * (_FACE_GAP if parent == face else _GAP), visit.length / 4)
        child_gap = min(width * (_FACE_GAP if child == face else _GAP), length / 4)
        reached = visit.reached(joints.along[rows, int(parent > child)], ribbons[parent].closed)
        end = visit.length - visit.gap
        room = np.minimum(reached, end - reached)
        for at, taken, _ in visit.detours:
            np.minimum(room, np.abs(reached - at) - taken / 2, out=room)
        if hanging[child] and parent != root:  # it leans on all of the parent
            order = -reached / visit.length
        else:
            off_turn = np.abs((bearing[rows] + (np.pi - steps[parent] * _RING_TURN)) % (2 * np.pi) - np.pi)
            order = cost[rows] - (least - _ON_FACE * (face in (parent, child)))
            order = order * (order > _ON_FACE) + _OFF_TURN * off_turn
            order = order + painted(joints.place[rows]) if painted else order
        best = int((order + _IN_AIR / 2 * (room < gap / 2)).argmin())
        sense, gap = visit.sense * (-1 if joints.same_way[rows][best] else 1), min(gap, 2 * max(float(room[best]), 0))
        visit.detours.append((min(float(reached[best]), end), gap, child))
        start = float(joints.along[rows.start + best, int(parent < child)]) + sense * child_gap / 2
        visits[child], steps[child] = _Visit(start, sense, length, child_gap, (child_gap + gap) / 2), steps[parent] + 1
        offer(child)


def _too_early(line: Line, owner: Ints, carriers: dict[int, list[int]], width: float) -> Ints:
    """(k,) how many ribbons over air a course would lay ahead of their `carriers`, if it were entered at each point."""
    early, steps = np.zeros(len(line), np.int64), np.append(0, np.abs(line[1:] - line[:-1]))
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
    stretches, waiting = [], list[int | tuple[float, ...]]([root])
    while waiting:
        if isinstance(item := waiting.pop(), tuple):
            stretches.append(item)
            continue
        visit, detours = visits[item], sorted(visits[item].detours)
        ends = [0.0, *(at + side * gap / 2 for at, gap, _ in detours for side in (-1, 1)), visit.length - visit.gap]
        ends = [visit.start + visit.sense * end for end in accumulate(ends, max)]
        for number in reversed(range(len(detours) + 1)):
            before = [detours[number - 1][2]] if number else []
            cut = visits[before[0]].cut if number else visit.cut
            waiting += [(item, visit.sense, cut, *ends[2 * number : 2 * number + 2]), *before]
    table = np.array(stretches)
    ribbon, sense = table[:, :2].T.astype(np.int64)
    line, bead, owner, first = _along_ribbons(ribbons, ribbon, sense, table[:, 3:].T)
    # A rung takes the material of what was cut out beside it, as far as the nozzle can lay that.
    bead[first] = np.minimum(np.maximum(table[:, 2] / _GAP, settings.narrowest_bead * settings.path_width), bead[first])
    beads = np.zeros(len(line), BEAD)
    beads["width"], beads["retraced"] = bead, np.array([each.retraced for each in ribbons])[owner]
    beads["retraced"][first[1:]] = False  # a rung has its share of material already
    moved = np.append(True, np.abs(line[1:] - line[:-1]) > 1e-6 * settings.path_width)
    return line[moved], beads[moved], owner[moved]


def _along_ribbons(ribbons: list[Ribbon], ribbon: Ints, sense: Ints, ends: Floats) -> tuple[Line, Floats, Ints, Ints]:
    """The points, widths and ribbons of m stretches, and the first row of each.

    The (2, m) `ends` are mm along each one's `ribbon`, and may go round it either way.
    """
    line, place, bead = (np.concatenate([getattr(r, name) for r in ribbons]) for name in ("line", "place", "width"))
    sizes, closed = np.array([(len(r.line), r.closed) for r in ribbons]).T
    lap = place[sizes.cumsum() - 1]
    # All ribbons are laid end to end, a mm apart, so that one search serves them all.
    base = (lap + 1).cumsum() - lap - 1
    place += base.repeat(sizes)
    row, steps = (sizes.cumsum() - sizes)[ribbon], sizes[ribbon] - 1
    laps = np.floor(ends / lap[ribbon]).astype(np.int64) * closed[ribbon]
    stops = base[ribbon] + np.maximum(ends - laps * lap[ribbon], 0)
    begin, end = np.minimum(place.searchsorted(stops, "right") - 1 - row, steps - 1) + laps * steps
    counts = np.abs(end - begin) + 2
    own, part = expand(counts)
    step = row[own] + (begin[own] + sense[own] * np.maximum(part - 1, 0)) % steps[own]
    points, first = line[step + (sense > 0)[own]], counts.cumsum() - counts
    points[first], points[first + counts - 1] = np.interp(stops, place, line)
    return points, bead[step + 1], ribbon[own], first
