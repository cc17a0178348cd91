"""From a file of G-code to a preset."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...printer.extruder import volume_per_e
from ...runtime.errors import Refusal
from ...runtime.files import one_line
from ...settings import Preset, Settings, declarations, load_settings, preset_info, preset_text, with_values
from .bead import learn_bead
from .codes import end_code, late_set_up, start_code
from .comments import Comments
from .findings import Findings
from .machine import learn_firmware, learn_heat, learn_place, learn_speeds
from .measuring import measure
from .own import own_codes
from .source import Source, command_of, read_source, word_of

# Printers that name themselves in their start code.
_MODELS = {"MK3S": "prusa_mk3s", "MK4": "prusa_mk4"}
# The groups of settings that describe one machine, and so cannot be taken from a like printer.
_OF_ONE_MACHINE = ("Printer", "Extrusion", "Heating", "G-code")
# What the file decides, whichever printer the rest comes from; and all that would change its speed or its bead.
_OF_THE_FILE = (
    "z_offset", "first_layer_height", "mix_ratio", "prime", "relief", "approach_height", "max_e_speed",
    "min_layer_time", "max_flow_rate", "below_zero", "restart_extra",
)  # fmt: skip
_PASTE_WIDTH = 2.0  # mm from which a bead is more likely of clay than of plastic
_GROW_WITH_THE_BEAD = ("join_distance", "clearance", "texture_depth", "texture_length")
_GROW_WITH_THE_LAYER = ("min_thickness", "max_thickness", "reference_thickness", "texture_fade", "travel_lift")
_TIP = 1.2  # path widths that a nozzle's flat tip is at least across
_THICKEST = 1.2  # layers; a spiral's ramp needs some room over the layer height


@dataclass(frozen=True)
class Learnt:
    """A printer's settings, and the account of how they were found."""

    settings: Settings
    findings: Findings
    file_name: str

    def text(self, title: str) -> str:
        """A preset file. It starts with the account, as comments."""
        about = {
            "title": title,
            "source": f"Learnt from {self.file_name}.",
            "unconfirmed": " ".join(self.findings.to_check),
        }
        lines = [f"# {one_line(line) if line[0] != ' ' else '  ' + one_line(line)}" for line in self.findings.lines()]
        lines += [f"{key} = {json.dumps(one_line(value), ensure_ascii=False)}" for key, value in about.items()]
        return "\n".join([*lines, preset_text(self.settings)])


def learn(
    text: str, file_name: str = "G-code", printer: Preset | None = None, overrides: Mapping[str, object] | None = None
) -> Learnt:
    """The settings that print like a file. `printer` gives the bed, the head and all else that no file shows."""
    source, found = read_source(text), Findings()
    moves = measure(source)
    comments = Comments.of(source.lines, moves.wall_line)
    head, tail = list(range(source.begin)), list(range(source.last + 1, len(source.lines)))
    head += late_set_up(source)
    before = [command for number in head if (command := command_of(source.lines[number]))]
    learn_firmware(found, before + [command_of(source.lines[number]) for number in tail], source, comments)
    plastic = learn_heat(found, source, moves.wall_line)
    volumetric = [word_of(command, "D") for command in before if command.startswith("M200")]
    learn_bead(found, moves, comments, bool(volumetric and volumetric[-1]), plastic)
    learn_speeds(found, moves, before, source)
    printer = printer or _named_printer(before)
    learn_place(found, source, moves, comments, printer.settings if printer else None)
    base = _fitted_to_bead(found, printer, plastic)
    _learn_limits(found, source, replace(base, **found.values))

    if source.trail.own_begin_line is not None:
        head, tail = own_codes(found, source, replace(base, **found.values))
    codes = {"start_gcode": start_code(found, source, head), "end_gcode": end_code(found, source, tail)}
    start, end = (len(code.splitlines()) for code in codes.values())
    found.add(found.read, f"The start code has {start} lines and the end code {end}.", **codes)
    try:
        settings = with_values(base, found.values)
    except Refusal as refusal:
        raise Refusal(f"What this file prints does not fit ACAP's settings. {refusal} Try a plain vase.") from None
    return Learnt(with_values(settings, overrides or {}), found, Path(file_name).name)


def _named_printer(commands: list[str]) -> Preset | None:
    models = (re.match(r'M862\.3 ?P ?"(\w+)"', command) for command in commands)
    return next((preset_info(_MODELS[model[1]]) for model in models if model and model[1] in _MODELS), None)


def _fitted_to_bead(found: Findings, printer: Preset | None, plastic: bool) -> Settings:
    """The settings for all that the file does not show: those of the printer, or of a like one, fitted to the bead."""
    width, layer = float(found.values["path_width"]), float(found.values["layer_height"])
    if plastic and width >= _PASTE_WIDTH:
        plastic = False
        found.to_check.append(
            "The file heats the nozzle, but its bead is as wide as one of clay. If your printer has no heater, set "
            "material to paste and nozzle_temperature to 0."
        )
    like = printer.settings if printer else load_settings("generic_marlin" if plastic else "eazao_zero")
    first = float(found.values.get("first_layer_height", 0)) or layer
    unknown = list(_OF_THE_FILE)
    values: dict[str, Any] = {}
    if printer:
        found.add(
            found.inferred, f"The bed, the head and all that the file does not show are those of {printer.title}."
        )
    else:
        unknown += [key for key, each in declarations().items() if each.group in _OF_ONE_MACHINE and key != "density"]
        unknown += ["head_boxes", "max_z_speed", "refills", "pause_prime"]
        values |= {key: getattr(like, key) * width / like.path_width for key in _GROW_WITH_THE_BEAD}
        values |= {key: getattr(like, key) * layer / like.layer_height for key in _GROW_WITH_THE_LAYER}
        tip = max(like.tip_diameter * min(width / like.path_width, 1), _TIP * width)
        values |= {"tip_diameter": tip, "body_diameter": max(like.body_diameter, 2 * tip)}
        values |= {"head_guessed": True, "pause_confirmed": False}
        found.to_check.append("Measure the nozzle and the head. No file shows them, and the preset's are guesses.")
        if not plastic:
            found.to_check.append("Set cartridge and turn on refills, so that a large print stops for more clay.")
    like = replace(like, **{key: getattr(Settings(), key) for key in unknown} | values)
    values = {
        "min_thickness": min(like.min_thickness, layer / 2, first),
        "max_thickness": max(like.max_thickness, _THICKEST * layer, first),
        "nozzle_length": max(like.nozzle_length, 2 * layer, first),
        "min_speed": min(like.min_speed, float(found.values["print_speed"])),
    }
    like = replace(like, **values)
    rounded: dict[str, Any] = {key: round(value, 3) for key, value in vars(like).items() if isinstance(value, float)}
    found.inferred.append("Small layers are not slowed down, so that the speed stays the file's. See min_layer_time.")
    return replace(like, **rounded)


def _learn_limits(found: Findings, source: Source, settings: Settings) -> None:
    """A file that prints shows that Klipper allows its thickest bead."""
    if settings.firmware == "klipper":
        long = source.beads[source.runs[source.beads] > settings.path_width]
        thickest = float((source.trail.fed[long] / source.runs[long]).max(initial=0)) * volume_per_e(settings)
        found.values["max_extrude_section"] = max(float(np.ceil(100 * thickest) / 100), settings.max_extrude_section)
