"""Any slicer's G-code as the moves that the printer would make."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..plan.model import Note
from ..plan.moves import Kind, Moves
from ..printer.bed import inside_volume
from ..runtime.errors import Refusal
from ..settings import Settings
from ..toolpath.cutting import SNAP
from .interpreter import follow

MAX_PURGE_MOVES = 12
_RATE_ROUNDING = 0.04  # of the slowest speed, as F is a whole number


@dataclass(frozen=True, eq=False)
class Program:
    """The print in a G-code file, with heights measured from the surface that is printed on."""

    moves: Moves
    notes: tuple[Note, ...]
    parking: Bools  # per move: it is part of the end code


def read_gcode(text: str, settings: Settings) -> Program:
    """Follow the G-code as the firmware in `settings` would. Raises Refusal.

    Start code is left out, as printers purge beside the bed.
    """
    trail = follow(text, settings)
    points, known = trail.points + trail.shift, np.isfinite(trail.points).all(axis=1)
    arrives = ~np.append(False, known[:-1])  # from an unknown place
    rows = np.flatnonzero(known & (arrives | np.diff(points, axis=0, prepend=points[:1]).any(axis=1)))
    points, line, shift = points[rows], trail.line[rows], trail.shift[rows]
    begin = trail.own_begin_line if trail.own_begin_line is not None else trail.first_layer_line
    ended = line > (np.inf if trail.own_end_line is None else trail.own_end_line)
    volume = np.where(arrives[rows] | ended | (line < (begin or 0)), 0, trail.volume[rows])
    if not (volume > 0).any():
        raise Refusal(
            "The file prints nothing: no move from a known X, Y and Z extrudes. Give the G-code of a whole print."
        )
    # Start code may declare where the bed is; a later G92 only renames the place at which the nozzle stands.
    points = points - shift[np.argmax(volume > 0)] - [0, 0, settings.z_offset]

    notes = list(trail.notes)
    printed, inside = np.flatnonzero(volume > 0), inside_volume(points, settings)
    purge = _purge_moves(printed, inside) if begin is None else 0
    if purge:
        message = f"The first {purge} extruding moves lie off the bed. They were taken for a purge line and left out."
        notes.append(Note("purge_line", message, warning=False))
    kept = slice(printed[purge] - 1, None)
    parking = ended if trail.own_end_line is not None else np.arange(len(points)) > printed[-1]
    # A retraction or a wipe takes the pressure away.
    eased = np.diff(np.cumsum(trail.fed < 0)[rows], prepend=0) > 0
    laid = (volume > 0) | _runs_on(points, volume, trail.feedrate[rows] / 60, eased | ended, settings)
    kind = np.where(laid, trail.kind[rows], Kind.TRAVEL)
    return Program(as_moves(points[kept], volume[kept], kind[kept], settings), tuple(notes), (parking & ~laid)[kept])


def _runs_on(points: Floats, volume: Floats, speed: Floats, dry: Bools, settings: Settings) -> Bools:
    """(n,) the unfed moves that end a path, for as long as `stop_early` says that paste still flows. None is `dry`."""
    if not settings.stop_early:
        return np.zeros(len(points), bool)
    steps = np.diff(points, axis=0, prepend=points[:1])
    speed, last_fed = np.where(speed > 0, speed, settings.print_speed), _last_fed(volume)
    clock, ends = np.cumsum(norms(steps) / speed), np.cumsum(dry | ~steps[:, :2].any(axis=1))  # a lift ends it
    in_time = clock - clock[last_fed] <= settings.stop_early * (1 + _RATE_ROUNDING) + 2 * SNAP / speed
    return np.asarray((volume[last_fed] > 0) & (ends == ends[last_fed]) & in_time)


def _last_fed(volume: Floats) -> Ints:
    return np.maximum.accumulate(np.where(volume > 0, np.arange(len(volume)), 0))


def _purge_moves(printed: Ints, inside: Bools) -> int:
    """How many of the `printed` rows make up short paths off the bed, ahead of a print that starts on it."""
    for start in np.flatnonzero(np.diff(printed[: MAX_PURGE_MOVES + 1], prepend=-1) > 1):
        if inside[printed[start]] and inside[printed[start] - 1]:
            return int(start) if len(printed) > 2 * start else 0
    return 0


def as_moves(points: Floats, volume: Floats, kind: Ints, settings: Settings) -> Moves:
    """The table of what a file tells: (n, 3) points above the bed, the mm3 of each move, and its kind.

    A bead without feed is the run-on of an early stop, and is as thick as the last one that was fed.
    """
    printing = kind != Kind.TRAVEL
    printing[0] = False
    steps = np.diff(points, axis=0, prepend=points[:1])
    steps[kind != Kind.HANGING, 2] = 0
    run = norms(steps)
    section = np.where(run > 0, volume / np.maximum(run, 1e-9), settings.path_width * settings.layer_height)
    section = section[_last_fed(volume)]
    layer = np.maximum(np.round(points[:, 2] / settings.layer_height) - 1, 0).astype(np.int64)
    paths_ended = np.cumsum(np.append(False, printing[:-1] & ~printing[1:]))
    return Moves(
        points,
        np.where(printing, kind, Kind.TRAVEL).astype(np.int64),
        printing * section / settings.path_width,
        np.full(len(points), settings.path_width),
        layer,
        np.minimum(paths_ended, paths_ended[printing][-1]),
        volume=printing * volume * settings.flow,
    )
