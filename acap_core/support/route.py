"""What the planned beads add to the verdict on the surface: which spots they print, carry, or leave on air."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.boxes import in_boxes, pass_near
from ..geometry.polylines import subdivide
from ..geometry.trees import POINTS_PER_QUERY, quick_tree
from ..plan.contact import AIR, LANDING, SELF_CARRYING, rests_on, touching
from ..plan.moves import Kind, Moves
from ..runtime.threads import cores
from ..settings import Settings
from .analysis import Overhangs
from .spots import Spots
from .tolerances import BONDED, SOFT_FOOT

_FEW_WALLS = 500  # moves
_NEIGHBOURS = 12  # points round a bead's underside; enough to see past its own layer
_SHORTEST = 1e-9  # mm of a move


@dataclass(frozen=True, eq=False)
class BeadPoints:
    """Positions of the tip along all printing moves, both ends of each among them."""

    points: Floats  # (n, 3) mm, half a path width apart at most
    row: Ints  # (n,) the move that each lies on, ascending
    of_model: Bools  # (n,) not a skirt, a brim or a strand

    @classmethod
    def of(cls, moves: Moves, settings: Settings, around: Floats | None = None, depth: float = np.inf) -> "BeadPoints":
        """Those of a table: all, or at least those near the (m, 3) points `around`, give or take `depth` mm in Z."""
        rows = np.flatnonzero(moves.printing)
        if around is not None:
            reach = 3 * settings.path_width + settings.max_thickness
            rows = pass_near(moves.points, rows, around, reach, depth + reach, depth + reach)
        ends = moves.points[np.column_stack([rows - 1, rows]).ravel()]
        points, starts = subdivide(ends, 2 * np.arange(len(rows) + 1), settings.path_width / 2)
        row = np.repeat(rows, np.diff(starts))
        return cls(points, row, ~np.isin(moves.kind, [Kind.SKIRT, Kind.BRIM, Kind.STRAND])[row])

    def nearest(self, points: Floats, reach: float) -> Ints:
        """(m,) the row of the model's bead that is nearest to each point, or -1 if none is within `reach` mm."""
        heights, z = np.sort(points[:, 2]), self.points[:, 2]
        near = self.of_model & (np.searchsorted(heights, z - reach) < np.searchsorted(heights, z + reach))
        found = quick_tree(self.points[near], few_queries=True).query(points, distance_upper_bound=reach)[1]
        return np.append(self.row[near], -1)[found]

    @cached_property
    def material(self) -> Floats:
        """(m, 3) the points that are part of the model."""
        return self.points[self.of_model]


@dataclass(frozen=True, eq=False)
class Airborne:
    """Points on beads that are laid on air, and are no short bridge."""

    points: Floats  # (n, 3) mm
    span: Floats  # (n,) mm of the stretch over air; inf if a path starts with it
    area: Floats  # (n,) mm2 of bead that each stands for


def printed_spots(spots: Spots, beads: BeadPoints, settings: Settings) -> Spots:
    """The spots less those that get no bead, such as a lid that is left open."""
    kept = spots.held.copy()
    if not kept.all():
        kept[~spots.held] = beads.nearest(spots.points[~spots.held], settings.path_width + settings.max_thickness) >= 0
    if kept.all():
        return spots
    # Of a lid that is left open, only a ring next to the rim has beads nearby. It is no ledge.
    gone = cKDTree(spots.points[~kept]).query(spots.points, distance_upper_bound=2 * settings.path_width)[0]
    kept &= spots.held | np.isinf(gone)
    return replace(
        spots, points=spots.points[kept], area=spots.area[kept], held=spots.held[kept], away=spots.away[kept]
    )


def carried_spots(overhangs: Overhangs, moves: Moves, beads: BeadPoints, settings: Settings) -> Bools:
    """(n,) the weak spots where every bead lies on top of an earlier one: on a base, or as layers follow the lean.

    A bead that lies only beside another is on air, however many beads further in are sound.
    """
    carried, asked = np.zeros_like(overhangs.weak), np.flatnonzero(overhangs.weak & ~overhangs.mid_air)
    if not settings.follow_lean:
        base = beads.points[moves.kind[beads.row] == Kind.BASE]
        asked = asked[overhangs.spots.points[asked, 2] <= base[:, 2].max(initial=-np.inf) + settings.layer_height]
        if len(asked):
            asked = asked[quick_tree(base).query(overhangs.spots.points[asked])[0] <= 2 * touching(settings)]
    if len(asked):
        points, reach = overhangs.spots.points[asked], settings.path_width + settings.max_thickness
        near = beads.of_model & (moves.kind[beads.row] != Kind.LINK)
        near[near] = in_boxes(beads.points[near], points - reach, points + reach)
        near[near] = np.isfinite(quick_tree(points).query(beads.points[near], distance_upper_bound=reach)[0])
        loose = beads.points[near][~_on_top(np.flatnonzero(near), moves, beads, settings)]
        carried[asked] = np.isinf(quick_tree(loose).query(points, distance_upper_bound=reach)[0])
    return carried


