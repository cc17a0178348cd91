"""Slicing one band along its layer field."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_edges, connected_labels
from ..geometry.trees import quick_tree
from ..mesh.refine import split_long_edges
from ..mesh.shells import part_of
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.outlet import clear_the_outlet
from ..slicing.parts import Parts
from ..slicing.sections import Slice, cut_shapes
from ..slicing.slicer import level_sets, resample
from .bands import Band
from .field import LayerField, build_field
from .limits import Limits
from .stretches import Stretch
from .tolerances import MOST_OVERSHOOT, UNTRIMMED
from .whole import SURFACE, Whole

LONGEST_EDGE = 2.0  # widths: the field is linear over a face
_NEARLY = 0.99  # of the thinnest layer, as the field is smoothed after it was fitted
_OWN_SAMPLE = 0.51  # spacings; a vertex on the rim lies at most half of one from a sample
_INSIDE = 0.3  # layers; a rim that falls short of its cut by more is drawn out to this
_FAR_INSIDE = 3  # layers; a vertex further in belongs to another stretch
_NEXT_CUT = 0.49  # layers beyond the rim's own, from which the next cut would catch a sliver
_TRIMMED = 0.45  # layers to which such a sliver is drawn back


@dataclass(frozen=True, eq=False)
class BandCut:
    """A band's curved layers."""

    curves: Elements
    slices: dict[int, dict[int, Slice]]  # by body and level
    trimmed: Floats  # (k, 3) vertices that no layer reaches
    trims: Floats  # (k,) by how much, mm


def cut_band(whole: Whole, parts: Parts, band: Band, limits: Limits, settings: Settings, tick: Tick) -> BandCut | None:
    """The layers of a band, or None if its field misses a stretch or dips into the bed."""
    owner, longest = whole.body[band.faces], LONGEST_EDGE * limits.width
    pieces = {
        body: refined_between(
            part_of(whole.mesh, band.faces[owner == body]), band.bottom_height, band.top_height, longest
        )
        for body in np.unique(owner).tolist()
    }
    vertices = np.concatenate([piece.vertices for piece in pieces.values()])
    field = build_field(band, vertices, longest, max(pieces) != SURFACE, limits, tick)
    for stretch, own in zip(band.stretches, band.levels.tolist(), strict=False):
        points, sign = stretch.points, stretch.rim.sign
        off = (
            sign * field.height(points[:, :2], np.full(len(points), float(own)))
            - stretch.rim.points[stretch.samples, 2]
        )
        if off.max() > MOST_OVERSHOOT * limits.layer + limits.slope * field.grid.cell:
            return None
    curves, slices, trims = Elements.empty(), {}, []
    for body, piece in pieces.items():
        tick()
        level, trim = field.level(piece.vertices), np.zeros(len(piece.vertices))
        for stretch, own in zip(band.stretches, band.levels.tolist(), strict=False):
            if whole.body[stretch.rim.faces[0]] == body:
                near = _on_edge(piece, stretch) if body == SURFACE else _on_crest(piece, stretch, settings)
                _fit_to_rim(piece, field, level, trim, near, own, stretch.rim.sign, limits)
        trims.append(trim)
        if body == SURFACE:
            curves = level_sets(piece.vertices, piece.faces, level)
            curves = curves.take(np.flatnonzero((curves.level >= band.bottom) & (curves.level < band.top)))
            curves = resample(curves, settings, dense=True)
        else:
            shapes = cut_shapes(parts.bodies[body], piece, level, settings, tick)
            slices[body] = {k: Slice(shape, field.lift) for k, shape in shapes.items() if band.bottom <= k < band.top}
    if len(curves):
        above = curves.level[curves.owner].astype(float) + 1
        curves.points[:, 2] = field.height(curves.points[:, :2], above)
        if curves.points[:, 2].min() < settings.min_thickness * _NEARLY:
            return None
        clear_the_outlet(curves, curves.points[:, 2] - field.height(curves.points[:, :2], above - 1), settings)
    elif not any(slices.values()):
        return None
    trim = np.concatenate(trims)
    return BandCut(curves, slices, vertices[trim > 0], trim[trim > 0])


def refined_between(mesh: Mesh, bottom: float, top: float, longest: float) -> Mesh:
    """The faces that reach between two heights, with edges of at most `longest` mm."""
    fine = split_long_edges(mesh, longest)
    heights = fine.vertices[:, 2][fine.faces.T]
    return part_of(fine, (heights.max(axis=0) >= bottom) & (heights.min(axis=0) <= top))


def _on_edge(part: Mesh, stretch: Stretch) -> Bools:
    """The vertices of a surface that lie on a stretch of its rim."""
    edge, near = np.unique(boundary_edges(part)), np.zeros(len(part.vertices), bool)
    on_rim = stretch.rim.points[stretch.samples] * [1, 1, stretch.rim.sign]
    near[edge[quick_tree(on_rim).query(part.vertices[edge])[0] <= _OWN_SAMPLE * _spacing(stretch)]] = True
    return near


def _on_crest(part: Mesh, stretch: Stretch, settings: Settings) -> Bools:
    """The vertices of a body that lie level with a stretch of its rim, across the wall from it."""
    rim = stretch.rim.points
    away, nearest = quick_tree(rim[:, :2]).query(part.vertices[:, :2])
    level = abs(part.vertices[:, 2] - rim[nearest, 2]) < UNTRIMMED * settings.layer_height
    return np.asarray(level & (away < settings.thickest_wall) & np.isin(nearest, stretch.samples))


def _spacing(stretch: Stretch) -> float:
    points = stretch.rim.points
    return float(norms(points[stretch.samples] - points[stretch.samples - 1]).max())


def _fit_to_rim(
    part: Mesh, field: LayerField, level: Floats, trims: Floats, near: Bools, own: int, sign: int, limits: Limits
) -> None:
    """Change `level` so that the layer `own` runs unbroken along the vertices `near` and is the last one there."""
    beyond = sign * (level - own)
    level[near & (beyond < -_INSIDE) & (beyond > -_FAR_INSIDE)] = own - _INSIDE * sign
    out = beyond > _NEXT_CUT
    if not (out & near).any():
        return
    tail, head = part.faces.ravel(), np.roll(part.faces, 1, axis=1).ravel()
    linked = out[tail] & out[head]
    island = connected_labels(len(level), tail[linked], head[linked])
    vertices = np.flatnonzero(np.isin(island, island[out & near]))
    points = part.vertices[vertices]
    excess = sign * (points[:, 2] - field.height(points[:, :2], np.full(len(points), float(own))))
    low = ~np.isin(island[vertices], island[vertices[excess > limits.trim]])
    level[vertices[low]], trims[vertices[low]] = own + _TRIMMED * sign, excess[low]
