"""The nozzle's way over one region, and how much it lays down."""

from dataclasses import dataclass, field

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.polylines import run_lengths
from ..plan.moves import Kind
from ..runtime.progress import Tick
from ..settings import Settings
from .clearing import cleared
from .hosts import Filling
from .spacing import bead_widths, drawn_into_holes, rounded
from .spirals import join_rings

_RAMP = 2.0  # path widths over which a route goes from a wall's height to its own
_THINNEST = 0.25  # of a layer, on that ramp


@dataclass(frozen=True, eq=False)
class Junction:
    """How a route meets the walls beside its region. Points are in mm."""

    entry: Floats | None  # (3,); None: the path starts here, in the middle
    exit: Floats | None  # (3,); None: the path ends here, in the middle
    heading: complex = 0  # of the wall in XY, at the entry or else at the exit; the spiral winds the same way
    laid: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # the host's points that are printed by then
    pending: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # and those that are not


@dataclass(frozen=True, eq=False)
class Route:
    """One continuous polyline. Row i describes the move that ends at point i."""

    points: Floats  # (k, 3) nozzle tip, mm
    thickness: Floats  # (k,) mm
    width: Floats  # (k,) mm


def route(region: Filling, junction: Junction, settings: Settings, tick: Tick = lambda: None) -> Route:
    """A way over the whole region that starts on the junction's entry and ends on its exit."""
    width, cover = settings.path_width, region.cover
    xy = drawn_into_holes(rounded(_plan_view(region, junction, width), width), cover.bare, width)
    tick()
    points, along = cover.area.lifted(xy), run_lengths(xy)
    resting = points[:, 2].copy()
    ends = [(row, wall) for row, wall in ((0, junction.entry), (-1, junction.exit)) if wall is not None]
    ramp = min(_RAMP * width, along[-1] / 2)
    for row, wall in ends:
        points[:, 2] += (wall[2] - resting[row]) * (1 - abs(along - along[row]) / ramp).clip(0)
    points[:, 2] = cleared(points, along, junction.laid, junction.pending, settings)
    layer = _thickness(resting, region, settings)
    thickness = layer + points[:, 2] - resting
    for row, wall in ends:
        points[row] = wall
    return Route(
        points,
        thickness.clip(_THINNEST * layer.clip(max=settings.layer_height), settings.max_thickness),
        bead_widths(xy, cover.bare, cover.area.grid.cell, width),
    )


def _plan_view(region: Filling, junction: Junction, width: float) -> Floats:
    """(k, 2) the joined rings, with the entry and the exit."""
    rings, gaps = region.cover.rings, region.cover.gaps
    start, end = (None if point is None else complex(*point[:2]) for point in (junction.entry, junction.exit))
    over_air = region.kind == Kind.FILL and bool(region.cover.area.band.max() > 1)
    if start is not None:
        curve = join_rings(rings, gaps, start, end, junction.heading, width, not region.before, over_air)
    else:
        outside = complex(*rings[0][0]) if end is None else end
        curve = join_rings(rings, gaps, outside, None, -junction.heading, width, leaning=False, over_air=False)[::-1]
    curve = np.concatenate([[] if start is None else [start], curve, [] if end is None else [end]])
    return np.column_stack([curve.real, curve.imag])


def _thickness(heights: Floats, region: Filling, settings: Settings) -> Floats:
    """A layer's height, or the whole way down where the bed is near enough to stand on.

    Fill is never thinned with the layers: its rings hold by their sides.
    """
    area = region.cover.area
    if region.kind != Kind.FILL:
        return np.full(len(heights), area.layers.thickness(area.band[0, 0]))
    grounded = heights < min(settings.max_thickness * (1 + 1e-9), settings.first_layer + settings.layer_height)
    return np.where(grounded, heights, settings.layer_height)
