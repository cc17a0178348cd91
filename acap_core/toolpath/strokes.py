"""Zigzags, spirals and connecting paths: every patch as rows of points with their bead's thickness."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..beads.courses import Courses
from ..geometry.arrays import Bools, Floats, Ints, expand, offsets
from ..plan.moves import Kind
from ..settings import Settings
from ..slicing.contacts import Contacts
from ..slicing.elements import Elements
from .crossings import way_over
from .seams import Seams
from .spirals import SpiralRuns, spiral_shifts
from .stacks import Stacks
from .tolerances import LEAST_FLOW, WIPE_FLOW

# A course itself; a link on top of it; a link where it will lie; such a link that rises to its full height.
_WALL, _OVER, _UNDER, _SCARF = 0, 1, 2, 3
_LEAST_GAP = 0.1  # of the thinnest layer; a smaller gap is a flaw of measuring
_MOST_GAP = 1.25  # of the thickest; over a larger one the bead hangs, and more would not fill it
_ON_RAMP = 0.26  # share of the gap; the easing of a pitch changes it by a quarter at most


@dataclass(frozen=True, eq=False)
class Strokes:
    """All extruded points in print order."""

    points: Floats  # (n, 3)
    thickness: Floats  # (n,) gap between the point and what lies beneath it
    rise: Floats  # (n, 3) from the bead beneath up to the point, as if turns were level
    kind: Ints
    sample: Ints  # the element sample that the point stands for
    step: Ints  # the sample that has the width and the kind of the move to it
    patch: Ints
    hop: Bools  # the move to this point changes layer
    ramp: Bools  # the point is on a spiral's ramp, or on the turn that runs out over one
    beneath: Ints  # the row of the bead that it lies on; the number of rows where there is none


class _SampleRun(NamedTuple):
    """Consecutive samples of one element."""

    element: int
    first: int
    size: int
    direction: int
    role: int
    patch: int
    lift: float = 0.0  # thickness of a link; for a scarf, its length


def lay_strokes(
    elements: Courses,
    contacts: Contacts,
    stacks: Stacks,
    patches: list[tuple[Ints, Seams]],
    settings: Settings,
) -> Strokes:
    """The rows of all patches."""
    listed = [
        run
        for number, (patch, seams) in enumerate(patches)
        for run in _runs(elements, contacts, stacks, number, patch, seams, settings)
    ]
    table = np.array(listed)
    element, first, size, direction, role, patch = table[:, :6].T.astype(np.int64)
    run, step = expand(size)
    start, closed = elements.starts[element], elements.closed[element]
    period = elements.starts[element + 1] - start - closed
    sample = start[run] + ((first - start)[run] + direction[run] * step) % period[run]

    points, rise = elements.points.take(sample, axis=0), contacts.rise.take(sample, axis=0)
    gap = rise[:, 2].clip(_LEAST_GAP * settings.min_thickness, _MOST_GAP * settings.max_thickness)
    thickness = gap.copy()
    extra = np.zeros(len(run))
    continues = (role == _WALL) & stacks.spirals_on[element] & (not settings.alternate_turns)
    if continues.any():
        bounds = offsets(size)
        turns = SpiralRuns(element, direction, continues, bounds[:-1], bounds[1:] - 1, run, sample)
        shift, extra = spiral_shifts(turns, elements, contacts, stacks, rise, settings)
        points += shift

    link = np.flatnonzero(role[run] != _WALL)
    lift, under = table[run[link], 6], role[run[link]] >= _UNDER
    scarf, lap = role[run[link]] == _SCARF, elements.lengths[element[run[link]]]
    risen = (elements.along[sample[link]] - elements.along[first[run[link]]]) % lap.clip(1e-9) / lift.clip(1e-9)
    lift = np.where(scarf, risen * gap[link], lift)
    # The order of printing knows the layers alone. Where the head has no room to spare, a link keeps to its layer.
    # So does one over beads side by side, which it would otherwise cross as a ridge.
    free = ~stacks.tight[element[run[link]]] & (under | ~elements.filled[element[run[link]]])
    lift = np.where(free | under, lift, WIPE_FLOW * settings.layer_height)
    points[link[~under], 2] += (lift * free)[~under]
    down = np.where(scarf[:, None], rise[link] * [0, 0, 1], rise[link])
    points[link[under]] -= down[under] * ((1 - lift / gap[link]).clip(0) * free)[under, None]
    on_top, beneath = np.zeros((2, len(elements.points) + 1))  # the spare item serves index -1
    wiped = ~under & elements.filled[element[run[link]]]
    on_top[sample[link[~under]]], beneath[sample[link[under]]] = (lift * ~wiped)[~under], lift[under]
    thickness -= np.maximum(on_top[contacts.below[sample]], beneath[sample])
    thickness[link] = lift
    scarfed = np.roll(role, 1) == _SCARF
    thickness[offsets(size)[1:][scarfed] - 1] = 0  # the course runs out over its own start
    rise *= (thickness / gap).clip(0)[:, None]
    thickness = (thickness + extra).clip(LEAST_FLOW * settings.layer_height)

    moved = np.minimum(sample + (direction[run] < 0), elements.starts[element + 1][run] - 1)
    kind = np.where(role[run] == _WALL, elements.beads["kind"][moved].astype(np.int64), Kind.LINK)
    hop = (step == 0) & ~(continues | scarfed)[run]
    rests_on = _rows_beneath(sample, kind == Kind.LINK, elements, contacts)
    return Strokes(
        points, thickness, rise, kind, sample, moved, patch[run], hop, np.abs(extra) > _ON_RAMP * gap, rests_on
    )


def _rows_beneath(sample: Ints, link: Bools, elements: Elements, contacts: Contacts) -> Ints:
    """Per row, the row of the bead that it lies on; the number of rows where there is none."""
    count = len(sample)
    rows = np.arange(count)
    top, wall, under = np.full((3, len(elements.points) + 1), count)
    wall[sample[~link]], top[sample] = rows[~link], rows
    over = link & (rows > wall[sample])
    under[sample[link & ~over]] = rows[link & ~over]
    top[elements.starts[1:][elements.closed] - 1] = top[elements.starts[:-1][elements.closed]]
    on_link = ~link & (under[sample] < count)
    found = np.where(over, wall[sample], np.where(on_link, under[sample], top[contacts.below[sample]]))
    # A ring passes its seam twice. The start of the next turn lies on the first of the two.
    owner = elements.owner[sample]
    on_own_path = np.flatnonzero(~link & (found < count) & (rows - found <= 2) & elements.closed[owner])
    first_row = np.flatnonzero(np.diff(owner, prepend=-1))
    found[on_own_path] = first_row[np.searchsorted(first_row, found[on_own_path], "right") - 1]
    return found


def _runs(
    elements: Courses, contacts: Contacts, stacks: Stacks, number: int, patch: Ints, seams: Seams, settings: Settings
) -> list[_SampleRun]:
    entry, exit_ = seams.entry.tolist(), seams.exit.tolist()
    sizes = (elements.starts[patch + 1] - elements.starts[patch]).tolist()
    closed = elements.closed[patch]
    directions = np.where(closed, stacks.direction[patch], np.sign(seams.exit - seams.entry))
    # Where the next turn starts short of this one's seam, going on to the seam would double back.
    overshoots = stacks.spirals_on[patch[1:]] & (contacts.past[seams.entry[1:]] * directions[:-1] < -1e-6)
    short = [*overshoots.tolist(), False]
    runs = []
    for place, element in enumerate(patch.tolist()):
        if link := seams.links.get(place):
            lift = min(settings.min_thickness, abs(float(contacts.rise[link.land, 2])) / 2)
            lower = int(patch[place - 1])
            if elements.filled[lower]:
                across = way_over(elements, exit_[place - 1], link.leave, settings.path_width)
                runs += [_SampleRun(lower, sample, 1, 1, _OVER, number) for sample in across]
            else:
                steps, direction = _steps(elements, lower, exit_[place - 1], link.leave)
                runs.append(_SampleRun(lower, exit_[place - 1] + direction, steps, direction, _OVER, number, lift))
            if elements.filled[element] and closed[place]:
                length = (elements.along[entry[place]] - elements.along[link.land]) % elements.lengths[element]
                steps = (entry[place] - link.land) % (sizes[place] - 1)
                runs.append(_SampleRun(element, link.land, steps, 1, _SCARF, number, length))
            else:
                steps, direction = _steps(elements, element, link.land, entry[place])
                runs.append(_SampleRun(element, link.land, steps, direction, _UNDER, number, lift))
        runs.append(_SampleRun(element, entry[place], sizes[place] - short[place], directions[place], _WALL, number))
    return [run for run in runs if run.size]


def _steps(elements: Elements, element: int, start: int, end: int) -> tuple[int, int]:
    """Number of samples and direction of the shorter way from `start` to `end`."""
    last = elements.starts[element + 1] - 1
    direction = 1 if end >= start else -1
    if elements.closed[element] and 2 * abs(elements.along[end] - elements.along[start]) > elements.along[last]:
        return int(last - elements.starts[element]) - abs(end - start), -direction
    return abs(end - start), direction
