"""The rims of a closed body: the crest of a wall, be it flat, rounded or bevelled, and the edge of an open lid."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.plane import flat, nearest
from ..geometry.shapes import mean_thickness, shadow
from ..mesh.lids import GENTLE, is_ledge, top_patches
from ..mesh.refine import split_long_edges
from ..mesh.shells import area_vectors, part_of
from ..settings import Settings
from ..slicing.slicer import cuts_below
from .limits import Limits
from .rims import Rim, free_loops, sample_loop, turns_of

_STEEPEST = 0.6  # Z of the normal of a face that is part of a rim: a bevel of 45 degrees is, even on a slant
_SMOOTHED = 3  # samples each way over which the ragged edge of a rounded rim is evened out
_BAND = 8.0  # times as long as it is wide, from which a top is that of a wall
_MOSTLY = 0.75
_SHORTEST = 3.0  # path widths; a shorter top is the tip of a peak


def find_crests(mesh: Mesh, open_lids: Sequence[Mesh], face: int, limits: Limits, settings: Settings) -> list[Rim]:
    """The rims of a body that is wound outwards. They name the given `face` as theirs."""
    lines = [sample_loop(_outline(lid), limits)[0] for lid in open_lids]
    for faces in [] if open_lids else top_patches(mesh, limits.width**2, _STEEPEST):
        top = part_of(mesh, faces)
        uneven = np.ptp(cuts_below(limits.heights.level(top.vertices[:, 2])))
        long = np.ptp(top.vertices[:, :2], axis=0).max() >= _SHORTEST * limits.width
        # The back of a handle is a band too, but a steep one. Only a whole ring may be steep, for its bevel.
        vectors = area_vectors(top)
        gentle = vectors[vectors[:, 2] > GENTLE * norms(vectors), 2].sum() > _MOSTLY * vectors[:, 2].sum()
        if (
            uneven
            and long
            and (gentle or len(free_loops(top)) > 1)
            and not is_ledge(mesh, faces)
            and is_narrow(top, settings)
        ):
            lines.append(_on_crest(sample_loop(_outline(top), limits)[0], top, limits))
    return [
        Rim(line, np.full(len(line), face), np.ones(len(line), bool), 1, turns_of(line[:, 2], limits.layer / 2))
        for line in lines
    ]


def is_narrow(top: Mesh, settings: Settings) -> bool:
    """Whether a top is that of a wall: a band that is narrower than the wall is high, and no face of its own."""
    seen = shadow(top.vertices[top.faces])
    across = mean_thickness(seen)
    return bool(across < min(settings.thickest_wall, top.vertices[:, 2].max()) and seen.area() > _BAND * across**2)


def _outline(top: Mesh) -> Floats:
    """(k, 3) the widest loop round some faces."""
    return max((top.vertices[loop] for loop in free_loops(top)), key=lambda line: np.ptp(line[:, :2], axis=0).sum())


def _on_crest(edge: Floats, top: Mesh, limits: Limits) -> Floats:
    """The (k, 3) outer edge of a top, raised to the highest place across the wall from each point."""
    line = np.mean([np.roll(edge, shift, axis=0) for shift in range(-_SMOOTHED, _SMOOTHED + 1)], axis=0)
    points = split_long_edges(top, limits.width / 2).vertices
    crest = np.full(len(line), -np.inf)
    np.maximum.at(crest, nearest(flat(line), flat(points)), points[:, 2])
    # A sample that is nearest to only a few low vertices takes the height of its neighbours.
    for pick in (np.maximum, np.minimum):
        crest = pick.reduce([np.roll(crest, shift) for shift in range(-_SMOOTHED, _SMOOTHED + 1)])
    known = np.flatnonzero(np.isfinite(crest))
    crest = np.interp(np.arange(len(line)), known, crest[known], period=len(line))
    return np.column_stack([line[:, :2], (np.roll(crest, 1) + crest + np.roll(crest, -1)) / 3])
