"""Telling the designer what curving cut off, and why some peaks still need a path of their own."""

import math

import numpy as np

from ..arrays import Floats
from ..nozzle import path_slope_limit
from ..places import describe, spread_places
from ..plan.model import Note
from ..settings import Settings
from .choice import Obstacle


def explain_curving(obstacles: list[Obstacle], trimmed: Floats, trims: Floats, settings: Settings) -> tuple[Note, ...]:
    """Notes on the (k, 3) `trimmed` places, and one per kind of obstacle."""
    notes = []
    if trims.max(initial=0) > 0.75 * settings.layer_height:
        places = spread_places(trimmed, trims, 4 * settings.path_width)
        message = (
            f"Up to {trims.max():.2f} mm of a slightly too steep rim was left off to save a path, most at "
            f"{describe(places[0])}. Lower Rim Trim (rim_tolerance) to keep it."
        )
        notes.append(Note("rim_trimmed", message, places, warning=False))
    for reason, why in _explanations(settings).items():
        peaks = np.array(
            [o.rim.points[o.rim.turn(o.turn)] * [1, 1, o.rim.sign] for o in obstacles if o.reason == reason]
        )
        if len(peaks):
            places = spread_places(peaks, peaks[:, 2], settings.path_width)
            subject = "One peak stays" if len(peaks) == 1 else f"{len(peaks)} peaks stay"
            message = (
                f"{subject} separate, {'at' if len(peaks) == 1 else 'the highest at'} {describe(places[0])}: {why}"
            )
            notes.append(Note(f"separate_{reason}", message, places, warning=False))
    return tuple(notes)


def _explanations(settings: Settings) -> dict[str, str]:
    angle = math.degrees(math.atan(path_slope_limit(settings)))
    return {
        "slope": f"both sides are steeper than the slope limit of {angle:.0f} degrees. Make one side gentler.",
        "facing": "the surface rises beyond the rim beside it, and layers can only follow a rim that faces up.",
        "thickness": (
            f"layers that reach it would leave the thickness range of {settings.min_thickness:g} to "
            f"{settings.max_thickness:g} mm. Lower the peak, or add more wall beneath it."
        ),
        "collision": (
            f"a layer over it would cause a collision with the nozzle or the carriage, which is "
            f"{settings.nozzle_length:g} mm above the tip. Lower the peak, or use a longer nozzle."
        ),
        "budget": "the search ended before trying it. Raise Search Effort (search_effort).",
    }
