"""The rule for how many beads lie side by side in a wall. Thicknesses are in path widths."""

import numpy as np

from ..geometry.arrays import Floats
from ..settings import Settings

_USUAL = 0.93  # of two counts that fit equally well, the narrower beads follow corners better
_MISFIT = 100.0  # a bead that the nozzle cannot lay counts so much more than one that is far from the path width
_SPARED = 0.03  # share of the material that one count all round may miss, for being the simplest
_GAP = 0.1  # that may be missing across a wall, as its beads spread


def bead_counts(wall: Floats, run: Floats, least: int, settings: Settings) -> tuple[Floats, float]:
    """(k,) beads for a wall so thick over the (k,) runs, and how poorly they fit.

    The count rises from `least` in twos, as a path that goes out must come back.
    """
    low, high = settings.narrowest_bead, settings.widest_bead

    def missed(count: Floats | float) -> Floats:
        return np.maximum(np.maximum(low * count - wall, wall - high * count), 0)

    def cost(count: Floats | float) -> Floats:
        """A gap is worst, then too much material. One bead is best, as it can be a turn of a spiral."""
        odd_width = wall * np.abs(np.log(wall / (_USUAL * count))) / (1 + (count == 1))
        return np.asarray(_MISFIT * (missed(count) + 2 * np.maximum(wall - high * count, 0)) + odd_width)

    fewer = least + 2 * np.maximum(np.floor((wall - least) / 2), 0)
    costs = cost(np.add.outer((0, 2), fewer))
    counts = fewer + 2 * (costs[1] < costs[0])
    if len(counts) and counts.max() > counts.min():
        usual = float(np.bincount(counts.astype(np.int64), run).argmax())
        if missed(usual) @ run <= _SPARED * (wall @ run) and (wall - high * usual).max() < _GAP:
            return np.full(len(wall), usual), float(cost(usual) @ run)
    return counts, float(np.minimum(*costs) @ run)