def _on_top(chosen: Ints, moves: Moves, beads: BeadPoints, settings: Settings) -> Bools:
    """Which of the chosen points of the beads lie on the bed or on top of an earlier bead, and not just beside it."""
    # Z is stretched, so that the layer beneath is nearer than the bead's own.
    stretch = [1, 1, settings.path_width / settings.layer_height / 2]
    undersides = (beads.points[chosen] - np.outer(moves.thickness[beads.row[chosen]], [0, 0, 1])) * stretch
    tree = quick_tree(beads.points * stretch, few_queries=len(beads.points) > POINTS_PER_QUERY * len(chosen))
    loose = np.ones(len(chosen), bool)
    for count in (1, min(_NEIGHBOURS, len(beads.row))):  # most lie on the nearest
        near = tree.query(undersides[loose], k=range(1, count + 1), workers=cores())[1]
        loose[loose] = ~_lie_on(chosen[loose], near, moves, beads, settings)
    return ~loose


def _lie_on(chosen: Ints, near: Ints, moves: Moves, beads: BeadPoints, settings: Settings) -> Bools:
    """`_on_top`, given (n, k) points of the beads that each may lie on."""
    tips, rows, landing = beads.points[chosen], beads.row[chosen], LANDING * settings.max_thickness
    move, rise = beads.row[near], tips[:, 2:] - beads.points[near, 2]
    start = moves.points[move - 1, :2]
    step, offset = moves.points[move, :2] - start, tips[:, None, :2] - start
    share = ((offset * step).sum(axis=2) / (step * step).sum(axis=2).clip(_SHORTEST**2)).clip(0, 1)
    away = np.linalg.norm(offset - share[..., None] * step, axis=2)
    # Whoever lowers the lean limit for a soft clay wants less overhang from bead to bead as well.
    soft = min(np.tan(np.radians(settings.max_lean)) / np.tan(np.radians(Settings.max_lean)), 1.0)
    width = np.maximum((moves.width[rows, None] + moves.width[move]) / 2, settings.path_width)
    under = (move < rows[:, None]) & (rise > settings.min_thickness / 4) & (rise <= landing)
    sags_to_bed = tips[:, 2] <= landing + SOFT_FOOT * settings.layer_height
    return np.asarray(sags_to_bed | (under & (away <= soft * BONDED * width)).any(axis=1))


def airborne_beads(moves: Moves, surface: Overhangs, settings: Settings) -> Airborne | None:
    """The beads on air, which the route can make even where the surface holds itself. None if there are none."""
    printing, width = moves.printing, settings.path_width
    longest = max(settings.max_bridge, SELF_CARRYING * width)
    aloft = (moves.beneath < 0) & (moves.points[:, 2] > LANDING * settings.max_thickness)
    starts = np.append(printing[1:] & ~printing[:-1], False)
    if not (surface.spots.has_pit or surface.largest_bridge > longest * width / 2):
        # No fill can span much air then. A few walls and the starts of the paths show whether to look closer.
        walls = np.flatnonzero(aloft & (moves.kind == Kind.WALL))
        walls = (
            walls[:: 1 + len(walls) // _FEW_WALLS] if len(walls) and moves.lengths[walls].sum() > longest else walls[:0]
        )
        rows = np.append(np.flatnonzero(starts & aloft), walls)
        if not len(rows) or (rests_on(moves, rows, settings) != AIR).all():
            return None

    doubtful = aloft & printing & ~np.isin(moves.kind, [Kind.BASE, Kind.STRAND, Kind.HANGING])
    counts = np.where(doubtful, np.ceil(moves.lengths / width), 1).astype(np.int64).clip(1)
    fine, starts = moves.split(counts), np.repeat(starts, counts)
    rows = np.flatnonzero(np.repeat(doubtful, counts) | (starts & np.repeat(aloft, counts)))
    rows = rows[rests_on(fine, rows, settings) == AIR]
    lengths = np.where(starts[rows], width, fine.lengths[rows])
    stretch = np.cumsum(np.diff(rows, prepend=-2) > 1) - 1
    span = np.bincount(stretch, np.where(starts[rows], np.inf, lengths))[stretch]
    falls = span > longest
    return Airborne(fine.points[rows[falls]], span[falls], width * lengths[falls]) if falls.any() else None


def with_airborne(surface: Overhangs, airborne: Airborne | None, settings: Settings) -> Overhangs:
    """The verdict with the beads on air as further spots, after those of the surface.

    Where the surface falls anyway, it speaks for its beads, and they only show a support where to reach.
    """
    if airborne is None:
        return surface
    spots, count = surface.spots, len(airborne.points)
    reach = 2 * settings.path_width + spots.spacing
    falls = np.isinf(cKDTree(spots.points[surface.falls]).query(airborne.points, distance_upper_bound=reach)[0])
    spots = replace(
        spots,
        points=np.concatenate([spots.points, airborne.points]),
        area=np.append(spots.area, airborne.area),
        held=np.append(spots.held, ~falls),
        away=np.append(spots.away, np.zeros(count)),
    )
    return Overhangs(
        spots,
        np.append(surface.span, airborne.span / 2),
        np.append(surface.falls, falls),
        np.append(surface.weak, falls),
        np.append(surface.region, np.full(count, -1)),
    )
