"""The firmware, the heat, the speeds and the bed."""

import re

import numpy as np

from ...geometry.arrays import Floats
from ...printer.bed import bed_centre, bed_size
from ...settings import Settings
from ...settings.machine import COLDEST_PLASTIC
from .comments import Comments
from .findings import Findings
from .measuring import MoveFigures
from .source import Source, command_of, word_of

# Commands that only one firmware has, the surest first.
_TELLTALES = {
    "prusa": r"M862\.\d|G80\b|G28 W\b",
    "klipper": r"[A-Z]{2,}\w*_\w+|PAUSE$",
    "reprapfirmware": r"M98 P|M56[678]\b|M376\b|M116\b|G10 .*[SR]\d|G29 S1$|M572 D|M302 P1$",
    "marlin": r"M16[345]\b|M420\b",
}
_FLAVOURS = {"klipper": "klipper", "reprapfirmware": "reprapfirmware", "marlin": "marlin"}
# A temperature is group 1: in a command, or given to a macro.
HEATERS = {
    "nozzle_temperature": re.compile(
        r"(?:^(?:M10[49]|G10|M568)(?!\d)[^;]*?S|^M109[^;]*?R"
        r"|\b(?:EXTRUDER|HOTEND|NOZZLE|TOOL_TEMP|T_EXTRUDER)(?:_?TEMP(?:ERATURE)?)?=|HEATER=EXTRUDER TARGET=)"
        r"\s*(\d+\.?\d*)",
        re.IGNORECASE,
    ),
    "bed_temperature": re.compile(
        r"(?:^M1[49]0(?!\d)[^;]*?[SR]|\b(?:T_)?BED(?:_?TEMP(?:ERATURE)?)?=|HEATER=HEATER_BED TARGET=)\s*(\d+\.?\d*)",
        re.IGNORECASE,
    ),
}
_SMALLEST_DELTA = 170.0  # mm across: the smallest round bed among the built-in printers
_LEAST_HEIGHT = 180.0  # mm: likewise
_FULL_FAN = 255  # the S of M106
_SLOWEST_FIRST = 5  # percent; the setting takes no less
_CENTRED, _ROUNDED = 0.01, 0.3  # share of the way from the origin, and mm, by which a centred print may be off
_HEADROOM = 10  # mm over the print that the printer surely reaches
_SMALLEST_BED, _LARGEST_BED = 10, 5000  # mm; other numbers in a comment are no bed
_MOST_CORNERS = 6  # of a bed that is not round


def learn_firmware(found: Findings, commands: list[str], source: Source, comments: Comments) -> str:
    """`commands` are those outside the print."""
    flavour = comments.text("gcode_flavor", "flavor").lower()
    flavour = "reprapfirmware" if comments.text("flavor").lower() == "reprap" else flavour  # as Cura names it
    stated = next((name for word, name in _FLAVOURS.items() if flavour.startswith(word)), "")
    if any("min_extrude_temp" in line for line in source.lines[: source.begin]):
        stated = "klipper"
    for firmware, pattern in _TELLTALES.items():
        for command in commands:
            # Marlin has M302 P1 too, and Klipper's macros may answer to any command.
            weak = command.startswith(("M302", "G29", "M16", "M420")) and stated not in ("", firmware)
            if re.match(pattern, command) and not weak and (stated or not command.startswith("M302")):
                name = " ".join(command.split()[:2] if command[1].isdigit() else command.split()[:1])
                found.add(
                    found.inferred, f"The firmware is {firmware}, because the file uses {name}.", firmware=firmware
                )
                return firmware
    if stated:
        found.add(found.read, f"The firmware is {stated}, says a comment.", firmware=stated)
    else:
        found.add(found.to_check, "Nothing shows the firmware, so it is taken for marlin. Check it.", firmware="marlin")
    return stated or "marlin"


