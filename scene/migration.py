"""What version 1 of the scene's settings stored, as far as it differs from today."""

import json
import zlib

from ..acap_core.settings import Settings

_GROUPS = {
    "Bead": "layer_height path_width min_thickness max_thickness",
    "Curving": "curved_layers smooth_rims max_slope rim_tolerance",
    "Paths": "join_distance optimise_paths path_tolerance travel_lift search_effort",
    "Floors": "fill_angle close_lids base_layers base_flow skirt skirt_loops skirt_gap",
    "Supports": "max_lean max_bridge supports support_gap support_pause",
    "Printer": "bed_shape origin bed_x bed_y bed_z z_offset firmware material",
    "Nozzle": "tip_diameter body_diameter cone_height nozzle_length clearance reference_thickness",
    "Speed": "print_speed first_layer_speed travel_speed max_z_speed max_e_speed acceleration z_acceleration",
    "Extrusion": "flow filament_diameter e_mode e_units mix_ratio prime relief retraction retraction_speed "
    "cartridge density",
    "Heating": "nozzle_temperature bed_temperature fan_speed",
    "G-code": "start_gcode approach_height end_gcode pause_gcode pause_lift",
}
KEYS_OF_VERSION_1 = frozenset(" ".join(_GROUPS.values()).split())


def digest_of_version_1(settings: Settings) -> str:
    """How version 1 remembered a preset as it was loaded: the checksum of the preset file of that time."""
    lines = ["version = 1"]
    for group, keys in _GROUPS.items():
        lines += ["", f"# {group}", *(f"{key} = {_spelt(getattr(settings, key))}" for key in keys.split())]
    text = "\n".join([*lines, ""])
    return f"{zlib.crc32(text.encode()):08x}"


def _spelt(value: object) -> str:
    if not isinstance(value, str):
        return str(value).lower()
    text = "\n".join(json.dumps(line, ensure_ascii=False)[1:-1] for line in value.split("\n"))
    return f'"""\n{text}"""' if "\n" in text else f'"{text}"'
