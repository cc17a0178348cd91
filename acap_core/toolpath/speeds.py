"""The material, the speed and the time of each move."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..plan.model import Pause
from ..plan.moves import Kind, Moves
from ..printer.extruder import E_DECIMALS, filament_area, volume_per_e
from ..printer.kinematics import move_seconds
from ..settings import Settings


class Speeds(NamedTuple):
    """(n,) mm/s of each move, after each of the printer's limits in turn."""

    wanted: Floats
    within_feed: Floats
    within_z: Floats


def with_volumes(moves: Moves, settings: Settings) -> Moves:
    """Each bead gets at least the last decimal of E, because a move without E is a travel."""
    hanging = moves.kind == Kind.HANGING
    way = np.where(hanging, moves.lengths, moves.runs) if hanging.any() else moves.runs
    volume = moves.width * moves.thickness * way * settings.flow
    return replace(moves, volume=np.maximum(volume, volume_per_e(settings) / 10**E_DECIMALS) * moves.printing)


def limited_speeds(moves: Moves, settings: Settings, bridge: Bools | None = None) -> Speeds:
    """The speeds of moves that have their volumes. (n,) `bridge` are the beads over air."""
    printing, lengths = moves.printing, moves.lengths
    wanted = np.where(printing, settings.print_speed * moves.speed_factor, settings.travel_speed)
    wanted[printing & (moves.layer == 0)] *= settings.first_layer_speed / 100
    if bridge is not None:
        wanted[bridge] *= settings.bridge_speed / 100
    within_feed = _limited(wanted, settings.max_e_speed, moves.volume / filament_area(settings), lengths)
    if not keeps_speed(settings):
        within_feed = _limited(within_feed, settings.max_flow_rate, moves.volume, lengths)
    return Speeds(wanted, within_feed, _limited(within_feed, settings.max_z_speed, np.abs(moves.steps[:, 2]), lengths))


def keeps_speed(settings: Settings) -> bool:
    """Whether the flow would not follow a change of speed, so that a slower bead would come out fatter."""
    return settings.air_fed and settings.material == "paste"


def clock(moves: Moves, pauses: Sequence[Pause]) -> Floats:
    """(n,) seconds until each point is reached, with the timed waits. A wait for the user may be over at once."""
    waits = (
        np.bincount([pause.row for pause in pauses], [pause.seconds for pause in pauses], len(moves)) if pauses else 0
    )
    return np.asarray(moves.time + np.cumsum(waits))


def with_speeds(moves: Moves, speed: Floats, settings: Settings) -> Moves:
    """The moves at the given (n,) speeds, and the times that follow from them."""
    return replace(moves, speed=speed, time=np.append(0, np.cumsum(move_seconds(moves.points, speed[1:], settings))))


def _limited(speed: Floats, limit: float, axis_travel: Floats, length: Floats) -> Floats:
    """`speed`, lowered until an axis that covers `axis_travel` during each move keeps its `limit`."""
    if not limit:
        return speed
    return np.minimum(speed, np.where(axis_travel > 0, limit * length / np.maximum(axis_travel, 1e-12), np.inf))
