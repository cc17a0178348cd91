"""Slowing the turns whose bead would land on one that has not set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.polylines import limit_grade
from ..plan.model import Note, Pause, Remedy
from ..plan.moves import Kind, Moves
from ..plan.places import spread_places
from ..settings import Settings, declarations
from .speeds import clock, keeps_speed, with_speeds

_ROUNDS = 8  # travels and turns at the least speed do not slow down, so the others must make up for them
_CLOSE_ENOUGH = 0.995  # of the layer time
_RAMP_WIDTHS = 40.0  # length of path over which the speed may change by the whole print speed
# Every dome and peak ends in a few short turns, and comes to no harm. It takes a stack of them to melt or slump.
_TOO_YOUNG = 0.8  # of the layer time
_HARMLESS_TURNS = 10
_SLOWER = 0.85  # from one speed that is tried to the next


class Cooled(NamedTuple):
    """The table at its final speeds, and a warning if slowing down is not enough."""

    moves: Moves
    notes: tuple[Note, ...]


class _LayerTimes(NamedTuple):
    """A turn is what one patch prints of one layer. Per turn, but for `of_row`."""

    of_row: Ints
    beneath: Ints  # the latest turn that it rests on; -1: none
    printing: Floats  # seconds at the written speeds, before slowing
    idle: Floats  # seconds of travel and waiting before it
    length: Floats  # mm printed


def cool(moves: Moves, pauses: Sequence[Pause], settings: Settings) -> Cooled:
    """Finished moves, slowed until the bead beneath each turn is `min_layer_time` old on average.

    The average counts because a zigzag always turns back onto a bead that it has only just laid.
    """
    if not settings.min_layer_time:
        return Cooled(moves, ())
    beads = moves.printing & (moves.patch >= 0) & (moves.kind != Kind.STRAND)
    turns = _turns(moves, beads, pauses)
    slowing = _slowing(turns, np.inf if keeps_speed(settings) else settings.min_speed, settings.min_layer_time)
    if (slowing > 1).any():
        moves = with_speeds(moves, _eased(moves, np.where(beads, slowing[turns.of_row], 1), settings), settings)
    young = _too_young(turns, slowing, settings.min_layer_time)
    return Cooled(moves, (_warning(moves, turns, _ages(turns, slowing), young, settings),) if young.any() else ())


def _turns(moves: Moves, beads: Bools, pauses: Sequence[Pause]) -> _LayerTimes:
    turn = np.cumsum(np.append(0, (np.diff(moves.layer) != 0) | (np.diff(moves.patch) != 0)))
    first, lengths = np.flatnonzero(np.diff(turn, prepend=-1)), moves.lengths * beads
    under = np.where(beads & (moves.beneath >= 0), turn[moves.beneath], -1)
    return _LayerTimes(
        of_row=turn,
        beneath=np.maximum.reduceat(np.where(under < turn, under, -1), first),
        printing=np.add.reduceat(lengths / moves.speed, first),
        idle=np.add.reduceat(np.diff(clock(moves, pauses), prepend=0) - np.diff(moves.time, prepend=0) * beads, first),
        length=np.add.reduceat(lengths, first),
    )


def _ages(turns: _LayerTimes, slowing: Floats) -> Floats:
    """Per turn, the seconds from the middle of the turn beneath to its own middle."""
    seconds = turns.printing * slowing
    middle = np.cumsum(seconds + turns.idle) - seconds / 2
    return np.where(turns.beneath >= 0, middle - middle[turns.beneath], np.inf)


def _slowing(turns: _LayerTimes, least_speed: float, layer_time: float) -> Floats:
    """Per turn, how many times longer it takes. All that is printed while a bead sets shares the delay."""
    slowing = np.ones(len(turns.length))
    most = (turns.length / least_speed / turns.printing.clip(1e-9)).clip(1)
    for _ in range(_ROUNDS):
        ages = _ages(turns, slowing)
        early = np.flatnonzero(ages < _CLOSE_ENOUGH * layer_time)
        if not len(early):
            break
        asker, back = expand(early - turns.beneath[early] + 1)
        asked = np.ones(len(slowing))
        np.maximum.at(asked, early[asker] - back, layer_time / ages[early].clip(1e-9)[asker])
        slowing = np.minimum(slowing * asked, most)
    return slowing


def _eased(moves: Moves, slowing: Floats, settings: Settings) -> Floats:
    """(n,) speeds that ease into and out of the slow turns, as the pressure in a nozzle lags behind a jump."""
    slowed = np.maximum(moves.speed / slowing, np.minimum(moves.speed, settings.min_speed))
    ramp, lengths = _RAMP_WIDTHS * settings.path_width, moves.lengths
    # A travel ends the flow, so no ramp reaches across it.
    along = np.cumsum(np.where(moves.printing, lengths, ramp + lengths)) - lengths / 2
    fastest = moves.speed[moves.printing].max(initial=settings.print_speed)
    eased = limit_grade(np.where(slowing > 1, slowed, fastest), along, settings.print_speed / ramp)
    return np.where(moves.printing, np.minimum(slowed, eased.round(6)), moves.speed)


def _too_young(turns: _LayerTimes, slowing: Floats, layer_time: float) -> Bools:
    """Which turns top a stack of too many that each came too soon."""
    stacked = np.zeros(len(slowing), np.int64)
    for turn in np.flatnonzero(_ages(turns, slowing) < _TOO_YOUNG * layer_time).tolist():
        stacked[turn] = stacked[turns.beneath[turn]] + 1
    return stacked > _HARMLESS_TURNS


def _warning(moves: Moves, turns: _LayerTimes, ages: Floats, young: Bools, settings: Settings) -> Note:
    rows = np.searchsorted(turns.of_row, np.flatnonzero(young), side="right") - 1
    rows = np.maximum.accumulate(np.where(moves.printing, np.arange(len(moves)), 0))[rows]
    points = moves.points[rows] - [0, 0, settings.z_offset]
    remedies = () if keeps_speed(settings) else _slower(turns, settings)
    limit = "paste that is fed by air keeps its speed" if keeps_speed(settings) else "it is at the least speed"
    cures = f"Lower {settings.named('min_speed')}, print" if remedies else "Print"
    message = (
        f"From a height of {points[:, 2].min():.0f} mm a layer has as little as {ages[young].min():.1f} s to set, of "
        f"the {settings.min_layer_time:g} s that it needs, and {limit}. It may "
        f"{'melt' if settings.material == 'plastic' else 'slump'} there. {cures} it larger, or make that part wider."
    )
    return Note("layer_time", message, spread_places(points, -ages[young], 20 * settings.path_width), True, remedies)


def _slower(turns: _LayerTimes, settings: Settings) -> tuple[Remedy, ...]:
    """The highest least speed that is enough, if there is one."""
    speed, lowest = settings.min_speed, declarations()["min_speed"].low or 0
    while speed > lowest:
        speed = max(float(f"{_SLOWER * speed:.2g}"), lowest)
        if not _too_young(turns, _slowing(turns, speed, settings.min_layer_time), settings.min_layer_time).any():
            return (Remedy(f"Slow down to {speed:g} mm/s", {"min_speed": speed}),)
    return ()
