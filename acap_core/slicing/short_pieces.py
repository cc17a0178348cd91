"""Which pieces of a layer are too short to print."""

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools
from .elements import Elements

_SHORTEST_TIP = 1 / 3  # widths


def worth_printing(elements: Elements, width: float) -> Bools:
    """Pieces at least a width long, and shorter ones that carry a narrowing peak further up.

    Any other short piece would cost a path, and so a scar, for a dot of material.
    """
    lengths, level = elements.lengths, elements.level
    printable = lengths >= width * (1 - 1e-9)
    tips = np.flatnonzero(~printable & ~elements.closed & (lengths >= _SHORTEST_TIP * width))
    bases = np.flatnonzero(~elements.closed & (lengths <= 2.5 * width))
    if not len(tips):
        return printable
    middles = (elements.points[elements.starts[:-1], :2] + elements.points[elements.starts[1:] - 1, :2]) / 2
    tree = cKDTree(np.column_stack([middles[bases], level[bases] * 2 * width]))
    distance, nearest = tree.query(np.column_stack([middles[tips], (level[tips] - 1) * 2 * width]))
    taken = set()
    for tip, base in zip(
        tips[distance <= width / 3].tolist(), bases[nearest[distance <= width / 3]].tolist(), strict=True
    ):
        printable[tip] = printable[base] and base not in taken
        taken.add(base)
    return printable
