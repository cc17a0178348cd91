"""Which elements must come first because a box of the head would hit another one while it prints them.

Seen from above, the layers of a branch hardly differ. So outlines are compared once per block, the part of one branch
in a slab that is one cell high. Heights are then compared exactly, element by element.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.polylines import subdivide
from ..printer.head import Head, under_box
from ..runtime.threads import CHUNK_POINTS, in_threads
from ..settings import Settings
from ..slicing.contacts import distinct_pairs
from ..slicing.elements import Elements
from .branches import Branches
from .tolerances import BOX_CELL, HEIGHT_NOISE, SPIRAL_STRAY

_WORD = 64  # blocks that are compared at once, one bit each
_MOST_WORK = 4e6
_MOST_CELLS = 400  # along one side of the print


@dataclass(frozen=True, eq=False)
class BoxNeeds:
    """What the head's boxes demand of the order."""

    needs: dict[int, int] = field(default_factory=dict)  # by element, the mask of those that must come before it
    # (k, 2) a lower element and a higher one that a box clears only if both keep to their layers
    tight: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))


def find_box_needs(
    elements: Elements, branches: Branches, extra: tuple[Floats, Ints], settings: Settings, margin: float
) -> BoxNeeds:
    """Compare all elements under all boxes, with `margin` mm to spare.

    `extra` holds further (k, 3) points and the elements they are printed with. The order within a branch is fixed, so a
    branch is not compared with itself: curving keeps its layers under the boxes, more exactly than cells could.
    """
    head, stray = Head.of(settings), SPIRAL_STRAY * settings.layer_height
    if not (head.boxes and branches.unordered.any()):
        return BoxNeeds()
    bottom = height_ranges(elements, extra)[0]
    cell = _cell_size(elements, settings)
    step = cell / 2
    # The order of an element is fixed anyway if all other branches rest on its own, or its own on them.
    free = branches.unordered.any(axis=1)[branches.of_element]
    blocks = _Blocks.of(elements, np.where(free, step, np.inf), extra, branches.of_element, cell)
    head = head.widened(margin + step / 2)  # the bead between two samples may be nearer than either

    needs: dict[int, int] = {}
    tight = [BoxNeeds().tight]
    by_block = np.argsort(blocks.of_piece, kind="stable")
    bounds = np.searchsorted(blocks.of_piece[by_block], np.arange(0, blocks.count + _WORD, _WORD))
    first_pieces = np.flatnonzero(np.diff(blocks.element, prepend=-1))
    for word, first in enumerate(range(0, blocks.count, _WORD)):
        pieces = by_block[bounds[word] : bounds[word + 1]]
        # Elements are sorted by level, so those that are low enough come first.
        count = (
            int(np.flatnonzero(bottom < blocks.top[pieces].max() - head.lowest + margin + stray).max(initial=-1)) + 1
        )
        if not count:
            continue
        lower = slice(first_pieces[count] if count < len(elements) else len(blocks.element))
        room = blocks.headroom(head, first, int(blocks.of_piece[lower].max()) + 1)
        hit_above = room.take(blocks.of_piece[lower], axis=1) + (blocks.bottom[lower] - margin + HEIGHT_NOISE)
        if lower.stop > count:
            hit_above = np.minimum.reduceat(hit_above, first_pieces[:count], axis=1)
        own_branch = np.zeros(_WORD, np.int64)
        own_branch[blocks.of_piece[pieces] - first] = branches.of_element[blocks.element[pieces]]
        hit_above[own_branch[:, None] == branches.of_element[:count]] = np.inf
        for piece, block, upper in zip(pieces, blocks.of_piece[pieces].tolist(), blocks.element[pieces].tolist()):
            hit = hit_above[block - first] < blocks.top[piece]
            mask = int.from_bytes(np.packbits(hit, bitorder="little").tobytes(), "little")
            needs[upper] = needs.get(upper, 0) | mask
            near = np.flatnonzero((hit_above[block - first] < blocks.top[piece] + stray) ^ hit)
            tight.append(np.column_stack([near, np.full(len(near), upper)]))
    return BoxNeeds(needs, np.concatenate(tight))


def _cell_size(elements: Elements, settings: Settings) -> float:
    """As fine as the work allows, in mm. It grows with the blocks times the cells."""
    x, y = (float(np.ptp(axis)) for axis in elements.points.T[:2])
    affordable = (len(elements) * settings.layer_height * x * y / _MOST_WORK) ** (1 / 3)
    return max(min(max(affordable, settings.path_width / 2), BOX_CELL), max(x, y) / _MOST_CELLS)


