"""The commands in which firmwares differ. docs/printers.md gives the reasons."""

import math

from ..printer.extruder import feeder_speed, filament_area, longest_feed, volume_per_e
from ..settings import Settings
from ..toolpath.rounding import XYZ_DECIMALS
from .words import number

FLAVOURS = {"marlin": "Marlin", "prusa": "Marlin", "reprapfirmware": "RepRap", "klipper": "Marlin"}

_LONGEST_DWELL = 10_000  # ms
_COLD_EXTRUSION = {
    "marlin": "M302 S0 ; allow cold extrusion",
    "prusa": "M302 S0 ; allow cold extrusion",
    "reprapfirmware": "M302 P1 ; allow cold extrusion",
    "klipper": "; cold extrusion needs min_extrude_temp: 0 in printer.cfg",
}


def modes(settings: Settings) -> list[str]:
    """Positioning modes, E at zero. G90 comes first because it cancels M83 on some firmware."""
    return ["G90", "M83" if settings.e_mode == "relative" else "M82", "G92 E0"]


def set_up(settings: Settings) -> list[str]:
    """Units, and whatever the extruder needs before any code may use it, heat aside."""
    lines = ["G21", *modes(settings)]
    if settings.firmware == "reprapfirmware":
        lines.append("T0")
    if settings.material == "paste":
        lines.append(_COLD_EXTRUSION[settings.firmware])
    first, second = number(settings.mix_ratio), number(1 - settings.mix_ratio)
    if settings.mix_ratio and settings.firmware == "marlin":
        lines += [f"M163 S0 P{first}", f"M163 S1 P{second}", "M164 S0"]
    elif settings.mix_ratio:
        lines.append(f"M567 P0 E{first}:{second}")
    return lines


def heat(settings: Settings, start_code: str = "") -> list[str]:
    """Heat up and wait. Start code that names a temperature does that itself, in the order that its probing needs."""
    commands = "".join(line.partition(";")[0] for line in start_code.splitlines())
    heaters = [("bed_temperature", "M140", "M190"), ("nozzle_temperature", "M104", "M109")]
    heaters = [heater for heater in heaters if getattr(settings, heater[0]) and f"{{{heater[0]}}}" not in commands]
    lines = [f"{start} S{getattr(settings, key)}" for key, start, _ in heaters]
    return lines + [f"{wait} S{getattr(settings, key)}" for key, _, wait in heaters]


def after_start(settings: Settings) -> list[str]:
    """Undo what the start code may have changed."""
    lines = ["G21", *modes(settings)]
    if _switches_to_volume(settings):
        lines.append(f"M200 D{number(settings.filament_diameter)} ; E is in mm3")
    if settings.fan_speed:
        lines.append("M107")
    return lines


def before_end(settings: Settings) -> list[str]:
    """Switch off what the file switched on."""
    wanted = {
        "M200 D0": _switches_to_volume(settings),
        "M104 S0": settings.nozzle_temperature,
        "M140 S0": settings.bed_temperature,
        "M107": settings.fan_speed,
    }
    return [command for command, used in wanted.items() if used]


def to_height(z: float, settings: Settings) -> str:
    """A travel along Z alone."""
    speed = min(settings.travel_speed, settings.max_z_speed or math.inf)
    return f"G0 Z{number(z, XYZ_DECIMALS)} F{int(speed * 60)}"


def to_place(x: float, y: float, settings: Settings) -> str:
    """A level travel."""
    return f"G0 X{number(x, XYZ_DECIMALS)} Y{number(y, XYZ_DECIMALS)} F{int(settings.travel_speed * 60)}"


def feed(filament: float, settings: Settings, purpose: str) -> list[str]:
    """Move the extruder alone by `filament` mm. Absolute E is zero afterwards."""
    if not filament:
        return []
    count = max(math.ceil(abs(filament) / longest_feed(settings)), 1)
    piece = filament / count * filament_area(settings) / volume_per_e(settings)
    rate = max(int(feeder_speed(settings) * 60), 1)
    if settings.e_mode == "relative":
        return [f"G1 E{number(piece, 5)} F{rate} ; {purpose}"] * count
    return ["G92 E0", *(f"G1 E{number(piece * (i + 1), 5)} F{rate} ; {purpose}" for i in range(count)), "G92 E0"]


def dwell(seconds: float) -> list[str]:
    """A wait, in pieces: no firmware can cancel within one. In milliseconds, because Klipper does not read G4 S."""
    whole, rest = divmod(round(1000 * seconds), _LONGEST_DWELL)
    return [f"G4 P{_LONGEST_DWELL}"] * whole + [f"G4 P{rest}"] * bool(rest)


def _switches_to_volume(settings: Settings) -> bool:
    """Klipper has no M200: there the extruder itself must be calibrated in mm3."""
    return settings.e_units == "volume" and settings.firmware != "klipper"
