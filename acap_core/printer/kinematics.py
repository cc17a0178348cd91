"""How long the printer takes for its moves."""

import numpy as np

from ..geometry.arrays import Floats, norms
from ..settings import Settings

_JERK = 10.0  # mm/s by which the velocity may jump at a corner: Marlin's stock value


def move_seconds(points: Floats, speed: Floats, settings: Settings) -> Floats:
    """(n - 1,) duration of the moves between (n, 3) distinct points at (n - 1,) speeds, from rest to rest."""
    step = np.diff(points, axis=0)
    length = norms(step)
    heading = step / length[:, None]
    acceleration = np.minimum(settings.acceleration, settings.z_acceleration / np.maximum(np.abs(heading[:, 2]), 1e-9))
    corner = _JERK / np.maximum(norms(np.diff(heading, axis=0)), 1e-9)
    squared = np.pad(np.minimum(corner, np.minimum(speed[1:], speed[:-1])) ** 2, 1)
    # The square of the speed changes by at most `budget` between two corners, looking ahead and looking back.
    budget = np.concatenate([[0], np.cumsum(2 * acceleration * length)])
    after_speeding_up = budget + np.minimum.accumulate(squared - budget)
    before_braking = np.minimum.accumulate((squared + budget)[::-1])[::-1] - budget
    at_corner = np.sqrt(np.maximum(np.minimum(after_speeding_up, before_braking), 0))
    enter, leave = at_corner[:-1], at_corner[1:]
    top = np.minimum(speed, np.sqrt(acceleration * length + (enter**2 + leave**2) / 2))
    return np.asarray((length + ((top - enter) ** 2 + (top - leave) ** 2) / (2 * acceleration)) / top)