def height_ranges(elements: Elements, extra: tuple[Floats, Ints]) -> tuple[Floats, Floats]:
    """The lowest and the highest point of each element, with the `extra` points that are printed with it."""
    bottom = np.minimum.reduceat(elements.points[:, 2], elements.starts[:-1])
    top = np.maximum.reduceat(elements.points[:, 2], elements.starts[:-1])
    np.minimum.at(bottom, extra[1], extra[0][:, 2])
    np.maximum.at(top, extra[1], extra[0][:, 2])
    return bottom, top


@dataclass(frozen=True, eq=False)
class _Blocks:
    """Blocks from the bottom up, and pieces: the part of one element in one block, sorted by element."""

    element: Ints  # (p,) of each piece
    of_piece: Ints  # (p,) its block
    bottom: Floats  # (p,)
    top: Floats  # (p,)
    cells: Ints  # flat indices into the grid, block after block
    starts: Ints  # (count + 1,) each block's run in `cells`
    shape: tuple[int, int]
    cell: float

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    @classmethod
    def of(cls, elements: Elements, steps: Floats, extra: tuple[Floats, Ints], branch: Ints, cell: float) -> "_Blocks":
        """Each element is sampled at most its (m,) `steps` mm apart."""
        corners = np.concatenate([elements.points, extra[0]]).T
        low = [float(axis.min()) for axis in corners]
        rows, columns, slabs = (int((axis.max() - least) / cell) + 1 for axis, least in zip(corners, low, strict=True))

        def in_runs(points: Floats, owner: Ints) -> tuple[Ints, Floats, Floats, Ints, Ints]:
            """For each run of points in one piece: its key, bottom, top and number of cells; and those cells."""
            x, y, slab = (((axis - least) / cell).astype(np.int64) for axis, least in zip(points.T, low, strict=True))
            key, place = owner.astype(np.int64) * slabs + slab, x * columns + y
            new_run = np.diff(key, prepend=-1) != 0
            runs, entered = np.flatnonzero(new_run), np.flatnonzero(new_run | (np.diff(place, prepend=-1) != 0))
            counts = np.diff(np.searchsorted(entered, runs), append=len(entered))
            z = points[:, 2]
            return key[runs], np.minimum.reduceat(z, runs), np.maximum.reduceat(z, runs), counts, place[entered]

        def sampled(span: tuple[int, int]) -> tuple[Ints, Floats, Floats, Ints, Ints]:
            own, chunk = np.arange(*span), elements.take_range(*span)
            points, starts = subdivide(chunk.points, chunk.starts, steps[own][chunk.owner])
            return in_runs(points, own.repeat(np.diff(starts)))

        firsts = np.unique(elements.owner[:: CHUNK_POINTS // 4]).tolist()  # sampling multiplies the points
        found = in_threads(sampled, list(pairwise([*firsts, len(elements)])))
        found += [in_runs(*extra)] if len(extra[1]) else []
        key, lowest, highest, counts, place = map(np.concatenate, zip(*found, strict=True))
        keys, piece = np.unique(key, return_inverse=True)
        bottom, top = np.full(len(keys), np.inf), np.full(len(keys), -np.inf)
        np.minimum.at(bottom, piece, lowest)
        np.maximum.at(top, piece, highest)
        element, piece_slab = np.divmod(keys, slabs)
        block = np.unique(piece_slab * len(branch) + branch[element], return_inverse=True)[1].astype(np.int64)
        holder, cells = distinct_pairs(block[piece].repeat(counts), place, rows * columns).T
        starts = np.searchsorted(holder, np.arange(block.max() + 2))
        return cls(element, block, bottom, top, cells.copy(), starts, (rows, columns), cell)

    def headroom(self, head: Head, first: int, count: int) -> Floats:
        """(_WORD, count) how far each block from `first` on may stand above the tip on each of the lowest blocks."""
        standing = np.zeros(self.shape, np.uint64)
        for bit, block in enumerate(range(first, min(first + _WORD, self.count))):
            standing.ravel()[self.cells[self.starts[block] : self.starts[block + 1]]] |= np.uint64(1 << bit)
        room = np.full((count, _WORD), np.inf)
        for height in sorted({box.height for box in head.boxes}, reverse=True):
            covered = np.zeros_like(standing)
            for box in head.boxes:
                if box.height == height:
                    covered |= under_box(standing, box, self.cell, np.bitwise_or, 0)
            words = np.bitwise_or.reduceat(covered.take(self.cells[: self.starts[count]]), self.starts[:count])
            bits = np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little")
            room[bits.reshape(count, _WORD).view(bool)] = height
        return np.ascontiguousarray(room.T)
