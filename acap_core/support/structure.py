"""The pieces of a support: solids that reach up to the overhangs, each on the bed or on an earlier piece."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats
from ..runtime.progress import Tick
from ..settings import Settings
from .heightfield import OPEN_SKY, corners_of, outlines, with_flanks
from .joints import Joint, find_joint
from .room import SupportRoom
from .timing import least_weight
from .tolerances import THINNEST


@dataclass(frozen=True, eq=False)
class Block:
    """One piece, as rasters on the room's grid."""

    row: int  # before which it is put in; -1: before the print starts
    cells: Bools  # its outline
    bottom: Floats  # mm
    top: Floats  # mm; 0 outside its outline
    pegs: int = 0  # on which it sits; 0 on the bed
    on: int = -1  # the earlier block that it stands on; -1: the bed


def build_blocks(
    room: SupportRoom, rows: Sequence[int], weight: Floats, weak: Bools, spacing: float, settings: Settings, tick: Tick
) -> list[Block]:
    """The pieces that go in before the ascending rows, in that order.

    Each holds a `weak` target, a later piece, or more than a speck of the targets' `weight`, in mm2.
    A target belongs to the last pause that can reach it. The later pieces are shaped first, and the earlier ones
    then get a level seat for them.
    """
    grid, ceilings = room.grid, room.ceilings(rows)
    stage = np.searchsorted(rows, room.latest, "right") - 1
    heights, owners = [], []
    for index, ceiling in enumerate(ceilings):
        own = room.reachable & (stage == index) & (grid.read(ceiling, room.targets) >= room.needed - room.slack)
        heights.append(_reaching(room, own, spacing, settings))
        owners.append(own)
    alone = [with_flanks(*pair, grid.cell) >= THINNEST for pair in zip(heights[:-1], ceilings, strict=False)]
    pegs, seats = [np.zeros(grid.shape) for _ in rows], [np.zeros(grid.shape, bool) for _ in rows]

    blocks: list[tuple[Block, int]] = []
    for index in reversed(range(len(rows))):
        tick()
        top = np.maximum(with_flanks(heights[index], ceilings[index], grid.cell), pegs[index])
        for cells in outlines(top >= THINNEST):
            nodes = corners_of(cells)
            own, seat = owners[index] & grid.read(nodes, room.targets), seats[index] & nodes
            if not (weak[own].any() or seat.any() or weight[own].sum() > least_weight(settings)):
                continue
            below = max((earlier for earlier in range(index) if (alone[earlier] & nodes).any()), default=-1)
            holds = grid.marked(room.targets[own])
            joint = find_joint(top * nodes, holds, seat, ceilings[below], grid) if below >= 0 else None
            if joint is None:
                below, joint = -1, Joint(0.0, cells, np.zeros(grid.shape), np.zeros(grid.shape), 0)
            nodes = corners_of(joint.cells)
            around = ndimage.binary_dilation(nodes, np.ones((3, 3), bool))
            for earlier in range(index):
                level = joint.level if earlier <= below else 0.0
                ceilings[earlier][around] = np.minimum(ceilings[earlier][around], level)
            if below >= 0:
                heights[below][nodes] = joint.level
                np.maximum(pegs[below], joint.pegs, out=pegs[below])
                seats[below] |= nodes
            blocks.append((Block(rows[index], joint.cells, joint.underside, top * nodes, joint.count), below))
    return _linked(blocks[::-1], rows)


def held_by(blocks: Sequence[Block], room: SupportRoom, settings: Settings) -> Bools:
    """(n,) the room's targets that have a piece close beneath them by the time they are printed."""
    held = np.zeros(len(room.targets), bool)
    across = 2 * round(settings.path_width / 2 / room.grid.cell) + 3
    for block in blocks:
        height = room.grid.read(ndimage.maximum_filter(block.top, across), room.targets)
        held |= (height > 0) & (height >= room.needed - room.slack) & (block.row <= room.own_row)
    return held


def _reaching(room: SupportRoom, chosen: Bools, spacing: float, settings: Settings) -> Floats:
    """The heights that reach the chosen targets, which lie `spacing` mm apart, were there no ceiling."""
    grid, width, targets = room.grid, settings.path_width, room.targets[chosen]
    if not len(targets):
        return np.zeros(grid.shape)
    lowest = grid.lowest(targets, targets[:, 2])
    distance, nearest = ndimage.distance_transform_edt(np.isinf(lowest), grid.cell, return_indices=True)
    # Under a bead the support rises right up to it; across a gap between beads it keeps to the surface.
    reaching = lowest[tuple(nearest)] + np.where(room.under_beads < OPEN_SKY / 2, width, -settings.support_gap)
    return np.where(distance <= max(width / 2, spacing, 2 * grid.cell), reaching, 0.0)


def _linked(blocks: list[tuple[Block, int]], rows: Sequence[int]) -> list[Block]:
    """Each block with the one that it stands on, from the number of the pause at which that goes in."""

    def carrier(block: Block, pause: int) -> int:
        shared = [(other.cells & block.cells).sum() * (other.row == rows[pause]) for other, _ in blocks]
        return int(np.argmax(shared))

    return [replace(block, on=carrier(block, pause)) if pause >= 0 else block for block, pause in blocks]
