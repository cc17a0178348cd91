"""The nozzle's way over one region, and how much it lays down."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, norms
from ..nozzle import path_slope_limit
from ..plan.model import Kind
from ..polylines import limit_grade
from ..settings import Settings
from .regions import Region
from .rings import STEP
from .spirals import Curve, join_rings

WIDTHS = (0.15, 1.3)  # the narrowest and the widest bead, in path widths

_GOLDEN = (5**0.5 - 1) / 2
_EVEN_OVER = 1.0  # path widths; the spread of the window in which a bead's width is averaged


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
        curve = join_rings(region.rings, region.gaps, start, end, onward, width)
    else:
        outside = complex(*region.rings[0][0]) if end is None else end
        curve = join_rings(region.rings, region.gaps, outside, None, -onward, width)[::-1]
    xy = _rounded(
        np.concatenate([[start] if start is not None else [], curve, [end] if end is not None else []]), width
    )

    points = region.area.lifted(xy, settings)
    along = np.concatenate([[0], np.cumsum(norms(np.diff(xy, axis=0)))])
    points[:, 2] = -limit_grade(-points[:, 2], along, path_slope_limit(settings))
    widths = _widths(xy, along, region, width) * (settings.base_flow if region.kind == Kind.BASE else 1)
    inner = slice(start is not None, len(xy) - (end is not None))
    return Route(points[inner], _thickness(points[inner, 2], region, settings), widths[inner])


def _rounded(curve: Curve, width: float) -> Floats:
    """(k, 2) evenly spaced points on the curve, with its sharpest turns rounded off."""
    along = np.concatenate([[0], np.cumsum(abs(np.diff(curve)))])
    even = np.interp(np.linspace(0, along[-1], max(int(along[-1] / (STEP * width)), 4) + 1), along, curve)
    # The second, negative pass gives back what the first takes off the radius of a tight ring.
    for pull in (0.25, 0.25, -0.3):
        even[1:-1] += pull * (even[:-2] + even[2:] - 2 * even[1:-1])
    return np.column_stack([even.real, even.imag])


def _widths(xy: Floats, along: Floats, region: Region, width: float) -> Floats:
    """(k,) the bead's width: each stretch gets the bare area that is nearer to it than to any other."""
    from scipy.ndimage import gaussian_filter1d

    size = region.area.size
    # Sheared rows and columns do not beat against a bead that runs along the grid.
    spots = region.bare + ((np.rint(region.bare[:, ::-1] / size) * _GOLDEN) % 1 - 0.5) * size
    nearest = cKDTree((xy[1:] + xy[:-1]) / 2, balanced_tree=False).query(spots)[1]
    area = gaussian_filter1d(np.bincount(nearest, minlength=len(xy) - 1) * size**2, _EVEN_OVER / STEP)
    widths = area / gaussian_filter1d(np.diff(along), _EVEN_OVER / STEP)
    return np.concatenate([widths[:1], widths]).clip(WIDTHS[0] * width, WIDTHS[1] * width)


def _thickness(heights: Floats, region: Region, settings: Settings) -> Floats:
    """A layer's height, or the whole way down where the bed is near enough to stand on."""
    if region.kind == Kind.BASE:
        return np.full(len(heights), settings.layer_height)
    grounded = heights < min(settings.max_thickness, 2 * settings.layer_height)
    return np.where(grounded, heights, settings.layer_height)
