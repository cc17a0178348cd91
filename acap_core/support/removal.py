"""Whether a support can be taken out while the print still stands on the bed."""

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.grid import Grid
from .analysis import COMPASS


def comes_out(top: Floats, grid: Grid, beads: Floats, width: float) -> bool:
    """Whether a solid on the bed, under the raster `top`, slides out to some side between the (n, 3) beads' tops.

    It can never be lifted out, because it lies under what it holds.
    """
    places, heights = grid.nodes()[top > 0], top[top > 0]
    beads = beads[beads[:, 2] < heights.max()]
    for way in COMPASS:
        across = [-way[1], way[0]]
        # Seen along the way out: for each lane and height, how far back the solid begins.
        solid = np.column_stack([places @ across, heights])
        view = Grid.around(np.concatenate([solid, [[solid[0, 0], 0]]]), max(width / 2, grid.cell), margin=1)
        rearmost = np.minimum.accumulate(view.lowest(solid, places @ way)[:, ::-1], axis=1)[:, ::-1]
        # A bead that only brushes the solid as it passes does not hold it.
        brushed = np.column_stack([beads[:, :2] @ across, beads[:, 2] + view.cell])
        if not (beads[:, :2] @ way > view.read(rearmost, brushed)).any():
            return True
    return False
