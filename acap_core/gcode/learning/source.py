"""The file to learn from: its moves, and where its print begins and ends."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...geometry.arrays import Bools, Floats, Ints, norms
from ...runtime.errors import Refusal
from ...settings import Settings
from ..interpreter import Trail, follow_lines, plain_numbers
from ..read import MAX_PURGE_MOVES
from .tolerances import BESIDE, NEAR, SAME_LAYER

_TRIAL_LINES = 20_000  # enough to tell how E is meant
_FEWEST_BEADS = 6
# With Klipper's rules G91 makes E relative and G90 leaves M83 alone, which is how most files are meant.
_LENIENT = Settings(firmware="klipper")
_NUMBERING = re.compile(r"^\s*N\d+\s*|\s*\*\d+\s*$")
_BEAD_TYPE = re.compile(r";\s*(?:TYPE:|FEATURE:|feature )\s*(.*)")
TOOL = re.compile(r"(?:M135 )?T(\d)\b")
TOWERS = ("prime-tower", "wipe tower", "prime tower", "prime pillar", "wipe-tower", "ooze shield")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")  # in text that was saved from a terminal
_E_MODE = re.compile(r"M8[23](?!\d)")
_HEADER = 200  # lines
_EVEN_FEED = 0.1  # share by which the E per mm of ordinary beads differs
_OWN_MODE = 1.5  # times as many even beads that another E mode must give, to overrule the file's own


@dataclass(frozen=True, eq=False)
class Source:
    """A file, with the rows of its trail that lay the print."""

    lines: list[str]
    trail: Trail
    beads: Ints  # (n,) rows, without purge lines
    begin: int  # the first line that is not start code
    e_as_declared: bool  # False if the moves contradict the file's M82 or M83
    from_home: bool  # the moves are relative to where the printer homes, which is taken for zero

    @cached_property
    def line_types(self) -> NDArray[np.str_]:
        """(lines,) what the last comment before each line calls the beads, in lower case."""
        found = ((index, _BEAD_TYPE.match(line)) for index, line in enumerate(self.lines) if line.startswith(";"))
        firsts, names = zip((-1, ""), *((index, kind[1].strip().lower()[:20]) for index, kind in found if kind))
        return np.array(names)[np.searchsorted(firsts, np.arange(len(self.lines))) - 1]

    @cached_property
    def model_beads(self) -> Ints:
        """The `beads` without those of a purge tower or a shield."""
        own = self.beads[~np.isin(self.line_types[self.trail.line[self.beads]], TOWERS)]
        return own if len(own) >= _FEWEST_BEADS else self.beads

    @cached_property
    def steps(self) -> Floats:
        """(rows, 3) from the start of each move to its end; NaN where either is not known."""
        return _steps(self.trail)

    @cached_property
    def runs(self) -> Floats:
        """(rows,) horizontal lengths, mm."""
        return norms(self.steps[:, :2])

    @cached_property
    def box(self) -> Floats:
        """(2, 3) lowest and highest corner of the print."""
        return _box(self.trail.points[np.append(self.beads, self.beads - 1)])

    @property
    def last(self) -> int:
        """The line of the last bead."""
        return int(self.trail.line[self.beads[-1]])

    def over_print(self, points: Floats, margin: float = NEAR) -> Bools:
        """Which of the (n, 3) points lie within the print's box, seen from above."""
        return _within(points, self.box, margin)


def command_of(line: str) -> str:
    """A line without its comment, in upper case."""
    return line.partition(";")[0].strip().upper()


def word_of(command: str, letter: str) -> float | None:
    """The number after a letter of a G or M command."""
    found = re.search(rf"(?<![A-Z_]){letter}\s*([-+]?(?:\d+\.?\d*|\.\d+))", command[1:])
    return float(found[1]) if found else None


def read_source(text: str) -> Source:
    """Follow a file, and find its print. Raises Refusal."""
    lines = [line.strip() for line in _COLOUR_CODE.sub("", text).split("\n")]
    lines = [_NUMBERING.sub("", line) if line.startswith("N") else line for line in lines]
    if any(line.startswith("; This file starts over a print that stands") for line in lines[:_HEADER]):
        raise Refusal("This file resumes a print, so it has no start code. Give a file that prints from the start.")
    # A move with an expression or an unfilled placeholder cannot be followed. It is only ever start or end code.
    plain = ["" if ("{" in line or "[" in line) and re.search(r"^[^;]*[{\[]", line) else line.upper() for line in lines]
    if any(re.match(r"\s*G20(?![\d.])", line) for line in plain if "G20" in line):
        raise Refusal("The file counts in inches (G20), and its start code would not fit. Export it in millimetres.")
    plain = [plain_numbers(line) for line in plain]
    for from_home in (False, True):
        start = (0.0 if from_home else np.nan,) * 3
        followed = ["" if from_home and line.lstrip().startswith("G28") else line for line in plain]
        mode = _meant_e_mode(followed, start)
        trail = follow_lines(_with_e_mode(followed, mode), _LENIENT, start)
        mark = _mark_of_begin(trail, plain)
        beads = _print_beads(trail, mark)
        if len(beads) >= _FEWEST_BEADS or not any("G91" in line for line in plain):
            break
    if len(beads) < _FEWEST_BEADS:
        raise Refusal(
            "The file prints too little to learn from: hardly a move from a known X, Y and Z feeds E. Give the G-code "
            "of a whole print, best a plain vase. For a printer that does not use E, write the preset by hand."
        )
    return Source(lines, trail, beads, int(trail.line[beads[0]]) if mark is None else mark, not mode, from_home)


