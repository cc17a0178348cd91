"""Where the material of a G-code file lies: its volume, and its longest run over air."""

import numpy as np
from scipy.spatial import cKDTree

from acap_core import Settings
from acap_core.geometry.arrays import Floats, expand, norms
from acap_core.printer.bed import inside_volume

_STEPS = 5  # samples per path width
_CARRIES = 0.62  # path widths aside, and layers off, within which a bead of the layer beneath carries a sample


def material_ml(table: Floats, settings: Settings) -> float:
    """Of the (n, 5) X, Y, Z, fed length and speed of a file's moves."""
    return float(table[:, 3].sum() * np.pi * settings.filament_diameter**2 / 4 / 1000)


def longest_span(table: Floats, settings: Settings) -> float:
    """mm of the longest run of bead that has no bead beneath it, in the same table."""
    width, layer = settings.path_width, settings.layer_height
    start, step = table[:-1, :3], np.diff(table[:, :3], axis=0)
    laid = np.flatnonzero((table[1:, 3] > 0) & (norms(step) > 0))
    counts = np.ceil(norms(step[laid]) * _STEPS / width).astype(np.int64)
    move, place = expand(counts)
    points = (start[laid][move] + step[laid][move] * ((place + 0.5) / counts[move])[:, None]) / (width, width, layer)
    away = cKDTree(points).query(points - (0, 0, 1), distance_upper_bound=_CARRIES)[0]
    on_bed = inside_volume(points * (width, width, layer), settings)  # a purge line beside it is no span
    air = np.isinf(away) & (points[:, 2] > 1 + _CARRIES) & on_bed
    ends = ~air | (np.diff(laid[move], prepend=0) > 1)
    return float(np.bincount(np.cumsum(ends), air * (norms(step[laid]) / counts)[move]).max())
