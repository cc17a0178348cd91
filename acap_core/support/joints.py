"""Where one piece of a support sits on another: a level seat with conical pegs, so both print without support."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.grid import Grid
from .heightfield import corners_of, outlines
from .tolerances import JOINT_GAP, PLAY

PEG_HEIGHT = 3.0  # mm
_PEG_RADII = (1.5, 7.0)  # mm at the foot, least and most; the sides slope at 45 degrees
_SECOND_PEG = 0.75  # of the first one's radius, so that the piece fits one way round only
_WALL = 1.5  # mm, the least thickness of a piece, also over a socket
_LOST = 0.02  # share of what a piece holds that it may give up for a seat: crumbs along its edge
_LOWER_SEATS = (
    1.0,
    0.9,
    0.8,
    0.6,
    0.4,
    0.2,
)  # shares of the highest possible seat, tried until the piece holds together


@dataclass(frozen=True, eq=False)
class Joint:
    """Rasters, with heights in mm above the bed."""

    level: float  # of the seat
    cells: Bools  # the outline of the upper piece
    underside: Floats  # of the upper piece, with its sockets
    pegs: Floats  # the top of the lower piece's pegs; 0 elsewhere
    count: int  # of the pegs


def find_joint(top: Floats, holds: Bools, seats: Bools, ceiling: Floats, grid: Grid) -> Joint | None:
    """The highest seat for a piece with this `top`, on a piece that must stay under `ceiling`.

    It keeps the `seats` of later pieces, and nearly all nodes at which it `holds` the print. None if it has to reach
    down to the bed for that.
    """
    room = np.minimum(ceiling, top - _WALL)
    highest = min(np.quantile(room[holds | seats], _LOST / 2), room[seats].min(initial=np.inf)) - PEG_HEIGHT
    for level in (share * highest for share in _LOWER_SEATS if share * highest >= _WALL):
        areas = outlines((ceiling >= level) & (top >= level + _WALL))
        cells = max(areas, key=lambda area: np.count_nonzero(corners_of(area) & (holds | seats)), default=None)
        if cells is None:
            continue
        lost = ~ndimage.binary_dilation(corners_of(cells), iterations=2)
        if (seats & lost).any() or (holds & lost).sum() > _LOST * holds.sum():
            continue
        roomy = corners_of(cells) & (ceiling >= level + PEG_HEIGHT) & (top >= level + PEG_HEIGHT + _WALL)
        if cones := _cones(roomy, grid):
            rise = np.max(cones, axis=0)
            underside = level + JOINT_GAP + (rise + PLAY).clip(0, PEG_HEIGHT + PLAY)
            return Joint(level, cells, underside, np.where(rise > 0, level + rise.clip(0, PEG_HEIGHT), 0), len(cones))
    return None


def _cones(roomy: Bools, grid: Grid) -> list[Floats]:
    """Up to two rasters of cones that fit far apart within the `roomy` nodes. They are negative beyond their feet."""
    inside = ndimage.distance_transform_edt(roomy, grid.cell) - grid.cell - 2 * PLAY
    least = max(_PEG_RADII[0], 2 * grid.cell)
    if inside.max() < least:
        return []
    radius = min(max(inside.max() / 2, least), max(_PEG_RADII[1], least))
    nodes = grid.nodes()
    places = nodes[inside >= radius]
    first = places[norms(places - places.mean(axis=0)).argmax()]
    second = places[norms(places - first).argmax()]
    pegs = [(first, radius), (second, _SECOND_PEG * radius)][: 1 + (np.hypot(*(second - first)) > 2 * radius)]
    return [size - np.linalg.norm(nodes - place, axis=2) for place, size in pegs]
