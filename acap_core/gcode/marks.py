"""Marks round the objects of a plate, by which the printer can cancel one.

Firmware skips every move between an object's marks. So they lie inside the retraction and the travels to and from
the object, and the first move after them goes straight up: it is safe wherever the nozzle was left.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..plan.model import Plan
from ..printer.bed import bed_centre
from ..printer.cancelling import has_marks
from ..settings import Settings
from ..settings.templates import display_text
from .firmware import to_height, to_place
from .words import number

_NUDGE = 0.001  # mm


class Span(NamedTuple):
    """Paths of one object that follow each other."""

    start: int  # the row of its first bead
    end: int  # the row after its last bead
    opening: list[str]
    closing: list[str]


def definitions(plan: Plan) -> list[str]:
    """The lines that tell the printer which objects there are."""
    names, firmware = _names(plan), plan.settings.firmware
    if not names:
        return []
    if firmware == "klipper":
        return [f"EXCLUDE_OBJECT_DEFINE NAME={name}{_where(plan, index)}" for index, name in enumerate(names)]
    # Marlin keeps no names, and would read the C or P in one as "cancel". Prusa's firmware takes them on a line alone.
    naming = {"marlin": ["M486 S{} ; {}"], "prusa": ["M486 S{0}", "M486 A{1}"], "reprapfirmware": ['M486 S{} A"{}"']}
    lines = [line.format(index, name) for index, name in enumerate(names) for line in naming[firmware]]
    return [f"M486 T{len(names)}", *lines, "M486 S-1"]


def marked_spans(plan: Plan, starts: Ints, ends: Ints, objects: Ints, paused: Sequence[int]) -> list[Span]:
    """The spans of the given paths. A pause lies before each path in `paused`, and is never skipped."""
    names = _names(plan)
    if not names or not len(starts):
        return []
    first = np.flatnonzero((np.diff(objects, prepend=-2) != 0) | np.isin(np.arange(len(starts)), paused))
    spans = []
    for start, end, index in zip(starts[first], ends[np.append(first[1:], len(starts)) - 1], objects[first]):
        if index >= 0:
            spans.append(Span(int(start), int(end), *_marks(index, names[index], plan.settings)))
    return spans


def way_out(lifted: Floats, settings: Settings) -> list[str]:
    """From wherever a cancelled object left the nozzle, straight up to the height of the (3,) end of the next move.

    Klipper goes on skipping X and Y until a move names another place than the last one skipped. So it gets one, up
    there. Otherwise the next descent would come where the user cancelled, and the travel would start low from it.
    """
    x, y, z = lifted.tolist()
    aside = math.copysign(_NUDGE, bed_centre(settings)[0] - x)
    return [to_height(z, settings), *[to_place(x + aside, y, settings)] * (settings.firmware == "klipper")]


def _marks(index: int, name: str, settings: Settings) -> tuple[list[str], list[str]]:
    if settings.firmware == "klipper":
        return [f"EXCLUDE_OBJECT_START NAME={name}"], [f"EXCLUDE_OBJECT_END NAME={name}"]
    # RepRapFirmware counts skipped moves as made, so even a retraction would travel. M400 reloads the real place.
    return [f"M486 S{index}"], ["M486 S-1", *["M400"] * (settings.firmware == "reprapfirmware")]


def _names(plan: Plan) -> list[str]:
    """One word for each object, none the same; nothing if the print has no marks."""
    objects = plan.objects
    if len(objects) < 2 or not has_marks(plan.settings):
        return []
    words = (re.sub(r"[\W_]+", "_", display_text(name)).strip("_").lower() or "object" for name in objects)
    return [f"{word}_{count}" for count, word in enumerate(words, 1)]


def _where(plan: Plan, index: int) -> str:
    """The box round an object, which Klipper's screens draw and its bed mesh may probe."""
    moves = plan.moves
    own = moves.printing & (moves.object == index) & (moves.patch >= 0)
    points = moves.points[own | np.roll(own, -1), :2]
    if not len(points):
        return ""
    low, high = points.min(axis=0) - plan.settings.path_width / 2, points.max(axis=0) + plan.settings.path_width / 2
    corners = (low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])
    polygon = ",".join(f"[{number(x)},{number(y)}]" for x, y in corners)
    return f" CENTER={','.join(map(number, (low + high) / 2))} POLYGON=[{polygon}]"
