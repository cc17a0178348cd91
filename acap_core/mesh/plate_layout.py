"""Where the objects of a plate stand, so that the head clears the finished ones."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.mesh import Mesh
from ..printer.bed import bed_size
from ..printer.head import Head
from ..runtime.errors import Refusal
from ..settings import Settings
from ..settings.head import Box
from .placement import WrongSize, bounds, check_size

_SIDES = 32
_DIRECTIONS = np.array([(math.cos(turn), math.sin(turn)) for turn in np.arange(_SIDES) * 2 * math.pi / _SIDES])
_PLACES = 400  # along the bed's longer side
_SPARE = 2.5  # mm beside a box, because ordering compares it with the print on a coarse grid
_MOST_PARTINGS = 12  # one within the other; a slicer's project has up to nine beds
_ROW_SHARES = (1.0, 0.85, 0.7, 0.55, 0.4)  # of the bed, that a row may take


def outline(points: Floats) -> Floats:
    """(_SIDES,) how far the (n, 2+) points reach in evenly spaced directions, from +X anticlockwise."""
    x, y = points[:, 0].copy(), points[:, 1].copy()
    return np.array([(x * along_x + y * along_y).max() for along_x, along_y in _DIRECTIONS])


def groups_that_fit(mesh: Mesh, settings: Settings) -> list[Mesh]:
    """A model that is too large only because its objects stand far apart, in groups that each fit; else the model."""
    try:
        return _parted(mesh, settings, _MOST_PARTINGS) if len(mesh.faces) else [mesh]
    except Refusal:
        return [mesh]


def _parted(mesh: Mesh, settings: Settings, depth: int) -> list[Mesh]:
    """Parted at the widest gap along X or Y, and again until each group fits. Raises Refusal."""
    corners = mesh.vertices[mesh.faces]
    try:
        check_size(corners.reshape(-1, 3) * settings.enlargement, settings)
    except WrongSize:
        low, high = corners[..., :2].min(axis=1), corners[..., :2].max(axis=1)
        starts, ends = np.sort(low, axis=0), np.sort(high, axis=0)
        gaps = starts[1:] - ends[:-1]
        if not depth or not gaps.max(initial=0) > settings.path_width:
            raise
        face, axis = np.unravel_index(gaps.argmax(), gaps.shape)
        beyond = low[:, axis] > ends[face, axis]
        sides = (replace(mesh, faces=mesh.faces[chosen]) for chosen in (~beyond, beyond))
        return [group for side in sides for group in _parted(side, settings, depth - 1)]
    return [mesh]


def lay_out(shapes: list[Floats], which: Ints, settings: Settings) -> Floats:
    """(n, 3) shift of each object; object i has the (k, 3) vertices `shapes[which[i]]`. Raises `Refusal`.

    The layout lets each object be finished before the next. If the bed is too small for that, it gives up
    the head's highest parts one by one, so that the objects take turns as seldom as they can.
    """
    low, high = np.array(list(map(bounds, shapes))).transpose(1, 0, 2)[:, which]
    # The last object may be as tall as it likes.
    order = np.lexsort((-(high - low)[:, :2].prod(axis=1), (high - low)[:, 2]))
    low, size = low[order], (high - low)[order]
    reach = np.array(list(map(outline, shapes)))[which[order]] - low[:, :2] @ _DIRECTIONS.T
    if len(which) == 1:
        return -low
    most = 1
    for boxes, in_turns in _demands(size[:, 2], settings):
        best, least = None, math.inf
        # Only a head that is used one way round cares which corner of the bed comes first.
        corners = [(1, 1)] if in_turns or len(boxes) == 1 else list(product((1, -1), repeat=2))
        for corner, across, share in product(corners, (0, 1), _ROW_SHARES):
            places = _packed(size, boxes, in_turns, np.array(corner), across, share, settings)
            used = _share_of_bed(reach[: len(places)] + places @ _DIRECTIONS.T, settings) if len(places) else math.inf
            most = max(most, len(places) * (used <= 1))
            if len(places) == len(which) and used <= 1 and used < least - 1e-9:
                best, least = places, used
        if best is not None:
            return np.asarray((np.column_stack([best, np.zeros(len(best))]) - low)[np.argsort(order)])
    raise Refusal(
        f"The {len(which)} objects do not fit the bed together: there is room for {most}. "
        "Print fewer at a time, or scale them down."
    )


def _swing(settings: Settings) -> float:
    """How much wider than its surface a texture and a wall of several beads make an object, in mm."""
    return 2 * settings.texture_depth * bool(settings.textures) + (settings.wall_beads - 1) * settings.path_width


def _margins(settings: Settings) -> float:
    """The room between the objects and the bed's edge, on both sides together."""
    return settings.path_width + _swing(settings) + 2 * settings.brim_width


