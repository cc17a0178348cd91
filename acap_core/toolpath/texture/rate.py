"""Slowing down where a texture asks for more moves a second than the printer takes."""

import numpy as np

from ...plan.model import Note
from ...plan.moves import Moves
from ...settings import Settings
from ..speeds import with_speeds

_QUEUED = 8  # moves; the firmware queues 16, so a burst half as long does not make it stutter
_WORTH_A_NOTE = 0.02  # share by which the print takes longer


def keep_move_rate(moves: Moves, settings: Settings) -> tuple[Moves, list[Note]]:
    """A finished table, slowed to `max_move_rate`. Each curve gets one speed, as a change would mark the wall."""
    walls = np.flatnonzero(moves.printing & (moves.element >= 0))
    if not settings.max_move_rate or len(walls) <= _QUEUED:
        return moves, []
    way = np.cumsum(moves.lengths[walls])
    fastest = np.pad(way[_QUEUED:] - way[:-_QUEUED], _QUEUED // 2, "edge") / _QUEUED * settings.max_move_rate
    first = np.flatnonzero(np.diff(moves.element[walls], prepend=-1))
    limit = np.repeat(np.minimum.reduceat(fastest, first), np.diff(first, append=len(walls)))
    speed = moves.speed.copy()
    speed[walls] = np.minimum(speed[walls], limit)
    if (speed == moves.speed).all():
        return moves, []
    slowed = with_speeds(moves, speed, settings)
    longer = slowed.time[-1] / moves.time[-1] - 1
    if longer < _WORTH_A_NOTE:
        return slowed, []
    message = (
        f"The texture has more detail than {settings.max_move_rate:g} moves a second can draw at full speed, so the "
        f"wall is slowed to about {np.median(speed[speed < moves.speed]):.0f} mm/s and the print takes {longer:.0%} "
        "longer. A longer Texture Length needs fewer moves."
    )
    if settings.material == "paste":
        message += " An extruder fed by air pressure alone needs less pressure at that speed."
    return slowed, [Note("move_rate", message, warning=False)]
