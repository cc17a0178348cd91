"""The nozzle's way over one region, and how much it lays down."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..nozzle import path_slope_limit
from ..plan.model import Kind
from ..polylines import limit_grade
from ..settings import Settings
from .regions import Region
from .spacing import bead_widths, drawn_into_holes, rounded, run_lengths, scattered
from .spirals import join_rings


@dataclass(frozen=True, eq=False)
class Route:
    """One continuous polyline. Row i describes the move that ends at point i."""

    points: Floats  # (k, 3) nozzle tip, mm
    thickness: Floats  # (k,) mm
    width: Floats  # (k,) mm


def route(
    region: Region, entry: Floats | None, exit: Floats | None, settings: Settings, heading: Floats | None = None
) -> Route:
    """A way over the whole region from beside `entry` to beside `exit`, both (3,) in mm.

    Without an entry it starts in the middle, and without an exit it ends there. `heading` is the direction in XY
    of the wall at the entry, or at the exit if there is no entry; the spiral winds the same way.
    """
    width = settings.path_width
    start, end = (None if point is None else complex(point[0], point[1]) for point in (entry, exit))
    onward = 0j if heading is None else complex(heading[0], heading[1])
    if start is not None:
        curve = join_rings(region.rings, region.gaps, start, end, onward, width, leaning=not region.before)
    else:
        outside = complex(*region.rings[0][0]) if end is None else end
        curve = join_rings(region.rings, region.gaps, outside, None, -onward, width, leaning=False)[::-1]
    curve = np.concatenate([[] if start is None else [start], curve, [] if end is None else [end]])
    xy = rounded(np.column_stack([curve.real, curve.imag]), width)
    xy = rounded(drawn_into_holes(xy, region.bare, width), width)

    points, size = region.area.lifted(xy, settings), region.area.size
    points[:, 2] = -limit_grade(-points[:, 2], run_lengths(xy), path_slope_limit(settings))
    widths = bead_widths(xy, scattered(region.bare, size), size**2, width)
    widths *= settings.base_flow if region.kind == Kind.BASE else 1
    inner = slice(start is not None, len(xy) - (end is not None))
    return Route(points[inner], _thickness(points[inner, 2], region, settings), widths[inner])


def _thickness(heights: Floats, region: Region, settings: Settings) -> Floats:
    """A layer's height, or the whole way down where the bed is near enough to stand on."""
    if region.kind == Kind.BASE:
        return np.full(len(heights), settings.layer_height)
    grounded = heights < min(settings.max_thickness, 2 * settings.layer_height)
    return np.where(grounded, heights, settings.layer_height)
