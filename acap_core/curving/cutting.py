"""Slicing one band along its layer field."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.polylines import limit_grade
from ..geometry.topology import boundary_edges, connected_labels, without_strays
from ..geometry.trees import quick_tree
from ..mesh.refine import split_long_edges
from ..printer.nozzle import Nozzle, path_slope_limit
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.slicer import level_sets, resample
from .bands import Band
from .field import LayerField, build_field
from .limits import Limits
from .stretches import Stretch
from .tolerances import MOST_OVERSHOOT

_LONGEST_EDGE = 2.0  # widths: the field is linear over a face


@dataclass(frozen=True, eq=False)
class BandCut:
    """A band's curved layers."""

    elements: Elements
    trimmed: Floats  # (k, 3) vertices that no layer reaches
    trims: Floats  # (k,) by how much, mm


def cut_band(mesh: Mesh, band: Band, limits: Limits, settings: Settings, tick: Tick) -> BandCut | None:
    """The layers of a band, or None if its field misses a stretch or dips into the bed."""
    longest = _LONGEST_EDGE * limits.width
    part = split_long_edges(without_strays(Mesh(mesh.vertices, mesh.faces[band.faces])), longest)
    heights = part.vertices[:, 2][part.faces.T]
    inside = (heights.max(axis=0) >= band.bottom_height) & (heights.min(axis=0) <= band.top_height)
    part = without_strays(Mesh(part.vertices, part.faces[inside]))
    field = build_field(band, part.vertices, longest, limits, tick)
    level = field.level(part.vertices)

    edge = np.unique(boundary_edges(part))
    trims = np.zeros(len(level))
    for stretch, own in zip(band.stretches, band.levels.tolist(), strict=False):
        points, sign = stretch.points, stretch.rim.sign
        on_rim = stretch.rim.points[stretch.samples] * [1, 1, sign]
        off = sign * (field.height(points[:, :2], np.full(len(points), float(own))) - on_rim[:, 2])
        if off.max() > MOST_OVERSHOOT * limits.layer + limits.slope * field.grid.cell:
            return None
        near = np.zeros(len(level), bool)
        near[edge[quick_tree(on_rim).query(part.vertices[edge])[0] <= 0.51 * _spacing(stretch)]] = True
        _fit_to_rim(part, field, level, trims, near, own, sign, limits)

    tick()
    cut = level_sets(part.vertices, part.faces, level)
    cut = resample(cut.take(np.flatnonzero((cut.level >= band.bottom) & (cut.level < band.top))), settings, dense=True)
    if not len(cut):
        return None
    above = cut.level[cut.owner].astype(float) + 1
    cut.points[:, 2] = field.height(cut.points[:, :2], above)
    if cut.points[:, 2].min() < settings.min_thickness * 0.99:
        return None
    _clear_the_outlet(cut, cut.points[:, 2] - field.height(cut.points[:, :2], above - 1), settings)
    return BandCut(cut, part.vertices[trims > 0], trims[trims > 0])


def _spacing(stretch: Stretch) -> float:
    points = stretch.rim.points
    return float(norms(points[stretch.samples] - points[stretch.samples - 1]).max())


def _fit_to_rim(
    part: Mesh, field: LayerField, level: Floats, trims: Floats, near: Bools, own: int, sign: int, limits: Limits
) -> None:
    """Change `level` so that the layer `own` runs unbroken along the vertices `near` and is the last one there."""
    beyond = sign * (level - own)
    level[near & (beyond < -0.3) & (beyond > -3)] = own - 0.3 * sign
    out = beyond > 0.49
    if not (out & near).any():
        return
    tail, head = part.faces.ravel(), np.roll(part.faces, 1, axis=1).ravel()
    linked = out[tail] & out[head]
    island = connected_labels(len(level), tail[linked], head[linked])
    vertices = np.flatnonzero(np.isin(island, island[out & near]))
    points = part.vertices[vertices]
    excess = sign * (points[:, 2] - field.height(points[:, :2], np.full(len(points), float(own))))
    low = ~np.isin(island[vertices], island[vertices[excess > limits.trim]])
    level[vertices[low]], trims[vertices[low]] = own + 0.45 * sign, excess[low]


def _clear_the_outlet(cut: Elements, thickness: Floats, settings: Settings) -> None:
    """Raise the nozzle on slopes until the edge of its flat outlet stays out of the layer beneath.

    Uphill that is the leading edge; downhill it is the trailing one, which cuts through the fresh bead.
    The same lift serves both, so the layers of a zigzag stay parallel.
    """
    z, limit = cut.points[:, 2], path_slope_limit(settings)
    # Elements are set so far apart that nothing carries over from one to the next.
    along = cut.along + np.append(0, np.cumsum(cut.lengths + 2 * np.ptp(z) / limit + settings.path_width))[cut.owner]
    index = np.arange(len(z))
    before, after = (index - 2).clip(cut.starts[cut.owner]), (index + 2).clip(None, cut.starts[cut.owner + 1] - 1)
    grade = np.abs(z[after] - z[before]) / (along[after] - along[before]).clip(1e-6)
    lift = (Nozzle.of(settings).tip_radius * grade - thickness).clip(0)
    first, last = cut.starts[:-1][cut.closed], cut.starts[1:][cut.closed] - 1
    lift[first] = lift[last] = (lift[first] + lift[last]) / 2
    cut.points[:, 2] = limit_grade(z + lift, along, 0.995 * limit)
    cut.points[first, 2] = cut.points[last, 2] = np.minimum(cut.points[first, 2], cut.points[last, 2])
