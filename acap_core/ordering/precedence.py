"""From sliced layers to patches in print order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fill.hosts import Filling
from ..geometry.arrays import Bools, Floats, Ints
from ..runtime.progress import Tick
from ..runtime.threads import meanwhile
from ..settings import Settings
from ..slicing.contacts import Contacts, find_contacts, merge_pairs, resting_pairs
from ..slicing.elements import Elements
from .box_needs import find_box_needs, height_ranges
from .branches import find_branches
from .cover import Cost, minimum_cover
from .crowding import find_crowding
from .graph import Graph, bits, initial_patches, pair_array
from .tolerances import HEIGHT_NOISE, SPIRAL_STRAY

_STEPS_PER_EFFORT = 30_000


@dataclass(frozen=True, eq=False)
class _NearMisses:
    """Where the head clears the print only if the beads keep to their layers."""

    pairs: Ints  # (k, 2) a lower element and a higher one
    bottom: Floats  # (m,) mm
    top: Floats  # (m,) mm
    room: float  # mm that a bead which strays may stand above the tip anywhere


@dataclass(frozen=True, eq=False)
class Ordering:
    """The one-path patches."""

    patches: tuple[Ints, ...]  # the elements of each, all in print order
    lower_bound: int
    contacts: Contacts
    precedes: Ints  # (k, 2) pairs of patches; any order that keeps these is safe too
    near_misses: _NearMisses

    @cached_property
    def tight(self) -> Bools:
        """Per element: an earlier bead is so near the head that both must keep to their layers."""
        near, order = self.near_misses, np.concatenate(self.patches)
        place, bottom, top = np.argsort(order), near.bottom[order], near.top[order]
        tight = np.zeros(len(order), bool)
        tight[near.pairs[place[near.pairs[:, 1]] < place[near.pairs[:, 0]]]] = True
        tight[order] |= np.maximum.accumulate(top) - bottom > near.room
        tight[order] |= top - np.minimum.accumulate(bottom[::-1])[::-1] > near.room
        return tight


def order_elements(
    elements: Elements, regions: Sequence[Filling], settings: Settings, margin: float, tick: Tick, prove: bool
) -> Ordering:
    """The fewest patches that print without a collision, `margin` mm to spare. Raises `Deadlock`."""
    count = len(elements)
    contacts = find_contacts(elements, settings)
    bridges = pair_array([(region.host, upper) for region in regions for upper in region.upper])
    resting = merge_pairs([resting_pairs(elements, contacts), bridges], count)
    earlier = pair_array([(lower, region.host) for region in regions for lower in region.lower])
    extra = (
        np.concatenate([np.zeros((0, 3)), *(region.samples for region in regions)]),
        np.repeat([region.host for region in regions], [len(region.samples) for region in regions]).astype(np.int64),
    )
    branches = find_branches(resting, count)
    with meanwhile(lambda: find_box_needs(elements, branches, extra, settings, margin)) as box_needs:
        crowding, under_boxes = find_crowding(elements, branches, extra, settings, margin, tick), box_needs()

    bottom, top = height_ranges(elements, extra)
    limit = top - (settings.nozzle_length - margin)
    needs = _all_lower_than(np.maximum(limit, bottom - settings.max_lead) if settings.max_lead else limit, bottom)
    for upper, mask in under_boxes.needs.items():
        needs[upper] |= mask
    for lower, upper in np.concatenate([resting, earlier, crowding.strikes]).tolist():
        needs[upper] |= 1 << lower
    follows: list[list[int]] = [[] for _ in range(count)]
    for lower, upper in merge_pairs([resting, crowding.hops], count).tolist():
        follows[lower].append(upper)
    runs, graph = initial_patches(Graph(needs, follows))
    cover = minimum_cover(graph, settings.search_effort * _STEPS_PER_EFFORT, _waste(elements, runs), tick, prove)
    patches = tuple(np.concatenate([runs[run] for run in path]) for path in cover.paths)

    patch_of = {run: patch for patch, path in enumerate(cover.paths) for run in path}
    precedes = {(patch_of[need], patch) for run, patch in patch_of.items() for need in bits(graph.needs[run])}
    room = settings.nozzle_length - margin - SPIRAL_STRAY * settings.layer_height
    near = _NearMisses(np.concatenate([crowding.tight, under_boxes.tight]), bottom, top, room)
    return Ordering(
        patches, cover.lower_bound, contacts, pair_array(sorted((a, b) for a, b in precedes if a != b)), near
    )


def _all_lower_than(limit: Floats, bottom: Floats) -> list[int]:
    """Per element, the mask of those whose `bottom` is under its `limit`."""
    order = np.argsort(bottom, kind="stable")
    lowest = [0]
    for element in order.tolist():
        lowest.append(lowest[-1] | 1 << element)
    return [lowest[count] for count in np.searchsorted(bottom[order], limit - HEIGHT_NOISE).tolist()]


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
