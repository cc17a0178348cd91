"""Leaving out the points that a path does not need, and easing its steep layer changes."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import norms
from ..geometry.polylines import essential_points
from ..plan.moves import Moves
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from .tolerances import THICKNESS_TOLERANCE, WIDTH_TOLERANCE


def thin(moves: Moves, settings: Settings) -> Moves:
    """Leave out points that change neither the line nor the flow. Every stretch keeps its material."""
    fixed = ~moves.printing
    fixed[-1] = True
    for column in (moves.kind, moves.layer, moves.element):
        fixed[:-1] |= column[1:] != column[:-1]
    tolerance = settings.path_tolerance * settings.path_width / 2
    # Thickness and width become further coordinates, scaled so that their tolerance is the line's.
    sizes = [moves.thickness * (tolerance / (THICKNESS_TOLERANCE * settings.layer_height))]
    if np.ptp(moves.width):
        sizes.append(moves.width * (tolerance / (WIDTH_TOLERANCE * settings.path_width)))
    for size in sizes:  # the move that arrives and the one that leaves both count, so a step keeps its place
        fixed[:-1] |= np.abs(np.diff(size)) > 2 * tolerance
    for size in sizes:
        size[:-1] = np.where(fixed[:-1], size[1:], size[:-1])
    kept = np.flatnonzero(essential_points(np.column_stack([moves.points, *sizes]), fixed, tolerance))
    first, run, thinned = np.append(0, kept[:-1] + 1), moves.runs, moves.take(kept)
    length, area, volume = (
        np.add.reduceat(values, first) for values in (run, run * moves.width, run * moves.width * moves.thickness)
    )
    merged = (length > 1e-9) & (kept > first)
    return replace(
        thinned,
        width=np.where(merged, (area / length.clip(1e-9)).round(9), thinned.width),
        thickness=np.where(merged, volume / area.clip(1e-12), thinned.thickness),
    )


def ease_layer_changes(moves: Moves, settings: Settings) -> Moves:
    """Where a layer change on a slope climbs more than one thick layer, make it a step and a legal slope."""
    step = np.diff(moves.points, axis=0, prepend=moves.points[:1])
    allowed = path_slope_limit(settings) * norms(step[:, :2])
    steep = moves.printing & (np.abs(step[:, 2]) > allowed + 1e-6)
    flight = np.cumsum(~steep)
    height = np.bincount(flight, np.abs(step[:, 2]) * steep)[flight]
    split = np.flatnonzero(steep & (height > settings.max_thickness) & (allowed > 1e-6))
    if not len(split):
        return moves
    eased = moves.take(np.sort(np.append(np.arange(len(steep)), split)))
    corner, rising = split + np.arange(len(split)), step[split, 2] > 0
    # Step up first, or step down last, so that the nozzle stays over the slope.
    eased.points[corner[rising], :2] = moves.points[split[rising] - 1, :2]
    eased.points[corner, 2] = np.where(rising, moves.points[split, 2], moves.points[split - 1, 2]) - allowed[split]
    return eased
