"""A plan as G-code files."""

from pathlib import Path

from ..plan.model import Plan
from ..plan.places import describe
from ..printer.extruder import filament_area
from ..runtime.errors import Refusal
from ..runtime.files import one_line, write_together
from ..runtime.version import version
from ..settings.templates import fill_template
from ..settings.validation import validate
from ..toolpath.pauses import by_row
from ..verify.estimate import all_notes, estimate
from . import firmware, marks, restarting, waiting
from .body import body
from .part_files import part_path, refuse_other_files, remove_old_parts
from .parts import FilePart, ends_file, whole
from .placeholders import placeholders
from .resuming import FROM_START, Resume, Resumed, resumed

# What lies outside these lines is the user's start and end code, which may purge beside the bed.
BEGIN, END = ";ACAP:BEGIN", ";ACAP:END"


def export_gcode(plan: Plan, path: str | Path, name: str = "", force: bool = False) -> None:
    """Write the plan as G-code, whole or not at all. `name` labels the model in the file's header.

    A plan that collides or leaves the build volume is refused unless `force` is set. With `separate_files`, further
    files are written beside `path`, and those that an earlier print of that name has left are deleted.
    """
    files = gcode_files(plan, Path(path), name, force)
    write_together(files)
    remove_old_parts(Path(path), len(files))


def gcode_files(
    plan: Plan, path: Path, name: str = "", force: bool = False, resume: Resume = FROM_START
) -> dict[Path, bytes]:
    """The files to print, in their order: `path`, then such as pot_part2.gcode. Refuses as `export_gcode` does."""
    validate(plan.settings)
    return files_of(resumed(plan, resume), path, name, force)


def files_of(left: Resumed, path: Path, name: str, force: bool) -> dict[Path, bytes]:
    """`gcode_files` of what is `left` to print."""
    if not force:
        _refuse_if_blocked(left.plan)
    paths = [part_path(path, part.number) for part in left.parts]
    refuse_other_files(paths[1:])
    return {each: _gcode(left.plan, part, name) for each, part in zip(paths, left.parts)}


def checked_gcode(plan: Plan, name: str = "", force: bool = False) -> bytes:
    """The whole print as one file, with the same refusal as `export_gcode`."""
    if not force:
        _refuse_if_blocked(plan)
    validate(plan.settings)
    return _gcode(plan, whole(plan), name)


def gcode_text(plan: Plan, name: str = "") -> str:
    """The whole print as one file, whether or not the plan passed its checks."""
    return checked_gcode(plan, name, force=True).decode()


def blocking_problems(plan: Plan) -> list[str]:
    """What forbids the export, each with its place."""
    problems = []
    for check in plan.checks:
        if check.blocking and not check.passed:
            unsaid = [describe(place) for place in check.places[:1] if describe(place) not in check.message]
            problems.append(check.message + "".join(f" The place is {place}." for place in unsaid))
    return problems


def custom_code(plan: Plan) -> list[tuple[int, list[str]]]:
    """The lines that are not in the table, each with the row before which they run: pauses, then the end code."""
    settings, values = plan.settings, placeholders(plan.moves, plan.settings)
    waits = [
        (row, waiting.wait(pauses, plan.moves.points[row - 1], values, settings))
        for row, pauses in by_row(plan.pauses).items()
        if not ends_file(pauses, settings)
    ]
    return [*waits, (len(plan.moves), fill_template(settings.end_gcode, values))]


def _refuse_if_blocked(plan: Plan) -> None:
    if problems := blocking_problems(plan):
        raise Refusal(
            f"The G-code was not written. {' '.join(problems)} To write it all the same, at your printer's risk, "
            "override the checks (--force on the command line)."
        )


def _gcode(plan: Plan, part: FilePart, name: str) -> bytes:
    settings, figures = plan.settings, estimate(plan)
    minutes, volume_ml = figures.minutes, figures.volume_ml
    if part.opening or part.closing:
        waits = sum(pause.seconds for pause in plan.pauses if 0 < pause.row - part.first < len(part.moves))
        minutes = float(part.moves.time[-1] - part.moves.time[0] + waits) / 60
        volume_ml = float(part.moves.volume.sum()) / 1000
    values = placeholders(plan.moves, settings, one_line(name)[:60], minutes, volume_ml * settings.density)
    moves, layers = body(plan, part, values, minutes)

    head = [*_header(plan, part, values, minutes, volume_ml, layers), *marks.definitions(plan)]
    if part.opening:
        head += restarting.start_over_print(part, values, settings)
    else:
        head += [*firmware.set_up(settings), *firmware.heat(settings, settings.start_gcode)]
        head += [*fill_template(settings.start_gcode, values), *firmware.after_start(settings)]
        head += firmware.feed(settings.prime, settings, "prime")
    if part.closing:
        tail = waiting.end_of_part(part, settings)
    else:
        tail = [*firmware.before_end(settings), *fill_template(settings.end_gcode, values), *firmware.modes(settings)]
    if part.opening:
        tail[:0] = restarting.limits_on_again(settings)
    return b"".join([_text([*head, BEGIN]), *moves, _text([END, *tail])])


def _text(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode(errors="replace")


def _header(
    plan: Plan, part: FilePart, values: dict[str, str], minutes: float, volume_ml: float, layers: int
) -> list[str]:
    settings = plan.settings
    lines = [
        f";FLAVOR:{firmware.FLAVOURS[settings.firmware]}",
        f";TIME:{round(minutes * 60)}",
        f";Filament used: {volume_ml / filament_area(settings):.3f}m",
        f";Layer height: {values['layer_height']}",
        f";LAYER_COUNT:{layers}",
        f"; generated by ACAP {version()}",
        f"; model: {values['name'] or 'unnamed'}",
        f"; {part.moves.path_count} continuous path(s), {volume_ml:.1f} ml, bead {values['path_width']} mm wide",
    ]
    if part.count > 1:
        lines.append(f"; file {part.number} of {part.count}")
    lines += [f"; OVERRIDDEN: {one_line(problem)}" for problem in blocking_problems(plan)]
    return lines + [f"; warning: {one_line(note.message)}" for note in all_notes(plan) if note.warning]
