"""The sections of a closed body. Shells that overlap, and faces that cross, give one shape."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..geometry.arrays import Floats, offsets
from ..geometry.mesh import Mesh
from ..geometry.plane import Line, along, area, columns, flat
from ..geometry.polylines import essential_points
from ..geometry.shapes import (
    EMPTY,
    Shape,
    grown,
    has_area,
    inside,
    loops_of,
    overlap,
    shadow,
    shape_of,
    united,
    without_slits,
)
from ..mesh.implicit import keep_negative
from ..mesh.shells import Body, part_of
from ..runtime.progress import Tick
from ..settings import Settings
from .heights import LayerHeights
from .slicer import cuts_below, trace_levels
from .slopes import gentle_faces
from .tolerances import ON_CUT

Lift = Callable[[Line, int], Floats]
"""Takes (n,) places and a level to the (n,) heights in mm of that level of a field of curved layers."""

_FLUSH = 0.01  # path widths by which pieces that touch grow, as do the sides of a wall where they cross
_ADJOINING = 0.25  # path widths between two pieces, up to which they are one
_SPECK = 0.1  # path widths; an island or a hole that is smaller across is left out
_SHEET_EDGE = 0.25  # path widths that a sheet may stand out from a section and be covered by its bead
_LEAST_SHEET = 4.0  # square path widths
_SAME = 4  # decimals of a mm to which two layers must agree to be laid only once
_NEARLY_LEVEL = 0.3  # rise over run of the faces of a floor that is only uneven
_SHIFTS = (0.0, -0.1, 0.1, -0.2, 0.2)  # layers by which a cut may move to miss such a floor
_WORTH_A_SHIFT = 0.3  # share of those faces that it may still cross


@dataclass(frozen=True, eq=False)
class Slice:
    """What one layer of a body holds, seen from above."""

    shape: Shape
    lift: Lift | None = None  # None for a flat layer


def flat_sections(body: Body, heights: LayerHeights, settings: Settings, tick: Tick) -> tuple[Slice, ...]:
    """By level, from the bed up."""
    shapes = cut_shapes(body, body.mesh, body.mesh.vertices[:, 2], settings, tick, _past_floors(body.mesh, heights))
    for level, sheet in _between_cuts(body.mesh, shapes, heights, settings).items():
        shapes[level] = shapes.get(level, EMPTY) + sheet
    return tuple(Slice(shapes.get(level, EMPTY)) for level in range(max(shapes, default=-1) + 1))


def cut_shapes(
    body: Body, mesh: Mesh, field: Floats, settings: Settings, tick: Tick, heights: LayerHeights | None = None
) -> dict[int, Shape]:
    """By level, what lies inside some of a body's faces. `field` and `heights` are as in `trace_levels`.

    Equal layers are one object.
    """
    cut, _, forwards = trace_levels(mesh.vertices, mesh.faces, field, heights)
    if not len(cut):
        return {}
    width, ends = settings.path_width, np.zeros(len(cut.points), bool)
    ends[cut.starts[:-1]] = ends[cut.starts[1:] - 1] = True
    # The two sides of a very thin wall must not be straightened into each other.
    tolerance = min(settings.path_tolerance * width / 4, body.thickness / 20)
    keep = essential_points(cut.points[:, :2], ends, tolerance)
    lines = np.split(flat(cut.points[keep]), offsets(keep.astype(np.int64))[cut.starts[1:-1]])
    lines = [line if forward else line[::-1] for line, forward in zip(lines, forwards.tolist(), strict=True)]
    levels, firsts = np.unique(cut.level, return_index=True)
    shapes: dict[int, Shape] = {}
    known: dict[bytes, Shape] = {}
    for level, members in zip(levels.tolist(), np.split(np.arange(len(cut)), firsts[1:]), strict=True):
        tick()
        loops = [lines[each] for each in members if cut.closed[each]]
        loops += _closed_up([lines[each] for each in members if not cut.closed[each]])
        shape = _tidied(Shape.non_zero([columns(loop) for loop in loops]), width).simplify(tolerance)
        corners = np.concatenate([np.zeros(0, complex), *(loop[1:] for loop in loops_of(shape))])
        shapes[level] = known.setdefault(np.sort(corners.round(_SAME)).tobytes(), shape)
    return shapes


def _tidied(shape: Shape, width: float) -> Shape:
    if shape.num_contour() > 1 and len(pieces := shape.decompose()) > 1:
        shape = _adjoined(shape, len(pieces), width)
    loops = loops_of(shape)
    # A slit between two shells is a hole with a long outline and hardly any area.
    kept = [loop for loop in loops if not -_SPECK * width * along(loop)[-1] / 2 < area(loop) < (_SPECK * width) ** 2]
    return shape if len(kept) == len(loops) else shape_of(kept)


def _adjoined(shape: Shape, count: int, width: float) -> Shape:
    """A shape of so many pieces, with those joined whose beads will flow together anyway."""
    if len((wider := grown(shape, _ADJOINING * width / 2)).decompose()) == count:
        return shape
    pieces = [grown(piece, _ADJOINING * width) for piece in shape.decompose()]
    necks = united(one ^ other for one, other in combinations(pieces, 2) if overlap(one, other))
    joined = grown(shape, _FLUSH * width) + (necks ^ wider)
    # A neck ends in two horns, and a bead would go to and fro in the slit between them.
    return joined + (without_slits(joined, _ADJOINING * width) ^ grown(necks, _ADJOINING * width))


def _closed_up(lines: list[Line]) -> list[Line]:
    """Loops of the curves that end at a pinhole, or where several faces share an edge: each leads to the nearest."""
    waiting, loops = sorted(lines, key=lambda line: -along(line)[-1]), []
    while waiting:
        chain = [waiting.pop(0)]
        while waiting:
            gaps = np.abs(np.array([line[0] for line in waiting]) - chain[-1][-1])
            if abs(chain[0][0] - chain[-1][-1]) <= gaps.min():
                break
            chain.append(waiting.pop(int(gaps.argmin())))
        loops.append(np.concatenate(chain))
    return loops


def _between_cuts(mesh: Mesh, shapes: dict[int, Shape], heights: LayerHeights, settings: Settings) -> dict[int, Shape]:
    """By level, the gentle sheets that are so thin that the cuts miss them, such as a floor of half a layer."""
    width, faces = settings.path_width, gentle_faces(mesh, settings.layer_height / settings.path_width)
    middles = mesh.vertices[mesh.faces[faces.index]].mean(axis=1)
    above, missed = cuts_below(heights.level(middles[:, 2])), np.zeros(len(faces), bool)
    for level in np.unique(above).tolist():
        own = np.flatnonzero(above == level)
        if faces.footprint[own].sum() > width**2:
            near = grown(shapes.get(level - 1, EMPTY) + shapes.get(level, EMPTY), _SHEET_EDGE * width)
            missed[own] = ~inside(near, flat(middles[own]))
    if faces.footprint[missed].sum() < _LEAST_SHEET * width**2:
        return {}
    found, bands = {}, np.floor(heights.level(np.array([faces.bottom, faces.top])) + ON_CUT).astype(np.int64).clip(0)
    for level in range(bands[0, missed].min(), bands[1, missed].max() + 1):
        own = (bands[0] <= level) & (level <= bands[1])
        if not missed[own].any():
            continue
        sheet = part_of(mesh, faces.index[own])
        part = keep_negative(sheet, heights.height(level) - ON_CUT - sheet.vertices[:, 2])
        part = (
            keep_negative(part, part.vertices[:, 2] - heights.height(level + 1) + ON_CUT) if len(part.faces) else part
        )
        if has_area(seen := grown(shadow(part.vertices[part.faces]), _SHEET_EDGE * width), _LEAST_SHEET * width**2):
            found[level] = seen
    return found


def _past_floors(mesh: Mesh, heights: LayerHeights) -> LayerHeights:
    """The heights with each cut moved off a floor that is a little uneven, which would give a ragged layer."""
    faces = gentle_faces(mesh, _NEARLY_LEVEL)
    count = int(heights.level(mesh.vertices[:, 2].max())) + 1
    cuts = heights.height(np.arange(count)[:, None] + 0.5 + np.array(_SHIFTS))

    def reached(z: Floats) -> Floats:
        order = np.argsort(z, kind="stable")
        return np.append(0, np.cumsum(faces.footprint[order]))[np.searchsorted(z[order], cuts)]

    crossed = (reached(faces.bottom) - reached(faces.top)).round(_SAME)
    best = np.where(crossed.min(axis=1) < _WORTH_A_SHIFT * crossed[:, 0], crossed.argmin(axis=1), 0)
    if not best.any():
        return heights
    levels = np.arange(2 * count + 1) / 2
    z = heights.height(levels)
    z[1::2] = cuts[np.arange(count), best]
    return LayerHeights(levels, z, heights.layer)
