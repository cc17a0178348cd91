"""What the user should know of a drawing, beyond what the checks say of any print."""

import numpy as np

from ..geometry.arrays import Bools
from ..plan.model import Note, Remedy
from ..plan.moves import Kind, Moves
from ..plan.places import spread_places
from ..settings import Settings
from .gaps import Gaps

_APART = 8  # path widths between two marks
_HELD_ENDS = 2  # path widths of a loop that the wall still holds, at its two ends together


def drawing_notes(moves: Moves, gaps: Gaps, loops: Bools, upright: Bools, settings: Settings) -> list[Note]:
    """`loops` and `upright` mark the moves through the air, and those that are pulled straight up."""
    notes = _order(moves, gaps, settings)
    if not settings.hanging_loops and not gaps.too_early.any():
        notes += _hanging(moves, loops & ~gaps.beside & (moves.kind == Kind.WALL), upright, settings)
    return notes


def _order(moves: Moves, gaps: Gaps, settings: Settings) -> list[Note]:
    if not gaps.too_early.any():
        return []
    points = moves.points[gaps.too_early]
    message = "A curve is printed before one that lies beneath it. Draw from the bed upwards"
    remedies = () if settings.join_drawn else (Remedy("Order and Join", {"join_drawn": True}),)
    message += f", or turn on {settings.named('join_drawn')}." if remedies else "."
    places = spread_places(points, -points[:, 2], _APART * settings.path_width)
    return [Note("drawn_order", message, places, True, remedies)]


def _hanging(moves: Moves, in_air: Bools, upright: Bools, settings: Settings) -> list[Note]:
    run = np.cumsum(~in_air)
    span = np.asarray(np.bincount(run, moves.lengths * in_air), np.float64)[run]
    long = in_air & (span > settings.max_bridge + _HELD_ENDS * settings.path_width) | upright
    if not long.any():
        return []
    message = (
        f"{moves.lengths[long].sum():,.0f} mm of the drawn path runs through the air, and will droop. "
        f"If that is meant, turn on {settings.named('hanging_loops')}."
    )
    places = spread_places(moves.points[long], span[long], _APART * settings.path_width)
    return [Note("drawn_loops", message, places, True, (Remedy("Let It Hang", {"hanging_loops": True}),))]


def ignored_settings(settings: Settings) -> list[Note]:
    """A note on what is asked for and needs a surface."""
    asked = {"texture": settings.textures, "wall_beads": settings.wall_beads > 1, "supports": settings.supports}
    asked |= {"brim_width": settings.brim_width > 0, "design_by_object": bool(settings.design_by_object)}
    names = [settings.named(key) for key, on in asked.items() if on]
    if not names:
        return []
    return [
        Note("drawn_ignored", f"A drawn path has no surface, so it gets no {' and no '.join(names)}.", warning=False)
    ]
