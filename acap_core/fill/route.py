"""The nozzle's way over one region, and how much it lays down."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..nozzle import Nozzle, path_slope_limit
from ..plan.model import Kind
from ..polylines import limit_grade
from ..settings import Settings
from .hosts import Region
from .spacing import bead_widths, drawn_into_holes, rounded, run_lengths
from .spirals import join_rings

_RAMP = 2.0  # path widths over which a route goes from a wall's height to its own
_OBSTACLES = 12  # nearest standing points that a position is compared with
_THINNEST = 0.25  # of a layer, on that ramp


@dataclass(frozen=True, eq=False)
class Route:
    """One continuous polyline. Row i describes the move that ends at point i."""

    points: Floats  # (k, 3) nozzle tip, mm
    thickness: Floats  # (k,) mm
    width: Floats  # (k,) mm


def route(
    region: Region,
    entry: Floats | None,
    exit: Floats | None,
    settings: Settings,
    heading: Floats | None = None,
    laid: Floats | None = None,
) -> Route:
    """A way over the whole region from `entry` to `exit`, both (3,) in mm and beside the region.

    Without an entry it starts in the middle, and without an exit it ends there. `heading` is the direction in XY
    of the wall at the entry, or at the exit if there is no entry; the spiral winds the same way. `laid` holds
    (n, 3) points of the wall that are printed by then, for the nozzle to keep clear of.
    """
    width = settings.path_width
    xy = drawn_into_holes(rounded(_plan_view(region, entry, exit, heading, width), width), region.cover.bare, width)
    points, along = region.cover.area.lifted(xy, settings), run_lengths(xy)
    resting, thickness = points[:, 2].copy(), _thickness(points[:, 2], region, settings)
    ends = [(row, wall) for row, wall in ((0, entry), (-1, exit)) if wall is not None]
    ramp = min(_RAMP * width, along[-1] / 2)
    for row, wall in ends:
        points[:, 2] += (wall[2] - resting[row]) * (1 - abs(along - along[row]) / ramp).clip(0)
    if entry is not None:
        standing = np.vstack([entry, points[along < ramp], *([] if laid is None else [laid])])
        points[:, 2] = _cleared(points, standing, settings)
    points[:, 2] = -limit_grade(-points[:, 2], along, path_slope_limit(settings))
    thickness = (thickness + points[:, 2] - resting).clip(_THINNEST * settings.layer_height, settings.max_thickness)
    for row, wall in ends:
        points[row] = wall
    flow = settings.base_flow if region.kind == Kind.BASE else 1.0
    return Route(points, thickness, flow * bead_widths(xy, region.cover.bare, region.cover.area.size, width))


def _plan_view(
    region: Region, entry: Floats | None, exit: Floats | None, heading: Floats | None, width: float
) -> Floats:
    """(k, 2) the joined rings, with the entry and the exit."""
    rings, gaps = region.cover.rings, region.cover.gaps
    start, end, onward = (None if xy is None else complex(xy[0], xy[1]) for xy in (entry, exit, heading))
    if start is not None:
        curve = join_rings(rings, gaps, start, end, onward or 0, width, leaning=not region.before)
    else:
        outside = complex(*rings[0][0]) if end is None else end
        curve = join_rings(rings, gaps, outside, None, -(onward or 0), width, leaning=False)[::-1]
    curve = np.concatenate([[] if start is None else [start], curve, [] if end is None else [end]])
    return np.column_stack([curve.real, curve.imag])


def _cleared(points: Floats, standing: Floats, settings: Settings) -> Floats:
    """The heights of (k, 3) nozzle positions, raised where the `standing` beads would reach into the nozzle."""
    nozzle = Nozzle.of(settings)
    standing = standing[standing[:, 2] > points[:, 2].min() + nozzle.graze]
    if not len(standing):
        return points[:, 2]
    away, nearest = cKDTree(standing[:, :2]).query(points[:, :2], k=range(1, min(len(standing), _OBSTACLES) + 1))
    lowest = standing[nearest, 2] - np.maximum(nozzle.graze, nozzle.slope_limit() * away)
    return np.maximum(points[:, 2], lowest.max(axis=1))


def _thickness(heights: Floats, region: Region, settings: Settings) -> Floats:
    """A layer's height, or the whole way down where the bed is near enough to stand on."""
    if region.kind == Kind.BASE:
        return np.full(len(heights), settings.layer_height)
    grounded = heights < min(settings.max_thickness, 2 * settings.layer_height)
    return np.where(grounded, heights, settings.layer_height)
