"""Telling the designer what curving cut off, and why some peaks still need a path of their own."""

import math

import numpy as np

from ..geometry.arrays import Floats
from ..plan.model import Note
from ..plan.places import NEAR, describe, spread_places
from ..printer.head import layer_height_range
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from .choice import Obstacle

_BRANCH_ENDS = {1: ("peak", "peaks", "highest"), -1: ("foot", "feet", "lowest")}  # by the way that the rim faces
_TELLING_TRIM = 0.75  # layers; flat layers miss a rim by nearly as much


def explain_curving(obstacles: list[Obstacle], trimmed: Floats, trims: Floats, settings: Settings) -> tuple[Note, ...]:
    """Notes on the (k, 3) `trimmed` places, and one per kind of obstacle."""
    notes = []
    if trims.max(initial=0) > _TELLING_TRIM * settings.layer_height:
        places = spread_places(trimmed, trims, NEAR * settings.path_width)
        message = (
            f"Up to {trims.max():.2f} mm of a slightly too steep rim was left off to save a path, most at "
            f"{describe(places[0])}. Lower Rim Trim (rim_tolerance) to keep it."
        )
        notes.append(Note("rim_trimmed", message, places, warning=False))
    for sign, (one, several, foremost) in _BRANCH_ENDS.items():
        for reason, why in _explanations(settings, sign).items():
            ends = [o.rim.points[o.rim.turn(o.turn)] for o in obstacles if (o.reason, o.rim.sign) == (reason, sign)]
            if ends:
                places = spread_places(np.array(ends) * [1, 1, sign], np.array(ends)[:, 2], settings.path_width)
                subject = f"One {one} stays" if len(ends) == 1 else f"{len(ends)} {several} stay"
                where = "at" if len(ends) == 1 else f"the {foremost} at"
                message = f"{subject} separate, {where} {describe(places[0])}: {why}"
                notes.append(Note(f"separate_{reason}", message, places, warning=False))
    return tuple(notes)


def _explanations(settings: Settings, sign: int) -> dict[str, str]:
    angle = math.degrees(math.atan(path_slope_limit(settings)))
    goes, facing, shorten, behind = (
        ("rises", "up", "Lower the peak", "beneath") if sign > 0 else ("falls", "down", "Shorten the foot", "above")
    )
    return {
        "slope": f"both sides are steeper than the slope limit of {angle:.0f} degrees. Make one side gentler.",
        "facing": f"the surface {goes} beyond the rim beside it, and layers can only follow a rim that faces {facing}.",
        "thickness": (
            f"layers that reach it would leave the thickness range of {settings.min_thickness:g} to "
            f"{settings.max_thickness:g} mm. {shorten}, or add more wall {behind} it."
        ),
        "collision": (
            f"a layer through it would cause a collision with the nozzle or the rest of the head, which begins "
            f"{layer_height_range(settings):g} mm above the tip. {shorten}, or use a longer nozzle."
        ),
        "budget": "the search ended before trying it. Raise Search Effort (search_effort).",
    }
