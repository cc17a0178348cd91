"""Leaving out the points that a path does not need, and easing its steep layer changes."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import norms
from ..geometry.polylines import essential_points
from ..plan.moves import Moves
from ..printer.nozzle import path_slope_limit
from ..settings import Settings

_THICKNESS_TOLERANCE = 0.04  # of a layer


def thin(moves: Moves, settings: Settings) -> Moves:
    """Leave out points that change neither the line nor the flow. Every stretch keeps its material."""
    fixed = np.ones(len(moves.kind), bool)
    fixed[:-1] = (np.diff(moves.kind) != 0) | (np.diff(moves.layer) != 0) | (np.diff(moves.width) != 0)
    fixed |= ~moves.printing
    run = np.append(0, norms(np.diff(moves.points[:, :2], axis=0)))
    tolerance = settings.path_tolerance * settings.path_width / 2
    # The flow of the move that arrives and of the one that leaves both count, so a step keeps its place.
    flow = moves.thickness * (tolerance / (_THICKNESS_TOLERANCE * settings.layer_height))
    fixed[:-1] |= np.abs(np.diff(flow)) > 2 * tolerance
    flow[:-1] = np.where(fixed[:-1], flow[1:], flow[:-1])
    kept = np.flatnonzero(essential_points(np.column_stack([moves.points, flow]), fixed, tolerance))
    first = np.append(0, kept[:-1] + 1)
    area, length = np.add.reduceat(moves.thickness * run, first), np.add.reduceat(run, first)
    thinned = moves.take(kept)
    return replace(thinned, thickness=np.where(length > 1e-9, area / length.clip(1e-9), thinned.thickness))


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
