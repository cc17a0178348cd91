"""Following G-code line by line, as the firmware would."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..plan.model import Note
from ..plan.moves import Kind
from ..printer.bed import bed_centre, bed_size
from ..printer.extruder import filament_area, volume_per_e
from ..runtime.errors import Refusal
from ..runtime.limits import MAX_POINTS
from ..settings import Settings
from .body import LINE_TYPES

ARC_ERROR = 0.005  # mm between an arc and the chords that stand for it
MAX_ARC_CHORDS = 10_000

_COMMAND = re.compile(r"\s*(?:N\d+\s*)?([GM])\s*0*(\d+(?:\.\d+)?)(?![\d_])")
_WORD = re.compile(r"([A-Z])\s*([-+]?(?:\d+\.?\d*|\.\d+))")
_WORDS = re.compile(r"(?:\s*[A-Z](?:\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+))?)*\s*")
# Scripts write a tiny number so. In a line without spaces, such as G1X5E-2, it is the extruder's word.
_EXPONENT = re.compile(r"(?<=\s[A-Z])[-+]?(?:\d+\.?\d*|\.\d+)E[-+]?\d{1,3}(?=\s|$)")
_REMARK = re.compile(r"\([^)]*\)?|\*\d+\s*$")
# How Cura, PrusaSlicer and its offspring, Simplify3D and KISSlicer announce a layer.
_LAYER = re.compile(r"\s*(LAYER:\s*-?\d+(?![\d.])|(LAYER_CHANGE|CHANGE_LAYER)\s*$|LAYER \d+, Z|BEGIN_LAYER_OBJECT )")
# The kinds of bead that the checks treat apart. In other slicers' files these names mean other things.
_OWN_KINDS = {name.upper(): kind for kind in (Kind.LINK, Kind.STRAND, Kind.HANGING) for name in LINE_TYPES[kind]}
_SKIRTS = ("SKIRT", "BRIM")

Point = list[float]


@dataclass(frozen=True, eq=False)
class Trail:
    """A row for each move of a file, those of the extruder alone too. Arcs are chords."""

    line: Ints  # (n,) from 0
    points: Floats  # (n, 3) mm, as the file names them; NaN for an axis whose place is not known
    shift: Floats  # (n, 3) what G92 makes the machine add to those
    fed: Floats  # (n,) units of E, signed
    volume: Floats  # (n,) mm3, signed, before the flow factor
    feedrate: Floats  # (n,) mm/min; NaN before the first F
    relative_e: Bools  # (n,)
    kind: Ints  # (n,) WALL, unless a comment says that it is a link, a strand or a skirt
    first_layer_line: int | None  # of the first comment that announces a layer
    own_begin_line: int | None  # of ACAP's own marks round the print
    own_end_line: int | None
    notes: tuple[Note, ...]


def follow(text: str, settings: Settings) -> Trail:
    """Carry out G-code on the firmware that `settings` name. Raises Refusal."""
    return follow_lines(text.upper().split("\n"), settings)


def plain_numbers(line: str) -> str:
    """An upper-case line with each exponent written out."""
    return _EXPONENT.sub(lambda found: f"{float(found[0]):.9f}", line) if _has_exponent(line) else line


def _has_exponent(code: str) -> bool:
    """One that is signed, or stands beside the line's E word. X10E5 may just lack a space."""
    if "E-" not in code and "E+" not in code and code.count("E") < 2:
        return False
    return bool(_EXPONENT.search(code))


def follow_lines(lines: Iterable[str], settings: Settings, start: Iterable[float] = (math.nan,) * 3) -> Trail:
    """`follow` for lines in upper case, with the nozzle at `start`."""
    printer = _Printer(settings, list(start))
    for number, line in enumerate(lines):
        printer.line = number
        try:
            printer.run(line)
        except ValueError as error:
            raise Refusal(f"Line {number + 1} of the G-code, {line.strip()[:60]!r}: {error}.") from None
    table = np.array(printer.rows).reshape(-1, 12)
    line_of, (fed, volume, feedrate, relative_e, kind) = table[:, 0].astype(np.int64), table[:, 7:].T
    return Trail(
        line_of, table[:, 1:4] - table[:, 4:7], table[:, 4:7], fed, volume, feedrate, relative_e > 0,
        kind.astype(np.int64), printer.first_layer, printer.own_begin, printer.own_end, tuple(printer.notes.values()),
    )  # fmt: skip


