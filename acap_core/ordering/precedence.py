"""From sliced layers to patches in print order."""

import math
from dataclasses import dataclass

import numpy as np

from ..fill.regions import Region
from ..geometry.arrays import Bools, Floats, Ints
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from .box_needs import find_box_needs, height_ranges
from .branches import find_branches
from .contacts import Contacts, find_contacts, merge_pairs, resting_pairs
from .cover import Cost, minimum_cover
from .crowding import find_crowding
from .graph import Graph, initial_patches
from .tolerances import HEIGHT_NOISE, SPIRAL_STRAY

_STEPS_PER_EFFORT = 30_000


@dataclass(frozen=True, eq=False)
class Ordering:
    """The one-path patches."""

    patches: tuple[Ints, ...]  # the elements of each, all in print order
    lower_bound: int
    contacts: Contacts
    tight: Bools  # per element: an earlier bead is so near the nozzle that it must keep to its layer


def order_elements(
    elements: Elements, regions: tuple[Region, ...], settings: Settings, margin: float, tick: Tick, prove: bool
) -> Ordering:
    """The fewest patches that print without a collision, `margin` mm to spare. Raises `Deadlock`."""
    count = len(elements)
    contacts = find_contacts(elements, settings)
    bridges = _pairs([(region.host, upper) for region in regions for upper in region.upper])
    resting = merge_pairs([resting_pairs(elements, contacts), bridges], count)
    earlier = _pairs([(lower, region.host) for region in regions for lower in region.lower])
    extra = (
        np.concatenate([np.zeros((0, 3)), *(region.samples for region in regions)]),
        np.repeat([region.host for region in regions], [len(region.samples) for region in regions]).astype(np.int64),
    )
    branches = find_branches(resting, count)
    crowding = find_crowding(elements, branches, extra, settings, margin, tick)

    bottom, top = height_ranges(elements, extra)
    needs = _carriage_needs(bottom, top, settings.nozzle_length - margin)
    under_boxes = find_box_needs(elements, branches, extra, settings, margin, tick)
    for upper, mask in under_boxes.needs.items():
        needs[upper] |= mask
    for lower, upper in np.concatenate([resting, earlier, crowding.strikes]).tolist():
        needs[upper] |= 1 << lower
    follows: list[list[int]] = [[] for _ in range(count)]
    for lower, upper in merge_pairs([resting, crowding.hops], count).tolist():
        follows[lower].append(upper)
    runs, graph = initial_patches(Graph(needs, follows))
    cover = minimum_cover(graph, settings.search_effort * _STEPS_PER_EFFORT, _waste(elements, runs), tick, prove)
    patches = tuple(np.concatenate([runs[run] for run in path]) for path in cover.solutions[0])

    order = np.concatenate(patches)
    place = np.argsort(order)
    tight = np.zeros(count, bool)
    near = np.concatenate([crowding.tight, under_boxes.tight])
    tight[near[place[near[:, 1]] < place[near[:, 0]]]] = True
    room = settings.nozzle_length - margin - SPIRAL_STRAY * settings.layer_height
    tight[order] |= np.maximum.accumulate(top[order]) - bottom[order] > room
    tight[order] |= top[order] - np.minimum.accumulate(bottom[order][::-1])[::-1] > room
    return Ordering(patches, cover.lower_bound, contacts, tight)


def _pairs(pairs: list[tuple[int, int]]) -> Ints:
    return np.array(pairs, np.int64).reshape(-1, 2)


def _carriage_needs(bottom: Floats, top: Floats, length: float) -> list[int]:
    """Per element, the mask of those so far beneath it that the carriage would hit it while printing them."""
    order = np.argsort(bottom, kind="stable")
    lowest = [0]
    for element in order.tolist():
        lowest.append(lowest[-1] | 1 << element)
    return [lowest[count] for count in np.searchsorted(bottom[order], top - length - HEIGHT_NOISE).tolist()]


def _waste(elements: Elements, runs: list[list[int]]) -> Cost:
    """An estimate, in mm, of the retracing or travel between two runs of elements."""
    first, last = elements.points[elements.starts[:-1]].tolist(), elements.points[elements.starts[1:] - 1].tolist()
    centres = (np.add.reduceat(elements.points, elements.starts[:-1]) / np.diff(elements.starts)[:, None]).tolist()
    closed = elements.closed.tolist()

    def waste(source: int, target: int, joined: bool) -> float:
        a, b = runs[source][-1], runs[target][0]
        if not joined:
            return math.dist(centres[a], centres[b])
        if closed[a] or closed[b]:
            return 0.0
        # Which end the path leaves by is settled later, so take the mean of both.
        return sum(min(math.dist(end, first[b]), math.dist(end, last[b])) for end in (first[a], last[a])) / 2

    return waste
