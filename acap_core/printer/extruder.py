"""How the extruder counts material, and how fast it may feed."""

import math
from typing import NamedTuple

from ..settings import Settings

E_DECIMALS = 5
SAFE_SHARE = 0.95  # of a firmware's limit that a move may use; the rest is for rounding and the flow knob


class _FeedLimits(NamedTuple):
    """Millimetres of filament in one move."""

    bead: float  # the firmware's limit
    alone: float  # what is asked of the extruder alone: a little under the firmware's limit


_USUAL_LIMITS = {
    "marlin": _FeedLimits(200.0, 190.0),
    "prusa": _FeedLimits(200.0, 190.0),
    "reprapfirmware": _FeedLimits(math.inf, math.inf),
    "klipper": _FeedLimits(math.inf, 45.0),
}


def filament_area(settings: Settings) -> float:
    """Cross-section of the filament, in mm2."""
    return math.pi * settings.filament_diameter**2 / 4


def volume_per_e(settings: Settings) -> float:
    """The mm3 that one unit of E extrudes."""
    return 1.0 if settings.e_units == "volume" else filament_area(settings)


def feeder_speed(settings: Settings) -> float:
    """Filament speed for moves of the extruder alone, in mm/s."""
    return min(settings.retraction_speed, settings.max_e_speed or math.inf)


def longest_extrusion(settings: Settings) -> float:
    """The most filament, in mm, that one bead may take. Marlin runs a longer one without extruding, and goes on."""
    return settings.max_extrude_length or _USUAL_LIMITS[settings.firmware].bead


def longest_feed(settings: Settings) -> float:
    """The most filament, in mm, to ask of the extruder in a move of its own."""
    usual = _USUAL_LIMITS[settings.firmware]
    if settings.firmware == "klipper":  # it has a limit of its own for these moves
        return min(usual.alone, SAFE_SHARE * longest_extrusion(settings))
    return SAFE_SHARE * settings.max_extrude_length or usual.alone
