"""Where the head passes so near an earlier path that neither may swing. The print order was made for a plain wall."""

import math

import numpy as np
from scipy import ndimage

from ...geometry.arrays import Bools, Floats
from ...geometry.grid import Grid
from ...plan.moves import Moves
from ...printer.head import Head, under_box
from ...settings import Settings
from .tolerances import SAME_POINT

_CELLS_IN_REACH = 16  # of the nozzle; the time grows with the fourth power of this
_BOX_CELL = 0.5  # mm


def tight_places(moves: Moves, settings: Settings) -> Floats:
    """(k, 3) the tips and the earlier beads of a dense table that could meet if each swung towards the other."""
    head, swing = Head.of(settings), 2 * settings.texture_depth
    points, patch = moves.points[moves.printing], moves.patch[moves.printing]
    tight, z = np.zeros(len(points), bool), points[:, 2].copy()
    starts = np.append(np.flatnonzero(np.diff(patch)) + 1, len(patch))
    for start, end in zip(starts[:-1], starts[1:]):
        standing = np.flatnonzero(z[:start] > z[start:end].min() + head.nozzle.graze)
        if not len(standing):
            continue
        tips = start + np.flatnonzero(z[start:end] < z[standing].max())
        for find in (_at_the_nozzle, _at_the_boxes):
            near_tips, near_beads = find(points[tips], points[standing], head, swing)
            tight[tips[near_tips]] = tight[standing[near_beads]] = True
    return np.asarray(points[tight])


def _at_the_nozzle(tips: Floats, beads: Floats, head: Head, swing: float) -> tuple[Bools, Bools]:
    cell = (head.nozzle.reach + swing) / _CELLS_IN_REACH
    grid, radius = Grid.around(tips, cell, _CELLS_IN_REACH + 2), _CELLS_IN_REACH + 1
    top = grid.highest(beads, beads[:, 2])
    if np.isinf(top).all():
        return np.zeros(len(tips), bool), np.zeros(len(beads), bool)
    away = (cell * (np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) - 1) - swing).clip(0)
    shape = {"footprint": away < head.nozzle.reach, "structure": -head.nozzle.headroom(away), "mode": "constant"}
    floor = ndimage.grey_dilation(top, cval=-math.inf, **shape)
    ceiling = ndimage.grey_erosion(grid.lowest(tips, tips[:, 2]), cval=math.inf, **shape)
    return tips[:, 2] < grid.read(floor, tips), beads[:, 2] > grid.read(ceiling, beads)


def _at_the_boxes(tips: Floats, beads: Floats, head: Head, swing: float) -> tuple[Bools, Bools]:
    wide = head.widened(swing)
    near_beads = beads[:, 2] > wide.ceiling(tips, beads[:, :2], _BOX_CELL) + SAME_POINT
    near_tips = np.zeros(len(tips), bool)
    if near_beads.any():
        grid = Grid.around(np.concatenate([tips, beads[near_beads]]), _BOX_CELL)
        top = grid.highest(beads[near_beads], beads[near_beads, 2])
        for box in wide.boxes:
            near_tips |= tips[:, 2] + box.height < grid.read(
                under_box(top, box, grid.cell, np.maximum, -math.inf), tips
            )
    return near_tips, near_beads
