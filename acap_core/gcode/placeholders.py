"""The values that start, end and pause code may name."""

import numpy as np

from ..plan.moves import Moves
from ..printer.bed import bed_centre
from ..settings import Settings
from ..settings.validation import number_keys
from .words import number

_PARK_LIFT = 10  # mm over the print


def placeholders(
    moves: Moves, settings: Settings, name: str = "", minutes: float = 0.0, grams: float = 0.0
) -> dict[str, str]:
    """The text of each placeholder, for finished moves."""
    points, printing = moves.points, moves.printing
    on_bead = printing | np.roll(printing, -1)
    low = [axis.min(where=on_bead, initial=np.inf) for axis in points.T]
    high = [axis.max(where=on_bead, initial=-np.inf) for axis in points.T]
    numbers = {key: getattr(settings, key) for key in number_keys()}
    for prefix, pair in (("centre", bed_centre(settings)), ("first", points[0]), ("min", low), ("max", high)):
        numbers |= {f"{prefix}_x": pair[0], f"{prefix}_y": pair[1]}
    numbers |= {
        "size_x": high[0] - low[0],
        "size_y": high[1] - low[1],
        "max_z": high[2],
        "park_z": max(min(high[2] + _PARK_LIFT, settings.bed_z), points[-1, 2]),
        "travel_feed": int(settings.travel_speed * 60),
        "minutes": round(minutes),
        "grams": round(grams, 2),
    }
    return {key: number(value) for key, value in numbers.items()} | {"name": name}
