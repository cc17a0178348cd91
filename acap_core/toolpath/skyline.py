"""How low and how high the tip may go over each spot of the bed, on a raster."""

import math

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Floats
from ..printer.head import Head, under_box


def lowest_tip(tops: Floats, cell: float, head: Head, spare: float) -> Floats:
    """A raster of the lowest heights at which the head clears `tops`, which is -inf where nothing stands.

    Each top counts as `spare` mm wider on all sides.
    """
    nozzle = head.bare_nozzle
    half = min(math.ceil((nozzle.reach + spare) / cell), max(tops.shape))
    gap = (np.abs(np.arange(-half, half + 1)) * cell - spare).clip(0)
    away = np.hypot(gap[:, None], gap)
    under_nozzle = ndimage.grey_dilation(
        tops, footprint=away < nozzle.reach, structure=-nozzle.headroom(away), mode="constant", cval=-np.inf
    )
    lowest = np.maximum(under_nozzle, tops.max() - head.nozzle.length)
    for box in head.widened(spare).boxes:
        np.maximum(lowest, under_box(tops, box, cell, np.maximum, -np.inf) - box.height, out=lowest)
    return np.asarray(lowest)


def highest_bead(tips: Floats, cell: float, head: Head, spare: float) -> Floats:
    """A raster of how high a bead may stand if the tip is still to come down to `tips`, which is inf elsewhere."""
    return -lowest_tip(-tips[::-1, ::-1], cell, head, spare)[::-1, ::-1]
