"""Where a body is left open at the top: its lid, or with `walls` = "outer" its mouth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.mesh import Mesh
from ..geometry.shapes import EMPTY, Shape, grown, has_area, holes_of, overlap, shadow, without_holes, without_slits
from ..settings import Settings
from ..slicing.heights import LayerHeights
from ..slicing.slicer import cuts_below
from .tolerances import COARSE, SPECK

_MOST = 0.5  # share of a lid or a mouth that something must take, to count as lying under it or as closing it
_FLAT_CEILING = 0.9  # share of a void that is left in its last layer


@dataclass(frozen=True, eq=False)
class Lid:
    """A top with nothing over it."""

    mesh: Mesh
    shadow: Shape
    level: int  # the lowest that is cut above some of it


def free_lids(tops: Sequence[Mesh], sections: Sequence[Shape], heights: LayerHeights, settings: Settings) -> list[Lid]:
    """Those of a body's `tops` that no part of it stands on, or over."""
    lids = []
    for top in tops:
        z, seen = top.vertices[:, 2], without_holes(shadow(top.vertices[top.faces]))
        lowest, highest = cuts_below(heights.level(np.array([z.min(), z.max()]))).tolist()
        middle = grown(seen, -settings.path_width)
        # Curved layers reach a tilted top later than flat ones do.
        if not any(overlap(middle, section) for section in sections[2 * highest - lowest + 1 :]):
            lids.append(Lid(top, grown(seen, COARSE * settings.path_width), lowest))
    return lids


def through_lids(sections: Sequence[Shape], lids: Sequence[Lid], width: float) -> list[Shape]:
    """The sections, and one more, as if the body went on upwards through its lids."""
    extended = [*sections, EMPTY]
    for lid in lids:
        sky = EMPTY
        for level in range(min(max(lid.level - 1, 1), len(sections)), len(extended)):
            if has_area((under := sections[level - 1] ^ lid.shadow) - sky, SPECK * width**2):
                sky = (sky + under).simplify(COARSE * width / 2)
            if has_area(sky - extended[level], SPECK * width**2):
                extended[level] += sky
    return extended


def void_under(lid: Lid, sections: Sequence[Shape], heights: LayerHeights, settings: Settings) -> tuple[Shape, int]:
    """A sealed void that has the lid for its flat ceiling and is too wide to bridge, and the level over it."""
    deepest = int(heights.level(max(float(heights.height(lid.level)) - settings.thickest_wall, 0)))
    for level in range(min(lid.level, len(sections)) - 1, max(deepest, 1), -1):
        for void in (
            hole for hole in holes_of(sections[level]) if has_area(hole ^ lid.shadow, _MOST * lid.shadow.area())
        ):
            lower = sum(hole.area() for hole in holes_of(sections[level - 1]) if overlap(hole, void))
            wide = void.area() > max(np.pi * (settings.max_bridge / 2) ** 2, _FLAT_CEILING * lower)
            sealed = any(not has_area((void ^ without_holes(below)) - below) for below in sections[:level])
            return (void, level + 1) if wide and sealed else (EMPTY, 0)
    return EMPTY, 0


def outsides(sections: Sequence[Shape], settings: Settings) -> tuple[list[Shape], set[int]]:
    """Each section with its inside filled, also above the lowest place of the rim; and the levels of that rim."""
    filled, rim, mouth = [], set(), EMPTY
    for level, section in enumerate([*sections, EMPTY]):
        whole = without_holes(section)
        if has_area(mouth - whole, _MOST * mouth.area()) and not mouth.is_empty():
            whole = without_holes(without_slits(whole + mouth, 2 * settings.path_width))
            rim.add(level - 1)
        filled.append(whole)
        mouth = whole - section
    return filled[:-1], rim
