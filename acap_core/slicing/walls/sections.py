"""Sections: the islands of a two-sided wall as ribbons, each with one curve that stands for it in the print order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.arrays import Ints
from ...geometry.trees import quick_tree
from ...mesh.shells import overlapping_ranges
from ...settings import Settings
from .branches import Branch, branches_of
from .lanes import bead_counts, face_beads, staggered
from .outlines import Island
from .plane import Line, along, columns, dense, offset, winding
from .ribbons import around_hole, around_middle

_ADJOINING = 0.9  # path widths; islands whose curves come this close are printed as one
_PROBES = 48  # rungs of a ribbon that are tested for what they lie on
_LEAST_RUNGS, _WIDEST_STEP = 128, 4.0  # of a plain ring, and the most path widths between them
_STUBBY = 12  # an area with a longer outline, in its own thicknesses, is tried as a strip first


@dataclass(frozen=True, eq=False)
class Section:
    """What one layer prints in one go."""

    level: int
    loops: tuple[Line, ...]  # its outline
    branches: tuple[Branch, ...]
    counts: tuple[Ints, ...]  # per branch, the beads at each rung
    curve: Line  # its only bead, or else its outermost one
    closed: bool  # whether that curve is

    @cached_property
    def single(self) -> bool:
        """Whether it is one bead, which can be a turn of a spiral."""
        return len(self.counts) == 1 and self.counts[0].max() == 1

    @cached_property
    def length(self) -> float:
        """mm along its curve."""
        return float(along(self.curve)[-1])

    @cached_property
    def faces(self) -> list[tuple[Line, Line]]:
        """Per branch, its outermost and its innermost bead."""
        return [face_beads(branch.ribbon, count) for branch, count in zip(self.branches, self.counts, strict=True)]

    @cached_property
    def probes(self) -> list[Line]:
        """Per branch, (3, n) places on its outermost bead, its innermost bead, and between them."""
        picked = [np.array(pair)[:, :: -(-len(pair[0]) // _PROBES)] for pair in self.faces]
        return [np.vstack([pair, pair.mean(axis=0)]) for pair in picked]

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """Least X and Y, greatest X and Y."""
        points = np.concatenate(self.loops)
        return points.real.min(), points.imag.min(), points.real.max(), points.imag.max()

    def lies_under(self, other: "Section") -> bool:
        """Whether the two touch or overlap, seen from above."""
        if np.abs(self.curve - other.curve[0]).min() < self.branches[0].ribbon.width:
            return True
        return any(
            winding(one.loops, np.concatenate([probes.ravel() for probes in two.probes])).any()
            for one, two in ((self, other), (other, self))
        )


def sections_of(level: int, islands: list[Island], settings: Settings) -> list[Section]:
    """The sections of one layer."""
    sections = [section for island in islands if (section := _section(level, island, len(islands) == 1, settings))]
    return _adjoined(sections, settings.path_width) if len(sections) > 1 else sections


def neighbours(sections: list[Section], margin: float) -> list[tuple[int, int]]:
    """Pairs, the lower index first, of sections whose boxes come within `margin` mm."""
    left, front, right, back = np.array([section.box for section in sections]).T
    one, other = overlapping_ranges(left, right + margin)
    near = (front[one] <= back[other] + margin) & (front[other] <= back[one] + margin)
    return sorted(zip(np.minimum(one, other)[near].tolist(), np.maximum(one, other)[near].tolist(), strict=True))


def _section(level: int, island: Island, alone: bool, settings: Settings) -> Section | None:
    width, thickness = settings.path_width, island.thickness
    widest, spacing, ribbon = settings.widest_bead * width, width / 2, None
    if alone:  # nothing is joined to it, so a large ring or floor needs few points
        spacing = min(max(island.area / max(thickness, 1e-9) / _LEAST_RUNGS, spacing), _WIDEST_STEP * width)
    if len(island.holes) == 1:
        ribbon = around_hole(island.outer, island.holes[0], thickness, width, island.pinched)
        ribbon = ribbon and ribbon.refined(spacing)
    elif not island.holes and thickness > widest / 2 and along(island.outer)[-1] < _STUBBY * thickness:
        ribbon, suits = around_middle(island.outer, width, spacing)
        ribbon = ribbon if suits and 2 * np.median(ribbon.thickness) > widest else None
    branches = [Branch(ribbon)] if ribbon else branches_of(island, width, widest)
    if not branches:
        return None
    counts = tuple(bead_counts(branch.ribbon, settings) for branch in branches)
    if ribbon and spacing > width / 2 and np.ptp(counts[0]):
        return _section(level, island, False, settings)
    main = branches[0].ribbon
    if level % 2:
        counts = (staggered(main, counts[0], settings), *counts[1:])
    if len(branches) == 1 and counts[0].max() == 1:
        return Section(level, island.loops, tuple(branches), counts, main.middle, main.closed)
    curve = dense(offset(island.outer, min(width, thickness) / 2), spacing if ribbon else width / 2)
    return Section(level, island.loops, tuple(branches), counts, curve, True)


def _adjoined(sections: list[Section], width: float) -> list[Section]:
    """Each section that all but touches a larger one becomes a branch of it."""
    sections = sorted(sections, key=lambda section: -len(section.curve))
    touching: dict[int, list[tuple[int, complex]]] = {}
    for one, other in neighbours(sections, width):
        first, second = sections[one].curve, sections[other].curve
        gap = quick_tree(columns(first)).query(columns(second), distance_upper_bound=_ADJOINING * width)[0]
        if np.isfinite(gap).any():
            touching.setdefault(one, []).append((other, second[gap.argmin()]))
            touching.setdefault(other, []).append((one, second[gap.argmin()]))
    merged, taken = [], set()
    for start, whole in enumerate(sections):
        if start in taken:
            continue
        group = [start]
        taken.add(start)
        for each in group:
            for other, root in touching.get(each, ()):
                if other not in taken:
                    taken.add(other)
                    group.append(other)
                    part = sections[other]
                    branches = (*whole.branches, Branch(part.branches[0].ribbon, root), *part.branches[1:])
                    whole = replace(
                        whole, loops=whole.loops + part.loops, branches=branches, counts=whole.counts + part.counts
                    )
        merged.append(whole)
    return merged
