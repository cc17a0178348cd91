"""Places that a trail passes twice. A stretch run twice gets one bead's material in all."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.polylines import limit_grade
from ..geometry.topology import scramble
from ..mesh.clean import first_equal, point_hashes
from ..plan.moves import Kind, Moves
from ..printer.nozzle import Nozzle, path_slope_limit
from ..settings import Settings
from ..slicing.elements import Elements

# A bead with half its flow tears, so of two passes at one height the second only tops the first up.
TOPPING = 0.2
SHORTEST_DIP = 1.5  # path widths; a shorter stretch would be all ramps
_NEARLY = 0.95  # of the thinnest layer, which half a layer must reach


def share_passes(moves: Moves, places: Floats, settings: Settings) -> Moves:
    """Divide the material between the two passes. `places` are the (n, 3) element points that the rows stand for.

    Where it is safe, the passes become two layers of half the thickness. Elsewhere both stay at full height.
    """
    first, second = _twin_moves(places, moves.kind == Kind.WALL)
    if not len(first):
        return moves
    dip = _dips(moves, first, settings)
    points, thickness, width = moves.points.copy(), moves.thickness.copy(), moves.width.copy()
    points[:, 2] -= dip
    share = (dip[first] + dip[first - 1]) / 2 / thickness[first]
    stacked = share > 0
    share = share.clip(TOPPING, 0.5)
    for column, chosen in ((thickness, stacked), (width, ~stacked)):
        column[first[chosen]] *= 1 - share[chosen]
        column[second[chosen]] *= share[chosen]
    return replace(moves, points=points, thickness=thickness, width=width)


def meets_itself(elements: Elements) -> Bools:
    """Which elements come back to a junction. In a spiral they would arrive there at another height."""
    count = len(elements.points)
    earlier = first_equal(_place_hashes(elements.points))
    again = (np.arange(count) - earlier > 2) & (elements.owner[earlier] == elements.owner)
    again[elements.starts[1:] - 1] = False
    return np.bincount(elements.owner[again], minlength=len(elements)) > 0


def _place_hashes(points: Floats) -> NDArray[np.uint64]:
    # Two visits agree but for the last digits. Adding pi keeps round coordinates off the rounding's boundaries.
    return point_hashes((points + np.pi).round(5))


def _twin_moves(places: Floats, wall: Bools) -> tuple[Ints, Ints]:
    """Rows of the earlier and of the later of wall moves between the same two places."""
    rows = np.flatnonzero(wall[1:]) + 1
    hashes = _place_hashes(places)
    earliest = first_equal(scramble(hashes[rows] + hashes[rows - 1]))
    again = earliest != np.arange(len(rows))
    first, second = np.unique(rows[earliest[again]], return_index=True)
    return first, rows[again][second]


def _dips(moves: Moves, first: Ints, settings: Settings) -> Floats:
    """(n,) mm by which the points of first passes are lowered."""
    z, half = moves.points[:, 2], np.minimum(moves.thickness, np.roll(moves.thickness, -1)) / 2
    run = np.append(0, norms(np.diff(moves.points[:, :2], axis=0)))
    stretch = np.cumsum(np.diff(first, prepend=-1) > 1)
    long = np.zeros(len(z), bool)
    long[first] = np.bincount(stretch, run[first])[stretch] >= SHORTEST_DIP * settings.path_width
    # The print order knows nothing of the dip, so nothing printed so far, anywhere, may then reach into the nozzle.
    clear = np.maximum.accumulate(z) - (z - half) <= Nozzle.of(settings).graze
    dips = long & np.roll(long, -1) & clear & (half >= _NEARLY * settings.min_thickness)
    ramped = limit_grade(np.where(dips, half, 0), np.cumsum(run), path_slope_limit(settings) / 2)
    return np.where(dips, ramped.clip(0), 0)
