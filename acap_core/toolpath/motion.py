"""A plan's moves as the printer gets them: rounded, with extrusion and speed.

The G-code and the estimates both come from here, so the report describes the very file that is written.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..plan.model import Kind, Moves, Plan
from ..printer.nozzle import path_slope_limit
from ..runtime.errors import Refusal
from ..settings import Settings

XYZ_DECIMALS = 4
E_DECIMALS = 5
# Coordinates are written to 0.001 mm, and to 0.0001 mm at the ends of moves shorter than _SHORT. With beads
# shorter than _SHORTEST merged into the next, rounding tilts no move by more than _TILT.
_SHORT = 0.25
_SHORTEST = 0.02
_TILT = math.radians(0.5)
_EASING_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Motion:
    """Row i is the move that ends at point i; row 0 is where the print starts, above the bed."""

    moves: Moves  # rounded, with the Z offset, from the approach to the last lift
    length: Floats  # (n,) mm
    volume: Floats  # (n,) mm3, with the flow factor
    e: Ints  # (n,) in units of the last decimal; at least 1 on a bead, because a move without E is a travel
    speed: Floats  # (n,) mm/s, within the Z and E limits
    slowed_by_z: Bools  # (n,)
    pause_after: int  # the row at whose end the printer waits; -1: never


def filament_area(settings: Settings) -> float:
    """Cross-section of the filament, in mm2."""
    return math.pi * settings.filament_diameter**2 / 4


def volume_per_e(settings: Settings) -> float:
    """The mm3 that one unit of E extrudes."""
    return 1.0 if settings.e_units == "volume" else filament_area(settings)


def feeder_speed(settings: Settings) -> float:
    """Filament speed for moves of the extruder alone, in mm/s."""
    return min(settings.retraction_speed, settings.max_e_speed or math.inf)


def motion_of(plan: Plan) -> Motion:
    """What the printer does for `plan`, between the start code and the end code."""
    settings = plan.settings
    if not all(np.isfinite(column).all() for column in (plan.moves.points, plan.moves.thickness, plan.moves.width)):
        raise Refusal("The plan holds values that are not numbers. Compute it again, and report it if this persists.")
    moves, waits = _with_lifts(plan)
    kept = _long_enough(moves)
    moves, waits = _take(moves, kept), waits[kept]
    moves = replace(moves, points=_rounded(moves.points + [0, 0, settings.z_offset]))
    _ease(moves, settings)
    moved = np.concatenate([[True], np.diff(moves.points, axis=0).any(axis=1)])
    pause_after = int(np.count_nonzero(moved[: waits.argmax() + 1])) - 1 if waits.any() else -1
    moves = _take(moves, moved)
    printing = moves.printing
    if not printing.any():
        raise Refusal("The plan prints nothing. Scale the model up, or lower the path width and the layer height.")

    step = np.diff(moves.points, axis=0, prepend=moves.points[:1])
    length = norms(step)
    volume = np.where(printing, moves.width * moves.thickness * norms(step[:, :2]) * settings.flow, 0)
    e = np.maximum(np.rint(volume / volume_per_e(settings) * 10**E_DECIMALS).astype(np.int64), printing)

    speed = np.where(printing, settings.print_speed, settings.travel_speed)
    speed[printing & (moves.layer == 0)] *= settings.first_layer_speed / 100
    speed = _limited(speed, settings.max_e_speed, volume / filament_area(settings), length)
    within_z = _limited(speed, settings.max_z_speed, np.abs(step[:, 2]), length)
    return Motion(moves, length, volume, e, within_z, within_z < 0.8 * speed, pause_after)


def _limited(speed: Floats, limit: float, axis_travel: Floats, length: Floats) -> Floats:
    """`speed`, lowered until an axis that covers `axis_travel` during each move keeps its `limit`."""
    if not limit:
        return speed
    return np.minimum(speed, np.where(axis_travel > 0, limit * length / np.maximum(axis_travel, 1e-12), np.inf))


def _take(moves: Moves, rows: Ints | Bools) -> Moves:
    return Moves(*(getattr(moves, column.name)[rows] for column in fields(Moves)))


def _with_lifts(plan: Plan) -> tuple[Moves, Bools]:
    """The moves with an approach, a lift for the pause and a last lift, and the row at whose end to wait."""
    settings, points, pause = plan.settings, plan.moves.points, plan.pause_before
    support_top = float(plan.support.vertices[:, 2].max(initial=0)) if plan.support else 0.0
    ceiling = settings.bed_z - settings.z_offset

    def clear(row: int, lift: float, obstacle: float) -> float:
        highest = points[: row + 1, 2][plan.moves.printing[: row + 1]].max(initial=obstacle)
        return max(min(highest + lift, ceiling), points[row, 2])

    # (row before which it goes, row above which it ends, height)
    last = len(points) - 1
    first_bead = float(points[max(int(plan.moves.printing.argmax()) - 1, 0), 2])
    in_the_way = max(first_bead, 0 if pause >= 0 else support_top, settings.approach_height - settings.travel_lift)
    added = [(0, 0, clear(0, settings.travel_lift, in_the_way))]
    if pause >= 0:
        at = max(pause - 1, 0)
        added += [(at + 1, at, clear(at, settings.pause_lift, support_top)), (at + 1, at, points[at, 2])]
    added.append((last + 1, last, clear(last, settings.travel_lift, support_top)))

    before, above, heights = (np.array(column) for column in zip(*added))
    moves = _take(plan.moves, np.insert(np.arange(last + 1), before, above))
    rows = before + np.arange(len(added))
    moves.points[rows, 2] = heights
    moves.kind[rows] = Kind.TRAVEL
    moves.thickness[rows] = 0
    waits = np.zeros(len(moves.points), bool)
    waits[rows[1]] = pause >= 0
    return moves, waits


def _long_enough(moves: Moves) -> Bools:
    """The rows to keep so that no bead is shorter than _SHORTEST."""
    points, printing = moves.points, moves.printing
    kept = np.ones(len(points), bool)
    short = np.flatnonzero(printing[1:] & (norms(np.diff(points, axis=0)) < _SHORTEST)) + 1
    done = 0
    for row in short.tolist():
        if row > done:
            done, start = row, points[row - 1].tolist()
            while printing[done] and math.dist(start, points[done].tolist()) < _SHORTEST:
                kept[done] = False
                done += 1  # the last row is a travel
    return kept


def _rounded(points: Floats) -> Floats:
    step = np.diff(points, axis=0)
    short = (norms(step) < _SHORT) & (np.abs(step[:, 2]) > 1e-9)
    fine = np.append(short, False) | np.insert(short, 0, False)
    # All rows over one spot are rounded alike, so that a vertical move stays vertical.
    spot = np.cumsum(np.insert(step[:, :2].any(axis=1), 0, False))
    fine = np.bincount(spot, fine)[spot] > 0
    scale = np.where(fine, 10.0**XYZ_DECIMALS, 10.0 ** (XYZ_DECIMALS - 1))[:, None]
    return np.rint(points * scale) / scale


def _ease(moves: Moves, settings: Settings) -> None:
    """A merged bead cuts a corner and so may be too steep, by microns: leave that rise to the next move."""
    grade, scale = math.tan(math.atan(path_slope_limit(settings)) + _TILT), 10.0**XYZ_DECIMALS
    z, printing = moves.points[:, 2], moves.printing[1:]
    allowed = np.floor(grade * norms(np.diff(moves.points[:, :2], axis=0)) * scale) / scale
    for _ in range(_EASING_ROUNDS):
        rise = np.diff(z)
        excess = np.abs(rise) - allowed
        steep = np.flatnonzero(printing & (excess > 0.5 / scale) & (excess < _SHORTEST / 2))
        if not len(steep):
            break
        z[steep + 1] = np.rint((z[steep] + np.copysign(allowed[steep], rise[steep])) * scale) / scale