def learn_heat(found: Findings, source: Source, wall_line: int) -> bool:
    """The temperatures with which the first bead is laid, and the fan on the wall. Returns whether it is plastic."""
    first = int(source.trail.line[source.beads[0]])
    later = [command_of(line) for line in source.lines[first:wall_line] if line.startswith("M1")]
    commands = [command_of(line) for line in source.lines[:first]]
    tool = next((int(each[1]) for each in reversed(commands) if re.match(r"T\d\b", each)), None)
    if tool is not None:  # the other nozzles stand by, at a lower heat
        commands = [each for each in commands if not re.match(rf"M10[49] .*\bT(?!{tool})\d", each)]
    heat = {}
    for key, pattern in HEATERS.items():
        # Further nozzles may be switched off after the one that prints is heated.
        given = [round(float(match[1])) for command in commands if (match := pattern.search(command))]
        least = COLDEST_PLASTIC if key == "nozzle_temperature" else 1
        heat[key] = next((value for value in reversed(given) if value >= least), 0)
    plastic = bool(heat["nozzle_temperature"])
    fans = [each for each in commands + later if re.match(r"M10[67]\b", each) and (word_of(each, "P") or 0) < 2]
    fan = word_of(fans[-1], "S") if fans and fans[-1].startswith("M106") else 0
    if fan is None or (0 < fan <= 1 and found.values["firmware"] == "reprapfirmware"):
        fan = (fan or 1) * _FULL_FAN
    percent = min(round(fan / (_FULL_FAN / 100)), 100)
    said = [f"the {key.partition('_')[0]} at {value} °C" for key, value in heat.items() if value]
    said += [f"the fan at {percent}%"] * bool(percent)
    sentence = f"It prints with {', '.join(said)}." if said else "It heats nothing, so the material is paste."
    found.add(found.read, sentence, material="plastic" if plastic else "paste", fan_speed=percent, **heat)
    return plastic


def learn_speeds(found: Findings, moves: MoveFigures, commands: list[str], source: Source) -> None:
    """Speeds, the E mode and retraction."""
    speed = moves.speed or Settings().print_speed
    travel = moves.travel_speed or speed
    found.add(
        found.read if moves.speed else found.to_check,
        f"The wall is printed at {speed:.3g} mm/s" + ("." if moves.speed else ", as a guess: the file has no F."),
        print_speed=round(speed, 2), travel_speed=round(travel, 2),
        first_layer_speed=round(min(max(100 * (moves.first_speed or speed) / speed, _SLOWEST_FIRST), 100), 1),
    )  # fmt: skip
    if moves.travel_speed:
        found.add(found.read, f"Travels run at {travel:.3g} mm/s.")
    mode = "relative" if source.trail.relative_e[source.beads].mean() > 0.5 else "absolute"
    if source.e_as_declared:
        found.add(found.read, f"E is {mode}.", e_mode=mode)
    else:
        found.add(found.inferred, f"E is {mode}: only then is the bead even, whatever the file declares.", e_mode=mode)

    def given(command: str, letter: str) -> float | None:
        return next(
            (
                word_of(each, letter)
                for each in reversed(commands)
                if each.startswith(f"{command} ") and word_of(each, letter)
            ),
            None,
        )

    per_second = 60 if found.values["firmware"] == "reprapfirmware" else 1
    z_speed = (given("M203", "Z") or 0) / per_second or (moves.z_speed if moves.z_speed != travel else None)
    if z_speed and z_speed < travel:
        found.add(found.inferred, f"Z moves at up to {z_speed:.3g} mm/s.", max_z_speed=round(z_speed, 2))
    accelerations = {"acceleration": given("M204", "P") or given("M204", "S"), "z_acceleration": given("M201", "Z")}
    found.values |= {key: value for key, value in accelerations.items() if value}
    if moves.retraction:
        area = np.pi * float(found.values["filament_diameter"]) ** 2 / 4
        per_mm = area if found.values["e_units"] == "volume" else 1
        pull, extra = round(moves.retraction / per_mm, 3), round(moves.restart_extra / per_mm, 3)
        more = f", and pushes {extra:g} mm more than that" * bool(extra)
        found.add(found.read, f"It pulls back {pull:g} mm between paths{more}.", retraction=pull, restart_extra=extra)
        found.values["retraction_speed"] = round(moves.retraction_speed or Settings().retraction_speed, 2)
    elif pull := given("M207", "S") or 0:
        found.add(found.read, f"The firmware pulls back {pull:g} mm between paths.", retraction=pull)
    elif found.values["material"] == "plastic":
        found.add(found.to_check, "The moves show no retraction. Check retraction before you print several paths.")


