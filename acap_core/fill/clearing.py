"""Keeping a route out of the nozzle's way where the ground steps, or the nozzle may graze less than a layer."""

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats, norms
from ..geometry.polylines import limit_grade
from ..printer.nozzle import Nozzle, path_slope_limit
from ..settings import Settings

_OBSTACLES = 12  # nearest points of the wall that a position is compared with
_REACH = 4.0  # path widths within which a route is compared with itself; further off, its slope keeps it clear
_ROUNDS = 8


def cleared(points: Floats, along: Floats, laid: Floats, pending: Floats, settings: Settings) -> Floats:
    """Heights within the slope limit for a route's (k, 3) points, which lie `along` mm from its start.

    The nozzle clears the route itself and the (n, 3) points `laid` before it, and can still reach those `pending`.
    """
    nozzle, grade, xy = Nozzle.of(settings), path_slope_limit(settings), points[:, :2]
    heights = -_raised(xy, -points[:, 2], pending * (1, 1, -1), nozzle)
    heights = -limit_grade(-_raised(xy, heights, laid, nozzle), along, grade)
    excess = np.ptp(heights) - nozzle.graze
    if excess <= 0:
        return heights
    flat_tip = nozzle.tip_radius + nozzle.clearance
    reach = min(nozzle.reach, flat_tip + excess / max(nozzle.flare, 1e-9), _REACH * settings.path_width)
    slack = along[-1] / len(along) / 2  # the bead between two points may be this much nearer
    earlier, later = cKDTree(xy, balanced_tree=False).query_pairs(reach + slack, output_type="ndarray").T
    room = nozzle.headroom(norms(xy[earlier] - xy[later]) - slack)
    for _ in range(_ROUNDS):
        hit = np.flatnonzero(heights[earlier] - room > heights[later] + 1e-6)
        if not len(hit):
            break
        np.maximum.at(heights, later[hit], heights[earlier[hit]] - room[hit])
        heights = -limit_grade(-heights, along, grade)
    return heights


def _raised(xy: Floats, heights: Floats, standing: Floats, nozzle: Nozzle) -> Floats:
    """The heights, raised where the (n, 3) `standing` points would reach into the nozzle."""
    standing = standing[standing[:, 2] > heights.min() + nozzle.graze]
    if not len(standing):
        return heights
    away, nearest = cKDTree(standing[:, :2]).query(xy, k=range(1, min(len(standing), _OBSTACLES) + 1))
    lowest = standing[nearest, 2] - np.maximum(nozzle.graze, nozzle.slope_limit() * away)
    return np.maximum(heights, lowest.max(axis=1))
