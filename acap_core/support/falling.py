"""Beads that are laid on air although the surface would hold itself: that depends on the route, not on the mesh."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.trees import quick_tree
from ..plan.moves import Kind, Moves
from ..settings import Settings
from ..verify.bedding import DOWN_REACH, longest_bridge, measure_bedding
from ..verify.trace import Trace
from .analysis import Overhangs

_SLOTS = 4096  # of a hash table; a power of two


@dataclass(frozen=True, eq=False)
class Falling:
    """Points on the beads that the check "unsupported" objects to."""

    points: Floats  # (n, 3) mm
    span: Floats  # (n,) mm of the stretch over air; inf if a path starts with it
    area: Floats  # (n,) mm2 of bead that each stands for


NONE_FALLING = Falling(np.zeros((0, 3)), np.zeros(0), np.zeros(0))


def falling_beads(moves: Moves, trace: Trace, settings: Settings) -> Falling:
    """Ask the check itself, so that the two agree."""
    bedding = measure_bedding(moves, trace, settings, ())
    laid = np.flatnonzero(trace.laid)
    probe = np.searchsorted(bedding.along, trace.along[laid], side="right") - 1
    loose = bedding.falling(settings)[probe]
    length = bedding.length[probe] / np.bincount(probe)[probe]
    return Falling(trace.points[laid[loose]], bedding.spans()[probe[loose]], settings.path_width * length[loose])


def may_fall(moves: Moves, overhangs: Overhangs, settings: Settings) -> bool:
    """A quick look that spares most prints the probing."""
    return overhangs.spots.has_pit or _may_span(moves, overhangs, settings) or not _starts_rest(moves, settings)


def _may_span(moves: Moves, overhangs: Overhangs, settings: Settings) -> bool:
    """Whether a bridge has room for too long a bead, and is long itself, or filled, or left with gaps."""
    width = settings.path_width
    if overhangs.largest_bridge <= longest_bridge(settings) * width / 2:
        return False
    return bool(
        (overhangs.weak & ~overhangs.needy).any()
        or (moves.points[moves.kind == Kind.FILL, 2] > DOWN_REACH * settings.max_thickness).any()
        or math.radians(settings.fill_angle) < math.atan2(settings.layer_height, width)
    )


def _starts_rest(moves: Moves, settings: Settings) -> bool:
    """Whether every path plainly starts on the bed or on an earlier bead."""
    printing, down = moves.printing, DOWN_REACH * settings.max_thickness
    starts = np.flatnonzero(printing[1:] & ~printing[:-1])
    starts = starts[moves.points[starts, 2] > down]
    if not len(starts):
        return True
    half_box = np.array([settings.path_width, settings.path_width, down]) / 2
    middles = moves.points[starts] / half_box - [0, 0, 1]
    rows = np.flatnonzero(printing[: starts[-1]])
    for axis in (2, 0, 1):  # only beads near a start go into the tree
        near = np.zeros(_SLOTS, bool)
        near[(middles[:, axis, None].astype(np.int64) + np.arange(-1, 2)) & (_SLOTS - 1)] = True
        rows = rows[near[(moves.points[:, axis][rows] / half_box[axis]).astype(np.int64) & (_SLOTS - 1)]]
    tree = quick_tree(moves.points[rows] / half_box)
    beneath = tree.query_ball_point(middles, 1.0, p=np.inf)
    return all((rows[found] < start).any() for start, found in zip(starts, beneath, strict=True))
