"""Vents. Sealed air can burst a piece in the kiln, so each closed hollow gets a hole, in the underside."""

from collections.abc import Sequence

import numpy as np

from ..geometry.shapes import Shape, deepest_point, disc, grown, has_area, inside, stacks
from ..settings import Settings
from ..slicing.heights import LayerHeights
from .tolerances import COARSE, SLIVER, SPECK

_RADIUS = 0.7  # path widths; a smaller hole may close as the beads spread
_CLEAR = 2.0  # path widths from a vent's middle to the outside, so that it cuts no wall
POCKET = 12.0  # cubic path widths; a smaller hollow is too small to burst, and is not worth a vent


def with_vents(
    hollows: Sequence[Shape], material: Sequence[Shape], heights: LayerHeights, settings: Settings
) -> tuple[list[Shape], list[tuple[complex, int]]]:
    """The hollows with a shaft down from each closed one; and where each shaft comes out, with its level.

    `material` is the body's own sections, and one level more.
    """
    width, vented, mouths = settings.path_width, list(hollows), []
    pieces, stack = stacks([grown(hollow, -SLIVER * width / 4) for hollow in hollows])
    for each in range(stack.max(initial=-1) + 1):
        own = [pieces[index] for index in np.flatnonzero(stack == each)]
        if any(has_area(piece - material[level + 1], SPECK * width**2) for level, piece in reversed(own)):
            continue
        if sum(piece.area() * heights.thickness(level) for level, piece in own) < POCKET * width**3:
            for level, piece in own:
                vented[level] -= grown(piece, SLIVER * width / 2)
            continue
        level = own[0][0]
        middle = _place(max((piece for at, piece in own if at == level), key=Shape.area), level, material, width)
        shaft, spot = disc(middle, _RADIUS * width), np.array([middle])
        vented[level] += shaft
        for lower in reversed(range(-1, level)):
            if lower < 0 or not inside(material[lower], spot)[0]:
                mouths.append((middle, lower + 1))
                break
            if inside(hollows[lower], spot)[0]:
                break
            vented[lower] += shaft
    return vented, mouths


def _place(floor: Shape, level: int, material: Sequence[Shape], width: float) -> complex:
    """The place on a hollow's floor from which a shaft stays inside the body the longest."""
    for section in reversed(material[:level]):
        if not has_area(clear := floor ^ grown(section.simplify(COARSE * width), -_CLEAR * width)):
            break
        floor = clear
    return deepest_point(floor, width / 4)
