"""Cutting a model off level, at its foot or at its top."""

import numpy as np

from ..geometry.arrays import Bools, norms
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import boundary_edges, part_labels, without_strays
from ..runtime.errors import Refusal
from ..settings import Settings
from .caps import capped
from .clean import weld
from .implicit import NEAREST, keep_negative

_PAST = 1e-4  # mm that a cut takes besides, so that a face at its very height goes
_CRACKED = 0.25  # free edges, as a share of its cut edge, up to which a piece still counts as closed


def cut_level(mesh: Mesh, settings: Settings) -> Mesh:
    """The cleaned mesh less `cut_bottom` and `cut_top`. Raises `Refusal` if too little is left.

    Where a floor is cut off, a flat one takes its place. A closed model stays closed at the top as well.
    """
    if not (settings.cut_bottom or settings.cut_top):
        return mesh
    low, high = float(mesh.vertices[:, 2].min()), float(mesh.vertices[:, 2].max())
    if high - low - settings.cut_bottom - settings.cut_top < settings.layer_height:
        used = " and ".join(settings.named(key) for key in ("cut_bottom", "cut_top") if getattr(settings, key))
        raise Refusal(f"The model is {high - low:.4g} mm high, so not one layer is left after the cut. Lower {used}.")
    if settings.cut_top:
        mesh = _cut(mesh, high - settings.cut_top, 1)
    if settings.cut_bottom:
        mesh = _cut(mesh, low + settings.cut_bottom, -1)
    return mesh


def _cut(mesh: Mesh, height: float, side: int) -> Mesh:
    """The mesh less what lies over a height (side 1) or under it (-1)."""
    beyond = side * (mesh.vertices[:, 2] - height) + _PAST
    # A cut keeps off the ends of an edge by a share of its length, so it may miss the plane by this much.
    reach = 2 * (NEAREST * float(np.ptp(beyond)) + _PAST)
    kept, gone = keep_negative(mesh, beyond), keep_negative(mesh, -beyond)
    on_plane = np.abs(kept.vertices[:, 2] - height) < reach
    rim = boundary_edges(kept)
    rim = rim[on_plane[rim].all(axis=1)]
    part = part_labels(kept)
    was_closed = _is_closed(gone, height, reach).any()
    closes = ((_is_closed(kept, height, reach) | (side < 0)) & was_closed)[part[kept.faces[:, 0]]]
    kept.vertices[rim, 2] = height
    if not closes.any():
        return weld(kept)
    closed, others = (without_strays(Mesh(kept.vertices, kept.faces[chosen])) for chosen in (closes, ~closes))
    return combine(capped(weld(closed), np.array([0.0, 0.0, 1.0]), height, _PAST), others)


def _is_closed(mesh: Mesh, height: float, reach: float) -> Bools:
    """For each part, whether it is open only along the cut."""
    part, (tail, head) = part_labels(mesh), boundary_edges(mesh).T
    on_plane = np.abs(mesh.vertices[:, 2] - height) < reach
    length, is_cut = norms(mesh.vertices[tail] - mesh.vertices[head]), on_plane[tail] & on_plane[head]
    cut, free = (np.bincount(part[tail], length * chosen, part.max(initial=0) + 1) for chosen in (is_cut, ~is_cut))
    return np.asarray(free < _CRACKED * cut)