def learn_place(
    found: Findings, source: Source, moves: MoveFigures, comments: Comments, known: Settings | None
) -> None:
    """The bed, and where on it the print stands. `known` are the settings of a printer whose bed it is."""
    centre, outline = np.array(moves.centre), comments.bed_outline
    if source.from_home:
        found.to_check.append("The file counts from where the printer homes. Check that this is X0 Y0 Z0, at the bed.")
    if known:
        middle, size = bed_centre(known), bed_size(known)[:2]
    elif outline is not None and _holds(outline, source.box[:, :2]):
        middle, size = _stated_bed(found, outline)
    else:
        middle, size = _guessed_bed(found, source, centre)
    shift = (centre - middle).round(1) * (
        np.abs(centre - middle) > np.minimum(_CENTRED * np.abs(centre) + _ROUNDED, size * _CENTRED / 2)
    )
    found.add(
        found.read, "The print stands at X{:z.1f} Y{:z.1f}, and so will new ones.".format(*centre),
        shift_x=float(shift[0]) + 0.0, shift_y=float(shift[1]) + 0.0,
    )  # fmt: skip
    height = comments.number("max_print_height", "printable_height", "strokezoverride", "machine_height")
    if known:
        return
    if height and height >= source.box[1, 2]:
        found.add(found.read, f"The printer is {height:g} mm high, says a comment.", bed_z=height)
    else:
        height = float(np.ceil(max(np.nanmax(source.trail.points[: source.beads[-1], 2]) + _HEADROOM, _LEAST_HEIGHT)))
        found.add(found.to_check, f"Measure how high the printer goes. bed_z is a guess: {height:g} mm.", bed_z=height)


def _holds(outline: Floats, box: Floats) -> bool:
    """Whether a bed that a comment describes holds the print, and starts at zero or lies round it."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    return bool(
        (low <= box[0] + 1).all()
        and (high >= box[1] - 1).all()
        and ((high >= _SMALLEST_BED) & (high < _LARGEST_BED)).all()
    )


def _stated_bed(found: Findings, outline: Floats) -> tuple[Floats, Floats]:
    low, high = outline.min(axis=0), outline.max(axis=0)
    centred = bool((low < -high / 2).all())
    size = (2 * np.minimum(-low, high) if centred else high).round(1)
    is_round = centred and len(outline) > _MOST_CORNERS
    _set_bed(found, size, centred, is_round)
    found.read.append(f"The bed is {_bed_words(size, is_round)}, says a comment.")
    return size / 2 * (not centred), size


def _guessed_bed(found: Findings, source: Source, centre: Floats) -> tuple[Floats, Floats]:
    """The print is taken to stand in the middle of a bed that holds it, and the start and end code's places."""
    box = source.box[:, :2]
    centred = bool((box[0] < -2).any())
    if centred:
        reach = np.nanmax(np.hypot(*source.trail.points[:, :2].T))
        size = np.full(2, np.ceil(max(2 * reach, _SMALLEST_DELTA)))
    else:
        visited = np.fmax.reduce(source.trail.points[:, :2], axis=0)
        size = np.maximum(np.maximum(2 * centre, visited), _SMALLEST_BED).round(1)
    _set_bed(found, size, centred, centred)
    found.to_check.append(f"Measure the bed (bed_x, bed_y, bed_shape). It is a guess: {_bed_words(size, centred)}.")
    return size / 2 * (not centred), size


def _set_bed(found: Findings, size: Floats, centred: bool, is_round: bool) -> None:
    found.values |= {"bed_x": float(size[0]), "bed_y": float(size[1])}
    found.values |= {"origin": "centre" if centred else "corner", "bed_shape": "round" if is_round else "rectangle"}


def _bed_words(size: Floats, is_round: bool) -> str:
    return f"round and {size[0]:g} mm across" if is_round else f"{size[0]:g} x {size[1]:g} mm"
