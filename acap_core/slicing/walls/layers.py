"""The flat layers of the parts that have an inside."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, norms, offsets
from ...geometry.trees import quick_tree
from ...mesh.shells import Body, area_vectors
from ...runtime.limits import check_points
from ...runtime.progress import Tick
from ...settings import Settings
from ..elements import Elements
from ..heights import LayerHeights
from ..slicer import resample
from .outlines import Island, cut_islands
from .plane import Line, area, columns, winding
from .sections import Section, sections_of
from .sheets import Sheet, outer_sheet

_DRAIN = 0.5  # a hole at the bed with less than this share of the pot's hollow is a drain
_FLAT_TOP = 0.9  # share of a hollow that is left in its last layer, under a flat ceiling
_LEVEL = 0.95  # cosine of the tilt up to which a face is a floor
_FLOOR = 2.5  # a layer that is this many times as thick as the wall, and two beads more, is a floor


class Curve(NamedTuple):
    """A future element."""

    level: int
    points: Line
    closed: bool


@dataclass(frozen=True, eq=False)
class BodyLayers:
    """One body, cut."""

    curves: list[Curve]  # sorted by level
    enclosed: dict[int, list[Line]]  # by level, loops round what lies inside the print
    sections: list[Section] = field(default_factory=list)  # one for each curve, if the body is filled
    sheet: Sheet | None = None
    sheet_level: int = 0  # the lowest that the sheet stands for
    rims: frozenset[int] = frozenset()  # levels at which only one side of an open strip is printed
    lid: Line | None = None  # the outline of a flat top over a closed hollow, which is left open

    def elements(self, heights: LayerHeights, settings: Settings) -> tuple[Elements, Ints]:
        """The curves as elements, and for each the nearest face of the sheet, or -1."""
        if not self.curves:
            return Elements.empty(), np.zeros(0, np.int64)
        level, closed = np.array([c.level for c in self.curves]), np.array([c.closed for c in self.curves])
        counts = np.array([len(curve.points) for curve in self.curves])
        xy = columns(np.concatenate([curve.points for curve in self.curves]))
        cut = Elements(
            np.column_stack([xy, np.repeat(heights.height(level + 1), counts)]), offsets(counts), level, closed
        )
        faces = np.full(len(cut), -1)
        if self.sheet:
            mesh, on_sheet = self.sheet.mesh, level >= self.sheet_level
            faces[on_sheet] = quick_tree(mesh.vertices[mesh.faces].mean(axis=1)).query(
                cut.points[cut.starts[:-1][on_sheet]]
            )[1]
        return cut if self.sections else resample(cut, settings), faces

    def encloses(self, points: Line, level: Ints) -> Bools:
        """Which of the points lie inside the body, each at its own level."""
        inside, order = np.zeros(len(points), bool), np.argsort(level, kind="stable")
        levels, firsts = np.unique(level[order], return_index=True)
        for each, own in zip(levels.tolist(), np.split(order, firsts[1:]), strict=False):
            inside[own] = winding(self.enclosed.get(each, ()), points[own]) > 0
        return inside


def own_floor_layers(body: Body, settings: Settings) -> int:
    """The whole layers under the inside of a pot's floor; `floor_layers` if it has none."""
    facing, z = area_vectors(body.mesh), body.mesh.vertices[body.mesh.faces, 2].max(axis=1)
    upwards = np.flatnonzero(facing[:, 2] > _LEVEL * norms(facing))
    if not len(upwards):
        return settings.floor_layers
    upwards = upwards[np.argsort(z[upwards], kind="stable")]
    covered = np.cumsum(facing[upwards, 2])
    top = z[upwards[np.searchsorted(covered, covered[-1] / 2)]]
    return round(float(LayerHeights.even(settings).level(top)))


def cut_wall(body: Body, heights: LayerHeights, settings: Settings, tick: Tick) -> BodyLayers:
    """A wall with two sides, to be filled."""
    islands = _with_base(cut_islands(body, heights, settings, tick), settings.base_layers)
    lid = {} if settings.close_lids else _opened_lid(islands, heights, settings)
    islands |= lid
    sections = _sections(islands, settings, tick)
    check_points(sum(len(counts) * int(counts.max()) for section in sections for counts in section.counts))
    curves = [Curve(section.level, section.curve, section.closed) for section in sections]
    enclosed = {level: [loop for island in found for loop in island.loops] for level, found in islands.items()}
    sheet, first = _sheet(body, sections, heights, True, settings)
    return BodyLayers(curves, enclosed, sections, sheet, first, lid=lid[max(lid)][0].holes[0] if lid else None)


def cut_solid(body: Body, heights: LayerHeights, settings: Settings, tick: Tick) -> BodyLayers:
    """A solid, to be printed as a vase: its outline, without the faces that are buried in it."""
    islands, outer = cut_islands(body, heights, settings, tick), settings.walls == "outer"
    enclosed = {
        level: [island.outer for island in _outermost(found)] if outer else [loop for i in found for loop in i.loops]
        for level, found in islands.items()
    }
    return BodyLayers([Curve(level, loop, True) for level, loops in enclosed.items() for loop in loops], enclosed)


