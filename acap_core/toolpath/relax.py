"""Relaxing all paths together: even spacing from bead to bead, and even turning along each."""

from dataclasses import replace

import numpy as np

from ..beads.courses import Courses
from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.polylines import limit_grade
from ..plan.moves import Kind
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from ..slicing.contacts import Contacts
from ..slicing.elements import Elements, curved_elements
from .strokes import Strokes
from .tolerances import DESIGNED_CORNER, MOST_RISE, MOST_SIDEWAYS, MOST_SLIDE

_ROUNDS = 3
_TAPER = 0.3  # layers per width by which a move fades out towards a point that is held
_SPARE_RISE = 0.25  # share of its rise that a move must have left under the slope limit, to be moved
_LEAST_UP = 1e-3  # on a level face, so that the other limit holds there
_DAMPING = 0.3  # share of the unevenness that one round takes out; more would overshoot


def relax(
    strokes: Strokes, elements: Courses, contacts: Contacts, pinned: Bools, settings: Settings
) -> tuple[Strokes, dict[str, float]]:
    """The relaxed strokes, and their spacing error and turning before and after. `pinned` elements stay put.

    So do flat layers away from any link: their spacing and their corners are the designer's.
    """
    element = elements.owner[strokes.sample]
    run = np.cumsum(np.diff(element, prepend=-1) != 0)
    uneven = (strokes.kind == Kind.LINK) & ~elements.filled[element] | curved_elements(elements, settings)[element]
    free = np.convolve(np.bincount(run, uneven), np.ones(2 * _ROUNDS + 1))[_ROUNDS:-_ROUNDS] > 0
    pinned = pinned[element] | ~free[run]
    if pinned.all():
        return strokes, {}
    # Of a course of beads side by side, only what touches a row that may move is of any weight.
    touches = np.append(~pinned, False)[strokes.beneath] | np.isin(np.arange(len(run)), strokes.beneath[~pinned])
    chosen = _widen(free)[run] & (touches | ~elements.filled[element])
    rows = np.flatnonzero(chosen)
    part, figures = _relax_rows(_some_rows(strokes, rows), elements, contacts, pinned[rows], settings)
    points, thickness = strokes.points.copy(), strokes.thickness.copy()
    points[rows], thickness[rows] = part.points, part.thickness
    # A bead outside those rows may still lie on one that has moved, as at the foot of another patch.
    outside = np.flatnonzero(~chosen & (strokes.beneath < len(run)))
    thickness[outside] -= points[strokes.beneath[outside], 2] - strokes.points[strokes.beneath[outside], 2]
    return replace(strokes, points=points, thickness=thickness.clip(strokes.thickness.min())), figures


def _some_rows(strokes: Strokes, rows: Ints) -> Strokes:
    """Those rows alone. Each unbroken run of them counts as a patch."""
    new_row = np.full(len(strokes.sample) + 1, len(rows), np.int64)
    new_row[rows] = np.arange(len(rows))
    part = Strokes(*(column.take(rows, axis=0) for column in vars(strokes).values()))
    return replace(part, beneath=new_row[part.beneath], patch=part.patch + rows - np.arange(len(rows)))


def _relax_rows(
    strokes: Strokes, elements: Elements, contacts: Contacts, pinned: Bools, settings: Settings
) -> tuple[Strokes, dict[str, float]]:
    beneath = strokes.beneath
    load = np.bincount(beneath, minlength=len(beneath) + 1)[:-1]
    rise = _across_beads(strokes, elements, contacts)
    spacing = norms(rise)
    inner = (beneath < len(beneath)) & (load > 0)
    joined = np.append(False, np.diff(strokes.patch) == 0)

    def unevenness(gaps: Floats) -> Floats:
        return (np.bincount(beneath, gaps, len(beneath) + 1)[:-1] / load.clip(1) - gaps) * inner

    step = np.diff(strokes.points, axis=0, prepend=strokes.points[:1])
    grade_room = path_slope_limit(settings) * norms(step[:, :2]) - np.abs(step[:, 2])
    steep = (grade_room < _SPARE_RISE * np.abs(step[:, 2])) & ~strokes.hop
    held = pinned | _widen(steep)
    ramp = np.append(strokes.ramp, False)
    ramp[beneath[strokes.ramp]] = True

    up = rise / spacing.clip(1e-9)[:, None]
    reach = np.minimum(MOST_RISE * settings.layer_height / up[:, 2].clip(_LEAST_UP), MOST_SLIDE * settings.path_width)
    reach *= inner & ~held & ~ramp[:-1] & joined & np.roll(joined, -1)
    along = np.cumsum(norms(step))
    reach = limit_grade(reach, along, _TAPER * settings.layer_height / settings.path_width)
    slide = np.zeros(len(spacing) + 1)  # the spare item is the bed's
    for _ in range(_ROUNDS):
        slide[:-1] = (slide[:-1] + _DAMPING * unevenness(spacing + slide[:-1] - slide[beneath])).clip(-reach, reach)
    slide[:-1] = _running_mean(slide[:-1], along, settings.path_width).clip(-reach, reach)
    sideways, turning = _even_turning(strokes.points, joined & ~strokes.hop, held, settings.path_width)
    shift = up * slide[:-1, None]
    shift[:, :2] += sideways
    shift = _within_limits(strokes, shift, beneath, step, settings)

    lift = np.append(shift[:, 2], 0)
    slide[:-1] = np.einsum("ij,ij->i", shift, up)
    points = strokes.points + shift
    figures = {
        "spacing_error_before_mm": _root_mean_square(unevenness(spacing)),
        "spacing_error_mm": _root_mean_square(unevenness(spacing + slide[:-1] - slide[beneath])),
        "turning_before_deg": np.degrees(_root_mean_square(turning)),
        "turning_deg": np.degrees(_root_mean_square(_bends(_from_above(points), joined & ~strokes.hop)[0])),
    }
    return replace(strokes, points=points, thickness=strokes.thickness + lift[:-1] - lift[beneath]), figures


