"""What the moves of a print show of its bead, its speeds and its place."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints, norms
from ...runtime.errors import Refusal
from .source import TOOL, Source, path_starts
from .tolerances import LEVEL, NEAR, SAME_PLACE

_FOOT = 0.3  # share of the height that may hold a floor and slower layers
_CARRIES_NOTHING = 1.8  # layers from the lowest beads to the next
_EVEN = 0.1  # share by which the steps between layers may differ, and still be those of one object
_SAMPLES = 60  # beads whose neighbours are looked for
_OUTER_WALLS = ("wall-outer", "external perimeter", "outer wall", "outer perimeter")
_LEVEL_RUN = 0.9  # of the print's width, in each layer; with less level bead it is a spiral
_ROUNDING = 0.01  # mm
_LEAST_GAP = 0.05  # mm; a nearer bead is the same one, run twice
_SAME_GAP = 0.05  # share by which the gaps of an even fill differ
_MOSTLY = 0.6  # of the gaps must be that even
_SPARSEST, _DENSEST = 0.3, 1.2  # share of the first layer's box that the beads of a floor cover


@dataclass(frozen=True)
class MoveFigures:
    """Lengths in mm and speeds in mm/s. None where the moves do not show it."""

    e_per_mm: float  # of the wall, along the bed
    layer: float
    speed: float | None
    first_z: float  # of the nozzle on the first layer
    first_is_level: bool
    first_e_per_mm: float
    first_speed: float | None
    floor_spacing: float | None
    travel_speed: float | None
    z_speed: float | None
    retraction: float  # units of E
    restart_extra: float  # units of E pushed beyond that
    retraction_speed: float | None
    centre: tuple[float, float]
    wall_is_named: bool  # comments tell it from the other beads
    wall_line: int  # a line in the middle of the wall


def measure(source: Source) -> MoveFigures:
    """Medians by length, so that a floor, a ramp or a skirt does not count. Raises Refusal."""
    trail, beads, runs = source.trail, source.model_beads, source.runs
    z = trail.points[:, 2]
    low, high = z[np.append(beads, beads - 1)].min(), z[beads].max()
    upper = beads[z[beads] > low + _FOOT * (high - low) + LEVEL]
    layer = _layer_height(source, upper) if len(upper) else 0.0
    if not layer:
        raise Refusal("The file prints too few layers to show their height. Give a taller print, best a plain vase.")
    wall = _outer_wall(source, upper)
    higher = beads[z[beads] > low + LEVEL]
    if low <= 0 and z[higher].min() - low > _CARRIES_NOTHING * layer:  # a stray skirt must not lower the whole print
        beads, low = higher, z[higher].min()
    first = beads[z[beads] <= low + LEVEL]
    first_is_level = bool(
        runs[first].sum() > norms(np.ptp(trail.points[np.append(beads, beads - 1), :2], axis=0)[None])[0]
    )
    if not first_is_level:
        first = beads[z[beads] <= max(low + layer, z[beads].min())]
    above_first = trail.points[beads[z[beads] > low + layer / 2], :2]
    middle = (above_first.min(axis=0) + above_first.max(axis=0)) / 2

    def speed(rows: Ints, weights: Floats) -> float | None:
        rows = rows[trail.feedrate[rows] > 0]
        return _median(trail.feedrate[rows], weights[rows]) / 60 if len(rows) else None

    inside = np.flatnonzero((trail.line >= source.begin) & (trail.line <= source.last))
    idle, rise = inside[trail.fed[inside] == 0], np.abs(source.steps[:, 2])
    retraction, restart_extra, retraction_speed = _retraction(source)
    return MoveFigures(
        e_per_mm=_median(trail.fed[wall] / runs[wall], runs[wall]),
        layer=layer,
        speed=speed(wall, runs),
        first_z=float(low),
        first_is_level=first_is_level,
        first_e_per_mm=_median(trail.fed[first] / runs[first], runs[first]),
        first_speed=speed(first, runs),
        floor_spacing=_spacing(source, first) if first_is_level else None,
        travel_speed=speed(idle[~(runs[idle] == 0) & ~(rise[idle] > runs[idle])], np.nan_to_num(runs, nan=1.0)),
        z_speed=speed(idle[(runs[idle] == 0) & (rise[idle] > 0)], rise),
        retraction=retraction,
        restart_extra=restart_extra,
        retraction_speed=retraction_speed,
        centre=(float(middle[0]), float(middle[1])),
        wall_is_named=bool(source.line_types[trail.line[wall[0]]] in _OUTER_WALLS),
        wall_line=int(trail.line[wall[len(wall) // 2]]),
    )


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(total, total[-1] / 2)]])


def _retraction(source: Source) -> tuple[float, float, float | None]:
    """The usual E that is pulled back between two beads, that which is pushed beyond it, and the speed of the pull.

    Either may come with a wipe or a lift.
    """
    trail, beads = source.trail, source.beads
    between = np.setdiff1d(np.arange(beads[0], beads[-1]), beads)
    gap, fed = np.searchsorted(beads, between), trail.fed[between]
    pulled, pushed = (np.bincount(gap, (sign * fed).clip(0), len(beads)) for sign in (-1, 1))
    both = (pulled > 0) & (pushed > 0)
    tool_changes = [number for number, line in enumerate(source.lines) if TOOL.match(line)]
    both[np.searchsorted(trail.line[beads], tool_changes).clip(max=len(beads) - 1)] = False
    if not both.any():
        return 0.0, 0.0, None
    pulls = between[(fed < 0) & (trail.feedrate[between] > 0)]
    lengths = norms(source.steps[pulls])
    if (lengths == 0).any():  # F is then the filament's own speed
        pulls, lengths = pulls[lengths == 0], -trail.fed[pulls[lengths == 0]]
    speed = _median(trail.feedrate[pulls] / 60 * -trail.fed[pulls] / lengths, -trail.fed[pulls]) if len(pulls) else None
    extra = float(np.median((pushed - pulled)[both]))
    return float(np.median(pulled[both])), extra * (extra > SAME_PLACE), speed


def _outer_wall(source: Source, beads: Ints) -> Ints:
    """Those of the beads that a comment calls the outer wall; all of them if none is."""
    chosen = beads[np.isin(source.line_types[source.trail.line[beads]], _OUTER_WALLS)]
    return chosen if len(chosen) else beads


def _layer_height(source: Source, beads: Ints) -> float:
    """The step between level layers, or the rise of a spiral in one turn; 0 if neither shows."""
    points, steps, runs = source.trail.points[beads], source.steps[beads], source.runs[beads]
    level = np.abs(steps[:, 2]) < LEVEL
    heights = np.unique(points[level, 2].round(4))
    step = float(np.median(np.diff(heights))) if len(heights) > 1 else 0.0
    if step and np.mean(np.abs(np.diff(heights) / step - 1) < _EVEN) < 0.5:
        step = max(step, _step_in_place(points[level]))
    if runs[level].sum() > runs.sum() / 2:
        # The Z of a spiral with short moves and few decimals looks like many thin layers, each far short of a turn.
        across = np.ptp(points[:, :2], axis=0).max()
        if (
            runs[level].sum() > _LEVEL_RUN * across * len(heights)
            or len(path_starts(source.trail, beads)) > len(heights) / 2
        ):
            return step or float(heights[0] - source.box[0, 2])
    offset = points[:, :2] - np.average(points[:, :2], axis=0, weights=runs)
    # A section like a C does not go round its own centre, but its heading still turns once.
    pitches = (_rise_per_turn(np.arctan2(way[:, 1], way[:, 0]), points[:, 2]) for way in (offset, steps))
    return next((pitch for pitch in pitches if pitch > LEVEL), step)


def _step_in_place(points: Floats) -> float:
    """The usual step between (n, 3) points above each other. Objects and supports may each have their own layers."""
    spots = np.unique(np.column_stack([np.floor(points[:, :2] / NEAR), points[:, 2].round(4)]), axis=0)
    steps = np.diff(spots, axis=0)
    steps = steps[~steps[:, :2].any(axis=1), 2]
    return float(np.quantile(steps, 0.25, method="nearest")) if len(steps) else 0.0  # infill skips layers


def _rise_per_turn(angle: Floats, z: Floats) -> float:
    turns = np.unwrap(angle) / (2 * np.pi)
    turns = np.maximum.accumulate((turns - turns[0]) * np.sign(turns[-1] - turns[0]))
    starts = turns[turns <= turns[-1] - 1]
    return float(np.median(np.interp(starts + 1, turns, z) - z[: len(starts)])) if len(starts) else 0.0


def _spacing(source: Source, floor: Ints) -> float | None:
    """The distance between beads that lie side by side, if they fill a good part of the first layer."""
    ends, steps, runs = source.trail.points[floor, :2], source.steps[floor, :2], source.runs[floor]
    along = np.cumsum(runs)
    gaps = []
    for row in np.searchsorted(along, along[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES):
        to_middle = ends[row] - steps[row] / 2 - ends
        back = (np.einsum("ij,ij->i", to_middle, steps) / runs**2).clip(-1, 0)
        away = norms(to_middle - steps * back[:, None])
        other_pass = np.abs(along + back * runs - along[row] + runs[row] / 2) > 3 * away + _ROUNDING
        gaps.append(away[other_pass & (away > _LEAST_GAP)].min(initial=1e6))
    gap = float(np.median(gaps))
    even = np.mean(np.abs(np.array(gaps) / gap - 1) < _SAME_GAP) > _MOSTLY
    return gap if even and _SPARSEST < along[-1] * gap / max(np.ptp(ends, axis=0).prod(), 1e-9) < _DENSEST else None
