"""The checks that every print must pass, made from its moves alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.model import Check, SupportPiece
from ..plan.moves import Kind, Moves
from ..plan.places import NEAR, describe, spread_places
from ..printer.bed import bed_size, inside_volume
from ..printer.extruder import filament_area, longest_extrusion
from ..printer.nozzle import path_slope_limit
from ..runtime.threads import meanwhile
from ..settings import Settings
from .beads import BeadLine
from .collisions import check_collisions
from .crossings import doubtful_stretches
from .floors import floor_slits
from .holding import check_bond, check_unsupported, needs_no_hold
from .layers import check_flow, check_thickness
from .probes import probe
from .tolerances import ROUNDING, SLOPE_SLACK, THICKNESS_SLACK


def verify_moves(
    moves: Moves, settings: Settings, supports: Sequence[SupportPiece] = (), parking: Bools | None = None
) -> tuple[Check, ...]:
    """Replay a print whose heights are measured from the surface that is printed on.

    `parking` marks the moves of the end code. docs/verification.md describes each check.
    """
    if not np.isfinite(moves.points).all():
        moves = replace(moves, points=np.nan_to_num(moves.points, nan=-1e6, posinf=1e6, neginf=-1e6))
    with meanwhile(lambda: _check_beads(moves, supports, settings)) as beads:
        return (
            check_collisions(moves, settings, supports),
            _check_volume(moves, parking, settings),
            _check_slope(moves, settings),
            *beads(),
            _check_extrusions(moves, settings),
        )


def _check_beads(moves: Moves, supports: Sequence[SupportPiece], settings: Settings) -> tuple[Check, ...]:
    if not moves.lengths[moves.printing].any():
        return ()
    if settings.woven:  # between two crossings a woven bead lies over the last layer but one
        settings = replace(settings, max_thickness=2 * settings.max_thickness)
    beads = BeadLine.of(moves, settings)
    probes = probe(beads, *doubtful_stretches(beads, settings), settings)
    excused = needs_no_hold(beads, probes, supports, settings)
    return (
        check_thickness(beads, probes, settings),
        check_unsupported(beads, probes, excused, settings),
        check_flow(beads, probes, settings),
        check_bond(probes, excused, floor_slits(beads, settings), settings),
    )


def _check_volume(moves: Moves, parking: Bools | None, settings: Settings) -> Check:
    """The volume is convex, so a straight move is inside if its ends are. End code may park beside the bed."""
    z = moves.points[:, 2]
    inside = inside_volume(moves.points + [0, 0, max(settings.z_offset, 0)], settings)
    outside = moves.points[~(inside if parking is None else inside | parking) | (z < -ROUNDING)]
    if not len(outside):
        return Check("build_volume", True, True, "Every move stays inside the build volume.")
    places = spread_places(outside, np.zeros(len(outside)), NEAR * settings.path_width)
    x, y, z = bed_size(settings)
    volume = f"{x:g} mm across, {z:g} mm high" if settings.bed_shape == "round" else f"{x:g} x {y:g} x {z:g} mm"
    if settings.z_offset > 0:
        volume += f", less the Z offset of {settings.z_offset:g} mm"
    message = (
        f"The nozzle leaves the build volume ({volume}, origin at the {settings.origin}), first at "
        f"{describe(places[0])}. Make the model smaller, or choose the printer that it is meant for."
    )
    return Check("build_volume", False, True, message, places)


def _check_extrusions(moves: Moves, settings: Settings) -> Check:
    """Marlin runs a move with too much E without extruding, and goes on."""
    fed, most = moves.volume / filament_area(settings), longest_extrusion(settings)
    long = np.flatnonzero(fed > most * (1 + 1e-9))
    if not len(long):
        return Check("firmware", True, False, "The firmware takes every move.")
    places = spread_places(moves.points[long], fed[long], NEAR * settings.path_width)
    message = (
        f"{len(long):,} moves each feed more than {most:g} mm of filament, up to {fed.max():,.0f} at "
        f"{describe(places[0])}. The firmware will leave out their {fed[long].sum() / fed.sum():.0%} of the material. "
        f"Slice with shorter moves, or raise {settings.named('max_extrude_length')} if your firmware allows more."
    )
    return Check("firmware", False, False, message, places)


def _check_slope(moves: Moves, settings: Settings) -> Check:
    """A steep stretch that climbs no more than one thick layer is a layer change."""
    limit = math.atan(path_slope_limit(settings))
    dx, dy, dz = np.diff(moves.points, axis=0).T
    run, rise = np.sqrt(dx * dx + dy * dy), np.abs(dz)
    pressed = moves.printing[1:] & (moves.kind[1:] != Kind.HANGING)
    steep, stretch = _stretches(pressed & (rise > math.tan(limit + SLOPE_SLACK) * run + ROUNDING))
    steep = steep[np.bincount(stretch, rise[steep])[stretch] > (1 + THICKNESS_SLACK) * settings.max_thickness]
    if not len(steep):
        return Check("slope", True, False, f"No path is steeper than {math.degrees(limit):.0f} degrees.")
    angle = np.degrees(np.arctan2(rise[steep], run[steep]))
    places = spread_places(moves.points[steep + 1], angle, NEAR * settings.path_width)
    message = (
        f"{np.hypot(run[steep], rise[steep]).sum():.1f} mm of path is steeper than {math.degrees(limit):.0f} degrees, "
        f"up to {angle.max():.0f} at {describe(places[0])}. The nozzle will smear it: use flatter layers there."
    )
    return Check("slope", False, False, message, places)


def _stretches(flag: Bools) -> tuple[Ints, Ints]:
    """The indices at which `flag` is set, and for each the number of its unbroken stretch."""
    index = np.flatnonzero(flag)
    return index, np.cumsum(np.diff(index, prepend=-2) > 1) - 1
