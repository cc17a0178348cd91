"""The solid base: the inside of the wall, in each of the lowest layers."""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools
from ..geometry.grid import Grid
from ..plan.model import Note
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from .areas import Area
from .cells import Cells, Ground
from .footprints import OUTSIDE, beyond_beads, depth_in, grid_around, rooms, under

NO_BASE = Note(
    "no_base",
    "No base was added, because no wall is closed where it meets the bed. "
    "Close the wall and cut it off level at the bottom, or set Base Layers to 0.",
)


class Base(NamedTuple):
    """The layers of a base, from the bed up."""

    areas: list[Area]
    covers_bed: bool = False  # with the first layer's beads, it covers every face that lies on the bed


def find_base(ground: Ground, elements: Elements, layers: int, settings: Settings, tick: Tick) -> Base:
    """For up to so many layers, the area that the beads enclose.

    An enclosure counts if it stands on the one below. A hole in the model's own floor stays open.
    Without `base_layers`, only an enclosure that the model floors for the most part counts.
    """
    floor, low = ground.floor(layers), elements.of_levels(0, layers)
    if not len(low) or not (len(floor) or settings.base_layers):
        return Base([])
    grid = grid_around(low, 0, settings)
    areas: list[Area] = []
    inside, drains, covers_bed = np.ones(grid.shape, bool), np.zeros(grid.shape, bool), False
    for level in range(layers):
        tick()
        if not len(layer := low.of_levels(level, level + 1)):
            break
        beyond = beyond_beads(grid, layer, ground.heights, settings)
        room, count = rooms(beyond, settings.path_width)
        enclosed = np.bincount(room[inside], minlength=count + 1) > 0
        enclosed[[0, OUTSIDE]] = False
        if level == 0:
            floored = under(floor, grid, float(ground.heights.height(layers + 0.5)))
            has_floor = np.bincount(room[floored], minlength=count + 1) > np.bincount(room.ravel()) / 2
            drains = (enclosed & has_floor)[room] & ~floored
            enclosed &= has_floor | bool(settings.base_layers)
        inside = enclosed[room] & ~drains
        if not inside.any():
            break
        if level == 0:
            covers_bed = _covers_bed(ground, grid, inside | (beyond < 0))
        areas.append(Area.in_layer(grid, depth_in(inside, beyond, grid), level, ground.heights))
    return Base(areas, covers_bed)


def _covers_bed(ground: Ground, grid: Grid, covered: Bools) -> bool:
    bed = ground.bed()
    return bool(grid.contains(grid.nearest(bed.reshape(-1, 3))).all() and covered[under(bed, grid)].all())


def above_base(cells: Cells, areas: list[Area]) -> Cells:
    """The cells that the base does not bury."""
    buried = np.zeros(len(cells), bool)
    for level, area in enumerate(areas):
        # The band over a base layer is within half a layer of its top. The last is left to lead on to the wall.
        near = np.flatnonzero((cells.band == level) | (cells.band == min(level + 1, len(areas) - 1)))
        buried[near] |= area.read(area.depth, cells.place[near] * cells.size) > -area.grid.cell / 4
    return cells.take(~buried)
