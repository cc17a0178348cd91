"""The support: a height field on the bed that reaches up to the overhangs and stays out of the head's way."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..plan.moves import Moves
from ..printer.bed import inside_volume
from ..printer.nozzle import Nozzle
from ..settings import Settings
from ..verify.trace import Trace
from .heightfield import OPEN_SKY, Grid, solid_under, with_flanks

FLANK = 6.0  # rise over run of the sides: a little draft lets a thin fin stand
CELLS_PER_WIDTH = 8
MOST_CELLS = 300  # along one side


def build_support(
    targets: Floats, spacing: float, moves: Moves, trace: Trace, settings: Settings
) -> tuple[Mesh | None, int]:
    """The support under (n, 3) `targets` that lie `spacing` mm apart, and the row before which to pause, or -1."""
    pause = _pause_row(targets, moves, trace, settings) if settings.support_pause else -1
    in_place = trace.row >= pause
    grid = _grid_around(targets, settings)
    width, gap = settings.path_width, settings.support_gap
    nozzle = replace(Nozzle.of(settings), graze=0.0)

    # What is printed before the pause leaves no room beneath it, since the support is lowered in from above.
    undersides = trace.points[trace.laid]
    undersides[:, 2] = np.where(in_place, trace.points[:, 2] - moves.thickness[trace.row], 0)[trace.laid]
    under_beads = grid.ceiling(undersides, width / 2 + gap)
    wide = moves.width[trace.row[trace.laid]] > 1.05 * width
    if wide.any():
        under_beads = np.minimum(under_beads, grid.ceiling(undersides[wide], moves.width.max() / 2 + gap))
    tips = trace.points[in_place]
    under_nozzle = grid.ceiling(tips, nozzle.reach + gap, lambda away: nozzle.headroom(away - gap))
    ceiling = np.minimum(np.minimum(under_beads, under_nozzle), tips[:, 2].min() + nozzle.length) - gap
    on_bed = inside_volume(np.column_stack([grid.nodes().reshape(-1, 2), np.zeros(ceiling.size)]), settings)
    ceiling[~on_bed.reshape(grid.shape)] = 0

    lowest = np.full(grid.shape, OPEN_SKY)
    np.minimum.at(lowest, tuple(grid.nearest(targets).T), targets[:, 2])
    distance, nearest = ndimage.distance_transform_edt(lowest == OPEN_SKY, grid.cell, return_indices=True)
    # Under a bead the support rises right up to it; across a gap between beads it keeps to the surface.
    reaching = lowest[tuple(nearest)] + np.where(under_beads < OPEN_SKY / 2, width, -gap)
    height = np.where(distance <= max(width / 2, spacing, grid.cell), reaching, 0.0)
    structure = solid_under(with_flanks(height, ceiling, FLANK * grid.cell), grid, min(settings.layer_height, 0.4))
    return structure, pause if structure else -1


def _grid_around(targets: Floats, settings: Settings) -> Grid:
    margin = 2 * settings.path_width + (targets[:, 2].max() + settings.path_width) / FLANK
    low, high = targets[:, :2].min(axis=0) - margin, targets[:, :2].max(axis=0) + margin
    cell = max(settings.path_width / CELLS_PER_WIDTH, (high - low).max() / MOST_CELLS)
    rows, columns = (math.ceil(side / cell) + 1 for side in high - low)
    return Grid(low, cell, (rows, columns))


def _pause_row(targets: Floats, moves: Moves, trace: Trace, settings: Settings) -> int:
    """The last transfer before the first bead near a target, if the carriage clears the support from there on.

    A pause there, or ahead of the first path, interrupts no bead. Otherwise it has to be that bead itself:
    the later the pause, the taller the support may be.
    """
    laid = np.flatnonzero(trace.laid)
    distance = cKDTree(targets).query(trace.points[laid], distance_upper_bound=settings.path_width)[0]
    first_need = int(trace.row[laid[np.isfinite(distance).argmax()]])
    transfer = int(np.flatnonzero(~moves.printing[:first_need])[-1])
    clear_up_to = moves.points[transfer:, 2].min() + settings.nozzle_length
    needed = min(targets[:, 2].max(), moves.points[first_need - 1 :, 2].min() + settings.nozzle_length)
    return transfer if clear_up_to >= needed else first_need
