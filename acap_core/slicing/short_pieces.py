"""Which pieces of a layer are too short to print."""

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools
from ..geometry.topology import connected_labels
from ..plan.model import Note
from ..plan.places import NEAR, describe, spread_places
from ..settings import Settings
from .elements import Elements
from .heights import LayerHeights

_SHORTEST_TIP = 1 / 3  # widths
# A stack of short pieces is a part of the design if it is a spike or a fin. The point of a peak is neither.
_LEAST_LAYERS = 3
_SPIKE = 2.0  # widths of height
_FIN = 0.6  # its shortest piece over its longest, at least
_PEAK_BASE = 2.5  # path widths up to which a piece is the base of a narrowing peak
_SAME_PART = 1.25  # path widths between the middles of two pieces of one fin
_LAYER_STEP = 0.75  # path widths that one layer counts for there, so that only neighbouring layers join


def worth_printing(elements: Elements, width: float) -> Bools:
    """Pieces at least a width long, and shorter ones that carry a narrowing peak further up.

    Any other short piece would cost a path, and so a scar, for a dot of material.
    """
    lengths, level = elements.lengths, elements.level
    printable = lengths >= width * (1 - 1e-9)
    tips = np.flatnonzero(~printable & ~elements.closed & (lengths >= _SHORTEST_TIP * width))
    bases = np.flatnonzero(~elements.closed & (lengths <= _PEAK_BASE * width))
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


def short_piece_notes(elements: Elements, printable: Bools, heights: LayerHeights, settings: Settings) -> list[Note]:
    """What the user is told of the pieces that are left out."""
    points = elements.points[elements.starts[:-1][~printable]]
    if (warning := _narrow_parts(elements, printable, heights, settings)) or not len(points):
        return warning
    subject = "One piece of a layer is" if len(points) == 1 else f"{len(points)} pieces of layers are"
    message = f"{subject} shorter than the path width ({settings.path_width:g} mm) and left out."
    return [
        Note("short_pieces", message, spread_places(points, points[:, 2], NEAR * settings.path_width), warning=False)
    ]


def _narrow_parts(elements: Elements, printable: Bools, heights: LayerHeights, settings: Settings) -> list[Note]:
    """A warning if the pieces that are left out add up to a fin or a spike, with the middle of each."""
    if np.count_nonzero(~printable) < _LEAST_LAYERS:
        return []
    pieces, width = elements.take(np.flatnonzero(~printable)), settings.path_width
    middles = np.add.reduceat(pieces.points, pieces.starts[:-1]) / np.diff(pieces.starts)[:, None]
    # Pieces of neighbouring layers that lie within a width of each other belong to one part.
    stacked = np.column_stack([middles[:, :2], pieces.level * _LAYER_STEP * width])
    part = connected_labels(len(pieces), *cKDTree(stacked).query_pairs(_SAME_PART * width, output_type="ndarray").T)
    layers = np.unique(np.column_stack([part, pieces.level]), axis=0)
    tall = np.bincount(layers[:, 0], heights.thickness(layers[:, 1]))
    shortest, longest = np.full(len(tall), np.inf), np.zeros(len(tall))
    np.minimum.at(shortest, part, pieces.lengths)
    np.maximum.at(longest, part, pieces.lengths)
    counts = np.bincount(layers[:, 0])
    lost = np.flatnonzero((counts >= _LEAST_LAYERS) & ((tall > _SPIKE * width) | (shortest > _FIN * longest)))
    if not len(lost):
        return []
    order = np.lexsort((middles[:, 2], part))
    halfway = order[np.searchsorted(part[order], lost) + np.bincount(part)[lost] // 2]
    places = spread_places(middles[halfway], tall[lost].astype(float), width)
    subject = "A part of the model is" if len(lost) == 1 else f"{len(lost)} parts of the model are"
    message = (
        f"{subject} narrower than the bead ({width:g} mm) and left out: {tall[lost].max():.1f} mm of height at "
        f"{describe(places[0])}. Make it wider, scale the model up, or use a narrower path."
    )
    return [Note("narrow_part", message, places)]
