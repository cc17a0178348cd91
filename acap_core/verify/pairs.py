"""The search for material that stands inside the head.

Points that follow each other in print order lie close together, so runs of 4, 16, 64, ... of them make a
tree of boxes. A pair of boxes is opened only if the highest material of one could reach the nozzle at its
lowest and nearest in the other. That loses no pair of points, and few pairs of boxes survive.
"""

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Floats, Ints
from ..printer.head import Head

FAN = 4
BATCH = 2048  # pairs of boxes opened at once: their children fit the processor's cache
ENOUGH = 100_000  # pairs of points after which a hopeless print is searched no further
NOWHERE = 1e12

Boxes = NDArray[np.float32]  # (5, FAN, parents): least x, y, -x, -y and height of each child


def intrusions(points: Floats, visited: Bools, solid: Bools, head: Head, slack: float) -> Floats:
    """(n,) how deep earlier material stands in the head at each of the (n, 3) points, in mm; 0 up to `slack`.

    The points are in print order. The tip passes through the `visited` ones, and the `solid` ones stay.
    """
    tip = np.where(visited, points[:, 2], np.inf)
    top = np.where(solid, points[:, 2], -np.inf)
    overtopped = np.maximum.accumulate(top) - tip
    hits_carriage = overtopped > head.nozzle.length + slack
    depth = np.where(hits_carriage, overtopped - head.nozzle.length, 0.0)

    harmless = min(head.nozzle.graze, head.lowest) + slack
    at_risk = (overtopped > harmless) & ~hits_carriage
    if not at_risk.any():
        return depth
    lowest_to_come = np.minimum.accumulate(np.where(at_risk, tip, np.inf)[::-1])[::-1]
    in_the_way = top - lowest_to_come > harmless
    kept = np.flatnonzero(at_risk | in_the_way)
    x, y, z = (axis[kept] - axis[kept[0]] for axis in points.T)  # small numbers keep their digits in 32 bits
    tips, solids = _tree(x, y, z, at_risk[kept]), _tree(x, y, -z, in_the_way[kept])
    depth[kept] += _descend(tips, solids, head, slack)[: len(kept)]
    return depth


def _tree(x: Floats, y: Floats, height: Floats, member: Bools) -> list[Boxes]:
    """Boxes around the members, from single points up to the root."""
    least = np.where(member, np.array([x, y, -x, -y, height], np.float32), np.float32(NOWHERE))
    levels: list[Boxes] = []
    while not levels or least.shape[1] > 1:
        padded = np.pad(least, ((0, 0), (0, -least.shape[1] % FAN)), constant_values=NOWHERE)
        levels.append(np.ascontiguousarray(padded.reshape(5, -1, FAN).transpose(0, 2, 1)))
        least = levels[-1].min(axis=1)
    return levels


def _descend(tips: list[Boxes], solids: list[Boxes], head: Head, slack: float) -> Floats:
    """The deepest entry at each leaf of `tips`, earliest first while the budget lasts."""
    depth = np.zeros(tips[0][0].size)
    root = np.zeros(1, np.int64)
    stack: list[tuple[int, Ints, Ints]] = [(len(tips) - 1, root, root)]
    found = 0
    while stack and found < ENOUGH:
        level, tip, solid = stack.pop()
        entry = _deepest_entry(tips[level].take(tip, axis=2), solids[level].take(solid, axis=2), head).ravel()
        hit = np.flatnonzero(entry > slack)
        children, pair = np.divmod(hit, len(tip))
        tip, solid = tip[pair] * FAN + children // FAN, solid[pair] * FAN + children % FAN
        earlier = solid <= tip
        tip, solid = tip[earlier], solid[earlier]
        if level == 0:
            np.maximum.at(depth, tip, entry[hit[earlier]])
            found += len(tip)
            continue
        if len(tip) > BATCH:
            order = np.argsort(tip, kind="stable")
            tip, solid = tip[order], solid[order]
        stack += [(level - 1, tip[i : i + BATCH], solid[i : i + BATCH]) for i in range(0, len(tip), BATCH)][::-1]
    return depth


def _deepest_entry(tip: Boxes, solid: Boxes, head: Head) -> Floats:
    """(FAN, FAN, pairs) bound on the entry of each solid child into the nozzle at each tip child; exact on points."""
    tip, solid = tip[:, :, None], solid[:, None]
    x, y = (tip[2] + solid[0], -(tip[0] + solid[2])), (tip[3] + solid[1], -(tip[1] + solid[3]))
    return -(solid[4] + tip[4]) - head.least_headroom(x, y)
