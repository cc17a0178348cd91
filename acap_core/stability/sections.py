"""Crushing and tipping: what each layer has to carry, at each moment.

A section is the pieces of one layer that carry the same part of the print. It is taken to stay plane.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..geometry.arrays import Bools, Floats, Ints
from ..plan.stability import AMPLE
from ..settings import Settings
from .stack import Stack

# By the plain rule a part tips once its centre of mass is outside the section. That would fell every small lip,
# so it must also pull on the far side of the section with more than this share of the strength.
_TENSION = 0.2
_DIRECTIONS = np.exp(1j * np.linspace(0, 2 * np.pi, 16, endpoint=False)).view(float).reshape(-1, 2)
_MOST_MOMENTS = 48  # judged together; the search looks between them where it matters
_MOST_SHAPES = 10  # times that the sections are found anew because branches have joined


class Outlines(NamedTuple):
    """Per piece. Sums can be added up over the pieces of a section."""

    load: Floats  # (m, 3) sums of weight x (1, x, y)
    area: Floats  # (m, 7) sums of area x (1, x, y, xx, xy, yy, whether it is held up from outside the print)
    corners: Floats  # (m, 16, 2) the outermost points of its beads' centre lines, all round
    width: Floats  # (m,) of its beads


class Reserves(NamedTuple):
    """(pieces, moments) how many times its load the section of each piece could bear."""

    crushing: Floats
    tipping: Floats
    pressure: Floats  # kPa, the mean over the section


def outlines(stack: Stack) -> Outlines:
    """What the sections need to know of each piece."""
    beads = stack.beads
    origin = beads.middle.mean(axis=0)
    (x, y), piece, own = (beads.middle - origin).T, beads.piece, beads.width**2 / 12
    # What begins in the air has a support, or else a warning of its own.
    begins_in_air = (np.bincount(stack.rests[:, 0], minlength=len(stack)) == 0) & (stack.layer > stack.layer.min())
    held = beads.supported | begins_in_air[piece]
    area = beads.area.clip(1e-9)
    sums = [np.bincount(piece, area * value) for value in (1, x, y, x * x + own, x * y, y * y + own, held)]

    order = np.argsort(piece, kind="stable")
    first, places = np.searchsorted(piece[order], np.arange(len(stack))), beads.points[order, :2] - origin
    outermost = []
    for direction in _DIRECTIONS:
        reach = places @ direction
        at_top = reach == np.maximum.reduceat(reach, first)[piece[order]]
        outermost.append(np.maximum.reduceat(at_top * np.arange(len(reach)), first))
    return Outlines(
        load=np.column_stack([np.bincount(piece, beads.weight * value) for value in (1, x, y)]),
        area=np.column_stack(sums),
        corners=places[np.column_stack(outermost)],
        width=np.bincount(piece, area * beads.width) / sums[0],
    )


def telling_moments(stack: Stack, also: Ints) -> list[Ints]:
    """Moments spread over the print and at the tops of branches, in batches during which no branches join."""
    count = len(stack)
    tops = np.setdiff1d(np.arange(count), stack.rests[:, 1])
    before_joins = stack.joins() - 1
    spread = np.linspace(0, count - 1, _MOST_MOMENTS).round().astype(np.int64)
    moments = np.unique(np.concatenate([spread, also, _at_most(tops, _MOST_MOMENTS), before_joins.clip(0)]))
    batches = np.split(moments, np.flatnonzero(np.diff(np.searchsorted(before_joins, moments))) + 1)
    # The longer parts grow untied, the further they can lean.
    spans = np.diff([batch[-1] for batch in batches], prepend=-1)
    spans[-1] = count
    return [batches[index] for index in sorted(np.argsort(-spans, kind="stable")[:_MOST_SHAPES])]


def section_reserves(stack: Stack, shapes: Outlines, moments: Ints, clock: Floats, settings: Settings) -> Reserves:
    """The reserves at rising moments, during which no branches join. `clock` has the seconds at each row."""
    section, carrier = _sections(stack, int(moments[-1]))
    count, size = len(section), len(carrier)
    area, load = np.zeros((size, 7)), np.zeros((size + 1, len(moments), 3))  # the spare row is the bed's
    np.add.at(area, section, shapes.area[:count])
    there = np.arange(count)[:, None] <= moments
    np.add.at(load, section, shapes.load[:count, None] * there[..., None])
    mean = area[:, 1:] / area[:, :1]
    centre, held = mean[:, :2], mean[:, 5]
    for number, (below, share) in enumerate(zip(carrier.tolist(), held.tolist())):
        if share:  # the support takes its share of the weight, and all of the tilt
            load[number] = load[number, :, :1] * (1 - share) * np.append(1, centre[number])
        load[below] += load[number]

    weight = load[:-1, :, 0].clip(1e-12)
    off_centre = (load[:-1, :, 1:] - load[:-1, :, :1] * centre[:, None]) / weight[..., None]
    spread = mean[:, [[2, 3], [3, 4]]] - centre[:, :, None] * centre[:, None]
    tilt = off_centre @ np.linalg.inv(spread)  # the pressure's gradient over its mean
    corners, rim = shapes.corners[:count] - centre[section, None], shapes.width[:count, None] / 2

    def furthest(directions: Floats) -> Floats:
        """(sections, k) the sections' reach from their centres, times the length of (sections, k, 2) directions."""
        own, reach = directions[section], np.zeros(directions.shape[:2])
        of_pieces = (corners @ own.transpose(0, 2, 1)).max(axis=1) + rim * np.hypot(own[..., 0], own[..., 1])
        np.maximum.at(reach, section, of_pieces)
        return reach.clip(1e-12)

    pressure, pressed = weight / area[:, :1], furthest(tilt)
    pull = pressure * (furthest(-tilt) - 1)
    all_round = furthest(np.broadcast_to(_DIRECTIONS, (size, *_DIRECTIONS.shape)))
    # 1 where the centre of mass is over the edge. The tilt points across a thin wall however it is turned.
    to_edge = np.maximum(
        (off_centre @ _DIRECTIONS.T / all_round[:, None]).max(axis=2), (off_centre * tilt).sum(axis=2) / pressed
    )
    minutes = (clock[stack.last_row[moments]] - clock[stack.middle_row[:count], None]).clip(0) / 60
    strength = settings.strength * (1 + settings.strengthening * minutes)
    crushing = strength / (pressure * (1 + pressed))[section]
    tipping = np.maximum(1 / to_edge.clip(1e-12)[section], _TENSION * strength / pull.clip(1e-12)[section])
    judged = there & (_reaches_bed(stack, count) & ~_bypassed(stack, section, carrier))[:, None]
    return Reserves(
        np.where(judged, crushing.clip(max=AMPLE), AMPLE),
        np.where(judged, tipping.clip(max=AMPLE), AMPLE),
        pressure[section] * judged,
    )


