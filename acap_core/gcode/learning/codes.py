"""The start and the end code, freed of what ties them to the old print."""

import re

import numpy as np

from ...settings.templates import FOREIGN_PLACEHOLDER
from ..restarting import ONLY_SETS
from .findings import Findings
from .machine import HEATERS
from .source import TOWERS, Source, command_of, word_of
from .tolerances import CLOSE, SAME_PLACE

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_MOVE = re.compile(r"G0?[0-3](?![\d.])")
# Progress, layer counts and the marks of objects describe the old print alone.
_OF_THE_OLD_PRINT = re.compile(r"M73(?!\d)|M486|EXCLUDE_OBJECT|SET_PRINT_STATS_INFO|%")
_SPEED_ALONE = re.compile(rf"G0?[01] ?F{_NUMBER}")
_OLD_NAME = re.compile(r"(?i)^(M117 [^;]*?)[^\s;]+\.(?:gcode|stl|obj|3mf)\b")
_BETWEEN_MOVES = re.compile(r"M20[45]|M10[367]\b|SET_VELOCITY_LIMIT|G92 ?E")
_FIXED_PARK = 100.0  # mm above the old print from which a height is the printer's own and not the print's
_HIGHEST_HOP = 3.0  # mm above the old print up to which a move over it is a wipe, and not the way to park
_HIGHEST_APPROACH = 50.0  # mm
# Probed areas, with a group for each number; and what takes the place of each.
_AREAS = [
    (r"^M555 X(N) Y(N) W(N) H(N)", ("min_x", "min_y", "size_x", "size_y")),
    (r"^G29 A\d? X(N) Y(N) I(N) J(N)", ("min_x", "min_y", "size_x", "size_y")),
    (r"^G29 L(N) R(N) F(N) B(N)", ("min_x", "max_x", "min_y", "max_y")),
    (r"^M557 X(N):(N) Y(N):(N)", ("min_x", "max_x", "min_y", "max_y")),
    (r'(?:MESH_MIN|AREA_START|PRINT_MIN)="?(N),(N)', ("min_x", "min_y")),
    (r'(?:MESH_MAX|AREA_END|PRINT_MAX)="?(N),(N)', ("max_x", "max_y")),
    (r"SIZE=(N)_(N)_(N)_(N)", ("min_x", "min_y", "max_x", "max_y")),
]

Code = dict[int, str]  # lines by their numbers in the file


def late_set_up(source: Source) -> list[int]:
    """The lines between the first layer's comment and its first bead that heat or set something for the whole print."""
    lines = range(source.begin, source.trail.line[source.beads[0]])
    commands = {number: command_of(source.lines[number]) for number in lines}
    return [
        number
        for number, command in commands.items()
        if any(pattern.search(command) for pattern in HEATERS.values())
        or (ONLY_SETS.match(command) and not _BETWEEN_MOVES.match(command))
        or re.match(r"T\d\b", command)
    ]


def start_code(found: Findings, source: Source, numbers: list[int]) -> str:
    """The lines with those `numbers` as a template."""
    code, trail = _commands(found, source, numbers), source.trail
    row_of = {int(line): row for row, line in enumerate(trail.line[: source.beads[0]])}
    moves = [number for number in code if number in row_of and _MOVE.match(command_of(code[number]))]
    first = trail.points[source.beads[0] - 1]
    _drop_first_travel(found, source, code, moves, row_of)
    absolute = _in_absolute_mode(code)
    for number in moves:
        row, command = row_of[number], command_of(code[number])
        if _at_first_point(source, row) and number in absolute and re.search("[XY]", command):
            code[number] = _with_word(_with_word(code[number], "X", "{first_x}"), "Y", "{first_y}")
            found.add(found.inferred, f"'{command}' went to the old print's first point, and now goes to the new one.")
        elif trail.fed[row] > 0 and source.over_print(trail.points[row : row + 1], CLOSE)[0]:
            found.add(found.to_check, "The start code primes close to the old print. A larger print may run into that.")
    heights = trail.points[[row_of[number] for number in moves], 2]
    if len(heights) and heights[-1] > first[2]:
        found.values["approach_height"] = round(min(float(heights[-1]), _HIGHEST_APPROACH), 2)

    lines = [_with_temperatures(found, _with_area(found, source, line)) for line in code.values()]
    commands = [command_of(line) for line in lines]
    if not any(re.match(r"G28|G32|M98|[A-Z]{2}", command) for command in commands):
        found.add(found.to_check, "The start code does not home the printer. Home it before each print, or add G28.")
    if any(re.match(r"M16[35]|M567", command) for command in commands):
        found.add(found.read, "The start code sets the mixing ratio. Change it there, and not in mix_ratio.")
    return "\n".join([*_e_mode_at_power_on(found, commands), *lines])


