"""Slits between a floor and its wall. Both lie on the bed, so no bead is loose, and yet the pot would leak."""

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.topology import connected_labels
from ..geometry.trees import quick_tree
from ..plan.moves import Kind
from ..settings import Settings
from .beads import BeadLine
from .crossings import PLANE_SPACING, Crossings, cross_planes
from .tolerances import ROUNDING

_LOW_LAYERS = 5  # a slit must be open through all of these, and a wall rises through most of them
_SLIT = (0.3, 4.0)  # path widths; a narrower one closes as its beads spread, and a wider opening is the designer's
_FLOOR_BEADS = 4  # side by side on the bed
_SHORTEST = 10.0  # path widths that a slit runs on for; a drain hole beside the wall is shorter
_SQUARE = 0.65  # cosine; a plane that cuts a bead at a flatter angle says little of its width
_GRAZING = 0.3  # cosine; a bead that runs nearly along the plane would seem endlessly wide


def floor_slits(beads: BeadLine, settings: Settings) -> Floats:
    """(k, 3) places in the slits."""
    low = beads.between(-np.inf, beads.start[2].min() + _LOW_LAYERS * settings.layer_height)
    found = np.concatenate([_gaps(low, cross_planes(low, axis, settings), axis, settings) for axis in (0, 1)])
    if len(found) < 2:
        return found[:0]
    spacing = PLANE_SPACING * settings.path_width
    slit = connected_labels(len(found), *quick_tree(found).query_pairs(2 * spacing, output_type="ndarray").T)
    return np.asarray(found[np.bincount(slit)[slit] * spacing >= _SHORTEST * settings.path_width])


def _gaps(beads: BeadLine, crossings: Crossings, axis: int, settings: Settings) -> Floats:
    """(k, 3) middles of the openings, along each plane, that have a floor on one side and a wall on the other."""
    width, layer, bottom = settings.path_width, settings.layer_height, float(beads.start[2].min())
    low = np.flatnonzero(crossings.z < bottom + (_LOW_LAYERS - 0.5) * layer)
    low = low[beads.kind[crossings.bead[low]] <= Kind.BASE]
    if len(low) < 2:
        return np.zeros((0, 3))
    z, cosine, section = crossings.z[low], crossings.cosine[low], beads.section[crossings.bead[low]]
    on_bed = z < bottom + layer / 2
    half = (
        np.maximum(section / np.where(on_bed, z.clip(ROUNDING / 2), layer), width).clip(None, 2 * width)
        / 2
        / cosine.clip(_GRAZING)
    )
    # The planes are laid end to end, so that one sort serves them all.
    stride = np.ptp(crossings.across[low]) + 100 * width
    middle = crossings.plane[low] * stride + crossings.across[low]
    order = np.argsort(middle - half, kind="stable")
    begin, end = (middle - half)[order], np.maximum.accumulate((middle + half)[order])
    opens = np.flatnonzero(begin[1:] - end[:-1] > _SLIT[0] * width) + 1
    firsts = np.append(0, opens)
    rises = z > bottom + (_LOW_LAYERS - 2.5) * layer
    floor_beads, wall_beads = (np.add.reduceat(flag[order].astype(np.int64), firsts) for flag in (on_bed, rises))
    floor = floor_beads >= _FLOOR_BEADS
    # A wall has air beyond it. A few beads between two pinholes at the corners of a floor's rings have none.
    air = np.concatenate([[True], begin[opens] - end[opens - 1] > _SLIT[1] * width, [True]])
    wall = ~floor & (wall_beads > 0) & (floor_beads > 0) & (air[:-1] | air[1:])
    square = np.minimum(cosine[order[opens]], cosine[order[opens - 1]])
    size = (begin[opens] - end[opens - 1]) * square
    slit = (floor[1:] & wall[:-1] | wall[1:] & floor[:-1]) & (square >= _SQUARE)
    slit &= (size > _SLIT[0] * width) & (size < _SLIT[1] * width)
    plane = crossings.plane[low[order[opens[slit]]]]
    places = np.full((len(plane), 3), bottom)
    places[:, axis] = plane * PLANE_SPACING * width
    places[:, 1 - axis] = (begin[opens] + end[opens - 1])[slit] / 2 - plane * stride
    return places
