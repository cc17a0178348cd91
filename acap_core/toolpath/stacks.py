"""Which contours of a patch form one spiral, and how steeply each turn climbs."""

from dataclasses import dataclass

import numpy as np

from ..beads.courses import Courses
from ..fill.hosts import Filling
from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.polylines import limit_grade
from ..ordering.precedence import Ordering
from ..plan.contact import SELF_CARRYING, touching
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from ..slicing.contacts import resting_pairs
from ..slicing.elements import Elements
from .passes import meets_itself
from .tolerances import FARTHEST_STEP

# The pitch changes by at most this much from turn to turn, which keeps a bead within a quarter of its thickness.
_PITCH_STEP = 0.5
_LEAST_RUN = 1e-3  # mm; a shorter step has no grade of its own
_LEAST_PITCH_STEP = 0.1  # so that a spiral gets to its pitch even with no room
_BARE_AT_SEAM = 1.5  # path widths of a turn that the next one may leave uncovered


@dataclass(frozen=True, eq=False)
class Stacks:
    """Per element."""

    spirals_on: Bools  # it continues the spiral of the element printed just before it
    pitch: Floats  # layers that its turn climbs: 1 inside a spiral, 0 for a level turn or a segment
    direction: Ints  # +1 or -1: the way round a contour
    spare_grade: Floats  # rise over run still allowed on top of the turn's own
    is_trail: Bools  # it comes back to a junction
    tight: Bools  # the head has no room for it to leave its layer


def find_stacks(elements: Courses, ordering: Ordering, regions: tuple[Filling, ...], settings: Settings) -> Stacks:
    """Spirals start and end with a level turn and ease into their pitch, so they need no extra turn."""
    contacts, first, filled = ordering.contacts, elements.starts[:-1], elements.filled
    order = np.concatenate(ordering.patches)
    previous = np.full(len(elements), -1)
    for patch in ordering.patches:
        previous[patch[1:]] = patch[:-1]
    spirals_on = elements.closed & (previous >= 0) & elements.closed[previous] & ~filled & ~filled[previous]
    if spirals_on.any():
        spirals_on &= _match_all_round(elements, contacts.below, previous, settings.path_width)
    for region in regions:
        spirals_on[region.host if region.before else previous == region.host] = False

    step = np.diff(elements.points, axis=0, append=elements.points[-1:])
    step[elements.starts[1:] - 1] = 0
    grade = np.maximum.reduceat(np.abs(step[:, 2]) / norms(step[:, :2]).clip(_LEAST_RUN), first)
    gap = np.maximum.reduceat(contacts.rise[:, 2], first)
    climb = gap / elements.lengths.clip(1e-9)
    spare = path_slope_limit(settings) - grade

    is_trail = ~filled if filled.all() else meets_itself(elements) & ~filled
    level = ~spirals_on | ordering.tight | (climb > spare) | is_trail
    # A change of pitch draws two turns apart, and those that only just touch would lose each other.
    farthest = FARTHEST_STEP * settings.path_width if settings.follow_lean else touching(settings)
    strained = norms(contacts.rise[:, :2]) * (1 + _PITCH_STEP / 2) > farthest
    parting = (np.add.reduceat(strained * norms(step), first) > SELF_CARRYING * settings.path_width)[order]
    level[order] |= parting | np.roll(parting, 1) | np.roll(parting, -1)
    level[order] |= ~np.append(spirals_on[order][1:], False)
    level |= np.bincount(resting_pairs(elements, contacts)[:, 0], minlength=len(elements)) > 1
    pitch = np.empty(len(elements))
    pitch[order] = limit_grade(
        1.0 - (level[order] | settings.alternate_turns), _pitch_steps(gap[order], settings).cumsum(), 1
    ).round(9)
    direction = np.ones_like(order) if filled.all() else _directions(elements, step, contacts.below, order, spirals_on)
    if settings.alternate_turns:
        direction[order[1::2]] *= -1
    direction[filled] = 1
    return Stacks(spirals_on, pitch, direction, spare - pitch * climb, is_trail, ordering.tight)


def _pitch_steps(gap: Floats, settings: Settings) -> Floats:
    """For turns whose widest gaps are so many mm. Smaller where layers are nearly as thin or thick as they may be."""
    room = np.minimum(
        settings.max_thickness / gap.clip(settings.layer_height) - 1, 1 - settings.min_thickness / settings.layer_height
    )
    return np.asarray((2 * room.clip(0) + _LEAST_PITCH_STEP).clip(max=_PITCH_STEP))


def _match_all_round(elements: Elements, below: Ints, previous: Ints, width: float) -> Bools:
    """Which elements lie on their `previous` one all the way round, and cover all of it."""
    owner, first = elements.owner, elements.starts[:-1]
    on_previous = (below >= 0) & (owner[below] == previous[owner])
    touched = np.zeros(len(owner), bool)
    touched[below[on_previous]] = touched[first] = True
    last_touched = np.maximum.accumulate(np.where(touched, np.arange(len(owner)), 0))
    bare = np.maximum.reduceat(elements.along - elements.along[last_touched], first)
    spacing = np.maximum.reduceat(np.diff(elements.along, prepend=0), first)
    # A trail that doubles back is touched on one of its passes only, so equal lengths count as cover too.
    alike = np.abs(elements.lengths - elements.lengths[previous]) <= width
    return np.logical_and.reduceat(on_previous, first) & (
        (bare[previous] <= _BARE_AT_SEAM * width + np.maximum(spacing, width / 2)) | alike
    )


def _directions(elements: Elements, step: Floats, below: Ints, order: Ints, spirals_on: Bools) -> Ints:
    """Anticlockwise at the foot of a spiral, and from there the same way as the turn beneath."""
    first, points, under = elements.starts[:-1], elements.points, step.take(below, axis=0)
    area = np.add.reduceat(points[:, 0] * step[:, 1] - points[:, 1] * step[:, 0], first)
    agreement = np.add.reduceat(step[:, 0] * under[:, 0] + step[:, 1] * under[:, 1], first)
    flips = (np.where(spirals_on, agreement, area) < 0)[order]
    total = np.cumsum(flips)
    foot = np.maximum.accumulate(np.where(spirals_on[order], 0, np.arange(len(order))))
    direction = np.empty(len(order), np.int64)
    direction[order] = 1 - 2 * ((total - total[foot] + flips[foot]) % 2)
    return direction