class _Printer:
    """The state of the firmware, as far as it decides where the nozzle goes and what it extrudes."""

    def __init__(self, settings: Settings, start: Point) -> None:
        self.rows: list[tuple[float, ...]] = []  # the columns of a Trail, with X, Y and Z on the machine
        self.line = 0
        self.notes: dict[str, Note] = {}
        self.first_layer: int | None = None
        self.own_begin: int | None = None
        self.own_end: int | None = None
        self._settings = settings
        self._at = start  # NaN until a move names the axis
        self._kind, self._feedrate = Kind.WALL, math.nan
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
            if _has_exponent(rest):
                if self._settings.firmware != "reprapfirmware":
                    raise ValueError("the firmware reads the e of an exponent as the extruder. Write the number out")
                rest = plain_numbers(rest)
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
            self.own_begin = self.line
        elif comment.startswith("ACAP:END") and self.own_end is None:
            self.own_end = self.line
        elif comment.startswith("TYPE:"):
            name = comment[5:].strip()
            own = _OWN_KINDS.get(name, Kind.WALL) if self.own_begin is not None else Kind.WALL
            self._kind = Kind.SKIRT if name.startswith(_SKIRTS) else own
        elif self.first_layer is None and _LAYER.match(comment):
            self.first_layer = self.line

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
            self._home([axis for axis in range(3) if "XYZ"[axis] in rest] or [0, 1, 2])
        elif name == "M200":
            words = {letter: float(number) for letter, number in _WORD.findall(rest)}
            by_volume = words.get("S", words.get("D", 0)) > 0
            self._volume_per_e = (1 if by_volume else filament_area(self._settings)) / self._settings.flow
        elif name == "G5":
            raise ValueError("splines cannot be checked. Export with straight moves or arcs")

    def _home(self, axes: list[int]) -> None:
        """X or Y alone sweeps level to the bed's edge, as a rule the low one. Where an axis ends up is not known."""
        if 2 not in axes and self._settings.bed_shape != "round" and not math.isnan(sum(self._at)):
            edge = bed_centre(self._settings) - bed_size(self._settings)[:2] / 2
            self._at = [float(edge[axis]) if axis in axes else at for axis, at in enumerate(self._at)]
            self._add([self._at], 0.0)
        self._at = [math.nan if axis in axes else at for axis, at in enumerate(self._at)]
        self._shift = [0.0 if axis in axes else shift for axis, shift in enumerate(self._shift)]
        self._add([self._at], 0.0)

    def _rename(self, words: dict[str, float]) -> None:
        self._e = words["E"] * self._mm if "E" in words else self._e
        for axis, letter in enumerate("XYZ"):
            if letter in words and math.isnan(self._at[axis]):
                self._at[axis] = words[letter] * self._mm + self._shift[axis]
                self._add([self._at], 0.0)
            elif letter in words:
                self._shift[axis] = self._at[axis] - words[letter] * self._mm

    def _move(self, name: str, words: dict[str, float]) -> None:
        start, origin = self._at, self._at if self._relative else self._shift
        end = [origin[i] + words[axis] * self._mm if axis in words else start[i] for i, axis in enumerate("XYZ")]
        self._at, fed = end, self._feed(words)
        self._feedrate = words["F"] * self._mm if "F" in words else self._feedrate
        if name in ("G2", "G3") and not math.isnan(sum(start)):
            if not self._xy_plane:
                raise ValueError("only arcs in the XY plane can be checked. Export with straight moves")
            self._add(list(_arc(start, end, words, self._mm, clockwise=name == "G2")), fed)
        else:
            self._add([end], fed)

    def _add(self, way: list[Point], fed: float) -> None:
        fed /= len(way)
        rest = (*self._shift, fed, fed * self._volume_per_e, self._feedrate, self._feeds_relative(), self._kind)
        self.rows += [(self.line, *point, *rest) for point in way]
        if len(self.rows) > MAX_POINTS:
            raise ValueError(f"the file has more than {MAX_POINTS:,} moves. Slice with a coarser resolution")

    def _feeds_relative(self) -> bool:
        return self._relative_e or (self._relative and self._settings.firmware == "klipper")

    def _feed(self, words: dict[str, float]) -> float:
        if "E" not in words:
            return 0.0
        relative = self._feeds_relative()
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
