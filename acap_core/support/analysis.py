"""Which overhangs hold themselves, and which need a support."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.topology import connected_labels
from ..geometry.trees import quick_tree
from ..settings import Settings
from .spots import Spots
from .tolerances import NEIGHBOURS, SAGS, SPECK

NEAREST_ANCHORS = 1.5  # those within this many times the distance of the nearest share the load
MOST_TIPS = 200
_MARGIN = 2  # spacings; about a bead
COMPASS = np.array([[math.cos(k * math.pi / 8), math.sin(k * math.pi / 8)] for k in range(16)])
_REGIONS_APART = 1e5  # mm, so that a search stays within one overhang


@dataclass(frozen=True, eq=False)
class Overhangs:
    """The verdict on each spot."""

    spots: Spots
    span: Floats  # (n,) mm over the surface from where it is held; inf if it is printed before anything holds it
    falls: Bools  # (n,) part of an overhang that cannot hold itself
    weak: Bools  # (n,) it falls, or is part of a long bridge that would be the better for a support
    region: Ints  # (n,) the connected overhang that it is part of
    largest_bridge: float = 0.0  # mm2 of the largest overhang that holds itself

    @property
    def mid_air(self) -> Bools:
        """(n,) spots that are printed with nothing under or beside them."""
        return np.isinf(self.span)

    @property
    def bridged(self) -> Bools:
        """(n,) spots over air that hold themselves: a short lintel, a small cap, a saddle or a narrow ledge."""
        return ~self.spots.held & ~self.falls

    def area_of(self, chosen: Bools) -> float:
        """mm2 of the (n,) chosen spots, with their margin: it leans as far, and only the wall beside it holds it."""
        points, margin = self.spots.points, np.flatnonzero(self.spots.held & (self.spots.away > 0))
        area = float(self.spots.area[chosen].sum())
        if not area or not len(margin):
            return area
        reach = _MARGIN * self.spots.spacing
        near = np.isfinite(quick_tree(points[chosen]).query(points[margin], distance_upper_bound=reach)[0])
        return area + float(self.spots.area[margin[near]].sum())


def judge(spots: Spots, settings: Settings) -> Overhangs:
    """Judge each connected overhang as a whole.

    It holds itself if it grows out of held surface, is nowhere further from it than half the longest bridge,
    and lies between its anchors, as a lintel or a cap does. A ledge may jut out by half a bead, a speck by more.
    One that runs round an opening lies between its anchors too, but holds only if it is as small as a cap.
    """
    points, held = spots.points, spots.held
    if held.all():
        return Overhangs(spots, np.zeros(len(points)), ~held, ~held, np.arange(len(points)))
    tree = quick_tree(points)
    first, second = tree.query_pairs(NEIGHBOURS * spots.spacing, output_type="ndarray").T
    loose = ~(held[first] | held[second])
    neighbours = first[loose], second[loose]
    region = connected_labels(len(points), *neighbours)
    count = region.max() + 1

    # A bead can lean only on what is printed by then.
    layer = np.round(points[:, 2] / settings.layer_height)
    onward, back = ~held[second] & (layer[first] <= layer[second]), ~held[first] & (layer[second] <= layer[first])
    tail, head = np.append(first[onward], second[back]), np.append(second[onward], first[back])
    span = _spans(spots, tail, head)
    longest = np.zeros(count)
    np.maximum.at(longest, region, span)

    anchored = held[tail]
    anchor, holds = np.divmod(np.unique(tail[anchored] * count + region[head[anchored]]), count)
    reach = _extents(points[~held], region[~held], count)
    jut = (reach - _extents(points[anchor], holds, count, empty=-1e12)).max(axis=1)
    area = np.bincount(region, spots.area * ~held, count)
    large = area > (SPECK * settings.path_width) ** 2
    allowed = max(settings.path_width / 2, spots.spacing)
    failed = (large & (jut > allowed)) | (longest > settings.max_bridge / 2)

    wide = large & ~failed & ((reach[:, :8] + reach[:, 8:]).max(axis=1) > settings.max_bridge)
    if wide.any():
        # The third coordinate keeps each overhang with its own anchors.
        plan, anchors = (
            np.column_stack([xy[:, :2], _REGIONS_APART * of]) for xy, of in ((points, region), (points[anchor], holds))
        )
        failed[region[_free_tips(plan, wide[region], neighbours, anchors, allowed)]] = True
    weak = failed | (longest > SAGS * settings.max_bridge / 2)
    return Overhangs(spots, span, failed[region] & ~held, weak[region] & ~held, region, area[~failed].max(initial=0))


def excused(overhangs: Overhangs, carried: Bools, settings: Settings) -> Overhangs:
    """The verdict less each overhang that is sound once its `carried` spots count as held, such as a soft foot.

    All or nothing: the steep rim of a dome keeps its bond, but the flat top that it carries pulls it down.
    """
    spots, region = overhangs.spots, overhangs.region
    if not (carried & overhangs.weak).any():
        return overhangs
    still_weak = judge(spots.also_held(carried), settings).weak
    sound = overhangs.weak & ~np.isin(region, region[still_weak])
    return judge(spots.also_held(sound), settings) if sound.any() else overhangs


def once_held(overhangs: Overhangs, propped: Bools, settings: Settings) -> tuple[Bools, Bools]:
    """(n,) the spots that still fall once the `propped` ones are held, and those that are still weak."""
    spots, falls, weak = overhangs.spots, overhangs.falls & ~propped, overhangs.weak & ~propped
    if not weak.any() or not propped.any():
        return falls, weak
    verdict = judge(spots.also_held(propped), settings)
    return verdict.falls & falls, verdict.weak & weak


def _free_tips(points: Floats, chosen: Bools, neighbours: tuple[Ints, Ints], anchors: Floats, allowed: float) -> Ints:
    """The chosen points that end a cantilever: over `allowed` mm out, with the nearest anchors all on one side."""
    tree, out = cKDTree(anchors), np.zeros(len(points))
    out[chosen] = tree.query(points[chosen])[0]
    first, second = neighbours
    outermost = out > allowed
    outermost[np.where(out[first] < out[second], first, second)] = False
    tips = np.flatnonzero(outermost)
    tips = tips[np.argsort(-out[tips], kind="stable")[:: 1 + len(tips) // MOST_TIPS]]
    if not len(tips):
        return tips
    near = tree.query_ball_point(points[tips], NEAREST_ANCHORS * out[tips] + allowed)
    tip = np.repeat(np.arange(len(tips)), [len(found) for found in near])
    behind = _extents(anchors[np.concatenate(near)] - points[tips[tip]], tip, len(tips)).min(axis=1)
    return tips[behind < -out[tips] / 3]


def _spans(spots: Spots, tail: Ints, head: Ints) -> Floats:
    """(n,) shortest way along the links from a root that leads to every held spot."""
    root, anchors = len(spots.points), np.flatnonzero(spots.held)
    lengths = np.concatenate([norms(spots.points[tail] - spots.points[head]), spots.away[anchors]]) + 1e-9
    ends = np.append(tail, np.full(len(anchors), root)), np.append(head, anchors)
    links = csr_matrix((lengths, tuple(end.astype(np.int32) for end in ends)), shape=(root + 1,) * 2)
    return np.where(spots.held, 0.0, dijkstra(links, indices=root)[:root])


def _extents(points: Floats, group: Ints, count: int, empty: float = -np.inf) -> Floats:
    """(count, 16) how far each group of points reaches in each direction of the compass."""
    extents = np.full((count, len(COMPASS)), empty)
    if len(points):
        order = np.argsort(group, kind="stable")
        groups, firsts = np.unique(group[order], return_index=True)
        extents[groups] = np.maximum.reduceat(points[order, :2] @ COMPASS.T, firsts)
    return extents
