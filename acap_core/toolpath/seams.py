"""Where a path enters and leaves each element, chosen by dynamic programming for the least retracing."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..fill.regions import Region
from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.trees import quick_tree
from ..ordering.contacts import Contacts
from ..ordering.tolerances import LONGEST_HOP
from ..settings import Settings
from ..slicing.elements import Elements

_CHOICES = 96  # seams, and places to change layer, that are compared at each joint
_HOP_WEIGHT = 3.0  # a hop leaves the wall, so it counts for more than retracing does
_TRAVEL_WEIGHT = 0.5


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


class _Block(NamedTuple):
    """A segment or a whole spiral, with the ways to print it."""

    place: int
    entries: Ints  # (elements, ways)
    exits: Ints  # (ways,) of its last element


class _Crossings(NamedTuple):
    """Places to change layer."""

    leave: Ints
    land: Ints
    cost: Floats


def choose_seams(
    elements: Elements,
    contacts: Contacts,
    patch: Ints,
    spirals_on: Bools,
    bridges: dict[tuple[int, int], Region],
    origin: Floats | None,
    settings: Settings,
) -> Seams:
    """The seams of one patch. `origin` is where the nozzle comes from; `bridges` are fills between two elements."""
    places = [*np.flatnonzero(~spirals_on[patch]).tolist(), len(patch)]
    blocks = [_block(elements, contacts, patch, start, end) for start, end in zip(places, places[1:], strict=False)]
    total = np.zeros(len(blocks[0].exits))
    if origin is not None:
        total += _TRAVEL_WEIGHT * norms(elements.points[blocks[0].entries[0]] - origin)
    joints = []
    for lower, upper in zip(blocks, blocks[1:], strict=False):
        bridge = bridges.get((int(patch[upper.place - 1]), int(patch[upper.place])))
        total, source, link = _joint(elements, contacts, lower.exits, upper.entries[0], total, bridge, settings)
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


def _block(elements: Elements, contacts: Contacts, patch: Ints, start: int, end: int) -> _Block:
    span = elements.span(patch[end - 1])
    if not elements.closed[patch[start]]:
        ends = np.array([span.start, span.stop - 1])
        return _Block(start, ends[None], ends[::-1])
    # Each turn's seam lies on the seam of the turn beneath.
    seams = [_spread(np.arange(span.start, span.stop - 1))]
    for _ in range(end - start - 1):
        seams.append(contacts.below[seams[-1]])
    return _Block(start, np.array(seams[::-1]), seams[0])


def _spread(samples: Ints, most: int = _CHOICES) -> Ints:
    return samples[:: math.ceil(len(samples) / most)]


def _joint(
    elements: Elements,
    contacts: Contacts,
    exits: Ints,
    entries: Ints,
    total: Floats,
    bridge: Region | None,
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
    elements: Elements, contacts: Contacts, exits: Ints, entries: Ints, bridge: Region | None, width: float
) -> _Crossings:
    """Where the path may pass from the element of `exits` to that of `entries`."""
    lower, upper = elements.span(elements.owner[exits[0]]), elements.span(elements.owner[entries[0]])
    points = elements.points[:, :2]
    if bridge is not None:
        tree = quick_tree(bridge.samples[:, :2])
        leave, land = (_spread(_closest(span, tree.query(points[span])[0], width), 24) for span in (lower, upper))
        leave, land = np.repeat(leave, len(land)), np.tile(land, len(leave))
        return _Crossings(leave, land, 0.1 * norms(points[leave] - points[land]))
    below = contacts.below[upper]
    resting = np.flatnonzero((below >= lower.start) & (below < lower.stop))
    leave, land = below[resting], resting + upper.start
    if not len(resting):
        distance, nearest = quick_tree(points[lower]).query(points[upper])
        land = _closest(upper, distance, width / 8)
        leave = nearest[land - upper.start] + lower.start
    hop = norms(points[leave] - points[land])
    chosen = [_spread(np.arange(len(hop))), np.array([len(hop) - 1, hop.argmin()])]
    if len(exits) == 2:
        chosen.append(abs(leave - exits[:, None]).argmin(axis=1))
    kept = np.concatenate(chosen)
    cost = _HOP_WEIGHT * hop[kept] + np.where(hop[kept] > LONGEST_HOP * width, 1e3 * width, 0)
    return _Crossings(leave[kept], land[kept], cost)


def _closest(span: slice, distance: Floats, slack: float) -> Ints:
    return np.flatnonzero(distance <= distance.min() + slack) + span.start


def _way_along(elements: Elements, start: Ints, end: Ints) -> Floats:
    """(len(start), len(end)) shortest lengths between samples of one element."""
    element = elements.owner[start[0]]
    way = np.abs(elements.along[start][:, None] - elements.along[end])
    if elements.closed[element]:
        return np.minimum(way, elements.along[elements.starts[element + 1] - 1] - way)
    return way