def cut_outside(body: Body, heights: LayerHeights, settings: Settings, tick: Tick) -> BodyLayers:
    """The outer face of a wall with two sides."""
    islands = {level: _outermost(found) for level, found in cut_islands(body, heights, settings, tick).items()}
    low, high = body.mesh.vertices.min(axis=0), body.mesh.vertices.max(axis=0)
    axis = complex(*(low[:2] + high[:2]) / 2)
    curves, sections, rims = [], [], set()
    for level, found in islands.items():
        tick()
        for island in found:
            own = sections_of(level, [island], settings)
            sections += own
            ribbons = [branch.ribbon for section in own for branch in section.branches]
            if island.holes or not ribbons or not _is_strip(island, ribbons[0].along[-1], ribbons[0].closed):
                curves.append(Curve(level, island.outer, True))
                continue
            rims.add(level)
            for ribbon in ribbons:
                edge = max(ribbon.outer, ribbon.inner, key=lambda edge: np.abs(edge - axis).mean())
                curves.append(Curve(level, ribbon.outer if ribbon.closed else edge, ribbon.closed))
    enclosed = {level: [island.outer for island in found] for level, found in islands.items()}
    return BodyLayers(curves, enclosed, [], *_sheet(body, sections, heights, False, settings), frozenset(rims))


def _is_strip(island: Island, length: float, closed: bool) -> bool:
    return not closed and length > 4 * island.thickness


def _sections(islands: dict[int, list[Island]], settings: Settings, tick: Tick) -> list[Section]:
    sections = []
    for level, found in islands.items():
        tick()
        sections += sections_of(level, found, settings)
    return sections


def _outermost(islands: list[Island]) -> list[Island]:
    """Those that stand in no other's hole."""
    around = winding([hole for island in islands for hole in island.holes], np.array([i.outer[0] for i in islands]))
    return [island for island, turns in zip(islands, around.tolist(), strict=True) if not turns]


def _with_base(islands: dict[int, list[Island]], layers: int) -> dict[int, list[Island]]:
    """The lowest `layers` closed, but for a drain."""
    if not layers or 0 not in islands:
        return islands
    hollow = max((-area(hole) for found in islands.values() for island in found for hole in island.holes), default=0)
    drains = [hole for island in islands[0] for hole in island.holes if -area(hole) < _DRAIN * hollow]

    def closed(island: Island) -> Island:
        return Island(island.outer, tuple(drain for drain in drains if winding([island.outer], drain).all()))

    return islands | {n: [closed(island) for island in _outermost(islands[n])] for n in range(layers) if n in islands}


def _opened_lid(islands: dict[int, list[Island]], heights: LayerHeights, settings: Settings) -> dict[int, list[Island]]:
    """The top layers with the hollow carried on through them, if they are a flat lid on it that no bead can span."""
    hollow = [level for level, found in islands.items() if len(found) == 1 and len(found[0].holes) == 1]
    if len(hollow) < 2 or hollow[0] == min(islands):
        return {}
    (lower,), (ring,) = islands[hollow[-2]], islands[hollow[-1]]
    hole, top = ring.holes[0], {level: found for level, found in islands.items() if level > hollow[-1]}
    flat_top = area(hole) < _FLAT_TOP * area(lower.holes[0]) and -area(hole) > np.pi * (settings.max_bridge / 2) ** 2
    thin = heights.height(max(islands)) - heights.height(hollow[-1]) <= _FLOOR * ring.thickness + settings.layer_height
    if not (
        flat_top and thin and all(len(found) == 1 and winding([found[0].outer], hole).all() for found in top.values())
    ):
        return {}
    return {level: [Island(found[0].outer, (hole,))] for level, found in top.items()}


def _sheet(
    body: Body, sections: list[Section], heights: LayerHeights, inset: bool, settings: Settings
) -> tuple[Sheet | None, int]:
    """The sheet of the plain wall under a rim that is not level, and its lowest level."""
    if not settings.curved_layers or not sections:
        return None, 0
    level = np.array([section.level for section in sections])
    ribbons = [section.branches[0].ribbon for section in sections]
    ring = np.array([ribbon.closed and not ribbon.solid for ribbon in ribbons])
    size: Floats = np.array([sum(branch.ribbon.areas.sum() for branch in section.branches) for section in sections])
    under_rim = level <= level[ring].max(initial=-1)
    if under_rim.all():
        return None, 0
    thickness = size / np.array([ribbon.along[-1] for ribbon in ribbons]).clip(1e-9)
    odd = thickness > _FLOOR * np.median(thickness) + 2 * settings.path_width
    odd |= [len(section.branches) > 1 or ribbon.solid for section, ribbon in zip(sections, ribbons, strict=True)]
    # The pieces under a crown's peaks are of any shape, and a strip that narrows may be stubby.
    first = int(level[odd & under_rim].max(initial=-1)) + 1
    if not (level >= first).any() or np.ptp(size[level >= first]) < 1e-6 * size.max():
        return None, 0
    volume = float((size * heights.thickness(level))[level >= first].sum())
    return outer_sheet(body, float(heights.height(first)) if first else -1.0, volume, inset, settings), first
