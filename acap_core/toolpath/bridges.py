"""Finding the beads that lie over air, for their own speed and flow."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..geometry.trees import quick_tree
from ..mesh.refine import split_long_edges
from ..plan.contact import LANDING
from ..plan.model import SupportPiece
from ..plan.moves import Kind, Moves
from ..runtime.threads import CHUNK_POINTS, in_threads
from ..settings import Settings
from .cutting import cut_at, middles

# All three in path widths.
_SPACING = 0.5  # between the places that are looked at
_ASIDE = 0.9  # to the side, beyond which a bead has next to nothing of its width on a lower one
_OWN_STRETCH = 1.5  # of its own path behind it, which cannot carry a bead even where the path climbs
_NEIGHBOURS = 8
_NO_BRIDGES = (Kind.TRAVEL, Kind.STRAND, Kind.HANGING)  # the last two hang on purpose


def cut_at_bridges(moves: Moves, supports: Sequence[SupportPiece], settings: Settings) -> tuple[Moves, Ints, Bools]:
    """Rounded moves, cut where a bridge starts and ends; each old row's first new one; and which are bridges.

    A bridge reaches from the edge of one bead beneath to the edge of the next.
    """
    lengths, width = moves.lengths, settings.path_width
    beads = np.flatnonzero(~np.isin(moves.kind, _NO_BRIDGES))
    if not len(beads):
        return moves, np.arange(len(moves) + 1, dtype=np.int64), np.zeros(len(moves), bool)
    counts = np.ceil(lengths[beads] / (_SPACING * width)).astype(np.int64)
    bead, part = expand(counts)
    row, left = beads[bead], 1 - (part + 0.5) / counts[bead]
    points = moves.points[row] - moves.steps[row] * left[:, None] - [0, 0, settings.z_offset]
    along = np.cumsum(lengths)[row] - lengths[row] * left
    free = _over_air(points, along, settings)
    for piece in supports:
        if len(piece.mesh.faces) and free.any():
            reach = LANDING * settings.max_thickness + settings.support_gap + _ASIDE * width
            tree = quick_tree(split_long_edges(piece.mesh, width).vertices)
            free[free] = np.isinf(tree.query(points[free], distance_upper_bound=reach)[0])
    spare = (lengths[row] / counts[bead] / 2)[free] + (_ASIDE - 0.5) * width
    starts, ends = along[free] - spare, np.maximum.accumulate(along[free] + spare)
    first = starts > np.append(-np.inf, ends[:-1])
    bounds = np.column_stack([starts[first], ends[np.roll(first, -1)]]).ravel()
    on_bead = moves.printing[np.searchsorted(np.cumsum(lengths), bounds).clip(max=len(moves) - 1)]
    cut, firsts = cut_at(moves, bounds[on_bead])
    return cut, firsts, (np.searchsorted(bounds, middles(cut)) % 2 == 1) & ~np.isin(cut.kind, _NO_BRIDGES)


def _over_air(points: Floats, along: Floats, settings: Settings) -> Bools:
    """(n,) which of the (n, 3) points on the beads have neither the bed nor an earlier bead beneath them."""
    width, landing = settings.path_width, LANDING * settings.max_thickness
    # With a layer as high as a bead is wide, the nearest points are those of the layer beneath.
    stretch = np.array([1, 1, width / settings.layer_height])
    tree = quick_tree(points * stretch)

    def free(first: int) -> Bools:
        tips, tip_along = points[first : first + CHUNK_POINTS], along[first : first + CHUNK_POINTS]
        asked = np.flatnonzero(tips[:, 2] > max(landing, settings.first_layer))
        # A thin layer and a thick one each have their own neighbours.
        for gap in (settings.layer_height, settings.min_thickness, landing):
            near = tree.query((tips[asked] - [0, 0, gap]) * stretch, k=range(1, min(_NEIGHBOURS, len(points)) + 1))[1]
            offset = tips[asked, None] - points[near]
            aside, down = np.hypot(offset[..., 0], offset[..., 1]), offset[..., 2]
            carries = (aside <= _ASIDE * width) & (down <= landing) & (down > settings.min_thickness / 4)
            # Where a zigzag turns, it does lie on its own last stretch, and squarely.
            carries &= (along[near] < tip_along[asked, None] - _OWN_STRETCH * width) | (down > aside)
            asked = asked[~carries.any(axis=1)]
        return np.isin(np.arange(len(tips)), asked)

    return np.concatenate(in_threads(free, range(0, len(points), CHUNK_POINTS)))
