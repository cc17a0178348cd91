"""Any slicer's G-code as the moves that the printer would make."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..plan.model import Note
from ..plan.moves import Kind, Moves
from ..printer.bed import inside_volume
from ..printer.extruder import volume_per_e
from ..runtime.errors import Refusal
from ..runtime.limits import MAX_POINTS
from ..settings import Settings
from .body import LINE_TYPES

ARC_ERROR = 0.005  # mm between an arc and the chords that stand for it
MAX_ARC_CHORDS = 10_000
MAX_PURGE_MOVES = 12

_COMMAND = re.compile(r"\s*(?:N\d+\s*)?([GM])\s*0*(\d+(?:\.\d+)?)(?![\d_])")
_WORD = re.compile(r"([A-Z])\s*([-+]?(?:\d+\.?\d*|\.\d+))")
_WORDS = re.compile(r"(?:\s*[A-Z](?:\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+))?)*\s*")
_REMARK = re.compile(r"\([^)]*\)?|\*\d+\s*$")
# How Cura, PrusaSlicer and its offspring, and Simplify3D announce a layer.
_LAYER = re.compile(r"\s*(LAYER:\s*-?\d+|LAYER_CHANGE|CHANGE_LAYER|LAYER \d+, Z)")
# In other slicers' files these name ordinary inner walls.
_OWN_LINK = [f"TYPE:{name.upper()}" for name in LINE_TYPES[Kind.LINK]]

Point = list[float]


@dataclass(frozen=True, eq=False)
class Program:
    """The print in a G-code file, with heights measured from the surface that is printed on."""

    moves: Moves
    notes: tuple[Note, ...]


def read_gcode(text: str, settings: Settings) -> Program:
    """Follow the G-code as the firmware in `settings` would. Raises Refusal.

    Start code is left out, and so is end code from where it leaves the build volume: printers purge and park there.
    """
    printer = _Printer(settings)
    for number, line in enumerate(text.upper().split("\n"), start=1):
        try:
            printer.run(line)
        except ValueError as error:
            raise Refusal(f"Line {number} of the G-code, {line.strip()[:60]!r}: {error}.") from None

    table = np.array(printer.rows).reshape(-1, 7)
    points, volume, shift = table[:, :3], table[:, 3], table[:, 4:]
    begin = printer.own_begin if printer.own_begin is not None else printer.first_layer
    volume[: begin or 0] = 0
    volume[len(volume) if printer.own_end is None else printer.own_end :] = 0
    if not (volume > 0).any():
        raise Refusal(
            "The file prints nothing: no move from a known X, Y and Z extrudes. Give the G-code of a whole print."
        )
    # Start code may declare where the bed is; a later G92 only renames the place at which the nozzle stands.
    points = points - shift[np.argmax(volume > 0)] - [0, 0, settings.z_offset]

    notes = list(printer.notes.values())
    printed, inside = np.flatnonzero(volume > 0), inside_volume(points, settings)
    purge = _purge_moves(printed, inside) if begin is None else 0
    if purge:
        message = f"The first {purge} extruding moves lie off the bed. They were taken for a purge line and left out."
        notes.append(Note("purge_line", message, warning=False))
    last = printed[-1] + np.argmin(np.append(inside[printed[-1] + 1 :], False))
    kept = slice(printed[purge] - 1, last + 1)
    firsts, kinds = np.array(printer.kinds).T
    kind = np.repeat(kinds, np.diff(firsts, append=len(points)))
    return Program(_as_moves(points[kept], volume[kept], kind[kept], settings), tuple(notes))


def _purge_moves(printed: Ints, inside: Bools) -> int:
    """How many of the `printed` rows make up short paths off the bed, ahead of a print that starts on it."""
    for start in np.flatnonzero(np.diff(printed[: MAX_PURGE_MOVES + 1], prepend=-1) > 1):
        if inside[printed[start]] and inside[printed[start] - 1]:
            return int(start) if len(printed) > 2 * start else 0
    return 0


def _as_moves(points: Floats, volume: Floats, kind: Ints, settings: Settings) -> Moves:
    printing = volume > 0
    printing[0] = False
    run = np.append(0.0, norms(np.diff(points[:, :2], axis=0)))
    section = np.where(run > 0, volume / np.maximum(run, 1e-9), settings.path_width * settings.layer_height)
    layer = np.maximum(np.round(points[:, 2] / settings.layer_height) - 1, 0).astype(np.int64)
    paths_ended = np.cumsum(np.append(False, printing[:-1] & ~printing[1:]))
    return Moves(
        points,
        np.where(printing, kind, Kind.TRAVEL).astype(np.int64),
        printing * section / settings.path_width,
        np.full(len(points), settings.path_width),
        layer,
        np.minimum(paths_ended, paths_ended[printing][-1]),
    )


class _Printer:
    """The state of the firmware, as far as it decides where the nozzle goes and what it extrudes."""

    def __init__(self, settings: Settings) -> None:
        self.rows: list[tuple[float, ...]] = []  # X, Y, Z on the machine, mm3 extruded, the G92 shift
        self.kinds = [(0, Kind.WALL)]  # the row from which each holds; the checks tell only links from other beads
        self.notes: dict[str, Note] = {}
        self.first_layer: int | None = None
        self.own_begin: int | None = None
        self.own_end: int | None = None
        self._settings = settings
        self._at: Point = [math.nan] * 3  # unknown until a move names each axis
        self._shift: Point = [0.0] * 3
        self._e = 0.0
        self._mm = 1.0
        self._volume_per_e = volume_per_e(settings) / settings.flow
        self._relative = self._relative_e = self._m83 = self._m83_in_doubt = False
        self._xy_plane = True

    def run(self, line: str) -> None:
        """Carry out one upper-case line. Raises ValueError with the cause and the remedy."""
        code, _, comment = line.partition(";")
        if "(" in code or "*" in code:
            code = _REMARK.sub(" ", code)
        command = _COMMAND.match(code)
        if not command:
            self._mark(comment)
            return
        name, rest = command[1] + command[2], code[command.end() :]
        if name in ("G0", "G1", "G2", "G3", "G92"):
            if not _WORDS.fullmatch(rest) or "NAN" in rest or "INF" in rest:
                raise ValueError("it holds something other than letters with numbers. Mend it or slice again")
            words = {letter: float(number) for letter, number in _WORD.findall(rest)}
            if any(abs(value) > 1e12 for value in words.values()):
                raise ValueError("a number is far too large. Mend it or slice again")
            if name == "G92":
                self._rename(words)
            else:
                self._move(name, words)
        else:
            self._switch(name, rest)

    def _mark(self, comment: str) -> None:
        if comment.startswith("ACAP:BEGIN"):
            self.own_begin = len(self.rows)
        elif comment.startswith("ACAP:END") and self.own_end is None:
            self.own_end = len(self.rows)
        elif comment.startswith("TYPE:") and self.own_begin is not None:
            self.kinds.append((len(self.rows), Kind.LINK if comment.strip() in _OWN_LINK else Kind.WALL))
        elif self.first_layer is None and _LAYER.match(comment):
            self.first_layer = len(self.rows)

    def _switch(self, name: str, rest: str) -> None:
        firmware = self._settings.firmware
        if name in ("G90", "G91"):
            self._relative = name == "G91"
            self._m83_in_doubt = self._m83 and not self._relative and firmware in ("marlin", "prusa")
            if firmware == "marlin":
                self._relative_e = self._relative
        elif name in ("M82", "M83"):
            self._relative_e = self._m83 = name == "M83"
            self._m83_in_doubt = False
        elif name in ("G20", "G21"):
            self._mm = 25.4 if name == "G20" else 1.0
        elif name in ("G17", "G18", "G19"):
            self._xy_plane = name == "G17"
        elif name == "G28":
            for axis in [axis for axis in range(3) if "XYZ"[axis] in rest] or range(3):
                self._at[axis], self._shift[axis] = math.nan, 0.0
        elif name == "M200":
            words = {letter: float(number) for letter, number in _WORD.findall(rest)}
            by_volume = words.get("S", words.get("D", 0)) > 0
            area = math.pi * self._settings.filament_diameter**2 / 4
            self._volume_per_e = (1 if by_volume else area) / self._settings.flow
        elif name == "G5":
            raise ValueError("splines cannot be checked. Export with straight moves or arcs")

    def _rename(self, words: dict[str, float]) -> None:
        self._e = words["E"] * self._mm if "E" in words else self._e
        for axis, letter in enumerate("XYZ"):
            if letter in words and math.isnan(self._at[axis]):
                self._at[axis] = words[letter] * self._mm + self._shift[axis]
            elif letter in words:
                self._shift[axis] = self._at[axis] - words[letter] * self._mm

    def _move(self, name: str, words: dict[str, float]) -> None:
        start, origin = self._at, self._at if self._relative else self._shift
        end = [origin[i] + words[axis] * self._mm if axis in words else start[i] for i, axis in enumerate("XYZ")]
        self._at, fed = end, self._feed(words)
        if math.isnan(sum(end)):
            return
        if math.isnan(sum(start)):
            way, fed = [end], 0.0
        elif name in ("G2", "G3"):
            if not self._xy_plane:
                raise ValueError("only arcs in the XY plane can be checked. Export with straight moves")
            way = list(_arc(start, end, words, self._mm, clockwise=name == "G2"))
        elif end != start or not self.rows:
            way = [end]
        else:
            return
        if not self.rows and fed:
            self.rows.append((*start, 0.0, *self._shift))
        self.rows += [(*point, fed * self._volume_per_e / len(way), *self._shift) for point in way]
        if len(self.rows) > MAX_POINTS:
            raise ValueError(f"the file has more than {MAX_POINTS:,} moves. Slice with a coarser resolution")

    def _feed(self, words: dict[str, float]) -> float:
        if "E" not in words:
            return 0.0
        relative = self._relative_e or (self._relative and self._settings.firmware == "klipper")
        fed = words["E"] * self._mm - (0 if relative else self._e)
        self._e += fed
        if self._m83_in_doubt and "X" in words and "e_mode" not in self.notes:
            self.notes["e_mode"] = Note(
                "e_mode",
                "G90 follows M83. Marlin 2 and the Prusa MK4 then read E as absolute, older firmware as relative; "
                f"this check read it as {'relative' if relative else 'absolute'}. Repeat M83 after the G90.",
            )
        return fed


def _arc(start: Point, end: Point, words: dict[str, float], mm: float, clockwise: bool) -> Iterator[Point]:
    """The ends of equal chords along an arc or a helix."""
    first, last = complex(start[0], start[1]), complex(end[0], end[1])
    sense = -1 if clockwise else 1
    if "R" in words and last != first:
        chord = last - first
        height = math.sqrt(max((words["R"] * mm) ** 2 - abs(chord) ** 2 / 4, 0))
        centre = first + chord / 2 + 1j * chord / abs(chord) * sense * math.copysign(height, words["R"])
    else:
        centre = first + complex(words.get("I", 0), words.get("J", 0)) * mm
    if centre == first:
        raise ValueError("the arc has no radius. Mend it, or export with straight moves")
    turn = (last - centre) / (first - centre)
    sweep = math.tau if abs(last - first) < 1e-9 else sense * math.atan2(turn.imag, turn.real) % math.tau
    chords = min(math.ceil(sweep * math.sqrt(abs(first - centre) / (8 * ARC_ERROR))), MAX_ARC_CHORDS)
    for step in range(1, chords):
        angle = sense * sweep * step / chords
        point = centre + (first - centre) * complex(math.cos(angle), math.sin(angle))
        yield [point.real, point.imag, start[2] + (end[2] - start[2]) * step / chords]
    yield end
