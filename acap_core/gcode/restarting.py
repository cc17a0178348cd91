"""The start of a file that goes on with a print that already stands on the bed."""

import re
from collections.abc import Mapping

from ..runtime.errors import Refusal
from ..settings import Settings
from ..settings.templates import fill_template
from . import firmware, waiting
from .parts import FilePart
from .words import number

# The lines of the start code that only set something: steps, limits, mixing, flow, pressure advance, a saved mesh.
# All else may move or probe, a macro too, and is left out.
ONLY_SETS = re.compile(
    r"(M(92|16[345]|20[01345]|22[01]|302|376|420|56[679]|572|593|862\.\d|900|90[67])(?![\d.])|T0\b"
    r"|BED_MESH_PROFILE LOAD|SET_(PRESSURE_ADVANCE|VELOCITY_LIMIT|INPUT_SHAPER)\b)",
    re.IGNORECASE,
)
# G29 probes, but for these. The first loads a saved mesh, and the second switches on the one that homing switched off.
_USES_MESH = {"reprapfirmware": r"G29 S1\b.*", "prusa": r"G29 A\s*(;.*)?", "marlin": r"G29 A\s*(;.*)?"}
_PROBES_MESH = re.compile(r"(?im)^\s*G29\b")
_RENAMES = re.compile(r"(?im)^\s*G92[^;\n]*?[XYZ][^;\n]*")

_NEEDS = {
    "xy": "The printer must still know its Z: it was not switched off, and Z was not moved by hand.",
    "all": "The printer homes Z: use this file only if Z homes away from the bed.",
    "touch": "First move the nozzle until it touches the highest point of the print.",
    "none": "The printer must still know X, Y and Z: it was not switched off, and its motors stayed on.",
}


def what_it_needs(settings: Settings) -> str:
    """What the user must see to, because a file cannot know it."""
    homing = _homing(settings)
    needs = [_NEEDS[homing], "The print must not have moved on the bed."]
    if homing == "all" and settings.bed_shape != "round":
        needs.append("An Eazao, a Prusa and most other printers home to the bed, and would break the print: use touch.")
    if homing in ("xy", "touch") and settings.firmware == "klipper":
        needs.append("Try G28 X Y over an empty bed first: with [homing_override] in printer.cfg, it may home Z too.")
    return " ".join(needs)


def start_over_print(part: FilePart, values: Mapping[str, str], settings: Settings) -> list[str]:
    """In place of the start code: rise above the print, home what can be homed up there, and heat beside it."""
    homing = _homing(settings)
    x, y, z = part.moves.points[0].tolist()
    _refuse_lost_origin(settings)
    lines = [f"; This file starts over a print that stands. {what_it_needs(settings)}", *firmware.set_up(settings)]
    lines += waiting.release_motors(settings)
    if homing == "touch":
        lines += ["M211 S0 ; the next bead may lie lower than the touch"] * _limits_hold_at_touch(settings)
        top = number(part.top)
        lines.append(f"SET_KINEMATIC_POSITION Z={top}" if settings.firmware == "klipper" else f"G92 Z{top}")
    if homing != "all":
        lines.append(firmware.to_height(z, settings))
    lines += {"all": ["G28"], "none": []}.get(homing, ["G28 X Y"])
    lines += _settings_of_start_code(values, settings)
    lines += ["G90", firmware.to_height(z, settings), firmware.to_place(x, y, settings)]
    return [*lines, *firmware.heat(settings), *firmware.after_start(settings)]


def limits_on_again(settings: Settings) -> list[str]:
    """For the end of a file that started over the print, when the nozzle is above it all."""
    return ["M211 S1"] * _limits_hold_at_touch(settings)


def _homing(settings: Settings) -> str:
    """Klipper may home Z when asked for X and Y. Unasked, it refuses to move if it has lost its place."""
    if settings.resume_homing == "auto":
        return "none" if settings.firmware == "klipper" else "xy"
    return settings.resume_homing


def _limits_hold_at_touch(settings: Settings) -> bool:
    """Marlin's soft limits count from where it was switched on, whatever G92 says."""
    return settings.resume_homing == "touch" and settings.firmware in ("marlin", "prusa")


def _settings_of_start_code(values: Mapping[str, str], settings: Settings) -> list[str]:
    mesh = re.compile(_USES_MESH.get(settings.firmware, "(?!)"), re.IGNORECASE)
    lines = [
        line for line in fill_template(settings.start_gcode, values) if ONLY_SETS.match(line) or mesh.fullmatch(line)
    ]
    probed = settings.firmware == "marlin" and _PROBES_MESH.search(settings.start_gcode)
    return [*lines, "M420 S1 ; the mesh that the start code probed"] if probed else lines


def _refuse_lost_origin(settings: Settings) -> None:
    """Homing undoes a G92 of the start code, and the print would go on in the wrong place. A delta homes all axes."""
    homed = "XYZ" if settings.resume_homing == "all" or settings.bed_shape == "round" else "XY"
    for line in _RENAMES.findall(settings.start_gcode):
        if _homing(settings) != "none" and set(homed) & set(line.upper()):
            raise Refusal(
                f"The start code moves the origin with '{line.strip()}', and homing over the print would undo that. "
                f"Set {settings.named('resume_homing')} to none, or use {settings.named('z_offset')} in place of G92."
            )
