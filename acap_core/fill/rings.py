"""Closed rings, about a path width apart, that cover an area."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..geometry.arrays import Floats, norms
from ..geometry.polylines import resample, run_lengths
from ..slicing.slicer import cuts_below, level_sets
from .areas import Area
from .tolerances import NEAR, SLIVER, STEP

_EVEN = 1.5  # the widest over the narrowest place of a band that gets the same rings all round
_UNDER = 0.2  # path widths under a bead from which a band is measured; a narrow one has too few cells of its own
_CLOSEST = 0.8  # path widths between rings, away from a ridge
_TAKE_UP = 3.0  # path widths from a ridge over which rings shift to fit
_RIDGE_SLOPE = 0.6  # of the depth; along the bisector of a right angle it is 0.71
_SHORTEST_RING = 0.6  # path widths; a shorter one is a dot
_LEANING_SLACK = 0.02  # of a bead, for each of the first three; rings over air must stay close
_FIRST_SLACK, _MORE_SLACK, _MOST_SLACK = 0.13, 0.05, 0.4  # of a bead; more beads share the widening, up to a limit
_BLUR = 0.7  # cells; it hides the raster's steps
_ONE_RING = 1.2  # path widths up to which a band takes one ring, however uneven it is
_WIDEST_RING = 1.3  # path widths
_LEAST_ACROSS = 0.1  # cells, where the two sides meet
_RIDGE_SLACK = (0.15, 0.5)  # the limits of the slack along a ridge, which has no ring beyond it to share with
_RIDGE_BLUR = 0.6  # path widths over which the count changes along a ridge
_LOWEST_RIDGE = 0.35  # path widths of depth; a lower one would bend its ring sharply
_FEWEST_POINTS = 12  # of a ring, so that a small one stays round


class Spacing(Enum):
    """How the spacing of rings may depart from the path width to fit an area."""

    RESTING = auto()  # either way
    LEANING = auto()  # only closer, as each ring hangs on the last


@dataclass(frozen=True, eq=False)
class RingSet:
    """Rings of one area that can be joined without leaving it."""

    area: Area
    rings: list[Floats]  # (k, 2) each, outer ones first; the first point is repeated at the end
    gaps: csr_matrix  # the least distance in mm between every two neighbouring rings, as an upper triangle
    bare: Floats  # (n, 2) XY of the cells that these rings are to cover


def lay_covers(area: Area, width: float, fit: Spacing) -> list[RingSet]:
    """The rings that cover an area, in groups that hang together."""
    if area.depth.max() < SLIVER * width:
        return []
    turns = _turns_across(area, width, fit)
    return covers_along(area, _turns_inward(area, width, fit) if turns is None else turns, width)


def covers_along(area: Area, turns: Floats, width: float) -> list[RingSet]:
    """The same for given rings: they run where the raster `turns` is 0.5, 1.5 and so on."""
    rings = _rings(area, turns, width)
    if not rings:
        return []
    gaps, bare = _ring_gaps(rings, width), area.places(area.depth > 0)
    count, group = connected_components(gaps, directed=False)
    if count == 1:
        return [RingSet(area, rings, gaps, bare)]
    nearest = np.repeat(group, [len(ring) for ring in rings])[cKDTree(np.concatenate(rings)).query(bare)[1]]
    members = [np.flatnonzero(group == each) for each in range(count)]
    return [
        RingSet(area, [rings[ring] for ring in own], gaps[own][:, own], bare[nearest == each])
        for each, own in enumerate(members)
    ]


def _rings(area: Area, turns: Floats, width: float) -> list[Floats]:
    columns, band = turns.shape[1], cuts_below(turns)
    first = band[:-1, :-1]
    row, column = np.nonzero((first != band[1:, :-1]) | (first != band[1:, 1:]) | (first != band[:-1, 1:]))
    square = (row.astype(np.int64) * columns + column)[:, None] + np.array([0, columns, columns + 1, 1])
    used = np.zeros(turns.shape, bool)
    used.ravel()[square] = True
    square = (np.cumsum(used) - 1)[square]
    curves = level_sets(area.places(used), np.vstack([square[:, :3], square[:, [0, 2, 3]]]), turns[used])
    whole = np.flatnonzero(curves.closed & (curves.lengths > _SHORTEST_RING * width))
    return [_evenly(curves.points[curves.span(curve), :2], STEP * width) for curve in whole]


def _slack(count: Floats | float, fit: Spacing) -> Floats:
    """The part of a bead that `count` beads make up for by being wider, where more would need another bead."""
    count = np.asarray(count)
    if fit is Spacing.LEANING:
        return _LEANING_SLACK * count.clip(max=3)
    return np.minimum(_FIRST_SLACK + _MORE_SLACK * count, _MOST_SLACK)


def _turns_across(area: Area, width: float, fit: Spacing) -> Floats | None:
    """For an even band around a single hole, a raster that counts rings from one side to the other; else None.

    Rings that come from both sides come in pairs, but a band may be one or three beads wide.
    """
    from scipy.ndimage import distance_transform_edt, gaussian_filter, label

    side, sides = label(area.depth < -_UNDER * width)
    if sides != 2:
        return None
    distances = []
    for each in (1, 2):
        away, nearest = distance_transform_edt(side != each, return_indices=True)
        distances.append(gaussian_filter(away * area.grid.cell + area.depth[tuple(nearest)].clip(-width / 2), _BLUR))
    across = distances[0] + distances[1]
    narrowest, usual, widest = np.percentile(across[area.depth > 0], [0, 50, 100]) / width
    if widest > max(_EVEN * narrowest, _ONE_RING) or widest - narrowest > 1:
        return None
    count = np.ceil(max(0.5, usual - _slack(usual, fit), widest / _WIDEST_RING))
    share = np.where(side == 0, distances[0] / across.clip(area.grid.cell * _LEAST_ACROSS), side - 1)
    return count * share.clip(0, 1)


def _turns_inward(area: Area, width: float, fit: Spacing) -> Floats:
    """A raster that counts rings from the edge and is a whole number along each ridge of the depth.

    Plain offsets would leave up to a bead's width bare, or doubled, where they meet from two sides.
    """
    from scipy.ndimage import distance_transform_edt, gaussian_filter

    depth = gaussian_filter(area.depth, _BLUR)
    deepest = area.depth.max()
    rings = max(np.ceil(deepest / width - _slack(deepest / width, fit)), 1)
    spacing = max(deepest / rings, _CLOSEST * width)
    ridge = (np.hypot(*np.gradient(depth, area.grid.cell)) < _RIDGE_SLOPE) & (area.depth > -area.grid.cell / 2)
    ridge.flat[depth.argmax()] = True
    nearest = tuple(distance_transform_edt(~ridge, return_distances=False, return_indices=True))
    # Sampling and blurring both take a little off a ridge.
    crest = depth[nearest] + 0.4 * area.grid.cell
    plain = crest / spacing
    slack = (_slack(plain, fit) - (spacing / width - 1) * plain.clip(max=_TAKE_UP)).clip(*_RIDGE_SLACK)
    count = np.where(crest < SLIVER * width, 0, np.ceil(plain - slack).clip(1))
    blur = _RIDGE_BLUR * width / area.grid.cell
    shortfall, crest = gaussian_filter(count - plain, blur), gaussian_filter(crest, blur)
    share = 1 - (crest - depth) / crest.clip(_LOWEST_RIDGE * width, _TAKE_UP * width)
    turns = depth / spacing + shortfall * share.clip(0, 1)
    turns[[0, -1]] = turns[:, [0, -1]] = 0
    return turns


def _evenly(ring: Floats, step: float) -> Floats:
    return resample(ring, max(int(np.ceil(run_lengths(ring)[-1] / step)), _FEWEST_POINTS))


def _ring_gaps(rings: list[Floats], width: float) -> csr_matrix:
    points = np.concatenate([ring[::2] for ring in rings])
    owner = np.repeat(np.arange(len(rings)), [len(ring[::2]) for ring in rings])
    first, second = cKDTree(points, balanced_tree=False).query_pairs(NEAR * width, output_type="ndarray").T
    apart = owner[first] != owner[second]
    first, second = first[apart], second[apart]
    gap = norms(points[first] - points[second]).clip(1e-6)
    pairs, pair = np.unique(owner[first].astype(np.int64) * len(rings) + owner[second], return_inverse=True)
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, pair, gap)
    return coo_matrix((least, np.divmod(pairs, len(rings))), shape=(len(rings),) * 2).tocsr()
