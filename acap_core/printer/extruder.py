"""How the extruder counts material, and how fast it may feed."""

import math

from ..settings import Settings

E_DECIMALS = 5


def filament_area(settings: Settings) -> float:
    """Cross-section of the filament, in mm2."""
    return math.pi * settings.filament_diameter**2 / 4


def volume_per_e(settings: Settings) -> float:
    """The mm3 that one unit of E extrudes."""
    return 1.0 if settings.e_units == "volume" else filament_area(settings)


def feeder_speed(settings: Settings) -> float:
    """Filament speed for moves of the extruder alone, in mm/s."""
    return min(settings.retraction_speed, settings.max_e_speed or math.inf)
