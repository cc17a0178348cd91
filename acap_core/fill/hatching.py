"""Straight lines across the middle of a base layer. They go in pairs, out from the rings at its edge and back."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.topology import connected_labels
from .areas import Area
from .rings import Cover, Hatch, rings_at_edge

_EDGE_RINGS = 2  # between the wall and the lines, besides those that lie over air
_LEAST_DEPTH = 4.0  # path widths from the rings to the middle; a smaller area is quicker to print in rings alone
_SHORTEST = 2.0  # path widths; the rings widen to cover what a shorter pair would have
_INSET = 0.15  # path widths that a pair's middle keeps from the rings, so that no line runs along the top of one
_GIVE_WAY = 2.5  # the rings give up this many times as much as a line's middle lies under them
_SKEW = 10.0  # path widths by which a line may run further than its pair does on average, along a slanted edge


class _Pairs(NamedTuple):
    """Pairs of lines along the second axis of a raster, in cells."""

    middle: Floats  # (h,) between the two lines, on the first axis
    ends: Floats  # (h, 2, 2) for each of the two lines, where it starts and where it ends
    spacing: float  # between two lines


def hatched_covers(area: Area, beneath: Area | None, width: float) -> list[Cover]:
    """Rings and lines that cover a base layer; none if it is too small for lines. They cross those `beneath`."""
    over_air = 0.0 if beneath is None else area.depth[beneath.depth <= 0].max(initial=0)
    border = width * (_EDGE_RINGS + int(over_air / width))
    if area.depth.max() < border + _LEAST_DEPTH * width:
        return []
    turned = bool(area.band[0, 0] % 2)
    inner = ((area.depth.T if turned else area.depth) - border) / area.grid.cell
    pairs = _line_pairs(inner, width / area.grid.cell)
    if not len(pairs.middle):
        return []
    hatched, taken = _under_lines(pairs, inner.shape), _taken_from_rings(pairs, inner, border / area.grid.cell)
    hatched, taken = (hatched.T, taken.T) if turned else (hatched, taken)
    # Stretching the depth moves the rings aside.
    depth = np.minimum(area.depth * border / (border - (taken * area.grid.cell).clip(max=width)), border)
    covers = rings_at_edge(area, depth, (area.depth > 0) & ~hatched, width)

    half = pairs.spacing / 2
    across = np.broadcast_to(pairs.middle[:, None, None] + [[-half], [half]], pairs.ends.shape)
    # The bead that turns from one line to the other covers the last half width of both.
    nodes = np.stack([across, pairs.ends + [half, -half]], axis=-1)
    corners = area.grid.origin + area.grid.cell * (nodes[..., ::-1] if turned else nodes)
    return _linked(covers, corners, pairs.spacing * area.grid.cell)


def _line_pairs(inner: Floats, width: float) -> _Pairs:
    """Pairs of lines about `width` cells apart, where a raster of depths in cells is positive."""
    rows = np.flatnonzero((inner > 0).any(axis=1))
    extent = rows[-1] - rows[0] + 1
    count = round(extent / width / 2)
    spacing = extent / count / 2
    middles = rows[0] - 0.5 + spacing * (1 + 2 * np.arange(count))
    pair, ends = _stretches(inner, middles, _INSET * width)
    long = ends[:, 1] - ends[:, 0] >= _SHORTEST * width
    pair, ends = pair[long], ends[long]
    if not len(pair):
        return _Pairs(middles[:0], np.zeros((0, 2, 2)), spacing)
    # A line may outrun its pair by half the way to the next pair in the same row, and fall short by half its length.
    between = np.where(np.diff(pair) == 0, (ends[1:, 0] - ends[:-1, 1]) / 2, np.inf)
    outward = np.column_stack([np.append(np.inf, between), np.append(between, np.inf)]).clip(max=_SKEW * width)
    inward = ((ends[:, 1] - ends[:, 0] - 1.5 * spacing) / 2).clip(max=_SKEW * width)
    least, most = ends - np.column_stack([outward[:, 0], inward]), ends + np.column_stack([inward, outward[:, 1]])
    own = np.stack([ends, ends], axis=1)
    apart = 2.0 * inner.shape[1]  # between two lines, in the search for the nearest end
    for side, shift in enumerate((-spacing / 2, spacing / 2)):
        line, found = _stretches(inner, middles + shift)
        for end in (0, 1) if len(line) else ():
            nearest = cKDTree((line * apart + found[:, end])[:, None]).query((pair * apart + ends[:, end])[:, None])[1]
            own[:, side, end] = np.where(line[nearest] == pair, found[nearest, end], ends[:, end])
    return _Pairs(middles[pair], own.clip(least[:, None], most[:, None]), spacing)


def _stretches(inner: Floats, rows: Floats, least: float = 0.0) -> tuple[Ints, Floats]:
    """Along the raster's fractional `rows`, the stretches over `least`: the row of each, and its (k, 2) ends."""
    below = rows.astype(np.int64)
    values = inner[below] + (rows - below)[:, None] * (inner[below + 1] - inner[below]) - least
    row, column = np.nonzero(np.diff(values > 0, axis=1))
    before, after = values[row, column], values[row, column + 1]
    return row[::2], (column + before / (before - after)).reshape(-1, 2)


def _under_lines(pairs: _Pairs, shape: tuple[int, ...]) -> Bools:
    under = np.zeros(shape, bool)
    rows = np.ceil(pairs.middle[:, None] + pairs.spacing * np.array([-1, 0, 1]) + 1e-6).astype(np.int64).tolist()
    for (low, middle, high), (first, second) in zip(rows, np.ceil(pairs.ends).astype(np.int64).tolist(), strict=True):
        under[low:middle, slice(*first)] = under[middle:high, slice(*second)] = True
    return under


def _taken_from_rings(pairs: _Pairs, inner: Floats, border: float) -> Floats:
    """A raster of the cells that the rings must give up, where a line runs along the edge and partly under them."""
    from scipy.ndimage import maximum_filter, uniform_filter

    taken = np.zeros(inner.shape)
    rows = (pairs.middle[:, None] + pairs.spacing * np.array([-0.5, 0.5])).ravel()
    for row, (first, end) in zip(rows.tolist(), np.ceil(pairs.ends).astype(np.int64).reshape(-1, 2), strict=True):
        low, high = inner[int(row) : int(row) + 2, first:end]
        taken[round(row), first:end] = _GIVE_WAY * (-low - row % 1 * (high - low)).clip(0)
    return np.asarray(uniform_filter(maximum_filter(taken, 2 * int(border) + 5), 5))


def _linked(covers: list[Cover], corners: Floats, spacing: float) -> list[Cover]:
    """One cover for all that lines run between, such as the rings of a wall and those of a drain hole."""
    points = [np.concatenate(cover.rings) for cover in covers]
    owner = np.repeat(np.arange(len(covers)), [len(own) for own in points])
    beside = owner[cKDTree(np.concatenate(points)).query(corners.mean(axis=1))[1]]
    room = connected_labels(len(covers), *beside.T)
    linked = []
    for each in range(room.max() + 1):
        # The rings of the outer wall span the most, and come first.
        members = sorted(np.flatnonzero(room == each), key=lambda member: -np.ptp(points[member], axis=0).sum())
        rank = np.zeros(len(covers), np.int64)
        rank[members] = np.arange(len(members))
        own, outer = room[beside[:, 0]] == each, covers[members[0]]
        hatch = Hatch(corners[own], rank[beside[own]], spacing, [covers[member] for member in members[1:]])
        linked.append(Cover(outer.area, outer.rings, outer.gaps, outer.bare, hatch if own.any() else None))
    return linked
