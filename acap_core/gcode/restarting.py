"""The start of a file that goes on with a print that already stands on the bed."""

import re
from collections.abc import Mapping

from ..plan.model import Plan
from ..runtime.errors import Refusal
from ..settings import Settings
from ..settings.templates import fill_template
from . import firmware, waiting
from .parts import Part
from .words import number

# The lines of the start code that only set something: steps, limits, mixing, flow, pressure advance, a saved mesh.
# All else may move or probe, a macro too, and is left out.
ONLY_SETS = re.compile(
    r"(M(92|16[345]|20[01345]|22[01]|302|376|420|56[679]|572|593|862\.\d|900|90[67])(?![\d.])|T0\b"
    r"|BED_MESH_PROFILE LOAD|SET_(PRESSURE_ADVANCE|VELOCITY_LIMIT|INPUT_SHAPER)\b)",
    re.IGNORECASE,
)
_LOADS_HEIGHT_MAP = re.compile(r"G29 S1\b", re.IGNORECASE)  # on RepRapFirmware; other firmware would probe
_RENAMES = re.compile(r"(?im)^\s*G92[^;\n]*?[XYZ][^;\n]*")

_NEEDS = {
    "xy": "The printer must still know its Z: it was not switched off, and Z was not moved by hand.",
    "all": "The printer homes Z: use this file only if Z homes away from the bed.",
    "touch": "First move the nozzle until it touches the highest point of the print.",
    "none": "The printer must still know X, Y and Z: it was not switched off, and its motors stayed on.",
}


def what_it_needs(settings: Settings) -> str:
    """What the user must see to, because a file cannot know it."""
    return f"{_NEEDS[settings.resume_homing]} The print must not have moved on the bed."


def start_over_print(plan: Plan, part: Part, values: Mapping[str, str]) -> list[str]:
    """In place of the start code: rise above the print, home what can be homed up there, and heat beside it."""
    settings, homing = plan.settings, plan.settings.resume_homing
    x, y, z = part.moves.points[0].tolist()
    _refuse_lost_origin(settings)
    lines = [f"; This file starts over a print that stands. {what_it_needs(settings)}", *firmware.set_up(settings)]
    lines += waiting.release_motors(settings)
    if homing == "touch":
        standing = plan.moves.points[: part.first + 1, 2][plan.moves.printing[: part.first + 1]]
        top = number(standing.max(initial=settings.z_offset))
        lines.append(f"SET_KINEMATIC_POSITION Z={top}" if settings.firmware == "klipper" else f"G92 Z{top}")
    if homing != "all":
        lines.append(firmware.to_height(z, settings))
    lines += {"all": ["G28"], "none": []}.get(homing, ["G28 X Y"])
    lines += [line for line in fill_template(settings.start_gcode, values) if _only_sets(line, settings)]
    lines += ["G90", firmware.to_height(z, settings), firmware.to_place(x, y, settings)]
    return [*lines, *firmware.heat(settings), *firmware.after_start(settings)]


def _only_sets(line: str, settings: Settings) -> bool:
    return bool(ONLY_SETS.match(line) or (settings.firmware == "reprapfirmware" and _LOADS_HEIGHT_MAP.match(line)))


def _refuse_lost_origin(settings: Settings) -> None:
    """Homing undoes a G92 of the start code, and the print would go on in the wrong place. A delta homes all axes."""
    homed = "XYZ" if settings.resume_homing == "all" or settings.bed_shape == "round" else "XY"
    for line in _RENAMES.findall(settings.start_gcode):
        if settings.resume_homing != "none" and set(homed) & set(line.upper()):
            raise Refusal(
                f"The start code moves the origin with '{line.strip()}', and homing over the print would undo that. "
                f"Set {settings.named('resume_homing')} to none, or use {settings.named('z_offset')} in place of G92."
            )
