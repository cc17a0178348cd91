"""What the user has changed of a result's curves. That does not count until the result is turned into paths."""

from functools import lru_cache

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats
from .attributes import array_of
from .curves import shown_runs
from .parts import MARK, OPP, listed_parts
from .record import Record
from .results import readable

DOES_NOT_COUNT = "Changes to these curves are not printed. To print them, click Edit the Paths."
_SAME_PLACE = 0.01  # mm; ten times what single precision rounds away


def is_edited(result: bpy.types.Collection) -> bool:
    """Whether a curve of a path has been changed or deleted."""
    record = readable(result)
    return record is not None and ((shifts := shifts_of(result, record)) is None or bool(shifts.any()))


def shifts_of(result: bpy.types.Collection, record: Record) -> Floats | None:
    """(n, 3) mm by which the user has moved each point of the plan. None if points were added or deleted."""
    shifts, state = np.zeros((len(record.along), 3)), result.acap
    if state.curves_behind or result[MARK] == 1:  # version 1 drew its curves in another way
        return shifts
    for part in listed_parts(result):
        if OPP not in part or part.type != "CURVE":
            continue
        runs = _as_made(record, state.millimetres).get(part[OPP], [])
        if result[MARK] == 2:  # it added no points at corners
            runs = [(rows[rows % 1 == 0], made[rows % 1 == 0]) for rows, made in runs]
        if not part.users_collection or [len(each.points) for each in part.data.splines] != [len(r) for r, _ in runs]:
            return None
        for spline, (rows, made) in zip(part.data.splines, runs):
            moved = (array_of(spline.points, "co", np.float32, 4)[:, :3] - made) * state.millimetres
            if np.abs(moved).max() > _SAME_PLACE:  # a large plan is shown with fewer points than it has
                moved[np.abs(moved).max(axis=1) <= _SAME_PLACE] = 0
                between = np.arange(int(rows[0]), int(rows[-1]) + 1)
                shifts[between] = np.column_stack([np.interp(between, rows, axis) for axis in moved.T])
                if not shifts[between].any():  # only a point that the plan does not have
                    return None
    return shifts


@lru_cache(maxsize=2)
def _as_made(record: Record, millimetres: float) -> dict[int, list[tuple[Floats, Floats]]]:
    """By path, the plan's rows and the points of each of its curve's splines."""
    rows, _, middles, runs = shown_runs(record.plan, millimetres)
    return {path: [(rows[run], middles[run]) for run in each] for path, each in runs.items()}
