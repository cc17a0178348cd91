"""Whether one layer field can pass through several stretches, and which layer each becomes.

Let Z(x, y, k) be the top of layer k. The slope and thickness limits bound the difference of Z between
any two points. A function that meets such bounds on a few points can always be extended to all of
them (McShane's theorem), so a field exists exactly when the stretches meet the bounds pair by pair.
Those bounds are difference constraints on the layer numbers.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry.arrays import Floats, Ints
from .limits import Limits, Rates
from .tolerances import LEVEL_SLACK


class Anchor(NamedTuple):
    """Points that one layer must pass."""

    points: Floats  # (k, 3)
    wanted: float  # the layer number that suits it best
    fixed: bool = False  # it must get that number


def excess_between(first: Floats, second: Floats, slope: float) -> tuple[float, float]:
    """How much higher the first points stand over the second than the slope explains; and the reverse."""
    rise, cone = first[:, 2, None] - second[:, 2], slope * cdist(first[:, :2], second[:, :2])
    return float((rise - cone).max()), float((-rise - cone).max())


def excess_table(
    anchors: list[Anchor], limits: Limits, known: dict[tuple[bytes, bytes], tuple[float, float]]
) -> Floats:
    """(n, n) `excess_between` all anchors. `known` remembers pairs between calls."""
    table = np.zeros((len(anchors),) * 2)
    keys = [anchor.points.tobytes() for anchor in anchors]
    for row, anchor in enumerate(anchors):
        for column in range(row):
            if (pair := (keys[row], keys[column])) not in known:
                known[pair] = excess_between(anchor.points, anchors[column].points, limits.slope)
            table[row, column], table[column, row] = known[pair]
    return table


def solve_levels(anchors: list[Anchor], excess: Floats, rates: Rates, limits: Limits, on_bed: bool) -> Ints | None:
    """For each anchor, the number of layers up to and including its own; None if no field exists.

    With `on_bed`, the field must also grow out of the flat layers on the bed.
    """
    count = len(anchors)
    # least[i, j] bounds level i - level j from below. The last row and column stand for level 0.
    least = np.full((count + 1,) * 2, -np.inf)
    least[:count, :count] = _layers_for(excess - LEVEL_SLACK * limits.layer, rates)
    base = limits.flat_levels
    for index, anchor in enumerate(anchors):
        above_base = anchor.points[:, 2] - limits.heights.height(base)
        if anchor.fixed:
            least[index, count], least[count, index] = anchor.wanted, -anchor.wanted
        elif on_bed:
            least[index, count] = base + _layers_for(above_base.max(), rates).clip(1)
            least[count, index] = _layers_for(-above_base.min(), rates) - base
        else:
            least[index, count] = 0
    np.fill_diagonal(least, 0)
    for via in range(count + 1):
        least = np.maximum(least, least[:, via, None] + least[via])
    if (least.diagonal() > 0).any():
        return None
    low, high, levels = least[:count, count], -least[count, :count], np.empty(count, np.int64)
    for index in np.argsort([-len(anchor.points) for anchor in anchors], kind="stable"):
        levels[index] = np.clip(round(anchors[index].wanted), low[index], high[index])
        low = np.maximum(low, levels[index] + least[:count, index])
        high = np.minimum(high, levels[index] - least[index, :count])
    return levels


def _layers_for(rise: Floats, rates: Rates) -> Floats:
    """The least difference in level that can make up a rise, which may be negative."""
    return np.ceil(rise / np.where(rise > 0, rates.thick, rates.thin) - 1e-9)
