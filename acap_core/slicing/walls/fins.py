"""Single surfaces that stand on a two-sided wall, such as a fin or a ribbon handle. They become its branches."""

from dataclasses import replace

import numpy as np

from ...geometry.arrays import Bools
from ...geometry.trees import quick_tree
from ...settings import Settings
from ..elements import Elements
from .branches import Branch
from .lanes import bead_counts
from .plane import along, columns, dense, flat, winding
from .ribbons import along_curve
from .sections import Section


def with_fins(sections: list[Section], cut: Elements, settings: Settings) -> tuple[list[Section], Bools]:
    """The sections with the curves of `cut` that touch them, less what is buried; and which curves those are."""
    width, taken, changed = settings.path_width, np.zeros(len(cut), bool), []
    if not len(cut):
        return sections, taken
    low, high = (bound.reduceat(cut.points[:, :2], cut.starts[:-1]) for bound in (np.minimum, np.maximum))
    for section in sections:
        own = np.arange(*np.searchsorted(cut.level, [section.level, section.level + 1]))
        near = (low[own] < np.add(section.box[2:], width)) & (high[own] > np.subtract(section.box[:2], width))
        for element in own[near.all(axis=1) & ~taken[own]].tolist():
            if (fins := _fins(section, cut, element, settings)) is not None:
                counts = tuple(bead_counts(fin.ribbon, settings) for fin in fins)
                section = replace(section, branches=(*section.branches, *fins), counts=section.counts + counts)
                taken[element] = True
        changed.append(section)
    return changed, taken


def _fins(section: Section, cut: Elements, element: int, settings: Settings) -> list[Branch] | None:
    """The stretches of a curve outside a section; None if the two do not touch."""
    width, closed = settings.path_width, bool(cut.closed[element])
    curve = dense(flat(cut.points[cut.span(element)]), width / 2)
    outline = np.concatenate([dense(loop, width / 2) for loop in section.loops])
    gap = quick_tree(columns(outline)).query(columns(curve))[0]
    free = winding(section.loops, curve) <= 0
    if free.all() and gap.min() > 0.6 * width:
        return None
    if closed and not free.all():
        order = np.roll(np.arange(len(curve) - 1), -int(free[:-1].argmin()))
        curve, gap, free, closed = curve[order], gap[order], free[order], False
    fins = []
    for first, end in np.flatnonzero(np.diff(free, prepend=False, append=False)).reshape(-1, 2):
        stretch, half = curve[first:end], np.full(end - first, settings.wall_beads * width / 2)
        if along(stretch)[-1] >= width:
            fins.append(Branch(along_curve(stretch, closed, half, half, width), stretch[gap[first:end].argmin()]))
    return fins