def _sections(stack: Stack, moment: int) -> tuple[Ints, Ints]:
    """Each piece's section, numbered from the top down, and each section's carrier or -1."""
    above: list[list[int]] = [[] for _ in range(moment + 1)]
    for upper, lower in stack.rests[stack.rests.max(axis=1) <= moment].tolist():
        above[lower].append(upper)
    order = np.argsort(-stack.layer[: moment + 1], kind="stable")
    section = [0] * (moment + 1)
    carrier: list[int] = []
    parts = DisjointSet(range(moment + 1))
    lowest: dict[int, int] = {}  # by each part's root: its lowest section so far
    for layer in np.split(order, np.flatnonzero(np.diff(stack.layer[order])) + 1):
        pieces = layer.tolist()
        carried = [(piece, lowest[parts[upper]]) for piece in pieces for upper in above[piece]]
        for piece in pieces:
            for upper in above[piece]:
                parts.merge(piece, upper)
        roots = [parts[piece] for piece in pieces]
        for root in dict.fromkeys(roots):
            lowest[root] = len(carrier)
            carrier.append(-1)
        for piece, root in zip(pieces, roots):
            section[piece] = lowest[root]
        for piece, upper in carried:
            carrier[upper] = section[piece]
    return np.array(section, np.int64), np.array(carrier, np.int64)


def _reaches_bed(stack: Stack, count: int) -> Bools:
    """Which pieces rest, through others, on the bed. What hangs from the rest is not judged."""
    reaches = (stack.layer[:count] == stack.layer.min()).tolist()
    for upper, lower in stack.rests[stack.rests.max(axis=1) < count].tolist():
        reaches[upper] = reaches[upper] or reaches[lower]
    return np.array(reaches)


def _bypassed(stack: Stack, section: Ints, carrier: Ints) -> Bools:
    """Which pieces have a load above them that also rests, past their layer, on a lower one."""
    upper, lower = stack.rests[stack.rests.max(axis=1) < len(section)].T
    bypassed = np.zeros(len(carrier), bool)
    skips = carrier[section[upper]] != section[lower]
    for top, bottom in zip(section[upper[skips]].tolist(), section[lower[skips]].tolist()):
        while (top := carrier[top]) not in (bottom, -1):
            bypassed[top] = True
    return np.asarray(bypassed[section])


def _at_most(items: Ints, count: int) -> Ints:
    return items[:: -(-len(items) // count) or 1]
