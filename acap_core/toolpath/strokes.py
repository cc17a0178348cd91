"""Zigzags, spirals and connecting paths: every patch as rows of points with their bead's thickness."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, offsets
from ..ordering.contacts import Contacts
from ..plan.moves import Kind
from ..settings import Settings
from ..slicing.elements import Elements
from .seams import Seams
from .spirals import Turns, spiral_shifts
from .stacks import Stacks
from .tolerances import LEAST_FLOW, WIPE_FLOW

_WALL, _OVER, _UNDER = 0, 1, 2  # an element itself; a link on top of it; a link where it will lie


@dataclass(frozen=True, eq=False)
class Strokes:
    """All extruded points in print order."""

    points: Floats  # (n, 3)
    thickness: Floats  # (n,) gap between the point and what lies beneath it
    rise: Floats  # (n, 3) from the bead beneath up to the point, as if turns were level
    kind: Ints
    sample: Ints  # the element sample that the point stands for
    patch: Ints
    hop: Bools  # the move to this point changes layer
    ramp: Bools  # the point is on a spiral's ramp, or on the turn that runs out over one
    beneath: Ints  # the row of the bead that it lies on; the number of rows where there is none


class _Run(NamedTuple):
    """Consecutive samples of one element."""

    element: int
    first: int
    size: int
    direction: int
    role: int
    patch: int
    lift: float = 0.0  # thickness of a link


def lay_strokes(
    elements: Elements,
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
    gap = rise[:, 2].clip(0.1 * settings.min_thickness, 1.25 * settings.max_thickness)
    thickness = gap.copy()
    extra = np.zeros(len(run))
    continues = (role == _WALL) & stacks.spirals_on[element] & (not settings.alternate_turns)
    if continues.any():
        bounds = offsets(size)
        turns = Turns(element, direction, continues, bounds[:-1], bounds[1:] - 1, run, sample)
        shift, extra = spiral_shifts(turns, elements, contacts, stacks, rise, settings)
        points += shift

    link = np.flatnonzero(role[run] != _WALL)
    lift, under = table[run[link], 6], role[run[link]] == _UNDER
    # The order of printing knows the layers alone. Where the head has no room to spare, a link keeps to its layer.
    free = ~stacks.tight[element[run[link]]]
    lift = np.where(free | under, lift, WIPE_FLOW * settings.layer_height)
    points[link[~under], 2] += (lift * free)[~under]
    points[link[under]] -= rise[link[under]] * ((1 - lift / gap[link]).clip(0) * free)[under, None]
    on_top, beneath = np.zeros((2, len(elements.points) + 1))  # the spare item serves index -1
    on_top[sample[link[~under]]], beneath[sample[link[under]]] = lift[~under], lift[under]
    thickness -= np.maximum(on_top[contacts.below[sample]], beneath[sample])
    thickness[link] = lift
    rise *= (thickness / gap).clip(0)[:, None]
    thickness = (thickness + extra).clip(LEAST_FLOW * settings.layer_height)

    kind = np.where(role == _WALL, Kind.WALL, Kind.LINK)[run]
    hop = (step == 0) & ~continues[run]
    rests_on = _rows_beneath(sample, kind == Kind.LINK, elements, contacts)
    return Strokes(points, thickness, rise, kind, sample, patch[run], hop, np.abs(extra) > 0.26 * gap, rests_on)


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
    on_own_path = np.flatnonzero(
        ~link & (found < count) & (rows - found <= 2) & elements.closed[elements.owner[sample]]
    )
    first_row = np.flatnonzero(np.diff(elements.owner[sample], prepend=-1))
    found[on_own_path] = first_row[np.searchsorted(first_row, found[on_own_path], "right") - 1]
    return found


def _runs(
    elements: Elements, contacts: Contacts, stacks: Stacks, number: int, patch: Ints, seams: Seams, settings: Settings
) -> list[_Run]:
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
            steps, direction = _steps(elements, lower, exit_[place - 1], link.leave)
            runs.append(_Run(lower, exit_[place - 1] + direction, steps, direction, _OVER, number, lift))
            runs.append(
                _Run(element, link.land, *_steps(elements, element, link.land, entry[place]), _UNDER, number, lift)
            )
        runs.append(_Run(element, entry[place], sizes[place] - short[place], directions[place], _WALL, number))
    return [run for run in runs if run.size]


def _steps(elements: Elements, element: int, start: int, end: int) -> tuple[int, int]:
    """Number of samples and direction of the shorter way from `start` to `end`."""
    last = elements.starts[element + 1] - 1
    direction = 1 if end >= start else -1
    if elements.closed[element] and 2 * abs(elements.along[end] - elements.along[start]) > elements.along[last]:
        return int(last - elements.starts[element]) - abs(end - start), -direction
    return abs(end - start), direction
