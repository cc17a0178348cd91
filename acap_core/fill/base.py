"""The solid base: the inside of the wall, in each of the lowest layers."""

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.model import Note
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from .areas import MARGIN, Area, deepened
from .beads import Beads
from .cells import Cells, cell_size

NO_BASE = Note(
    "no_base",
    "No base was added, because no wall is closed where it meets the bed. "
    "Close the wall and cut it off level at the bottom, or set Base Layers to 0.",
)


def base_areas(elements: Elements, floor: Cells | None, settings: Settings, tick: Tick) -> list[Area]:
    """For each base layer from the bed up, the area that its beads enclose.

    An enclosure counts if it stands on the one below. A hole in the model's own `floor` stays open.
    """
    from scipy.ndimage import binary_dilation, label

    low = elements.points[: elements.starts[np.searchsorted(elements.level, settings.base_layers)], :2]
    if not len(low):
        return []
    size = cell_size(float(np.ptp(low, axis=0).prod()), settings)
    margin = MARGIN + int(settings.path_width / size)
    corner = np.floor(low.min(axis=0) / size).astype(np.int64) - margin
    shape = tuple(np.ceil(low.max(axis=0) / size).astype(np.int64) + margin - corner)
    beneath, drains = np.ones(shape, bool), np.zeros(shape, bool)
    layers = []
    for level in range(settings.base_layers):
        tick()
        band = np.full(shape, level)
        beads = Beads(elements.take(np.flatnonzero(elements.level == level)), band[0], settings)
        near = np.zeros(shape, bool)
        near[tuple((np.rint(beads.elements.points[:, :2] / size).astype(np.int64) - corner).T)] = True
        near = binary_dilation(near, np.ones((3, 3), bool), iterations=margin - MARGIN + 1)
        beyond = np.full(shape, np.inf)
        beyond[near] = beads.bare((np.argwhere(near) + corner) * size, band[near])[0]

        # Beads count as narrower here, so that a wall with a slit in it is not taken for closed.
        room, count = label(beyond > -settings.path_width / 4)
        enclosed = np.bincount(room.ravel(), beneath.ravel(), count + 1) > 0
        enclosed[[0, room[0, 0]]] = False
        if level == 0 and floor is not None:
            drains = _drains(room, enclosed, floor, corner, size, settings.base_layers)
        inside = beneath = enclosed[room] & ~drains
        if not inside.any():
            break
        depth = deepened(np.where(inside, beyond, np.minimum(beyond, -size / 2)), size)
        layers.append(Area(corner, size, depth, np.full(shape, (level + 0.5) * settings.layer_height), band))
    return layers


def _drains(room: Ints, enclosed: Bools, floor: Cells, corner: Ints, size: float, layers: int) -> Bools:
    """Where the model has no floor, in the rooms that it floors for the most part."""
    everywhere = np.rint((np.argwhere(room >= 0) + corner) * (size / floor.size)).astype(np.int64)
    floored = np.zeros(room.shape, bool)
    for band in np.unique(floor.band[floor.band <= layers]):
        floored |= floor.find(everywhere, np.full(room.size, band)).reshape(room.shape) >= 0
    mostly = np.bincount(room.ravel(), floored.ravel()) > np.bincount(room.ravel()).clip(1) / 2
    return (enclosed & mostly)[room] & ~floored


def above_base(cells: Cells, areas: list[Area]) -> Cells:
    """The cells that the base does not bury."""
    buried = np.zeros(len(cells), bool)
    for level, area in enumerate(areas):
        # The band over a base layer is within half a layer of its top. The last is left to lead on to the wall.
        near = np.flatnonzero((cells.band == level) | (cells.band == min(level + 1, len(areas) - 1)))
        buried[near] |= area.read(area.depth, cells.place[near] * cells.size) > -area.size / 4
    return cells.take(~buried)
