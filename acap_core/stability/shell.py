"""The print as it stands at one moment, as a coarse mesh of triangles along the middle of its walls."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.trees import quick_tree
from ..settings import Settings
from .beads import BeadLoads
from .graphs import groups
from .rings import Rings, trace_rings
from .stack import Stack
from .tolerances import SLIVER

# A finer mesh changes the height of a fall by a few percent, and costs several times as much.
_SQUARES = 320  # that the walls are divided into, before curves and corners add to them
_FEWEST_ROWS = 6
_CROWDING = 1.35  # of the rows towards the bed, where a tube bulges in short waves
_SMALLEST_SQUARE = 0.7  # wall thicknesses
_LONGEST_FAN = 12  # edges of a ring that one edge of the next may rest on


@dataclass(frozen=True, eq=False)
class Shell:
    """Lengths in mm."""

    points: Floats  # (n, 3)
    triangles: Ints  # (m, 3)
    thickness: Floats  # (m,) square to the wall
    row: Ints  # (n,) of the moves that lays each node
    weight: Floats  # (n,) kPa x mm2
    fixed: Bools  # (n,) it is on the bed, a floor or the support
    beads: Ints  # (k,) the points of the beads that it stands for
    node: Ints  # (k,) the node nearest to each


def build_shell(stack: Stack, moment: int, settings: Settings, coarseness: float = 1) -> Shell | None:
    """What hangs together with the piece that has just been laid. None if that is too low to have a wall.

    `coarseness` multiplies the length of the edges.
    """
    beads, body = stack.beads, stack.body(moment)
    inside = np.isin(beads.piece, body)
    walls = inside & beads.wall
    solid = stack.layer[body[stack.solid[body]]]
    base = int(solid.max(initial=stack.layer[body].min()))
    walls &= beads.layer >= base
    if not (walls & (beads.layer > base + 1)).any():
        return None
    layers, spacing = _ring_layers(beads, walls, int(stack.layer[moment]), coarseness, settings)
    on_ring = walls & np.isin(beads.layer, layers)
    rings, foot, fixed = _feet(stack, trace_rings(beads, on_ring, spacing, coarseness), spacing)
    on_base = beads.layer[rings.bead] == layers[0]
    if not len(solid):  # a node is on top of its bead, and the first bead is held at its underside
        rings.points[on_base & (layers[0] == stack.layer.min()), 2] = 0
    triangles = _stitch(rings, foot)

    corners = rings.points[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1, initial=0)
    sound = norms(normals) > SLIVER * longest**2
    triangles, normals = triangles[sound], normals[sound] / norms(normals[sound])[:, None]
    part = groups(len(fixed), np.concatenate([triangles[:, :2], triangles[:, 1:]]))
    fixed |= on_base
    standing = np.isin(part[triangles[:, 0]], part[fixed])
    used, triangles = np.unique(triangles[standing], return_inverse=True)
    if fixed[used].all():
        return None
    triangles, normals = triangles.reshape(-1, 3), normals[standing]
    # A leaning wall is thinner than its beads are wide, and a flat one is as thick as a layer.
    level = rings.thickness[used][triangles].mean(axis=1)
    thickness = np.maximum(level * norms(normals[:, :2]), settings.layer_height * np.abs(normals[:, 2]))

    carried = np.flatnonzero(inside & (beads.layer >= base))
    middles = np.column_stack([beads.middle[carried], beads.points[carried, 2] - settings.layer_height / 2])
    node = quick_tree(rings.points[used]).query(middles)[1]
    weight = np.bincount(node, beads.weight[carried], len(used)).astype(float)
    return Shell(
        rings.points[used], triangles, thickness, beads.row[rings.bead[used]], weight, fixed[used], carried, node
    )


def _ring_layers(
    beads: BeadLoads, walls: Bools, current: int, coarseness: float, settings: Settings
) -> tuple[Ints, float]:
    """The layers that get nodes, spaced by their distance along the wall; and the size of a square."""
    points = np.flatnonzero(walls)
    layers, index = np.unique(beads.layer[points], return_inverse=True)
    resting = beads.beneath[points] >= 0
    step = np.where(resting, norms(beads.way_down(points)), settings.layer_height)
    wall = float(np.median(beads.width[points]))
    spacing = max(math.sqrt((beads.area[points] * step).sum() / wall / _SQUARES), _SMALLEST_SQUARE * wall)
    way_up = np.cumsum(np.bincount(index, step) / np.bincount(index))
    count = max(round(_CROWDING * way_up[-1] / spacing / coarseness), _FEWEST_ROWS)
    chosen = np.abs(way_up - way_up[-1] * np.linspace(0, 1, count + 1)[:, None] ** _CROWDING).argmin(axis=1)
    if (layers == current).any():  # the nearest ring between the two ends makes way for the top of a lower branch
        top = int(np.searchsorted(layers, current))
        chosen[1 + np.abs(chosen[1:-1] - top).argmin()] = top if top < len(layers) - 1 else chosen[-2]
    return layers[np.unique(chosen)], spacing


def _feet(stack: Stack, rings: Rings, spacing: float) -> tuple[Rings, Ints, Bools]:
    """The rings, with nodes added on the floor where a wall needs them.

    Then per node: the node of a lower ring that it stands on or -1, and whether it is held from outside the walls.
    """
    beads = stack.beads
    has_ring = np.bincount(beads.piece[rings.bead], minlength=len(stack)) > 0
    has_carrier = np.bincount(stack.rests[:, 0], minlength=len(stack)) > 0
    at, place = rings.bead.copy(), rings.points.copy()
    held, landed = np.zeros((2, len(at)), bool)
    going = np.arange(len(at))
    while len(going):
        held[going] |= beads.supported[at[going]] | ~has_carrier[beads.piece[at[going]]]
        going = going[beads.beneath[at[going]] >= 0]
        place[going] += beads.way_down(at[going])
        at[going] = beads.beneath[at[going]]
        landed[going] = has_ring[beads.piece[at[going]]]
        going = going[~landed[going]]
    apart = 2 * float(np.ptp(rings.points, axis=0).sum()) + 1  # keeps the search within one piece
    tree = quick_tree(np.column_stack([rings.points[:, :2], beads.piece[rings.bead] * apart]))
    nearest = tree.query(np.column_stack([place[:, :2], beads.piece[at] * apart]))[1]
    # A floor has nodes only along its edge. A wall that stands further in would seem to hang from those.
    on_floor = landed & stack.solid[beads.piece[at]]
    inside = norms(rings.points[nearest, :2] - place[:, :2]) > rings.thickness + spacing / 2
    piece = beads.piece[rings.bead]
    own = np.flatnonzero(on_floor & np.isin(piece, piece[on_floor & inside & ~beads.wall[at]]))
    foot = np.where(landed, nearest, -1)
    foot[own] = len(at) + np.arange(len(own))
    added = (place[own], rings.thickness[own], at[own], foot[rings.edges[np.isin(rings.edges, own).all(axis=1)]])
    rings = Rings._make(map(np.concatenate, zip(rings, added, strict=True)))
    return rings, np.append(foot, np.full(len(own), -1)), np.append(held, np.ones(len(own), bool))


def _stitch(rings: Rings, foot: Ints) -> Ints:
    """(m, 3) triangles that join each edge to the stretch of the lower ring between the feet of its two ends."""
    neighbours: list[list[int]] = [[] for _ in foot]
    for a, b in rings.edges.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    feet, points = foot.tolist(), rings.points.tolist()
    triangles, covered = [], set()
    for a, b in rings.edges[(foot[rings.edges] >= 0).any(axis=1)].tolist():
        way = _way(neighbours, feet[a], feet[b]) or [max(feet[a], feet[b])]
        far = [math.dist(points[node], points[a]) + math.dist(points[node], points[b]) for node in way]
        apex = far.index(min(far))
        triangles.append((a, b, way[apex]))
        for place, (c, d) in enumerate(pairwise(way)):
            triangles.append((a if place < apex else b, c, d))
            covered |= {(c, d), (d, c)}
    # Where a wall narrows upwards, its slanted edge runs on to the next node of the lower ring.
    for end, below in enumerate(feet):
        if len(neighbours[end]) == 1 and below >= 0:
            triangles += [(end, below, other) for other in neighbours[below] if (below, other) not in covered]
    return np.array(triangles, np.int64).reshape(-1, 3)


def _way(neighbours: list[list[int]], start: int, goal: int) -> list[int]:
    """The nodes on the way with the fewest edges. Empty if there is no short one."""
    ways = {start: [start]} if min(start, goal) >= 0 else {}
    front = list(ways)
    for _ in range(_LONGEST_FAN):
        if goal in ways:
            break
        found = {other: [*ways[node], other] for node in front for other in neighbours[node] if other not in ways}
        ways |= found
        front = list(found)
    return ways.get(goal, [])
