"""The search for material that stands inside the head.

Moves or points that follow each other in print order lie close together, so runs of 4, 16, 64, ... of them make
a tree of boxes. A pair of boxes is opened only if the highest material of one could reach the head at its
lowest and nearest in the other. That loses no pair, and few pairs of boxes survive.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Floats, Ints
from ..printer.head import Head

FAN = 4
BATCH = 2048  # pairs of boxes opened at once: their children fit the processor's cache
ENOUGH = 100_000  # pairs of points after which a hopeless print is searched no further
NOWHERE = 1e12

Boxes = NDArray[np.float32]  # (5, FAN, parents): least x, y, -x, -y and height of each child

_PAIRS_PER_MOVE = 20  # with more, looking at every move is quicker


def intrusions(points: Floats, visited: Bools, solid: Bools, head: Head, slack: float) -> Floats:
    """(n,) how deep earlier material stands in the head at each of the (n, 3) points, in mm; 0 up to `slack`.

    The points are in print order. The tip passes through the `visited` ones, and the `solid` ones stay.
    """
    overtopped = np.maximum.accumulate(np.where(solid, points[:, 2], -np.inf)) - points[:, 2]
    under_plane = visited & (overtopped > head.nozzle.length + slack)
    depth, found = np.where(under_plane, overtopped - head.nozzle.length, 0.0), 0
    for tips, _, entry in _pairs(points, points, visited & ~under_plane, solid, head, slack):
        np.maximum.at(depth, tips, entry)
        found += len(tips)
        if found > ENOUGH:
            break
    return depth


def suspects(starts: Floats, ends: Floats, solid: Bools, head: Head, slack: float) -> Bools:
    """Which of the straight moves between (n, 3) points may have a part in a collision, as the tip or as the bead."""
    involved, found = np.zeros(len(ends), bool), 0
    for tips, solids, _ in _pairs(starts, ends, np.ones(len(ends), bool), solid, head, slack):
        involved[tips] = involved[solids] = True
        found += len(tips)
        if found > ENOUGH + _PAIRS_PER_MOVE * len(ends):
            return np.ones(len(ends), bool)
    return involved


def _pairs(
    starts: Floats, ends: Floats, visited: Bools, solid: Bools, head: Head, slack: float
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of a visited move, an earlier solid one, and the deepest entry that their boxes allow; earliest first."""
    tip = np.where(visited, np.minimum(starts[:, 2], ends[:, 2]), np.inf)
    top = np.where(solid, np.maximum(starts[:, 2], ends[:, 2]), -np.inf)
    harmless = min(head.nozzle.graze, head.lowest) + slack
    at_risk = np.maximum.accumulate(top) - tip > harmless
    if not at_risk.any():
        return
    lowest_to_come = np.minimum.accumulate(np.where(at_risk, tip, np.inf)[::-1])[::-1]
    in_the_way = top - lowest_to_come > harmless
    kept = np.flatnonzero(at_risk | in_the_way)
    x, y, z = ends[kept[0]]  # small numbers keep their digits in 32 bits
    (x0, y0), (x1, y1) = ((points[kept, 0] - x, points[kept, 1] - y) for points in (starts, ends))
    sides = [np.minimum(x0, x1), np.minimum(y0, y1), -np.maximum(x0, x1), -np.maximum(y0, y1)]
    tips, solids = _tree([*sides, tip[kept] - z], at_risk[kept]), _tree([*sides, z - top[kept]], in_the_way[kept])
    for one, other, entry in _descend(tips, solids, head, slack):
        yield kept[one], kept[other], entry


def _tree(sides: list[Floats], member: Bools) -> list[Boxes]:
    """Boxes around the members, from single ones up to the root."""
    least = np.where(member, np.array(sides, np.float32), np.float32(NOWHERE))
    levels: list[Boxes] = []
    while not levels or least.shape[1] > 1:
        padded = np.pad(least, ((0, 0), (0, -least.shape[1] % FAN)), constant_values=NOWHERE)
        levels.append(np.ascontiguousarray(padded.reshape(5, -1, FAN).transpose(0, 2, 1)))
        least = levels[-1].min(axis=1)
    return levels


def _descend(tips: list[Boxes], solids: list[Boxes], head: Head, slack: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of the pairs of leaves that enter deeper than `slack`, and how deep."""
    root = np.zeros(1, np.int64)
    stack: list[tuple[int, Ints, Ints]] = [(len(tips) - 1, root, root)]
    while stack:
        level, tip, solid = stack.pop()
        entry = _deepest_entry(tips[level].take(tip, axis=2), solids[level].take(solid, axis=2), head).ravel()
        hit = np.flatnonzero(entry > slack)
        children, pair = np.divmod(hit, len(tip))
        tip, solid = tip[pair] * FAN + children // FAN, solid[pair] * FAN + children % FAN
        earlier = solid <= tip
        tip, solid = tip[earlier], solid[earlier]
        if level == 0:
            yield tip, solid, entry[hit[earlier]]
            continue
        if len(tip) > BATCH:
            order = np.argsort(tip, kind="stable")
            tip, solid = tip[order], solid[order]
        stack += [(level - 1, tip[i : i + BATCH], solid[i : i + BATCH]) for i in range(0, len(tip), BATCH)][::-1]


def _deepest_entry(tip: Boxes, solid: Boxes, head: Head) -> Floats:
    """(FAN, FAN, pairs) bound on the entry of each solid child into the nozzle at each tip child; exact on points."""
    tip, solid = tip[:, :, None], solid[:, None]
    x, y = (tip[2] + solid[0], -(tip[0] + solid[2])), (tip[3] + solid[1], -(tip[1] + solid[3]))
    return -(solid[4] + tip[4]) - head.least_headroom(x, y)
