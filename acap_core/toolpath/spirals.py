"""Turning a stack of contours into one spiral."""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..plan.contact import SELF_CARRYING
from ..runtime.threads import CHUNK_POINTS, in_threads
from ..settings import Settings
from ..slicing.contacts import Contacts
from ..slicing.elements import Elements
from ..slicing.heights import OVERLAP
from .stacks import Stacks
from .tolerances import ON_TOP

_RAMP_WIDTHS = 3.0  # least length of the ramp from a level turn up to the next one
_RAMP_SHARE = 1 / 60  # of a spiral's length: a long ramp hides the seam, but the bead over it is too thin
_FIRST_TURN_ASIDE = (1 - OVERLAP) / 1.5  # path widths; the ramp takes a first turn half a layer further out
_SEAM_WIDTHS = 1.5  # length over which a turn with a relief of its own bends over to the next one
_RAMP_GAP = 1.25  # times the gap that is kept free under the thickest layer, as the pitch adds to it


class SpiralRuns(NamedTuple):
    """Per run, but for the last two, which are per row."""

    element: Ints
    direction: Ints
    continues: Bools
    first_row: Ints
    last_row: Ints
    run: Ints
    sample: Ints


def spiral_shifts(
    turns: SpiralRuns, elements: Elements, contacts: Contacts, stacks: Stacks, rise: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """Per row, the (n, 3) shift that turns contours into a spiral, and the change in thickness it brings.

    A turn crosses its contour half way round. What its pitch leaves of the way to the next turn's start
    is climbed in a ramp at its end, as far as slope and thickness allow.
    """
    seam, leads_on = turns.sample[turns.first_row], np.append(turns.continues[1:], False)
    pitch = np.where(turns.continues, stacks.pitch[turns.element], 0)
    length = elements.lengths[turns.element].clip(1e-9)
    up = _way_up(elements, contacts, stacks.spirals_on).take(turns.sample, axis=0)
    spiral = np.cumsum(~turns.continues)
    eases = pitch + np.roll(pitch, -1) > 0  # between two level turns, as much as possible must stay level
    ramp_length = np.maximum(
        _RAMP_WIDTHS * settings.path_width, _RAMP_SHARE * np.bincount(spiral, length)[spiral] * eases
    )
    # A turn that holds by its side, on a fill or a base, must not leave it for longer than a bead carries itself.
    furthest = np.where(turns.continues, ON_TOP, _FIRST_TURN_ASIDE)[turns.run] * settings.path_width
    aside = (contacts.below[turns.sample] < 0) | (norms(rise[:, :2]) > furthest)
    by_its_side = np.logical_or.reduceat(aside, turns.first_row) & (elements.level[turns.element] > 0)
    ramp_length = np.minimum(np.where(by_its_side, SELF_CARRYING * settings.path_width, ramp_length), length / 2)
    gap = np.maximum.reduceat(np.maximum(up[:, 2], rise[:, 2]), turns.first_row).clip(1e-9)
    room = np.minimum(stacks.spare_grade[turns.element] * ramp_length, settings.max_thickness - _RAMP_GAP * gap)
    ramp = np.minimum(1 - (pitch + np.roll(pitch, -1)) / 2, room / gap).clip(0) * leads_on

    closes = np.zeros(len(rise), bool)
    closes[turns.last_row] = turns.sample[turns.last_row] == seam
    shift, relief, left, thicker = np.zeros_like(rise), np.zeros((len(rise), 2)), *np.zeros((2, len(rise)))
    along, in_spiral = elements.along, np.flatnonzero((turns.continues | leads_on)[turns.run])

    def fill_in(first: int) -> None:
        rows = in_spiral[first : first + CHUNK_POINTS]
        run, from_below, onward = turns.run[rows], rise.take(rows, axis=0), up.take(rows, axis=0)
        done = (along[turns.sample[rows]] - along[seam[run]]) * turns.direction[run] % length[run]
        done = np.where(closes[rows], length[run], done)
        phase, to_go = done / length[run] - 0.5, length[run] - done
        own, lower = (pitch[at] * phase + ramp[at] * (1 - to_go / ramp_length[at]).clip(0) for at in (run, run - 1))
        rising = (own > 0)[:, None]
        towards, away = np.where(rising, onward, from_below), np.where(rising, from_below, onward)
        shift[rows] = moved = towards * own[:, None]
        # Sideways a turn follows the wall's lean, but not a relief that changes with each layer: that would fade it.
        relief[rows] = moved[:, :2] * (_unsteadiness(towards, away) * (turns.continues & leads_on)[run])[:, None]
        left[rows], thicker[rows] = to_go, moved[:, 2] - from_below[:, 2] * lower * turns.continues[run]

    in_threads(fill_in, range(0, len(in_spiral), CHUNK_POINTS))
    if relief.any():
        mismatch = (relief[turns.last_row] - np.roll(relief[turns.first_row], -1, axis=0)) * leads_on[:, None]
        bend = np.minimum(_SEAM_WIDTHS * settings.path_width, length / 4)[turns.run]
        near = np.flatnonzero(left < bend)
        relief[near] -= mismatch[turns.run[near]] * (1 - left[near] / bend[near])[:, None]
        shift[:, :2] -= relief
    return shift, thicker


def _unsteadiness(one: Floats, other: Floats) -> Floats:
    """(n,) 0 where the `other` step between layers goes at least half as far the same way as `one`, up to 1."""
    same_way, size = one[:, 0] * other[:, 0] + one[:, 1] * other[:, 1], one[:, 0] ** 2 + one[:, 1] ** 2
    return np.where(size > 1e-10, (1 - 2 * same_way / size.clip(1e-10)).clip(0, 1), 0)


def _way_up(elements: Elements, contacts: Contacts, spirals_on: Bools) -> Floats:
    """(n, 3) from each sample to the next turn of its spiral. A sample that nothing lies on takes a neighbour's."""
    owner = elements.owner
    upper = np.flatnonzero(spirals_on[owner])
    above = np.full(len(owner), -1)
    above[contacts.below[upper]] = upper
    index = np.arange(len(owner))
    before = np.maximum.accumulate(np.where(above >= 0, index, 0))
    after = np.minimum.accumulate(np.where(above >= 0, index, index[-1])[::-1])[::-1]
    nearest = np.where((owner[before] == owner) & (above[before] >= 0), before, after)
    return contacts.rise.take(np.where(owner[nearest] == owner, above[nearest], index), axis=0)
