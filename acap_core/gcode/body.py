"""The lines of the print itself: its moves, and the comments and commands between them."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.model import Plan
from ..plan.moves import Kind, Moves
from ..printer.extruder import E_DECIMALS, volume_per_e
from ..runtime.threads import in_threads
from ..settings import Settings
from ..toolpath.lifts import path_objects
from ..toolpath.pauses import by_row
from ..toolpath.rounding import XYZ_DECIMALS
from . import firmware, marks, path_ends, waiting
from .parts import FilePart
from .words import constant, join_lines, number, word

# Line types as Cura and as PrusaSlicer name them; viewers colour by these.
LINE_TYPES = {
    Kind.WALL: ("WALL-OUTER", "External perimeter"),
    Kind.LINK: ("WALL-INNER", "Perimeter"),
    Kind.FILL: ("SKIN", "Solid infill"),
    Kind.BASE: ("SKIN", "Solid infill"),
    Kind.SKIRT: ("SKIRT", "Skirt/Brim"),
    Kind.BRIM: ("SKIRT", "Skirt/Brim"),
    Kind.STRAND: ("SUPPORT", "Support material"),
    Kind.HANGING: ("SUPPORT-INTERFACE", "Overhang perimeter"),
}
# Firmware keeps E in single precision, so a running total starts again before it loses its second decimal.
_LARGEST_TOTAL = 30_000 * 10**E_DECIMALS
_ROWS_AT_ONCE = 20_000  # their letters fit the processor's cache

Inserts = dict[int, list[str]]  # lines to write before a row's move


def body(plan: Plan, part: FilePart, values: Mapping[str, str], minutes: float) -> tuple[list[bytes], int]:
    """The text from the approach to the last lift in pieces, and the number of layers that it announces."""
    settings, moves = plan.settings, part.moves
    printing = moves.printing
    starts, ends, objects = path_objects(moves)
    stops = {
        row - part.first: pauses for row, pauses in by_row(plan.pauses).items() if 0 < row - part.first < len(moves)
    }
    # The filament is pulled back before the first path, between the paths and after the last one.
    pulls = np.array([0.0, *[settings.retraction] * len(starts)])
    pulls[-1] = settings.relief if len(starts) else 0.0
    gaps = np.searchsorted(starts, list(stops)).tolist()
    for gap, pauses in [*zip(gaps, stops.values()), (len(starts), part.closing)]:
        if (gap or part.opening) and any(pause.message for pause in pauses):
            pulls[gap] = max(settings.retraction, settings.relief)

    inserts: Inserts = defaultdict(list)
    # Z goes first: a delta cannot move sideways from its home, and a low nozzle would drag over the bed.
    inserts[0].append(firmware.to_height(moves.points[0, 2], settings))
    marked = marks.marked_spans(plan, starts, ends, objects, gaps)
    openings = {span.start: span.opening for span in marked}
    fed = moves.volume > 0
    feed_ends = np.maximum.accumulate(np.where(fed, np.arange(len(moves)), 0))[ends - 1] + 1
    feed_ends = np.maximum(feed_ends, starts)  # a print may be resumed within the run-on of a path
    start_code, end_code = (
        path_ends.own_code(code, values, settings) for code in (settings.path_start_gcode, settings.path_end_gcode)
    )
    for span in marked:
        inserts[span.end] += span.closing
    for count, (start, feed_end, end) in enumerate(zip(starts.tolist(), feed_ends.tolist(), ends.tolist())):
        inserts[start] += start_code
        inserts[start] += path_ends.start_flow(
            pulls[count], openings.get(start, []), bool(count or part.opening), settings
        )
        inserts[feed_end] += end_code
        inserts[end] += firmware.feed(
            -pulls[count + 1], settings, "retract" if end < ends[-1] else "relieve the pressure"
        )
    for span in marked:
        inserts[span.end] += marks.way_out(moves.points[min(span.end, len(moves) - 1)], settings)
    for gap, (row, pauses) in zip(gaps, stops.items()):
        waited = [] if part.opening and row == 1 else waiting.wait(pauses, moves.points[row - 1], values, settings)
        inserts[row][:0] = waited + waiting.restart_flow(pauses, pulls[gap], settings)
    e = np.rint(moves.volume / volume_per_e(settings) * 10**E_DECIMALS).astype(np.int64)
    if settings.e_mode == "absolute":
        e, restarts = _running_total(e, starts, settings)
        for row in restarts.tolist():
            if "G92 E0" not in inserts[row]:
                inserts[row].append("G92 E0")
    for count, row in enumerate(starts.tolist(), part.paths_before + 1):
        inserts[row].append(f";PATH:{count}")
    layers = _announce(moves, settings, minutes, inserts) if len(starts) else 0

    # Every travel and the start of every path state their speed and height, whatever the lines before them did.
    afresh = ~printing
    afresh[starts] = afresh[feed_ends[feed_ends < len(moves)]] = True
    after_last = "".join(f"{line}\n" for line in inserts.pop(len(moves), []))  # at the ceiling, no lift comes last
    return [*_spell(moves, e, afresh, inserts), after_last.encode(errors="replace")], layers


def _spell(moves: Moves, e: Ints, afresh: Bools, inserts: Inserts) -> list[bytes]:
    """The lines of the moves, some thousands at a time."""
    printing = moves.printing
    rate = np.maximum(np.floor(moves.speed * 60 + 1e-6), 1).astype(np.int64)
    z = np.rint(moves.points[:, 2] * 10**XYZ_DECIMALS).astype(np.int64)
    new_z, new_rate = afresh | (z != np.roll(z, 1)), afresh | (rate != np.roll(rate, 1))
    by_batch: dict[int, Inserts] = defaultdict(dict)
    for row, lines in inserts.items():
        by_batch[row // _ROWS_AT_ONCE][row % _ROWS_AT_ONCE] = lines

    def spelt(first: int) -> bytes:
        rows = slice(first, first + _ROWS_AT_ONCE)
        x, y = np.rint(moves.points[rows, :2].T * 10**XYZ_DECIMALS).astype(np.int64)
        columns = [
            constant("G", len(x)),
            (printing[rows] + ord("0")).astype(np.uint8)[None],
            word("X", x, XYZ_DECIMALS),
            word("Y", y, XYZ_DECIMALS),
            word("Z", z[rows], XYZ_DECIMALS, new_z[rows]),
            word("E", e[rows], E_DECIMALS, moves.volume[rows] > 0),
            word("F", rate[rows], 0, new_rate[rows]),
        ]
        return join_lines(columns, by_batch.get(first // _ROWS_AT_ONCE, {}))

    return in_threads(spelt, range(0, len(moves), _ROWS_AT_ONCE))


def _running_total(e: Ints, starts: Ints, settings: Settings) -> tuple[Ints, Ints]:
    """Absolute E, and the rows before which it is set to zero."""
    before = np.cumsum(e) - e
    restart = np.zeros(len(e), bool)
    restart[starts] = True
    if settings.firmware != "klipper":  # which counts in double precision
        restart[1:] |= np.diff(before // _LARGEST_TOTAL) > 0
    return before + e - np.maximum.accumulate(np.where(restart, before, 0)), np.flatnonzero(restart)


def _announce(moves: Moves, settings: Settings, minutes: float, inserts: Inserts) -> int:
    """Add the comments that viewers and displays read, and the fan. Returns the number of layers.

    Layers are numbered in print order, because viewers and progress displays expect them to count up.
    """
    prusa = settings.firmware == "prusa"
    beads = np.flatnonzero(moves.printing)

    def changes(column: Ints) -> Ints:
        return beads[np.diff(column[beads], prepend=column[beads[0]] - 1) != 0]

    new_layer = changes(moves.layer)
    elapsed = np.cumsum(moves.lengths / moves.speed) if prusa else moves.time
    bead = [f";HEIGHT:{number(settings.layer_height)}", f";WIDTH:{number(settings.path_width)}"]
    for count, row in enumerate(new_layer.tolist()):
        inserts[row].append(f";LAYER:{count}")
        if prusa:  # RepRapFirmware would take ;HEIGHT: for the layer's Z
            done = elapsed[row - 1] / elapsed[-1]
            inserts[row] += [
                ";LAYER_CHANGE",
                f";Z:{number(moves.points[row, 2])}",
                *bead,
                f"M73 P{int(100 * done)} R{round(minutes * (1 - done))}",
            ]
    for row in np.union1d(new_layer, changes(moves.kind)).tolist():
        inserts[row].append(f";TYPE:{LINE_TYPES[Kind(moves.kind[row])][prusa]}")
    if settings.fan_speed:
        off_bed = (moves.layer > 0).astype(np.int64)
        for row in changes(off_bed).tolist():
            if off_bed[row] or row != beads[0]:
                inserts[row].append(f"M106 S{round(2.55 * settings.fan_speed) * off_bed[row]}")
    return len(new_layer)
