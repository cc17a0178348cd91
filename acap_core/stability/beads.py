"""The print as the forecast sees it: points along the beads, gathered into pieces of layers that rest on each other."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms
from ..geometry.mesh import Mesh
from ..geometry.polylines import points_at
from ..geometry.trees import quick_tree
from ..plan.contact import LANDING, TOUCHING
from ..plan.moves import Kind, Moves
from ..settings import Settings
from ..settings.design import over_all_objects
from .graphs import groups
from .tolerances import BETWEEN_POINTS, KEPT_BEND

_GRAVITY = 9.81e-3  # kPa under each mm of a material of 1 g/ml


@dataclass(frozen=True, eq=False)
class BeadLoads:
    """Points at most a path width apart on top of the model's beads, in print order. Each ends a stretch of bead."""

    points: Floats  # (n, 3) mm
    middle: Floats  # (n, 2) XY of the stretch's middle
    width: Floats  # mm
    area: Floats  # mm2 that the stretch adds to the layer's section
    weight: Floats  # kPa x mm2
    row: Ints  # of the moves
    of_row: Ints  # per row of the moves: its first point, or -1 if it is no part of the model
    layer: Ints
    wall: Bools  # it is no floor, fill or link
    run: Ints  # the same along an unbroken bead of one layer
    along: Floats  # mm of path so far
    heading: Floats  # (n, 2) unit vectors along the bead
    touching: Ints  # (k, 2) points of one layer whose beads meet, the earlier first
    beneath: Ints  # the point in a lower layer that it rests on; -1: none
    supported: Bools  # it lies on the support
    piece: Ints  # the part of its layer that hangs together; numbered in the order in which they are begun

    def way_down(self, points: Ints) -> Floats:
        """(n, 3) from some points to the line of the bead beneath each, square to that line."""
        under = self.beneath[points]
        shift, heading = self.points[under] - self.points[points], self.heading[under]
        shift[:, :2] -= heading * (shift[:, :2] * heading).sum(axis=1, keepdims=True)
        return shift


def sample_beads(moves: Moves, settings: Settings, support: Mesh | None = None) -> BeadLoads:
    """The beads of a table that has no Z offset."""
    laid = np.isin(moves.kind, [Kind.WALL, Kind.LINK, Kind.FILL, Kind.BASE, Kind.HANGING]) & (moves.patch >= 0)
    wall, link, runs = np.isin(moves.kind, [Kind.WALL, Kind.HANGING]), moves.kind == Kind.LINK, moves.runs
    follows = np.append(False, laid[:-1] & (wall[1:] == wall[:-1]))  # if not, its start needs a point too
    begins = ~follows | (np.diff(moves.layer, prepend=-1) != 0)
    parts = np.ceil(runs / settings.path_width).astype(np.int64).clip(1)
    row, place = expand((parts + ~follows) * laid)
    done = place + follows[row]
    points = moves.points[row] - moves.steps[row] * (1 - done / parts[row])[:, None]
    along, run = np.cumsum(runs[row] / parts[row] * (done > 0)), np.cumsum(begins[row] & (place == 0))
    settings = over_all_objects(settings)
    if settings.textures - {"ribs"}:
        points[:, :2] = _without_texture(points[:, :2], along, np.cumsum(done == 0), (wall | link)[row], settings)
    volume = np.cumsum((moves.width * moves.thickness * runs / parts)[row] * (done > 0))

    kept = _needed(points[:, :2], along, run, settings.path_width)
    points, along, run, row = points[kept], along[kept], run[kept], row[kept]
    length, steps = np.diff(along, prepend=0), np.diff(points[:, :2], axis=0, prepend=points[:1, :2])
    layer, width, thickness = moves.layer[row], moves.width[row], moves.thickness[row]
    under = np.where(moves.beneath >= 0, moves.layer[moves.beneath], moves.layer)[row]
    touching, beneath = _contacts(points, width, layer, np.where(under < layer, under, layer - 1), settings)
    linked = np.flatnonzero(run[1:] == run[:-1])
    piece = groups(len(row), np.concatenate([touching, np.column_stack([linked, linked + 1])]))
    # A link lies on or under its layer's wall, and adds to the section only where it is alone.
    on_wall = link[row] & (np.bincount(piece, length * ~link[row]) > 0)[piece]
    return BeadLoads(
        points=points,
        middle=points[:, :2] - steps / 2 * (length > 0)[:, None],
        width=width,
        area=width * length * ~on_wall,
        weight=np.diff(volume[kept], prepend=0) * settings.density * _GRAVITY,
        row=row,
        of_row=np.where(laid, np.searchsorted(row, np.arange(len(moves))), -1),
        layer=layer,
        wall=wall[row],
        run=run,
        along=along,
        heading=_headings(points[:, :2], run),
        touching=touching,
        beneath=beneath,
        supported=_on_support(points - np.outer(thickness, [0, 0, 1]), support, settings),
        piece=piece,
    )