def _at_first_point(source: Source, row: int) -> bool:
    points = source.trail.points
    return bool(np.abs(points[row, :2] - points[source.beads[0] - 1, :2]).max() < SAME_PLACE)


def _drop_first_travel(found: Findings, source: Source, code: Code, moves: list[int], row_of: dict[int, int]) -> None:
    """Take the way to the first bead off the end of `code` and of `moves`, the numbers of its lines that move."""
    trail = source.trail
    # The slicer pulls back before its first travel and pushes after it. ACAP makes that travel itself.
    owed = trail.fed[: source.beads[0]][trail.line[: source.beads[0]] > source.begin].sum()
    while moves and _SPEED_ALONE.fullmatch(command_of(code[moves[-1]])):
        del code[moves.pop()]
    feeds = [trail.fed[row_of[number]] for number in moves if trail.fed[row_of[number]]][-2:]
    if (
        len(feeds) == 2
        and trail.fed[row_of[moves[-1]]] > 0
        and abs(sum(feeds)) < SAME_PLACE
        and _at_first_point(source, row_of[moves[-1]])
    ):
        owed += feeds[1]
        del code[moves.pop()]
    while moves:
        fed = trail.fed[row_of[moves[-1]]]
        pulled = fed < 0 and owed >= -fed - SAME_PLACE
        if not pulled and (fed or not _at_first_point(source, row_of[moves[-1]])):
            z_alone = not fed and not re.search("[XY]", command_of(code[moves[-1]]))
            to_first_layer = trail.points[row_of[moves[-1]], 2] == trail.points[source.beads[0] - 1, 2]
            if not (z_alone and (to_first_layer or (len(moves) > 1 and trail.fed[row_of[moves[-2]]] < 0 < owed))):
                break
        owed += fed
        if not fed:
            found.add(found.inferred, "The move to the old print's first point is left out: ACAP makes its own.")
        del code[moves.pop()]


def end_code(found: Findings, source: Source, numbers: list[int]) -> str:
    """The lines with those `numbers`, which follow the last bead, as a template."""
    code, trail, top = _commands(found, source, numbers), source.trail, float(source.box[1, 2])
    after = source.beads[-1] + 1
    modes = (command_of(line)[:3] for line in reversed(source.lines[: source.last]))
    left_relative = next((mode for mode in modes if mode in ("G90", "G91")), "") == "G91"
    absolute = _in_absolute_mode(code, not left_relative)
    # A slicer wipes over the wall, and may go on to its tower. ACAP pulls back as much, and lifts by itself.
    relief, wiping = 0.0, trail.own_end_line is None
    for number in list(code):
        command, rows = command_of(code[number]), after + np.flatnonzero(trail.line[after:] == number)
        wiping &= not re.match(r"G28|G92.*[XYZ]", command)
        if wiping and len(rows) and _MOVE.match(command) and re.search("[XYIJ]", command):
            wiping = number in absolute and bool(source.over_print(trail.points[rows]).all())
            wiping &= bool(trail.points[rows, 2].max() <= top + _HIGHEST_HOP)
            if wiping:
                relief -= trail.fed[rows].sum()
                del code[number]
        elif wiping and _SPEED_ALONE.fullmatch(command):
            del code[number]
    if relief > 0:
        found.values["relief"] = round(float(relief), 3)

    lines = ["G91"] * bool(left_relative and code)
    total_is_old, z_is_old = not trail.relative_e[source.beads[-1]], True
    for number, line in code.items():
        command, rows = command_of(line), after + np.flatnonzero(trail.line[after:] == number)
        total_is_old &= not (command.startswith("G92") and word_of(command, "E") is not None)
        z_is_old &= not re.match(r"G92.*Z|G28(?!.*[XY])|G28.*Z", command)
        if _MOVE.match(command) and len(rows):
            if word_of(command, "E") is not None and total_is_old and not trail.relative_e[rows[0]]:
                lines.append("G92 E0")
                line = _with_word(line, "E", f"{trail.fed[rows].sum():z.5f}".rstrip("0").rstrip("."))
                found.add(found.inferred, "The end code counted E on from the old print's total, and now starts at 0.")
            z = word_of(command, "Z")
            if z is not None and z_is_old and number in absolute:
                line = _with_park_height(found, line, z, top)
        lines.append(line)
    if found.values["firmware"] == "prusa":
        lines += ["; filament used [g] = {grams}"]
        lines += [_escaped(line) for line in source.lines[source.last :] if line.startswith("; filament_type = ")][:1]
    return "\n".join(lines)


