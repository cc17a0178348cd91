"""What carries the material over a hollow: a corbel under a narrow ledge, and a bridge on ribs under a wide roof."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.shapes import (
    EMPTY,
    Shape,
    extent,
    grown,
    has_area,
    overlap,
    stripes,
    united,
    without_slits,
    without_slivers,
)
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.heights import LayerHeights
from .ribs import RibGrid, step_out
from .tolerances import COARSE, EXPOSED, SLIVER, SPECK

_LEDGE = 3.0  # path widths; under a narrower ledge a corbel takes less clay than ribs
_CORBEL = 0.5  # of the step that a wall may make: a bead that a corbel gains lies further out by as much again
_EDGE = 0.3  # path widths
_PLANK = 2.0  # path widths of a pair of lines, the least that a bridge can lay or leave out


@dataclass(frozen=True, eq=False)
class Roofs:
    """Hollows with level ceilings, by level."""

    hollow: list[Shape]
    bridged: dict[int, Shape]  # the part of a hollow that the next layer bridges
    slots: dict[int, Shape]  # left out of a bridge, so that the hollows under it and over it connect


def find_roofs(
    hollows: Sequence[Shape], material: Sequence[Shape], grid: RibGrid, heights: LayerHeights, settings: Settings
) -> Roofs:
    """The hollows, lowered so that each wide roof starts with one bridge. `material` has one level more."""
    hollow, width = [*hollows, EMPTY], settings.path_width
    bridged: dict[int, Shape] = {}
    slots: dict[int, Shape] = {}
    for level in range(len(hollows)):
        if (load := _load(hollow[level], hollow[level + 1], material[level + 1], width)).is_empty():
            continue
        # A sloping roof is filled up from a level bridge, but in steps that keep it thinner than a wall may be.
        highest = min(int(heights.level(heights.height(level) + settings.thickest_wall / 2)), len(hollows) - 1)
        for room in (piece for piece in hollow[level].decompose() if overlap(piece, load)):
            top = level + 1
            while top < highest and overlap(_load(hollow[top], hollow[top + 1], material[top + 1], width), room):
                top += 1
            roof = room - hollow[top]
            reach = _LEDGE * width + (top - level) * _CORBEL * step_out(float(heights.thickness(level)), settings)
            if not has_area(roof - grown(hollow[top], reach), SPECK * width**2):
                continue
            opening, slot = _openings(room, roof, hollow[top], grid, width)
            bridged[level] = bridged.get(level, EMPTY) + (room - opening)
            slots[level + 1] = slots.get(level + 1, EMPTY) + slot
            for each in range(level + 1, top + (top == level + 1)):
                # What the hollow has gained beside the room is filled with it.
                taken = grown(room, width) - opening if each == level + 1 else grown(roof, COARSE * width)
                hollow[each] = without_slivers(hollow[each] - taken, SLIVER * width)
    return Roofs(hollow[:-1], bridged, slots)


def _load(hollow: Shape, above: Shape, material: Shape, width: float) -> Shape:
    """The part of a hollow that has material over it, further out than a bead may lean."""
    if hollow is above or hollow.is_empty():
        return EMPTY
    load = hollow - grown(above, EXPOSED * width)
    return load if has_area(load, SPECK * width**2) and has_area(load := load ^ material, SPECK * width**2) else EMPTY


def _openings(room: Shape, roof: Shape, above: Shape, grid: RibGrid, width: float) -> tuple[Shape, Shape]:
    """The part of a room that needs no bridge, in whole bays; and a slot for each hollow above that this misses."""
    if not has_area(room - roof, SPECK * width**2):
        return EMPTY, EMPTY
    low, high = extent(room, 1j * grid.heading)
    across = np.arange(low.imag, high.imag + _PLANK * width, _PLANK * width)
    ends = np.tile([low.real - 1, high.real + 1], (len(across), 1))
    strips = stripes(across, (_PLANK - COARSE) * width / 2, 1j * grid.heading, ends)
    planks = ((room - grid.over_all(room)) ^ strips).decompose()
    # A plank that only touches the roof at its end, on the wall, is not needed.
    loaded = without_slivers(roof, EXPOSED * width)
    free = united(plank for plank in planks if not has_area(plank ^ loaded, SPECK * width**2))
    opening = without_slivers(without_slits(free, 2 * grid.half + COARSE * width) ^ room, width)
    shut = [piece for piece in above.decompose() if overlap(piece, room) and not overlap(piece, opening)]
    return opening, united(max(planks, key=lambda plank: (plank ^ piece).area()) for piece in shut if planks)


def with_corbels(
    roofs: Roofs,
    within: Sequence[Shape],
    material: Sequence[Shape],
    heights: LayerHeights,
    settings: Settings,
    tick: Tick,
) -> list[Shape]:
    """The hollows less what leans out from the wall, to carry a ledge or the turns of a bridge.

    `within` is all that lies inside the wall.
    """
    width, hollow, corbel, above = settings.path_width, list(roofs.hollow), EMPTY, EMPTY
    for level in reversed(range(len(hollow))):
        own, bridged = hollow[level], roofs.bridged.get(level, EMPTY)
        load = _load(own, above, material[level + 1], width) + corbel
        if level + 1 < len(hollow) and roofs.hollow[level + 1] is not within[level + 1]:
            # The edge of a floor or a top is a bead of its own, and may step out no further than a corbel.
            load += without_slivers((own ^ within[level + 1]) - grown(above, _EDGE * width), 2 * COARSE * width)
        if not load.is_empty():
            tick()
            step = _CORBEL * step_out(float(heights.thickness(level + 1)), settings)
            load = (own ^ grown(load - bridged, width)) - grown(above + bridged, step)
            if not bridged.is_empty():
                load += (own - grown(own, -width)) ^ grown(bridged, width)
            corbel = without_slivers(load, 2 * COARSE * width)
            if not corbel.is_empty():
                hollow[level] = without_slivers(own - load, SLIVER * width).simplify(COARSE * width)
        above = hollow[level]
    return hollow
