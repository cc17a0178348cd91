"""The checks that every print must pass, made from its moves alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.model import Check, SupportPiece
from ..plan.moves import Kind, Moves
from ..plan.places import describe, spread_places
from ..printer.bed import bed_size, inside_volume
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from .bedding import Bedding, measure_bedding
from .collisions import check_collisions
from .trace import trace_moves

SLOPE_SLACK = math.radians(1)
ROUNDING = 2e-3  # mm
THICKNESS_SLACK = 0.1  # share of a limit by which a measured gap may miss it
ODD_THICKNESS_SHARE = 0.07  # of the length: saddles and layer changes have no even gap


def verify_moves(
    moves: Moves, settings: Settings, supports: Sequence[SupportPiece] = (), parking: Bools | None = None
) -> tuple[Check, ...]:
    """Replay a print: "collision", "build_volume", "slope", "thickness" and "unsupported". The first two block.

    Heights are measured from the surface that is printed on.
    """
    if not np.isfinite(moves.points).all():
        moves = replace(moves, points=np.nan_to_num(moves.points, nan=-1e6, posinf=1e6, neginf=-1e6))
    # G-code gives only a bead's section, so a plan is judged by that too, and its file gets the same verdict.
    nominal = np.full(len(moves.width), settings.path_width)
    moves = replace(moves, thickness=moves.thickness * moves.width / nominal, width=nominal)
    trace = trace_moves(moves, settings)
    bedding = measure_bedding(moves, trace, settings, supports)
    return (
        check_collisions(trace, settings, supports),
        _check_volume(moves, parking, settings),
        _check_slope(moves, settings),
        _check_thickness(moves, bedding, settings),
        _check_unsupported(bedding, settings),
    )


def _check_volume(moves: Moves, parking: Bools | None, settings: Settings) -> Check:
    """The volume is convex, so a straight move is inside if its ends are. End code may park beside the bed."""
    z = moves.points[:, 2]
    inside = inside_volume(moves.points + [0, 0, max(settings.z_offset, 0)], settings)
    outside = moves.points[~(inside if parking is None else inside | parking) | (z < -ROUNDING)]
    if not len(outside):
        return Check("build_volume", True, True, "Every move stays inside the build volume.")
    places = spread_places(outside, np.zeros(len(outside)), 4 * settings.path_width)
    x, y, z = bed_size(settings)
    volume = f"{x:g} mm across, {z:g} mm high" if settings.bed_shape == "round" else f"{x:g} x {y:g} x {z:g} mm"
    if settings.z_offset > 0:
        volume += f", less the Z offset of {settings.z_offset:g} mm"
    message = (
        f"The nozzle leaves the build volume ({volume}, origin at the {settings.origin}), first at "
        f"{describe(places[0])}. Make the model smaller, or choose the printer that it is meant for."
    )
    return Check("build_volume", False, True, message, places)


def _check_slope(moves: Moves, settings: Settings) -> Check:
    """A steep stretch that climbs no more than one thick layer is a layer change."""
    limit = math.atan(path_slope_limit(settings))
    dx, dy, dz = np.diff(moves.points, axis=0).T
    run, rise = np.sqrt(dx * dx + dy * dy), np.abs(dz)
    steep, stretch = _stretches(moves.printing[1:] & (rise > math.tan(limit + SLOPE_SLACK) * run + ROUNDING))
    steep = steep[np.bincount(stretch, rise[steep])[stretch] > (1 + THICKNESS_SLACK) * settings.max_thickness]
    if not len(steep):
        return Check("slope", True, False, f"No path is steeper than {math.degrees(limit):.0f} degrees.")
    angle = np.degrees(np.arctan2(rise[steep], run[steep]))
    places = spread_places(moves.points[steep + 1], angle, 4 * settings.path_width)
    message = (
        f"{np.hypot(run[steep], rise[steep]).sum():.1f} mm of path is steeper than {math.degrees(limit):.0f} degrees, "
        f"up to {angle.max():.0f} at {describe(places[0])}. The nozzle will smear it: use flatter layers there."
    )
    return Check("slope", False, False, message, places)


def _check_thickness(moves: Moves, bedding: Bedding, settings: Settings) -> Check:
    thinnest, thickest = settings.min_thickness, settings.max_thickness
    judged = np.isfinite(bedding.gap)
    gap, length = bedding.gap[judged], bedding.length[judged]
    thin = (gap < (1 - THICKNESS_SLACK) * thinnest) & ~_thin_on_purpose(moves, thinnest)[bedding.row[judged]]
    odd = thin | (gap > (1 + THICKNESS_SLACK) * thickest)
    share = length[odd].sum() / max(bedding.length.sum(), 1e-9)
    limits = f"{thinnest:g} to {thickest:g} mm"
    if share <= ODD_THICKNESS_SHARE:
        return Check("thickness", True, False, f"Layers keep to {limits} along {1 - share:.0%} of the path.")
    severity = np.maximum(gap[odd] / thickest, thinnest / np.maximum(gap[odd], 1e-9))
    places = spread_places(bedding.points[judged][odd], severity, 4 * settings.path_width)
    message = (
        f"Along {share:.0%} of the path the gap to the bead beneath is outside {limits}: typically "
        f"{np.median(gap[odd]):.2f} mm, and worst at {describe(places[0])}. Check the layer height against that range."
    )
    return Check("thickness", False, False, message, places)


def _thin_on_purpose(moves: Moves, thinnest: float) -> Bools:
    """(n,) connecting paths, and beads whose flow grows from nothing or dies away: a spiral's ramps, and slivers."""
    excused = moves.kind == Kind.LINK
    thin, stretch = _stretches(moves.printing & ~excused & (moves.thickness < thinnest))
    if len(thin):
        firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
        thickness = moves.thickness[thin]
        spread = np.maximum.reduceat(thickness, firsts) - np.minimum.reduceat(thickness, firsts)
        excused[thin[spread[stretch] > thinnest / 3]] = True
    return excused


def _check_unsupported(bedding: Bedding, settings: Settings) -> Check:
    """A short stretch over air is a bridge, unless a path starts with it."""
    falling = bedding.falling(settings)
    if not falling.any():
        bridges = "" if bedding.held.all() else ", or is a short bridge"
        return Check("unsupported", True, False, f"Every bead has something to hold it{bridges}.")
    spans = bedding.spans()[falling]
    places = spread_places(bedding.points[falling], spans, 8 * settings.path_width)
    what = "A path starts in mid-air" if np.isinf(spans).any() else f"A bead spans {spans.max():.0f} mm of air"
    message = (
        f"{what} at {describe(places[0])}; in all, {math.ceil(bedding.length[falling].sum())} mm of path has nothing "
        "under or beside it. Turn the model, or give it a support."
    )
    return Check("unsupported", False, False, message, places)


def _stretches(flag: Bools) -> tuple[Ints, Ints]:
    """The indices at which `flag` is set, and for each the number of its unbroken stretch."""
    index = np.flatnonzero(flag)
    return index, np.cumsum(np.diff(index, prepend=-2) > 1) - 1