def _commands(found: Findings, source: Source, numbers: list[int]) -> Code:
    """The lines that hold a command which may serve any print, with their braces kept as text."""
    code = {}
    for number in numbers:
        line, command = source.lines[number].strip(), command_of(source.lines[number])
        at_tower = number < source.begin and _MOVE.match(command) and source.line_types[number] in TOWERS
        if not command or _OF_THE_OLD_PRINT.match(command) or at_tower:
            continue
        code[number] = _OLD_NAME.sub(r"\1{name}", _escaped(line))
        if FOREIGN_PLACEHOLDER.search(line.partition(";")[0]):
            code[number] = f"; {code[number]}"
            found.add(found.to_check, f"'{line[:60]}' has a placeholder that was not filled in. It is now a comment.")
        elif "{" in command and found.values["firmware"] != "reprapfirmware":
            found.add(found.to_check, f"'{line[:60]}' has a placeholder that was not filled in. Put a number there.")
    return code


def _escaped(line: str) -> str:
    return line.replace("{", "{{").replace("}", "}}")


def _in_absolute_mode(code: Code, absolute: bool = True) -> set[int]:
    numbers = set()
    for number, line in code.items():
        absolute = {"G90": True, "G91": False}.get(command_of(line)[:3], absolute)
        numbers |= {number} if absolute else set()
    return numbers


def _with_word(line: str, letter: str, text: str) -> str:
    command, mark, comment = line.partition(";")
    return re.sub(rf"(?i)(?<![A-Z_{{]){letter}\s*{_NUMBER}", letter + text, command, count=1) + mark + comment


def _with_park_height(found: Findings, line: str, z: float, top: float) -> str:
    """A height that cleared the old print might cut through a taller one."""
    if z > top + _FIXED_PARK:
        height = float(found.values.get("bed_z", np.inf))
        if z < height - 1:
            message = f"The end code goes to Z {z:g}. For a taller print, write {{park_z}} in place of that height."
            found.add(found.to_check, message)
        return line
    found.add(found.inferred, "The end code's heights fitted the old print, and now follow the new one.")
    return _with_word(line, "Z", "{park_z}")


def _with_temperatures(found: Findings, line: str) -> str:
    """The start code goes on heating in its own order, to the temperatures of the settings."""
    for key, pattern in HEATERS.items():
        match = pattern.search(line.partition(";")[0])
        if match and found.values[key] and round(float(match[1])) == found.values[key]:
            line = f"{line[: match.start(1)]}{{{key}}}{line[match.end(1) :]}"
    return line


def _with_area(found: Findings, source: Source, line: str) -> str:
    low, high = source.box[:, :2]
    old = dict(zip(("min_x", "min_y", "max_x", "max_y", "size_x", "size_y"), (*low, *high, *(high - low))))
    for pattern, names in _AREAS:
        match = re.search(pattern.replace("(N)", f"({_NUMBER})"), line.partition(";")[0], re.IGNORECASE)
        if not match:
            continue
        fitted = all(
            abs(float(value) - old[name]) <= CLOSE * (1 + ("size" in name))
            for value, name in zip(match.groups(), names)
        )
        if not fitted and not line.upper().startswith("M555"):
            found.add(found.to_check, f"'{match[0]}' probes a fixed area. See that it covers your prints.")
            continue
        for group, name in reversed(list(enumerate(names, 1))):
            line = f"{line[: match.start(group)]}{{{name}}}{line[match.end(group) :]}"
        found.add(
            found.inferred, "The start code probed the area of the old print, and now probes that of the new one."
        )
    return line


def _e_mode_at_power_on(found: Findings, commands: list[str]) -> list[str]:
    """ACAP sets the print's E mode before the start code, which was written for a printer that starts in M82."""
    for command in commands:
        if re.match(r"M8[23]\b|G91", command):
            break
        if _MOVE.match(command) and word_of(command, "E") and found.values["e_mode"] == "relative":
            return ["M82"] if any(re.match(r"M83\b", each) for each in commands) else []
    return []
