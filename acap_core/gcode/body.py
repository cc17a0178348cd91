"""The lines of the print itself: its moves, and the comments and commands between them."""

from collections import defaultdict

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..plan.moves import Kind, Moves
from ..printer.extruder import E_DECIMALS, volume_per_e
from ..settings import Settings
from ..toolpath.rounding import XYZ_DECIMALS
from . import firmware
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
}
# Firmware keeps E in single precision, so a running total starts again before it loses its second decimal.
_LARGEST_TOTAL = 30_000 * 10**E_DECIMALS

Inserts = dict[int, list[str]]  # lines to write before a row's move


def body(moves: Moves, settings: Settings, pauses: list[tuple[int, list[str]]], minutes: float) -> tuple[bytes, int]:
    """The text from the approach to the last lift, and the number of layers that it announces.

    `pauses` are in print order, each with the row before which it waits and its code.
    """
    printing = moves.printing
    rows = len(printing)
    inserts: Inserts = defaultdict(list)
    rate = np.maximum(np.floor(moves.speed * 60 + 1e-6), 1).astype(np.int64)
    starts = np.flatnonzero(printing[1:] & ~printing[:-1]) + 1
    ends = np.flatnonzero(printing & ~np.append(printing[1:], False)) + 1

    # Z goes first: a delta cannot move sideways from its home, and a low nozzle would drag over the bed.
    inserts[0].append(_to_height(moves.points[0, 2], settings))
    for end, start in zip(ends.tolist(), starts[1:].tolist()):
        inserts[end] += firmware.feed(-settings.retraction, settings, "retract")
        inserts[start] += firmware.feed(settings.retraction, settings, "unretract")
    inserts[int(ends[-1])] += firmware.feed(-settings.relief, settings, "relieve the pressure")
    for row, code in reversed(pauses):
        inserts[row][:0] = _pause(code, moves.points[row - 1], settings)
    e = np.rint(moves.volume / volume_per_e(settings) * 10**E_DECIMALS).astype(np.int64)
    if settings.e_mode == "absolute":
        e, restarts = _running_total(e, starts, settings)
        for row in restarts.tolist():
            if "G92 E0" not in inserts[row]:
                inserts[row].append("G92 E0")
    layers = _announce(moves, settings, starts, minutes, inserts)

    # Every travel and the start of every path state their speed and height, whatever the lines before them did.
    afresh = ~printing
    afresh[starts] = True
    x, y, z = np.rint(moves.points.T * 10**XYZ_DECIMALS).astype(np.int64)
    columns = [
        constant("G", rows),
        (printing + ord("0")).astype(np.uint8)[None],
        word("X", x, XYZ_DECIMALS),
        word("Y", y, XYZ_DECIMALS),
        word("Z", z, XYZ_DECIMALS, afresh | (z != np.roll(z, 1))),
        word("E", e, E_DECIMALS, printing),
        word("F", rate, 0, afresh | (rate != np.roll(rate, 1))),
    ]
    return join_lines(columns, inserts), layers


def _to_height(z: float, settings: Settings) -> str:
    speed = min(settings.travel_speed, settings.max_z_speed or np.inf)
    return f"G0 Z{number(z, XYZ_DECIMALS)} F{int(speed * 60)}"


def _pause(code: list[str], at: Floats, settings: Settings) -> list[str]:
    """The pause code may park the head anywhere, so it comes back over the print before it descends."""
    back = f"G0 X{number(at[0], XYZ_DECIMALS)} Y{number(at[1], XYZ_DECIMALS)} F{int(settings.travel_speed * 60)}"
    return [";PAUSE_PRINT", "M400", *code, *firmware.modes(settings), _to_height(at[2], settings), back]


def _running_total(e: Ints, starts: Ints, settings: Settings) -> tuple[Ints, Ints]:
    """Absolute E, and the rows before which it is set to zero."""
    before = np.cumsum(e) - e
    restart = np.zeros(len(e), bool)
    restart[starts] = True
    if settings.firmware != "klipper":  # which counts in double precision
        restart[1:] |= np.diff(before // _LARGEST_TOTAL) > 0
    return before + e - np.maximum.accumulate(np.where(restart, before, 0)), np.flatnonzero(restart)


def _announce(moves: Moves, settings: Settings, starts: Ints, minutes: float, inserts: Inserts) -> int:
    """Add the comments that viewers and displays read, and the fan. Returns the number of layers.

    Layers are numbered in print order, because viewers and progress displays expect them to count up.
    """
    prusa = settings.firmware == "prusa"
    beads = np.flatnonzero(moves.printing)

    def changes(column: Ints) -> Ints:
        return beads[np.diff(column[beads], prepend=column[beads[0]] - 1) != 0]

    for count, row in enumerate(starts.tolist(), 1):
        inserts[row].append(f";PATH:{count}")
    new_layer = changes(moves.layer)
    elapsed = np.cumsum(moves.lengths / moves.speed)
    for count, row in enumerate(new_layer.tolist()):
        inserts[row].append(f";LAYER:{count}")
        if prusa:  # RepRapFirmware would take ;HEIGHT: for the layer's Z
            done = elapsed[row - 1] / elapsed[-1]
            inserts[row] += [
                ";LAYER_CHANGE",
                f";Z:{number(moves.points[row, 2])}",
                f";HEIGHT:{number(settings.layer_height)}",
                f";WIDTH:{number(settings.path_width)}",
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
