"""The nozzle's way over one region, and how much it lays down."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.polylines import run_lengths
from ..geometry.trees import quick_tree
from ..plan.moves import Kind
from ..runtime.progress import Tick
from ..settings import Settings
from .clearing import cleared
from .hosts import Region
from .rings import Hatch
from .spacing import WIDTHS, bead_widths, drawn_into_holes, rounded
from .spirals import join_rings

_RAMP = 2.0  # path widths over which a route goes from a wall's height to its own
_THINNEST = 0.25  # of a layer, on that ramp
_NARROWEST_RING = 0.65  # path widths; beside a line that grazes it, a ring must still be a bead that sticks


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


def route(region: Region, junction: Junction, settings: Settings, tick: Tick = lambda: None) -> Route:
    """A way over the whole region that starts on the junction's entry and ends on its exit."""
    way = _over_rings(region, junction, settings, tick)
    if hatch := region.cover.hatch:
        way = _with_lines(
            replace(way, width=way.width.clip(_NARROWEST_RING * settings.path_width)), region, hatch, settings, tick
        )
    return replace(way, width=way.width * settings.base_flow) if region.kind == Kind.BASE else way


def _over_rings(region: Region, junction: Junction, settings: Settings, tick: Tick) -> Route:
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


def _with_lines(way: Route, region: Region, hatch: Hatch, settings: Settings, tick: Tick) -> Route:
    """The way with a detour along each pair of lines. The first pair that reaches a hole goes round it."""
    area, waiting, reached = region.cover.area, np.ones(len(hatch.beside), bool), {0}
    height, thickness = area.layers.height(area.band[0, 0] + 1), area.layers.thickness(area.band[0, 0])

    def with_detours(rows: Floats, own: int) -> Floats:
        """The same (k, 5) rows of X, Y, Z, thickness and width, with the pairs that end beside these rings."""
        tick()
        pairs = np.flatnonzero(waiting & (hatch.beside == own).any(axis=1))
        waiting[pairs] = False
        flipped = hatch.beside[pairs, 0] != own
        corners = np.where(flipped[:, None, None, None], hatch.corners[pairs, :, ::-1], hatch.corners[pairs])
        level = np.flatnonzero(abs(rows[:, 2] - height) < 0.01 * thickness)  # off the ramps to and from a wall
        roots = level[quick_tree(rows[level, :2]).query(corners[:, :, 0].mean(axis=1))[1]]
        far = hatch.beside[pairs, 1 - flipped].tolist()
        holes = {hole: pair for pair, hole in enumerate(far) if hole not in reached}
        reached.update(holes)
        detours = []
        for pair, (root, lines) in enumerate(zip(roots, corners, strict=True)):
            detour = _out_and_back(rows[root], rows[max(root - 1, 0)], lines, hatch.spacing)
            if holes.get(far[pair]) == pair:
                turn = Junction(detour[1, :3], detour[1, :3])
                around = _over_rings(replace(region, cover=hatch.holes[far[pair] - 1]), turn, settings, tick)
                detour = np.insert(detour, 2, with_detours(_as_rows(around), far[pair])[1:], axis=0)
            detours.append(detour)
        after = np.repeat(roots + 1, [len(detour) for detour in detours])
        return np.insert(rows, after, np.concatenate(detours), axis=0) if detours else rows

    rows = with_detours(_as_rows(way), 0)
    return Route(rows[:, :3], rows[:, 3], rows[:, 4])


def _as_rows(way: Route) -> Floats:
    return np.column_stack([way.points, way.thickness, way.width])


def _out_and_back(root: Floats, before: Floats, lines: Floats, spacing: float) -> Floats:
    """Five rows from the row `root` along the (2, 2, 2) lines and back to it, first on the side it comes from."""
    if (root[:2] - before[:2]) @ (lines[1, 0] - lines[0, 0]) < 0:
        lines = lines[::-1]
    rows = np.tile(root, (5, 1))
    rows[:4, :2] = lines[0, 0], lines[0, 1], lines[1, 1], lines[1, 0]
    leave, _, turn, _, back = norms(np.diff(rows[:, :2], axis=0, prepend=root[None, :2]))
    # Each end of the pair has one square of the spacing to fill, however long its moves are.
    shares = np.array([spacing / (leave + back), 1, spacing / turn, 1, spacing / (leave + back)])
    rows[:, 4] = spacing * shares.clip(WIDTHS[0], 1)
    return rows


def _plan_view(region: Region, junction: Junction, width: float) -> Floats:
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


def _thickness(heights: Floats, region: Region, settings: Settings) -> Floats:
    """A layer's height, or the whole way down where the bed is near enough to stand on.

    Fill is never thinned with the layers: its rings hold by their sides.
    """
    area = region.cover.area
    if region.kind != Kind.FILL:
        return np.full(len(heights), area.layers.thickness(area.band[0, 0]))
    grounded = heights < min(settings.max_thickness * (1 + 1e-9), settings.first_layer + settings.layer_height)
    return np.where(grounded, heights, settings.layer_height)
