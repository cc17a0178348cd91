"""The one model of the print head: the nozzle, the boxes that move with it, and a plane above them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Floats
from ..geometry.grid import Grid
from ..settings import Settings
from ..settings.head import Box, read_boxes
from .nozzle import Nozzle


@dataclass(frozen=True)
class Head:
    """Lengths in mm from the tip, along the printer's axes, to the top of a printed bead's centre line."""

    nozzle: Nozzle  # its length is the height of the plane, which spans the bed
    boxes: tuple[Box, ...] = ()  # those under the plane, each wider than it is built by the clearance

    @classmethod
    def of(cls, settings: Settings) -> "Head":
        """The head that `settings` describe."""
        boxes = tuple(box for box in read_boxes(settings.head_boxes) if box.height < settings.nozzle_length)
        return cls(Nozzle.of(settings), boxes).widened(settings.clearance)

    @property
    def lowest(self) -> float:
        """Height of the lowest box, or of the plane. Only the nozzle can touch a bead that stands lower."""
        return min([self.nozzle.length, *(box.height for box in self.boxes)])

    @property
    def bare_nozzle(self) -> Nozzle:
        """The nozzle, cut off where it enters a box."""
        reach = self.nozzle.reach
        around = [box.height for box in self.boxes if min(-box.x_from, box.x_to, -box.y_from, box.y_to) >= reach]
        return replace(self.nozzle, length=min([self.nozzle.length, *around]))

    @property
    def rigid(self) -> "Head":
        """The head as a hard thing meets it, such as a support: with no graze allowed."""
        return replace(self, nozzle=replace(self.nozzle, graze=0.0))

    def widened(self, by: float) -> "Head":
        """The head with each box `by` mm wider on all four sides."""
        boxes = (Box(height, x0 - by, x1 + by, y0 - by, y1 + by) for height, x0, x1, y0, y1 in self.boxes)
        return replace(self, boxes=tuple(boxes))

    def headroom(self, x: Floats, y: Floats) -> Floats:
        """How far above the tip a bead may stand, at these offsets of the bead from the tip."""
        return self.least_headroom((x, x), (y, y))

    def least_headroom(self, x: tuple[Floats, Floats], y: tuple[Floats, Floats]) -> Floats:
        """The least `headroom` anywhere in rectangles of offsets, given as (from, to) for each axis."""
        gap_x, gap_y = (np.maximum(np.maximum(low, -high), 0) for low, high in (x, y))
        room = self.nozzle.headroom(np.sqrt(gap_x * gap_x + gap_y * gap_y))
        for box in self.boxes:
            inside = (x[1] > box.x_from) & (x[0] < box.x_to) & (y[1] > box.y_from) & (y[0] < box.y_to)
            np.minimum(room, box.height, out=room, where=inside)
        return room

    def ceiling(self, tips: Floats, places: Floats, cell: float = 1.0) -> Floats:
        """(m,) how high a thing at each of the (m, 2) places may stand while the tip visits all (n, 3) `tips`.

        Only the boxes and the plane count here, not the nozzle. A box counts as up to two cells larger.
        """
        highest = np.full(len(places), tips[:, 2].min(initial=math.inf) + self.nozzle.length)
        if not (self.boxes and len(tips) and len(places)):
            return highest
        grid = Grid.around(np.concatenate([tips[:, :2], places]), cell)
        mirrored = grid.lowest(tips, tips[:, 2])[::-1, ::-1]  # a bead sees the head from the other side
        for box in self.boxes:
            lowest_tip = under_box(mirrored, box, cell, np.minimum, math.inf)[::-1, ::-1]
            highest = np.minimum(highest, grid.read(lowest_tip, places) + box.height)
        return highest


def layer_height_range(settings: Settings, extent: float = math.inf) -> float:
    """How far one layer that is `extent` mm across may rise, whatever its shape, before the head meets it."""
    head = Head.of(settings)
    near = [
        box.height
        for box in head.boxes
        if math.hypot(max(box.x_from, -box.x_to, 0), max(box.y_from, -box.y_to, 0)) < extent
    ]
    return min([head.nozzle.length, *near])


def under_box(raster: NDArray[Any], box: Box, cell: float, join: np.ufunc, blank: float) -> NDArray[Any]:
    """For the tip in each cell of a raster, the values of all cells that the box may cover, joined into one.

    `join` is such as np.maximum, and `blank` the value that changes nothing in it.
    """
    for low, high in ((box.x_from, box.x_to), (box.y_from, box.y_to)):
        count = len(raster)
        first, last = math.floor(min(max(low / cell, -count), count)), math.ceil(min(max(high / cell, -count), count))
        before = max(-first, 0)
        joined = np.full((before + count + max(first, 0), raster.shape[1]), blank, raster.dtype)
        joined[before : before + count] = raster
        covered = 1
        while covered <= last - first:  # each round doubles the rows that are joined
            shift = min(covered, last - first + 1 - covered)
            joined[:-shift] = join(joined[:-shift], joined[shift:])
            covered += shift
        raster = joined[before + first : before + first + count].T
    return raster


def drawn_boxes(settings: Settings, reach: float = 120.0) -> Floats:
    """(k, 2, 3) lowest and highest corner of each box as it is built, in mm from the tip, for drawing.

    A gantry is cut off `reach` mm from the tip. All boxes end at one height, a little above the highest underside.
    """
    boxes = Head.of(settings).widened(-settings.clearance).boxes
    top = 1.25 * max((box.height for box in boxes), default=0.0) + 10
    corners = np.array([[(x0, y0, height), (x1, y1, top)] for height, x0, x1, y0, y1 in boxes]).reshape(-1, 2, 3)
    corners[..., :2] = corners[..., :2].clip(-reach, reach)
    return np.asarray(corners[(corners[:, 1] > corners[:, 0]).all(axis=1)])
