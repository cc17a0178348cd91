"""Learning from ACAP's own files: the lines that the writer adds go back into the settings that they came from."""

import re
from dataclasses import replace

import numpy as np

from ...printer.extruder import filament_area, volume_per_e
from ...settings import Settings
from .. import firmware
from .findings import Findings
from .source import Source, command_of


def own_codes(found: Findings, source: Source, settings: Settings) -> tuple[list[int], list[int]]:
    """The numbers of the lines that are the user's start code and end code. `settings` are those learnt so far."""
    lines, trail = source.lines, source.trail
    end = len(lines) if trail.own_end_line is None else trail.own_end_line
    head, tail = (
        [number for number in span if command_of(lines[number])]
        for span in (range(source.begin), range(end, len(lines)))
    )
    feeds = np.flatnonzero((trail.fed != 0) & ~(source.runs > 0))
    primed = [row for row in feeds[trail.line[feeds] < source.begin] if lines[trail.line[row]].endswith("; prime")]
    relieved = [row for row in feeds if source.last < trail.line[row] < end]
    to_filament = volume_per_e(settings) / filament_area(settings)
    for key, rows in (("prime", primed), ("relief", relieved)):
        if rows:
            found.values[key] = round(abs(float(trail.fed[rows].sum())) * to_filament, 3)
            found.values["retraction_speed"] = round(float(trail.feedrate[rows[0]]) / 60, 2)
    mixing = re.search(r"(?m)^(?:M163 S0 P|M567 P0 E)(0\.\d+|1)\b", "\n".join(lines[number] for number in head[:9]))
    if mixing:
        found.add(found.read, f"The mixing ratio is {mixing[1]}.", mix_ratio=float(mixing[1]))

    def trimmed(numbers: list[int], added: list[str]) -> list[int]:
        for command in filter(None, map(command_of, added)):
            numbers = numbers[1:] if numbers and command_of(lines[numbers[0]]) == command else numbers
        return numbers

    known = replace(settings, **found.values)
    head = trimmed(
        [number for number in head if not re.match("M486|EXCLUDE_OBJECT", lines[number])], firmware.set_up(known)
    )
    heating = firmware.heat(known)
    if [lines[number] for number in head[: len(heating)]] == heating:
        head = head[len(heating) :]
    closing = [*firmware.after_start(known), *firmware.feed(known.prime, known, "prime")]
    tail = trimmed(tail[::-1], firmware.modes(known)[::-1])[::-1]
    return trimmed(head[::-1], closing[::-1])[::-1], trimmed(tail, firmware.before_end(known))
