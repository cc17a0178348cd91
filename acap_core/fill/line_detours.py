"""Printing pairs of lines as detours from the way along the rings. A row is X, Y, Z, thickness and width, in mm."""

from collections.abc import Callable

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.trees import quick_tree
from .areas import Area
from .rings import Cover, Hatch
from .spacing import WIDTHS

_SKEWED = 3.0  # spacings between the starts of two lines, from which the way to the further one would follow the ring
_ALONGSIDE = 9.0  # spacings; a longer way between two ends runs on the ring or on the line, and needs no material
_SHARED = 0.65  # of the flow, for two beads in the room of one; with less, a long bead does not stick to the bed


def with_lines(way: Floats, hatch: Hatch, area: Area, around: Callable[[Cover, Floats], Floats]) -> Floats:
    """The (k, 5) rows with a detour along each pair. The first pair that reaches a hole goes round it.

    `around` gives the rows over a hole's rings, from a (3,) point and back to it.
    """
    waiting, reached = np.ones(len(hatch.beside), bool), {0}
    height = area.layers.height(area.band[0, 0] + 1)

    def with_detours(rows: Floats, own: int) -> Floats:
        pairs = np.flatnonzero(waiting & (hatch.beside == own).any(axis=1))
        if not len(pairs):
            return rows
        waiting[pairs] = False
        flipped = hatch.beside[pairs, 0] != own
        corners = np.where(flipped[:, None, None, None], hatch.corners[pairs, :, ::-1], hatch.corners[pairs])
        gates = _gates(corners, hatch.spacing)
        level = np.flatnonzero(abs(rows[:, 2] - height) < 0.01 * area.layers.layer)  # off the ramps to a wall
        roots = level[quick_tree(rows[level, :2]).query(gates)[1]]
        far = hatch.beside[pairs, 1 - flipped].tolist()
        holes = {hole: pair for pair, hole in enumerate(far) if hole not in reached}
        reached.update(holes)
        detours = []
        for pair, root in enumerate(roots):
            out, back = _out_and_back(rows[root], rows[max(root - 1, 0)], gates[pair], corners[pair], hatch.spacing)
            if holes.get(far[pair]) == pair:
                out = np.vstack([out, with_detours(around(hatch.holes[far[pair] - 1], out[-1, :3]), far[pair])[1:]])
            detours.append(np.vstack([out, back]))
        return np.insert(rows, np.repeat(roots + 1, [len(each) for each in detours]), np.concatenate(detours), axis=0)

    return with_detours(way, 0)


def _gates(corners: Floats, spacing: float) -> Floats:
    """(h, 2) where each pair is entered from the ring: between its two starts, or at the one that lies further in."""
    starts, onward = corners[:, :, 0], corners[:, 0, 1] - corners[:, 0, 0]
    apart = starts[:, 1] - starts[:, 0]
    further_in = np.where(((apart * onward).sum(axis=1) > 0)[:, None], starts[:, 1], starts[:, 0])
    return np.where((norms(apart) > _SKEWED * spacing)[:, None], further_in, starts.mean(axis=1))


def _out_and_back(root: Floats, before: Floats, gate: Floats, lines: Floats, spacing: float) -> tuple[Floats, Floats]:
    """The rows from `root` to the far end of one of the (2, 2, 2) lines, and those back along the other."""
    if (root[:2] - before[:2]) @ (lines[1, 0] - lines[0, 0]) < 0:  # start on the side that the ring comes from
        lines = lines[::-1]
    at_first, at_second = (lines[:, 0] == gate).all(axis=1).tolist()
    out, out_shares = _line(lines[0], lines[1], spacing)
    back, back_shares = _line(lines[1, ::-1], lines[0, ::-1], spacing)
    xy = [*[gate] * at_second, lines[0, 0], *out, lines[1, 1], *back, *[gate] * at_first, root[:2]]
    rows = np.tile(root, (len(xy), 1))
    rows[:, :2] = xy
    lengths, first = norms(np.diff(rows[:, :2], axis=0, prepend=root[None, :2])), 1 + at_second
    turn = first + len(out)
    across = slice(first, turn + 1 + len(back))
    # Each end of the pair has one square of the spacing to fill, however long its moves are.
    shares = np.full(len(rows), spacing / (lengths.sum() - lengths[across].sum()))
    shares[across] = *out_shares, spacing / lengths[turn], *back_shares
    shares = np.where([_is_slant(length, spacing) for length in lengths], shares.clip(_SHARED), shares)
    rows[:, 4] = spacing * shares.clip(WIDTHS[0], 1)
    return rows[:turn], rows[turn:]


def _line(own: Floats, other: Floats, spacing: float) -> tuple[list[Floats], list[float]]:
    """The points of a (2, 2) line after its start, with their shares of the flow.

    Where it outruns the `other`, the slanted way between their ends lies beside it, and the two share one bead's room.
    """
    length = float(np.linalg.norm(own[1] - own[0]))
    onward = (own[1] - own[0]) / max(length, 1e-12)
    first, last = np.sort((other - own[0]) @ onward).clip(0, length)
    early, late = _is_slant(first, spacing), _is_slant(length - last, spacing)
    points = [*[own[0] + first * onward] * early, *[own[0] + last * onward] * late, own[1]]
    return points, [*[_SHARED] * early, 1.0, *[_SHARED] * late]


def _is_slant(length: float, spacing: float) -> bool:
    """Whether a way of this length between two lines' ends is a bead of its own."""
    return bool(_SKEWED * spacing < length < _ALONGSIDE * spacing)