def _with_e_mode(lines: list[str], mode: str) -> list[str]:
    if not mode:
        return lines
    # The first line gives way, so that all others keep their numbers. It can be no bead.
    return [mode, *(mode if _E_MODE.match(line.lstrip()) else line for line in lines[1:])]


def _meant_e_mode(lines: list[str], start: tuple[float, ...]) -> str:
    """M82 or M83 if the file prints evenly only that way, against what it declares; else nothing.

    A macro or the firmware's own settings may set the mode, and on Marlin 2 a G90 cancels it.
    """
    first = next((index for index, line in enumerate(lines) if line.startswith(("G1", "G01"))), 0)
    trial = lines[: first + _TRIAL_LINES]

    def evenly_fed(mode: str) -> int:
        trail = follow_lines(_with_e_mode(trial, mode), _LENIENT, start)
        runs = norms(_steps(trail)[:, :2])
        laid = (runs > 0) & (trail.fed > 0)
        rate = trail.fed[laid] / runs[laid]
        return int(np.count_nonzero(np.abs(rate / np.median(rate) - 1) < _EVEN_FEED)) if len(rate) else 0

    counts = {"": _OWN_MODE * evenly_fed(""), "M82": evenly_fed("M82"), "M83": evenly_fed("M83")}
    return max(counts, key=lambda mode: counts[mode])


def _steps(trail: Trail) -> Floats:
    return np.diff(trail.points + trail.shift, axis=0, prepend=np.full((1, 3), np.nan))


def _within(points: Floats, box: Floats, margin: float) -> Bools:
    return np.asarray(((points[:, :2] >= box[0, :2] - margin) & (points[:, :2] <= box[1, :2] + margin)).all(axis=1))


def _mark_of_begin(trail: Trail, lines: list[str]) -> int | None:
    """The line of the comment that ends the start code. One that homing follows is in the wrong place."""
    if trail.own_begin_line is not None or trail.first_layer_line is None:
        return trail.own_begin_line
    first_feed = trail.line[(trail.fed > 0) & (trail.line > trail.first_layer_line)].min(initial=len(lines))
    homes = any(line.lstrip().startswith("G28") for line in lines[trail.first_layer_line : first_feed])
    return None if homes else trail.first_layer_line


def path_starts(trail: Trail, beads: Ints) -> Ints:
    """Where among the `beads` a new path starts. A step of Z alone, as in a script's spiral, starts none."""
    interrupts = (trail.fed != 0) | (norms(_steps(trail)[:, :2]) != 0)
    return np.flatnonzero(np.diff(np.cumsum(interrupts)[beads]) > 1) + 1


def _print_beads(trail: Trail, begin: int | None) -> Ints:
    steps = _steps(trail)
    beads = np.flatnonzero((trail.fed > 0) & (norms(steps[:, :2]) > 0) & np.isfinite(steps[:, 2]))
    end = np.inf if trail.own_end_line is None else trail.own_end_line
    beads = beads[(trail.line[beads] > (begin or -1)) & (trail.line[beads] < end)]
    if len(beads) < _FEWEST_BEADS or trail.own_begin_line is not None:
        return beads
    paths = np.split(beads, path_starts(trail, beads))
    while begin is None and len(paths) > 1 and _is_purge(trail, paths[0], beads[beads > paths[0][-1]]):
        paths.pop(0)
    beads = np.concatenate(paths)
    # An end code may purge too. The top layer's beads lie over those before them.
    while len(paths) > 1 and len(paths[-1]) <= MAX_PURGE_MOVES:
        earlier = _box(trail.points[beads[beads < paths[-1][0]]])
        if _within(trail.points[paths[-1]], earlier, BESIDE).any():
            break
        paths.pop()
    return np.concatenate(paths)


def _is_purge(trail: Trail, path: Ints, later: Ints) -> bool:
    """A line or an arc that nothing is built on, and that does not go round the print as a skirt does."""
    points, rest = trail.points[np.append(path[0] - 1, path)], trail.points[later]
    higher = rest[rest[:, 2] > points[:, 2].max() + SAME_LAYER]
    if not len(higher) and len(path) > MAX_PURGE_MOVES:
        return False
    built = _box(higher if len(higher) else rest)
    round_it = len(path) > 2 and _within(built.mean(axis=0, keepdims=True), _box(points), 0)[0]
    inside = _within(points, built, NEAR)
    return not round_it and not (inside.all() if len(path) <= MAX_PURGE_MOVES else inside.any())


def _box(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])
