"""One path per patch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..beads.courses import Courses, SeamCost
from ..geometry.arrays import Ints
from ..ordering.layering import Layering
from ..plan.moves import Kind, Moves
from ..runtime.progress import Tick
from ..settings import Settings
from .fills import splice_fills
from .passes import share_passes
from .relax import relax
from .seams import Seams, Solving, choose_seams
from .slits import share_slits
from .stacks import Stacks, find_stacks
from .strokes import Strokes, lay_strokes

# Path widths of retracing that it is worth, to start beside a brim, and to keep to a painted seam.
_BRIM_WEIGHT, _PAINT_WEIGHT = 1e3, 100.0


class Toolpath(NamedTuple):
    """The moves, and figures on them for the report."""

    moves: Moves
    figures: dict[str, float]


def build_toolpath(layering: Layering, settings: Settings, tick: Tick, seam_cost: SeamCost | None = None) -> Toolpath:
    """The moves that print the ordered patches, with all the points of their courses and straight travels."""
    elements, regions, ordering = layering.courses, layering.fillings, layering.ordering
    stacks = find_stacks(elements, ordering, regions, settings)
    seams = _all_seams(layering, stacks, seam_cost, settings, tick)
    strokes = lay_strokes(elements, ordering.contacts, stacks, seams, settings)
    figures: dict[str, float] = {}
    if settings.optimise_paths and not elements.filled.all():
        tick()
        floor = layering.laid.floor_layers  # the turn on a floor has nothing to give way to
        pinned = ordering.tight | elements.filled | ((elements.level == floor) & (floor > 0))
        pinned[[region.host for region in regions]] = True
        strokes, figures = relax(strokes, elements, ordering.contacts, pinned, settings)
    tick()
    moves = _as_moves(strokes, elements, settings)
    # A trail through a network of walls passes the very same points twice. Any other curve may have slits.
    if stacks.is_trail.any():
        moves = share_passes(moves, elements.points[strokes.sample], settings)
    retraced = elements.beads["retraced"][strokes.step] & ~stacks.is_trail[moves.element]
    del strokes  # as large as the table, which is about to be copied
    moves = share_slits(moves, retraced, elements.filled, settings)
    moves = splice_fills(moves, regions, settings, tick)
    on_wall = (moves.kind != Kind.FILL) & (moves.kind != Kind.BASE)
    return Toolpath(replace(moves, element=np.where(on_wall, moves.element, -1)), figures)


def _all_seams(
    layering: Layering, stacks: Stacks, seam_cost: SeamCost | None, settings: Settings, tick: Tick
) -> list[tuple[Ints, Seams]]:
    courses, contacts = layering.courses, layering.ordering.contacts
    by_size = sorted(layering.fillings, key=lambda region: len(region.samples))
    bridges = {(region.host, upper): region for region in by_size for upper in region.upper}
    entry = courses.beads["entry"].astype(float)
    if seam_cost:
        entry += _PAINT_WEIGHT * settings.path_width * seam_cost(courses.points)
    for brim in (region for region in by_size if region.kind == Kind.BRIM):
        span = courses.span(brim.host)  # the brim runs on into the face beside it
        entry[span] += _BRIM_WEIGHT * settings.path_width * courses.beads["inner"][span]
    chosen, origin = [], None
    for patch in layering.ordering.patches:
        tick()
        seams = choose_seams(Solving(courses, contacts, stacks, entry, bridges, settings), patch, origin)
        origin = courses.points[seams.exit[-1]]
        chosen.append((patch, seams))
    return chosen


def _as_moves(strokes: Strokes, elements: Courses, settings: Settings) -> Moves:
    """Thickness per move in place of per point, and a straight travel to the start of each patch."""
    # A layer change starts from the top of the bead it leaves, where there is no gap to fill.
    thickness = (strokes.thickness + np.where(strokes.hop, 0, np.roll(strokes.thickness, 1))) / 2
    arrives = np.diff(strokes.patch, prepend=-1) != 0
    kind = np.where(arrives, Kind.TRAVEL, strokes.kind)
    beads = elements.beads[strokes.step]
    element = elements.owner[strokes.sample]
    return Moves(
        strokes.points, kind, np.where(arrives, 0, thickness), beads["width"].copy(), elements.level[element],
        strokes.patch, element=element, inner=beads["inner"].astype(np.int64),
        beneath=np.where(strokes.beneath < len(kind), strokes.beneath, -1),
    )  # fmt: skip
