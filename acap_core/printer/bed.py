"""The build volume, in printer coordinates."""

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..settings import Settings


def bed_size(settings: Settings) -> Floats:
    """(3,) box around the build volume, in mm."""
    depth = settings.bed_x if settings.bed_shape == "round" else settings.bed_y
    return np.array([settings.bed_x, depth, settings.bed_z], float)


def bed_centre(settings: Settings) -> Floats:
    """(2,) XY of the middle of the bed, in mm."""
    return np.zeros(2) if settings.origin == "centre" else bed_size(settings)[:2] / 2


def inside_volume(points: Floats, settings: Settings, slack: float = 1e-6) -> Bools:
    """Which of the (n, 3) points the nozzle can reach."""
    size = bed_size(settings)
    x, y = np.abs(points[:, :2] - bed_centre(settings)).T
    if settings.bed_shape == "round":
        over_bed = np.hypot(x, y) <= size[0] / 2 + slack
    else:
        over_bed = (x <= size[0] / 2 + slack) & (y <= size[1] / 2 + slack)
    return over_bed & (points[:, 2] >= -slack) & (points[:, 2] <= size[2] + slack)


def ceiling(settings: Settings) -> float:
    """How high the nozzle can rise above the surface that is printed on, in mm."""
    return settings.bed_z - max(settings.z_offset, 0)
