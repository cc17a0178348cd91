"""Where a path enters and leaves each element, chosen by dynamic programming for the least retracing."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..beads.courses import Courses
from ..fill.hosts import Filling
from ..geometry.arrays import Floats, Ints, norms
from ..geometry.trees import quick_tree
from ..ordering.tolerances import LONGEST_HOP
from ..settings import Settings
from ..slicing.contacts import Contacts
from .stacks import Stacks

_CHOICES = 96  # seams, and places to change layer, that are compared at each joint
_HOP_WEIGHT = 3.0  # a hop leaves the wall, so it counts for more than retracing does
_TRAVEL_WEIGHT = 0.5
_LINK_WEIGHT = 2.0  # of a link before a scarf, which could mostly do without
_SCARF = 3.0  # path widths over which the path rises into a course of beads side by side
_BRIDGE_PLACES = 24  # on each side of a fill, at which the path may leave or land
_OVER_FILL = 0.1  # of a mm of retracing, for each mm that the fill leads across
_AS_CLOSE = 1 / 8  # path widths beyond the least gap within which a landing is as good


class Link(NamedTuple):
    """A connecting path: along the lower element to `leave`, over to `land`, along the upper one to its entry."""

    leave: int
    land: int


@dataclass(frozen=True, eq=False)
class Seams:
    """Samples at which each element of one patch starts and ends."""

    entry: Ints
    exit: Ints
    links: dict[int, Link]  # by the place in the patch of the element they lead to


class _Passage(NamedTuple):
    """A segment or a whole spiral, with the ways to print it."""

    place: int
    entries: Ints  # (elements, ways)
    exits: Ints  # (ways,) of its last element


class _LayerChanges(NamedTuple):
    """Places to change layer."""

    leave: Ints
    land: Ints
    cost: Floats


@dataclass(frozen=True, eq=False)
class Solving:
    """What the seams of all patches are chosen from."""

    courses: Courses
    contacts: Contacts
    stacks: Stacks
    entry_cost: Floats  # (n,) mm of retracing that it is worth, not to start or end a bead at each sample
    bridges: dict[tuple[int, int], Filling]  # fills between two courses
    settings: Settings


def choose_seams(given: Solving, patch: Ints, origin: Floats | None) -> Seams:
    """The seams of one patch. `origin` is where the nozzle comes from."""
    courses, contacts = given.courses, given.contacts
    places = [*np.flatnonzero(~given.stacks.spirals_on[patch]).tolist(), len(patch)]
    blocks, joints = [_block(courses, contacts, patch, *places[:2])], []
    total = _own_cost(blocks[0], given)
    if origin is not None:
        total += _TRAVEL_WEIGHT * norms(courses.points[blocks[0].entries[0]] - origin)
    for start, end in zip(places[1:], places[2:], strict=False):
        upper, exits = int(patch[start]), blocks[-1].exits
        bridge = given.bridges.get((int(patch[start - 1]), upper))
        if courses.filled[upper] and courses.closed[upper] and bridge is None:
            entries, total, source, link = _scarf_joint(given, exits, upper, total)
            blocks.append(_Passage(start, entries[None], entries))
        else:
            blocks.append(_block(courses, contacts, patch, start, end))
            total, source, link = _joint(courses, contacts, exits, blocks[-1].entries[0], total, bridge, given.settings)
        total = total + _own_cost(blocks[-1], given)
        joints.append((source, link))

    entry, exit_, links = np.empty_like(patch), np.empty_like(patch), {}
    way = int(total.argmin())
    for index in reversed(range(len(blocks))):
        block, end = blocks[index], places[index + 1]
        entry[block.place : end] = exit_[block.place : end] = block.entries[:, way]
        exit_[end - 1] = block.exits[way]
        if index:
            source, link = joints[index - 1]
            if link is not None and link[0, way] >= 0:
                links[block.place] = Link(*link[:, way].tolist())
            way = source[way]
    return Seams(entry, exit_, links)


def _own_cost(block: _Passage, given: Solving) -> Floats:
    return np.asarray(given.entry_cost[block.entries[0]] + given.entry_cost[block.exits]) / 2


def _scarf_joint(given: Solving, exits: Ints, upper: int, total: Floats) -> tuple[Ints, Floats, Ints, Ints | None]:
    """`_joint` for a closed course of beads side by side, and the entries that it is for.

    The path rises into the course along a ramp, and ends it on top of that ramp. So there is no step, and the seam
    moves on with each layer.
    """
    courses, width = given.courses, given.settings.path_width
    span, places = courses.span(upper), courses.points[:, :2]
    best = np.argsort(total, kind="stable")[: _CHOICES // 2]
    hop, nearest = quick_tree(places[span][:-1], few_queries=True).query(places[exits[best]])
    far = _crossings(courses, given.contacts, exits, np.array([span.start]), None, width, _CHOICES // 2)
    if len(opens := np.flatnonzero(np.diff(given.entry_cost[span]) < -width)[:_CHOICES] + span.start + 1):
        lower = courses.span(courses.owner[exits[0]])  # where it may be entered only here and there, those places too
        gap, under = quick_tree(places[lower]).query(places[opens])
        far = _LayerChanges(*map(np.append, far, (under + lower.start, opens, _hop_cost(gap, width))))
    reached = total[:, None] + _LINK_WEIGHT * _way_along(courses, exits, far.leave) + width
    land = np.append(nearest + span.start, np.where(far.land == span.stop - 1, span.start, far.land))
    leave, source = np.append(exits[best], far.leave), np.append(best, reached.argmin(axis=0))
    cost = np.append(total[best] + _hop_cost(hop, width), reached.min(axis=0) + far.cost)
    order = np.argsort(cost, kind="stable")
    kept = order[np.unique(land[order], return_index=True)[1]]
    land, along, length = land[kept], courses.along[span], _SCARF * width
    entries = span.start + np.searchsorted(along, (along[land - span.start] + length) % along[-1]) % (len(along) - 1)
    rises = given.stacks.spare_grade[upper] * length > given.contacts.rise[span, 2].max()
    if given.stacks.tight[upper] or along[-1] < _SCARF * length or not rises:
        entries = land
    return entries, cost[kept], source[kept], np.array([leave[kept], land])


def _hop_cost(hop: Floats, width: float) -> Floats:
    return _HOP_WEIGHT * hop + np.where(hop > LONGEST_HOP * width, 1e3 * width, 0)


def _block(elements: Courses, contacts: Contacts, patch: Ints, start: int, end: int) -> _Passage:
    span = elements.span(patch[end - 1])
    if not elements.closed[patch[start]]:
        ends = np.array([span.start, span.stop - 1])
        return _Passage(start, ends[None], ends[::-1])
    # Each turn's seam lies on the seam of the turn beneath.
    seams = [_spread(np.arange(span.start, span.stop - 1))]
    for _ in range(end - start - 1):
        seams.append(contacts.below[seams[-1]])
    return _Passage(start, np.array(seams[::-1]), seams[0])


def _spread(samples: Ints, most: int = _CHOICES) -> Ints:
    return samples[:: math.ceil(len(samples) / most)]


def _joint(
    elements: Courses,
    contacts: Contacts,
    exits: Ints,
    entries: Ints,
    total: Floats,
    bridge: Filling | None,
    settings: Settings,
) -> tuple[Floats, Ints, Ints | None]:
    """For each entry: the least total cost, the exit that gives it, and its (2, n) link, -1 where direct."""
    gap = cdist(elements.points[exits, :2], elements.points[entries, :2])
    near = min(settings.join_distance, LONGEST_HOP * settings.path_width) if bridge is None else -1
    direct = np.where(gap <= near, total[:, None] + gap, np.inf)
    source, best = direct.argmin(axis=0), direct.min(axis=0)
    if best.max() <= total.min() + 2 * settings.path_width or (len(entries) == 2 and best.max() < np.inf):
        return best, source, None

    crossings = _crossings(elements, contacts, exits, entries, bridge, settings.path_width)
    to_leave = _way_along(elements, exits, crossings.leave)
    from_land = _way_along(elements, crossings.land, entries)
    reached = total[:, None] + to_leave
    linked = (reached.min(axis=0) + crossings.cost)[:, None] + from_land
    ways = np.arange(len(entries))
    crossing = linked.argmin(axis=0)
    cost, exit_ = linked[crossing, ways], reached.argmin(axis=0)[crossing]
    link = np.array([crossings.leave[crossing], crossings.land[crossing]])
    if bridge is None:
        # Within the joining distance a straight bead will do, unless the wall takes a long way round.
        straight = gap[exit_, ways]
        detour = to_leave[exit_, crossing] + from_land[crossing, ways]
        short = (straight <= settings.join_distance) & (abs(detour - straight) <= settings.path_width / 3)
        link[:, short | (best <= cost)] = -1
    return np.minimum(best, cost), np.where(best <= cost, source, exit_), link


def _crossings(
    elements: Courses,
    contacts: Contacts,
    exits: Ints,
    entries: Ints,
    bridge: Filling | None,
    width: float,
    most: int = _CHOICES,
) -> _LayerChanges:
    """Where the path may pass from the element of `exits` to that of `entries`."""
    lower, upper = elements.span(elements.owner[exits[0]]), elements.span(elements.owner[entries[0]])
    points = elements.points[:, :2]
    if bridge is not None:
        tree = quick_tree(bridge.samples[:, :2])
        leave, land = (
            _spread(_closest(span, tree.query(points[span])[0], width), _BRIDGE_PLACES) for span in (lower, upper)
        )
        leave, land = np.repeat(leave, len(land)), np.tile(land, len(leave))
        return _LayerChanges(leave, land, _OVER_FILL * norms(points[leave] - points[land]))
    below = contacts.below[upper]
    resting = np.flatnonzero((below >= lower.start) & (below < lower.stop))
    leave, land = below[resting], resting + upper.start
    if not len(resting):
        distance, nearest = quick_tree(points[lower]).query(points[upper])
        land = _closest(upper, distance, width * _AS_CLOSE)
        leave = nearest[land - upper.start] + lower.start
    hop = norms(points[leave] - points[land])
    chosen = [_spread(np.arange(len(hop)), most), np.array([len(hop) - 1, hop.argmin()])]
    if len(exits) == 2:
        chosen.append(abs(leave - exits[:, None]).argmin(axis=1))
    kept = np.concatenate(chosen)
    return _LayerChanges(leave[kept], land[kept], _hop_cost(hop[kept], width))


def _closest(span: slice, distance: Floats, slack: float) -> Ints:
    return np.flatnonzero(distance <= distance.min() + slack) + span.start


def _way_along(elements: Courses, start: Ints, end: Ints) -> Floats:
    """(len(start), len(end)) shortest lengths between samples of one element."""
    element = elements.owner[start[0]]
    if elements.filled[element] and elements.closed[element]:  # a link crosses its beads, and need not follow them
        return np.asarray(cdist(elements.points[start, :2], elements.points[end, :2]))
    way = np.abs(elements.along[start][:, None] - elements.along[end])
    if elements.closed[element]:
        return np.minimum(way, elements.along[elements.starts[element + 1] - 1] - way)
    return way
