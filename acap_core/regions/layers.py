"""All regions of a model, and the curves that stay single beads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, offsets
from ..geometry.plane import Line, columns
from ..geometry.shapes import EMPTY, Shape, grown, loops_of, overlap, united
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.cut import Slices
from ..slicing.elements import Elements, merge_elements
from ..slicing.heights import LayerHeights, off_layer
from ..slicing.networks.joining import join_pieces
from ..slicing.outlet import lift_curves
from ..slicing.parts import Parts
from ..slicing.sections import Lift, Slice
from ..slicing.slicer import resample
from .bodies import BodyLayers
from .floors import floor_count
from .region import Bridge, Region, Role
from .surfaces import lift_along, surface_floors, wall_of, wall_widths

_TOUCHING = 0.1  # path widths between a surface's wall and a body, up to which the two are one


@dataclass(frozen=True, eq=False)
class Areas:
    """What is to be printed."""

    curves: Elements
    widths: Floats  # (n,) mm, of the one bead at each of their points
    regions: list[Region]
    floor_layers: int  # that the surfaces got
    joined: bool  # whether separate pieces of a layer have become one


def find_areas(parts: Parts, cut: Slices, bodies: Sequence[BodyLayers], settings: Settings, tick: Tick) -> Areas:
    """The areas of a cut, given the layers of its `bodies`.

    Curves that touch are joined. One that is too wide for a bead, or touches a floor or a body, joins a region.
    """
    heights, gap, filled = parts.heights, _TOUCHING * settings.path_width, dict[int, list[Region]]()
    plain: list[tuple[int, Shape, Lift | None]] = []
    for sections, body in zip(cut.sections, bodies, strict=True):
        for level, shape in enumerate(body.material):
            if level in body.plain:
                plain.append((level, body.plain[level], sections[level].lift))
            elif not shape.is_empty():
                filled.setdefault(level, []).append(_region(body, level, sections[level], settings))
    apart = merge_elements([cut.curves, _middle_lines(plain, heights, settings)]) if plain else cut.curves
    curves = join_pieces(apart, settings, tick)
    own_curves = join_pieces(cut.curves.of_levels(0, floor_count(settings)), settings, tick) if plain else curves
    floors = surface_floors(parts.surface, own_curves, heights, settings) if len(cut.curves) else []
    for level, floor in enumerate(floors):
        filled.setdefault(level, []).extend([Region(level, floor, Role.FLOOR, settings)] * (not floor.is_empty()))
    widths = wall_widths(curves, settings)
    wide = np.zeros(len(curves), bool)
    if len(curves):
        wide = np.maximum.reduceat(widths, curves.starts[:-1]) > settings.widest_bead * settings.path_width
    taken, regions = np.zeros(len(curves), bool), []
    for level in sorted({*filled, *curves.level[wide].tolist()}):
        tick()
        own = filled.get(level, [])
        for each in range(*np.searchsorted(curves.level, [level, level + 1])):
            if wide[each] or any(_in_box(curves, each, region.shape, settings) for region in own):
                wall = wall_of(curves, each, widths)
                near = grown(wall, gap)
                met = [region for region in own if overlap(near, region.shape)]
                if met or wide[each]:
                    taken[each], added = True, wall + united(near ^ grown(r.shape, gap) for r in met)
                    line = curves.take(np.array([each]))
                    curved = off_layer(line.points[:, 2], heights).any()
                    lift = lift_along(line, settings) if curved else None
                    own = [*(r for r in own if r not in met), _merged(level, added, lift, met, settings)]
        regions += own
    kept = np.flatnonzero(~taken)
    singles = curves.take(kept) if taken.any() else curves
    floored, joined = sum(not floor.is_empty() for floor in floors), curves is not apart or bool(bodies and taken.any())
    return Areas(singles, widths[~taken[curves.owner]], _on_floors(regions), floored, joined)


def _region(body: BodyLayers, level: int, section: Slice, settings: Settings) -> Region:
    role, below = Role.FLOOR if level < body.floor_layers else Role.WALL, body.material[level - 1] if level else None
    return Region(level, body.material[level], role, settings, below, tuple(body.bridges.get(level, ())), section.lift)


def _merged(level: int, wall: Shape, lift: Lift | None, met: list[Region], settings: Settings) -> Region:
    role = Role.FLOOR if any(region.role is Role.FLOOR for region in met) else Role.WALL
    bridges: tuple[Bridge, ...] = sum((region.bridges for region in met), ())
    lift = next((region.lift for region in met if region.lift), lift)
    return Region(level, united([wall, *(region.shape for region in met)]), role, settings, None, bridges, lift)


def _on_floors(regions: list[Region]) -> list[Region]:
    """The floors of surfaces, each with what it lies on."""
    floors = [region for region in regions if region.role is Role.FLOOR]
    below = {floor.level + 1: united(other.shape for other in floors if other.level == floor.level) for floor in floors}
    return [
        Region(r.level, r.shape, r.role, r.settings, below.get(r.level, EMPTY), r.bridges, r.lift)
        if r.role is Role.FLOOR and r.level and r.beneath is None
        else r
        for r in regions
    ]


def _in_box(curves: Elements, each: int, shape: Shape, settings: Settings) -> bool:
    xy, box = curves.points[curves.span(each), :2], np.reshape(shape.bounds(), (2, 2))
    reach = settings.wall_beads * settings.path_width
    return bool(((xy.min(axis=0) < box[1] + reach) & (xy.max(axis=0) > box[0] - reach)).all())


def _middle_lines(plain: list[tuple[int, Shape, Lift | None]], heights: LayerHeights, settings: Settings) -> Elements:
    """The outlines of the shapes of some levels, as curves."""
    found = [(level, loop, lift) for level, shape, lift in plain for loop in loops_of(shape)]
    lines: list[Line] = [loop for _, loop, _ in found]
    level, counts = np.array([level for level, _, _ in found], np.int64), np.array([len(line) for line in lines])
    points = np.column_stack([columns(np.concatenate(lines)), np.repeat(heights.height(level + 1), counts)])
    lifts = [lift for _, _, lift in found]
    curves = resample(Elements(points, offsets(counts), level, np.ones(len(lines), bool)), settings, any(lifts))
    lift_curves(curves, lifts, settings)
    return curves
