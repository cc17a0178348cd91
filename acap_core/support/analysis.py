"""Which overhangs hold themselves, which need a support, and whether the ground can give it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, norms
from ..mesh.topology import connected_labels
from ..settings import Settings
from .spots import Spots

SAGS = 0.5  # share of the longest bridge from which on a bridge may sag
NEIGHBOURS = 1.6  # spacings within which two spots touch
_COMPASS = np.array([[math.cos(k * math.pi / 8), math.sin(k * math.pi / 8)] for k in range(16)])


@dataclass(frozen=True, eq=False)
class Overhangs:
    """The verdict on each spot."""

    spots: Spots
    span: Floats  # (n,) mm over the surface from where it is held; inf if it is printed before anything holds it
    needy: Bools  # (n,) part of an overhang that cannot hold itself

    @property
    def mid_air(self) -> Bools:
        """(n,) spots that are printed with nothing under or beside them."""
        return np.isinf(self.span)

    @property
    def bridged(self) -> Bools:
        """(n,) spots over air that hold themselves: a short lintel, a small cap, a saddle or a narrow ledge."""
        return ~self.spots.held & ~self.needy


def judge(spots: Spots, settings: Settings) -> Overhangs:
    """Judge each connected overhang as a whole.

    It holds itself if it grows out of held surface, is nowhere further from it than half the longest bridge,
    and lies between its anchors, as a lintel or a cap does. A ledge may jut out by half a bead, a speck by more.
    """
    points, held = spots.points, spots.held
    if held.all():
        return Overhangs(spots, np.zeros(len(points)), ~held)
    pairs = cKDTree(points).query_pairs(NEIGHBOURS * spots.spacing, output_type="ndarray")
    tail, head = np.concatenate([pairs, pairs[:, ::-1]]).T
    tail, head = tail[~held[head]], head[~held[head]]
    region = connected_labels(len(points), tail[~held[tail]], head[~held[tail]])

    # A bead can lean only on what is printed by then.
    layer = np.round(points[:, 2] / settings.layer_height)
    in_time = layer[tail] <= layer[head]
    tail, head = tail[in_time], head[in_time]
    span = _spans(spots, tail, head)
    anchored = held[tail]
    jut = _extents(points[~held], region[~held], len(points))
    jut -= _extents(points[tail[anchored]], region[head[anchored]], len(points), empty=-1e12)
    large = np.bincount(region, spots.area, len(points)) > (2 * settings.path_width) ** 2
    failed = large & (jut.max(axis=1) > max(settings.path_width / 2, spots.spacing))
    failed[region[span > settings.max_bridge / 2]] = True
    return Overhangs(spots, span, failed[region] & ~held)


def needy_or_sagging(spots: Spots, settings: Settings) -> Bools:
    """(n,) the spots that need a support, and the long bridges that would be the better for one."""
    return judge(spots, replace(settings, max_bridge=SAGS * settings.max_bridge)).needy


def still_needy(overhangs: Overhangs, propped: Bools, settings: Settings) -> Bools:
    """(n,) the needy spots that remain so once the `propped` ones are held."""
    spots = overhangs.spots
    return judge(replace(spots, held=spots.held | propped), settings).needy & overhangs.needy


def over_ground(points: Floats, material: Floats, settings: Settings) -> Bools:
    """Which of the (n, 3) points have none of the (m, 3) `material` between them and the bed."""
    if not len(points) or not len(material):
        return np.ones(len(points), bool)
    cell = settings.path_width / 2
    origin = np.minimum(points[:, :2].min(axis=0), material[:, :2].min(axis=0)) - 1.5 * cell
    asked, filled = (((cloud[:, :2] - origin) / cell).astype(np.int64) for cloud in (points, material))
    columns = max(asked[:, 1].max(), filled[:, 1].max()) + 2
    cells, member = np.unique(filled @ [columns, 1], return_inverse=True)
    lowest = np.full(len(cells), np.inf)
    np.minimum.at(lowest, member, material[:, 2])
    around = (asked @ [columns, 1])[:, None] + (np.arange(-1, 2)[:, None] * columns + np.arange(-1, 2)).ravel()
    slot = np.searchsorted(cells, around).clip(max=len(cells) - 1)
    beneath = np.where(cells[slot] == around, lowest[slot], np.inf).min(axis=1)
    # The overhang itself slopes down within those cells.
    own_drop = 3 * cell / math.tan(math.radians(max(settings.max_lean, 30))) + settings.layer_height
    return beneath >= points[:, 2] - own_drop


def _spans(spots: Spots, tail: Ints, head: Ints) -> Floats:
    """(n,) shortest way along the links from a root that leads to every held spot."""
    root, anchors = len(spots.points), np.flatnonzero(spots.held)
    lengths = np.concatenate([norms(spots.points[tail] - spots.points[head]), spots.away[anchors]]) + 1e-9
    ends = np.append(tail, np.full(len(anchors), root)), np.append(head, anchors)
    links = csr_matrix((lengths, tuple(end.astype(np.int32) for end in ends)), shape=(root + 1,) * 2)
    return np.where(spots.held, 0.0, dijkstra(links, indices=root)[:root])


def _extents(points: Floats, group: Ints, count: int, empty: float = -np.inf) -> Floats:
    """(count, 16) how far each group of points reaches in each direction of the compass."""
    extents = np.full((count, len(_COMPASS)), empty)
    if len(points):
        order = np.argsort(group, kind="stable")
        groups, firsts = np.unique(group[order], return_index=True)
        extents[groups] = np.maximum.reduceat(points[order, :2] @ _COMPASS.T, firsts)
    return extents