def _demands(heights: Floats, settings: Settings) -> Iterator[tuple[list[Box], bool]]:
    """Boxes to keep clear of the other objects, and whether the objects take turns; the most room first."""
    # How much further than their surfaces two objects reach towards each other.
    head = Head.of(settings)
    swing = _swing(settings)
    apart = swing + 2 * (settings.path_width + settings.brim_width)
    beside = max(head.nozzle.reach + swing + settings.path_width, apart)
    nozzle = Box(0, -beside, beside, -beside, beside)
    boxes = head.widened(_SPARE + swing).boxes
    if heights[-2] < head.nozzle.length:
        yield [nozzle, *boxes], False
    for limit in sorted({box.height for box in boxes}, reverse=True):
        yield [nozzle, *(box for box in boxes if box.height <= limit)], True
    for side in (beside, (beside + apart) / 2, apart):
        yield [Box(0, -side, side, -side, side)], True


def _packed(
    size: Floats, boxes: list[Box], in_turns: bool, corner: Ints, across: int, share: float, settings: Settings
) -> Floats:
    """(k, 2) lowest corners of as many of the (n, 3) sizes as fit, in rows from one corner of the bed.

    The rows run along the axis `across`, and take `share` of the bed.
    """
    room = bed_size(settings)[:2] - _margins(settings)
    step = room.max() / _PLACES
    room[across] *= share
    # Mirrored, so that the first corner is at the origin: (box, axis, from and to).
    spans = np.sort(np.array(boxes)[:, 1:].reshape(-1, 2, 2) * corner[:, None], axis=2)
    starts = np.array([box.height for box in boxes])
    places = np.zeros((0, 2))
    for width_and_depth, height in zip(size[:, :2], size[:, 2], strict=True):
        count = np.floor((room - width_and_depth) / step).astype(np.int64) + 1
        if count.min() < 1:
            break
        others, other_size = places, size[: len(places)]
        other, box = np.nonzero(other_size[:, 2:] > starts)
        offsets = spans[box]
        if in_turns:
            again, box = np.nonzero(np.broadcast_to(height > starts, (len(places), len(starts))))
            other, offsets = np.append(other, again), np.concatenate([offsets, -spans[box, :, ::-1]])
        first = np.floor((others[other] - width_and_depth - offsets[..., 1]) / step) + 1
        last = np.ceil((others[other] + other_size[other, :2] - offsets[..., 0]) / step)
        free = np.ones(count, bool)
        for x0, y0, x1, y1 in np.hstack([first.clip(0, count), last.clip(0, count)]).astype(np.int64).tolist():
            free[x0:x1, y0:y1] = False
        rows = free if across else free.T
        if not rows.any():
            break
        place = np.array(np.unravel_index(rows.argmax(), rows.shape)) * step
        places = np.vstack([places, place if across else place[::-1]])
    return np.where(corner > 0, places, -places - size[: len(places), :2])


def _share_of_bed(reach: Floats, settings: Settings) -> float:
    """How much of the bed's width the (n, _SIDES) outlines take, once their box is centred on it."""
    whole = reach.max(axis=0)
    right, back, left, front = whole[:: _SIDES // 4]
    if settings.bed_shape == "round":
        radius = (whole - _DIRECTIONS @ [(right - left) / 2, (back - front) / 2]).max() / math.cos(math.pi / _SIDES)
        return float((2 * radius + _margins(settings)) / settings.bed_x)
    return float(((np.array([right + left, back + front]) + _margins(settings) - 1e-9) / bed_size(settings)[:2]).max())
