"""Which texture each part of the wall gets, and where it has to die away."""

from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.trees import quick_tree
from ...plan.moves import Moves
from ...settings import Settings
from ...settings.texture import TEXTURES, texture_list
from .tolerances import MOST_LEAN, MOST_STEP, SAME_POINT
from .wall import Wall

_SHARP_BEND = 2.0  # length along a curve over the distance straight across; more is a corner under 60 degrees
_RIM_REACH = 1.5  # path widths along which nothing lies on a rim
_NOTHING = 0.01  # share of those points


class Fading(NamedTuple):
    """(n,) for the wall's points."""

    texture: Ints  # index into TEXTURES
    strength: Floats  # 0 to 1
    lean: Floats  # path widths to the side of the bead beneath, in a layer of the usual height
    crowded: Bools  # too near another wall, or the head, to swing


def fade(wall: Wall, moves: Moves, tight: Floats, settings: Settings) -> Fading:
    """The wall stays plain at its edges, at floors, between two textures, and where it leans far or is crowded.

    `tight` are (k, 3) places at which the head has no room for a swing.
    """
    width, depth = settings.path_width, settings.texture_depth
    texture = _chosen(wall, moves, settings)
    resting = wall.beneath >= 0
    aside = ((wall.flat - wall.flat[wall.beneath]) * wall.outward.conj()).real * resting
    # Thinner layers keep a flat wall's beads on each other, but a swing would still carry them off it.
    rise = wall.averaged((wall.points[:, 2] - wall.points[wall.beneath, 2]) * resting, 2 * width)
    lean = np.abs(wall.averaged(aside, 2 * width)) / width * (settings.layer_height / rise.clip(SAME_POINT)).clip(1)
    crowded = _crowded(wall, moves.layer[wall.row], width + 2 * depth)
    if len(tight):
        crowded |= np.isfinite(quick_tree(tight).query(wall.points, distance_upper_bound=width / 2)[0])
    plain = ~resting | _uncovered(wall, width) | (texture != texture[wall.beneath]) | (lean > MOST_LEAN) | crowded
    plain[1:] |= (texture[1:] != texture[:-1]) & (wall.along[1:] > 0)
    plain[wall.starts[:-1][~wall.closed]] = plain[wall.starts[1:][~wall.closed] - 1] = True

    # The middle of the ease is one and a half times as steep as its mean.
    distance = max(settings.texture_fade, 1.5 * depth * settings.layer_height / (MOST_STEP * width), depth)
    edges = quick_tree(np.concatenate([wall.points[plain], moves.points[moves.element < 0], tight]))
    strength = ease(edges.query(wall.points, distance_upper_bound=distance)[0] / distance)
    # A small ring must not swing through its own middle.
    room = np.where(wall.closed, (wall.lengths / (2 * np.pi) - width / 2) / depth, 1).clip(0, 1)
    return Fading(texture, strength * room[wall.owner] * (texture > 0), lean, crowded)


def ease(share: Floats) -> Floats:
    """From 0 to 1 with no kink at either end."""
    share = share.clip(0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def _chosen(wall: Wall, moves: Moves, settings: Settings) -> Ints:
    texture = np.full(len(wall.points), TEXTURES.index(settings.texture), np.int64)
    for height, name in texture_list(settings.texture_by_height):
        texture[wall.points[:, 2] >= height] = TEXTURES.index(name)
    for path, name in texture_list(settings.texture_by_path):
        texture[moves.patch[wall.row] == path - 1] = TEXTURES.index(name)
    return texture


def _uncovered(wall: Wall, width: float) -> Bools:
    """(n,) the rims. Where a pot narrows, single points carry nothing, so their neighbours count too."""
    covered = np.zeros(len(wall.points))
    covered[wall.beneath[wall.beneath >= 0]] = 1
    return np.asarray(wall.averaged(covered, _RIM_REACH * width) < _NOTHING)


def _crowded(wall: Wall, layer: Ints, reach: float) -> Bools:
    """(n,) points that have another part of their layer within `reach` mm."""
    opens = (wall.along == 0) | (np.diff(np.floor(2 * wall.along / reach), prepend=0) != 0)
    probes = np.flatnonzero(opens)
    space = np.column_stack([wall.points[probes, :2], 2 * reach * layer[probes]])
    pairs = quick_tree(space).query_pairs(reach, output_type="ndarray")
    one, other = probes[pairs.T]
    curve, apart = wall.owner[one], np.abs(wall.along[one] - wall.along[other])
    apart = np.where(wall.closed[curve], np.minimum(apart, wall.lengths[curve] - apart), apart)
    across = np.maximum(np.abs(wall.flat[one] - wall.flat[other]), reach / 2)
    crowded = np.zeros(len(probes), bool)
    crowded[pairs[(curve != wall.owner[other]) | (apart > _SHARP_BEND * across)]] = True
    return np.asarray(crowded[np.cumsum(opens) - 1])