def _needed(places: Floats, along: Floats, run: Ints, width: float) -> Bools:
    """Which points to keep of a bead that has many to a width, as every one of them would touch all the others."""
    step = np.diff(places[:, 0] + 1j * places[:, 1])
    needed = np.ones(len(run), bool)
    needed[1:-1] = (run[2:] != run[:-2]) | (np.abs(np.angle(step[1:] * step[:-1].conj())) > KEPT_BEND)
    needed[1:-1] |= (np.diff(along // (width / 2))[1:] > 0) | (np.diff(along)[:-1] > width / 2)
    return needed


def _contacts(points: Floats, width: Floats, layer: Ints, under: Ints, settings: Settings) -> tuple[Ints, Ints]:
    """The pairs that touch within a layer, and each point's nearest in the layer `under` it."""
    slack = BETWEEN_POINTS * settings.path_width
    reach, landing = math.hypot(TOUCHING * width.max(), slack), LANDING * settings.max_thickness
    # One tree serves all layers, if they are set further apart than any search reaches.
    apart = 4 * (reach + landing)
    tree = quick_tree(np.column_stack([points[:, :2], layer * apart]))
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int64)
    gaps = points[pairs[:, 0]] - points[pairs[:, 1]]
    meet = norms(gaps[:, :2]) <= np.hypot(TOUCHING * width[pairs].mean(axis=1), slack)
    # A spiral's turn lies up to half a layer's step beside its contour, and so can its neighbour.
    nearest = tree.query(np.column_stack([points[:, :2], under * apart]), distance_upper_bound=1.5 * reach)[1]
    found = nearest < len(points)
    found[found] = points[found, 2] - points[nearest[found], 2] <= 2 * landing
    return pairs[meet & (np.abs(gaps[:, 2]) <= 2 * landing)], np.where(found, nearest, -1).astype(np.int64)


def _headings(places: Floats, run: Ints) -> Floats:
    step = np.diff(places, axis=0) * (run[1:] == run[:-1])[:, None]
    chord = np.pad(step, ((1, 0), (0, 0))) + np.pad(step, ((0, 1), (0, 0)))
    return np.asarray(chord / norms(chord).clip(1e-9)[:, None])


def _without_texture(places: Floats, along: Floats, path: Ints, wall: Bools, settings: Settings) -> Floats:
    """The wall that a texture swings about. Only ribs are alike in every layer, and so stiffen it."""
    wave = math.hypot(settings.texture_length, math.sqrt(2) * math.pi * settings.texture_depth)  # along the bead
    first, last = along[np.searchsorted(path, path)], along[np.searchsorted(path, path, "right") - 1]
    half = np.minimum(wave / 2, np.minimum(along - first, last - along))
    inside = (wall & (half > 1e-6))[:, None]

    def mean(values: Floats) -> Floats:
        total = np.pad(np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(along)[:, None], axis=0), ((1, 0), (0, 0)))
        within = points_at(total, along, along + half) - points_at(total, along, along - half)
        return np.where(inside, within / (2 * half.clip(1e-6))[:, None], values)

    smooth = mean(mean(places))
    return 2 * smooth - mean(mean(smooth))  # gives back what the mean takes off a pot's radius


def _on_support(undersides: Floats, support: Mesh | None, settings: Settings) -> Bools:
    if support is None or not len(support.vertices):
        return np.zeros(len(undersides), bool)
    reach = settings.support_gap + max(settings.path_width / 2, settings.layer_height)
    return np.asarray(np.isfinite(quick_tree(support.vertices).query(undersides, distance_upper_bound=reach)[0]))
