"""What "touching" and "rests on" mean to the planner. The checks measure both in their own way."""

import numpy as np

from ..geometry.arrays import Floats, Ints, expand, norms
from ..geometry.boxes import pass_near
from ..geometry.trees import quick_tree
from ..settings import Settings
from .moves import Moves

TOUCHING = 1.045  # path widths between two centre lines up to which the beads meet, as they spread a little
LANDING = 1.25  # thickest layers over which a bead still drops onto what is below
SELF_CARRYING = 2.5  # path widths over which a bead that is held at both ends carries itself

AIR, BED = -1, -2
_NEIGHBOURS = 24  # points looked at round a bead's underside; enough to see past its own turn and the next one


def touching(settings: Settings) -> float:
    """mm between two centre lines, seen from above, up to which beads touch."""
    return TOUCHING * settings.path_width


def rests_on(moves: Moves, rows: Ints, settings: Settings) -> Ints:
    """For the ends of the given rows: the earlier row that carries each from below or from the side, BED or AIR.

    Walls have the answer in the table's `beneath`, and only the other rows are searched for. No Z offset.
    """
    landing, found = LANDING * settings.max_thickness, moves.beneath[rows]
    found[(found == AIR) & (moves.points[rows, 2] <= landing)] = BED
    asked = np.flatnonzero(found == AIR)
    if not len(asked):
        return found
    points, row, along = _samples(moves, moves.points[rows[asked]], settings)
    if not len(points):
        return found
    tips, tip_along = moves.points[rows[asked]], np.cumsum(moves.lengths)[rows[asked], None]
    undersides = tips - np.outer(moves.thickness[rows[asked]], [0, 0, 1])
    near = quick_tree(points).query(undersides, k=range(1, min(_NEIGHBOURS, len(points)) + 1))[1]
    offset = tips[:, None] - points[near]
    carries = np.hypot(offset[..., 0], offset[..., 1]) <= touching(settings)
    carries &= (offset[..., 2] <= landing) & (offset[..., 2] > -settings.layer_height)
    carries &= along[near] < tip_along - 1.5 * touching(settings)  # a bead is not held by its own last stretch
    found[asked] = np.where(carries.any(axis=1), row[near[np.arange(len(near)), carries.argmax(axis=1)]], AIR)
    return found


def _samples(moves: Moves, tips: Floats, settings: Settings) -> tuple[Floats, Ints, Floats]:
    """Points half a width apart on the beads that could carry any of the `tips`; their rows, and mm from the start."""
    reach = touching(settings), LANDING * settings.max_thickness, settings.layer_height
    rows, steps = pass_near(moves.points, np.flatnonzero(moves.printing), tips, *reach), moves.steps
    lengths = norms(steps)
    counts = np.ceil(2 * lengths[rows] / settings.path_width).astype(np.int64)
    run, part = expand(counts)
    row, back = rows[run], part / counts[run]
    return moves.points[row] - steps[row] * back[:, None], row, np.cumsum(lengths)[row] - lengths[row] * back