def _across_beads(strokes: Strokes, elements: Elements, contacts: Contacts) -> Floats:
    """(n, 3) from the bead beneath to each row. Running on past that bead's end is no wider spacing."""
    end = np.zeros(len(elements.points) + 1, bool)
    end[elements.starts[:-1]] = end[elements.starts[1:] - 1] = ~elements.closed
    rise = strokes.rise.copy()
    rise[(end[contacts.below] & (contacts.past == 0))[strokes.sample], :2] = 0
    return rise


def _from_above(points: Floats) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def _bends(place: np.ndarray, joined: Bools) -> tuple[Floats, np.ndarray, Floats]:
    """At each complex XY point: the signed bend, and the move that arrives there with its length."""
    step = np.diff(place, prepend=place[:1])
    length = np.abs(step)
    real = joined & (length > 1e-6)
    turn = np.roll(step, -1) * step.conj()
    bend = np.arctan2(turn.imag.astype(np.float32), turn.real.astype(np.float32))
    return np.where(real & np.roll(real, -1), bend.astype(float), 0), step, length * real


def _even_turning(points: Floats, joined: Bools, held: Bools, width: float) -> tuple[Floats, Floats]:
    """(n, 2) shifts that spread each kink over its neighbours, and the bends before. Circles keep their size."""
    place = _from_above(points)
    first, step, length = _bends(place, joined)
    onward = np.roll(length, -1)
    chord = step + np.roll(step, -1)
    inward = 1j * chord / np.abs(chord).clip(1e-9)
    span = (length + onward).clip(1e-9)
    lever = length * onward / span * ~_widen(held | (np.abs(first) > DESIGNED_CORNER) | (length * onward == 0))
    share = span / _smooth(span)
    bend, offset = first, np.zeros(len(place))
    for _ in range(_ROUNDS):
        offset = (offset + 0.5 * lever * (bend - share * _smooth(bend))).clip(
            -MOST_SIDEWAYS * width, MOST_SIDEWAYS * width
        )
        # For small offsets the bend changes by their second difference.
        tilt = np.diff(offset, prepend=0) / length.clip(1e-6)
        bend = first + np.roll(tilt, -1) - tilt
    shift = inward * offset
    return np.column_stack([shift.real, shift.imag]), first


def _within_limits(strokes: Strokes, shift: Floats, beneath: Ints, step: Floats, settings: Settings) -> Floats:
    """`shift`, taken back wherever it would push a slope or a thickness (further) past its limit."""
    limit, before = path_slope_limit(settings), strokes.thickness
    thinnest, thickest = np.minimum(before, settings.min_thickness), np.maximum(before, settings.max_thickness)
    legal = np.abs(step[:, 2]) <= limit * norms(step[:, :2])
    shift = np.vstack([shift, np.zeros(3)])
    rows = np.arange(len(before))
    while len(rows):
        thickness = before[rows] + shift[rows, 2] - shift[beneath[rows], 2]
        odd = rows[(thickness < thinnest[rows] - 1e-9) | (thickness > thickest[rows] + 1e-9)]
        moved = step.take(rows, axis=0) + shift.take(rows, axis=0) - shift.take(rows - 1, axis=0)
        steep = rows[legal[rows] & (np.abs(moved[:, 2]) > limit * norms(moved[:, :2]) + 1e-9)]
        undone = np.zeros(len(shift), bool)
        undone[np.concatenate([odd, beneath[odd], steep, steep - 1])] = True
        undone[-1] = False
        shift[undone] = 0
        rows = np.flatnonzero(_widen(undone[:-1]) | undone[beneath])
    return shift[:-1]


def _running_mean(values: Floats, along: Floats, length: float) -> Floats:
    """The mean of `values` over `length` mm of path round each point."""
    total = np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(along)))
    return (np.interp(along + length / 2, along, total) - np.interp(along - length / 2, along, total)) / length


def _smooth(values: Floats) -> Floats:
    return np.convolve(values, [0.25, 0.5, 0.25])[1:-1]


def _widen(marked: Bools) -> Bools:
    return marked | np.roll(marked, 1) | np.roll(marked, -1)


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
