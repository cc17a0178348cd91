"""The material of one closed body, layer by layer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from ..geometry.mesh import Mesh
from ..geometry.shapes import EMPTY, Shape, extent, grown, has_area, holes_of, overlap, united
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.heights import LayerHeights
from .cores import Cores, find_cores, wall_inset
from .floors import with_floor
from .openings import Lid, free_lids, outsides, through_lids, void_under
from .region import Bridge
from .ribs import RibGrid, with_ribs
from .roofs import find_roofs, with_corbels
from .tolerances import COARSE, SPECK
from .vents import with_vents

_LEAST_CEILING = 2.0  # path widths across, from which the ceiling of a hole that was drawn is laid as a bridge
_CORNER = 0.5  # path widths that a wall of even thickness may leave of a sharp tip


@dataclass(frozen=True, eq=False)
class BodyLayers:
    """What is printed of a body, by level."""

    material: list[Shape]
    floor_layers: int
    plain: dict[int, Shape] = field(default_factory=dict)  # layers that are only a wall round a core: its middle line
    bridges: dict[int, list[Bridge]] = field(default_factory=dict)
    hollow: bool = False
    ribbed: bool = False
    open_lids: Sequence[Mesh] = ()
    closed_lids: Sequence[Mesh] = ()  # those over a core
    vents: Sequence[tuple[complex, int]] = ()  # where each comes out, and at which level


def body_layers(
    sections: Sequence[Shape], tops: Sequence[Mesh], heights: LayerHeights, settings: Settings, tick: Tick
) -> BodyLayers:
    """Thin places are filled. Thick ones get a wall, a floor and a top round a core, and ribs that carry the top."""
    sections, floor_layers = with_floor(sections, settings)
    real, rim = [*sections, EMPTY], set[int]()
    lids = [] if settings.walls == "solid" else free_lids(tops, sections, heights, settings)
    opened: list[Lid] = []
    if settings.walls == "outer":
        sections, rim = outsides(sections, settings)
        real = [whole if level - 1 not in rim else own for level, (whole, own) in enumerate(zip(sections, real))]
        real.append(EMPTY)
    elif not settings.close_lids:
        for lid in lids:
            if not (void := void_under(lid, sections, heights, settings))[0].is_empty():
                sections = [
                    section - void[0] if level >= void[1] else section for level, section in enumerate(sections)
                ]
                real, opened = [*sections, EMPTY], [*opened, lid]
        lids = [lid for lid in lids if lid not in opened]
    cores, extended, over_core = None, real, list[Lid]()
    if settings.walls != "solid":
        extended, cores, over_core = _with_open_lids(sections, lids, rim, heights, settings, tick)
    if cores is None:
        bridges = _ceilings(sections, settings)
        return BodyLayers(sections, floor_layers, bridges=bridges, open_lids=[lid.mesh for lid in opened])

    grid = RibGrid.over(united(dict.fromkeys(cores.hollow)), settings)
    roofs = find_roofs(cores.hollow, real, grid, heights, settings)
    corbelled = with_corbels(roofs, cores.within, real, heights, settings, tick)
    hollows = with_ribs(corbelled, roofs.bridged, grid, heights, settings)
    ribbed = any(one is not other for one, other in zip(hollows, corbelled, strict=True))
    for level, slot in roofs.slots.items():
        hollows[level] += slot
    vents: list[tuple[complex, int]] = []
    if settings.material == "paste":
        hollows, vents = with_vents(hollows, real, heights, settings)
    material, plain = _walls(extended, real, cores, hollows, settings, tick)
    bridges = _ceilings(sections, settings)
    for level, bridged in roofs.bridged.items():
        rimmed = grown(bridged ^ corbelled[level], settings.path_width)
        bridges.setdefault(level + 1, []).append(Bridge(rimmed, 1j * grid.heading))
    lid_meshes = [lid.mesh for lid in over_core]
    return BodyLayers(
        material, floor_layers, plain, bridges, True, ribbed,
        [lid.mesh for lid in opened] + lid_meshes * (not settings.close_lids), lid_meshes * settings.close_lids, vents,
    )  # fmt: skip


def _with_open_lids(
    sections: list[Shape], lids: list[Lid], rim: set[int], heights: LayerHeights, settings: Settings, tick: Tick
) -> tuple[list[Shape], Cores | None, list[Lid]]:
    """The sections carried on through the lids that stay open, their cores, and the lids that lie over a core."""
    while True:
        opened = [] if settings.close_lids else lids
        extended = through_lids(sections, opened, settings.path_width)
        if (cores := find_cores(extended, sections, opened, rim, heights, settings, tick)) is None:
            return extended, None, []
        last = len(sections) - 1
        under = cores.thick if settings.close_lids else cores.hollow
        over_core = [lid for lid in lids if overlap(lid.shadow, under[min(max(lid.level - 1, 0), last)])]
        if len(over_core) == len(lids) or settings.close_lids:
            return extended, cores, over_core
        lids = over_core


def _walls(
    extended: list[Shape], real: list[Shape], cores: Cores, hollows: list[Shape], settings: Settings, tick: Tick
) -> tuple[list[Shape], dict[int, Shape]]:
    """By level, all the material round the hollows; and for each plain layer the middle line of its wall."""
    width, inset = settings.path_width, wall_inset(settings)
    wall, offset = settings.wall_beads * width, cache(grown)

    @cache
    def is_even(section: Shape, within: Shape) -> bool:
        coarse = section.simplify(COARSE * width)
        bare = coarse - grown(within, inset + _CORNER * width)
        return within.num_contour() == section.num_contour() and not has_area(bare, width**2)

    material, plain = [], {}
    for level, hollow in enumerate(hollows):
        tick()
        section, thick, within = extended[level], cores.thick[level], cores.within[level]
        whole = section if settings.true_size else section + (offset(section, inset) ^ offset(thick, wall + inset))
        shape, is_whole = whole - hollow, True
        if section is not real[level]:  # above the lowest place of an open rim, the wall ends with the model
            kept = shape ^ grown(real[level], wall)
            is_whole = not has_area(shape - kept, SPECK * width**2)
            shape = shape if is_whole else kept
        material.append(shape)
        if is_whole and hollow is within and not hollow.is_empty() and is_even(section, within):
            plain[level] = offset(section, wall / 2 - inset)
    return material, plain


def _ceilings(sections: Sequence[Shape], settings: Settings) -> dict[int, list[Bridge]]:
    """By level, the bridges over holes of the model that the layer closes at once. They run the short way."""
    width, bridges = settings.path_width, dict[int, list[Bridge]]()
    for level, (below, section) in enumerate(zip(sections, sections[1:], strict=False), 1):
        if below is section or below.num_contour() < 2:
            continue
        most = section.area() + below.area() + SPECK * width**2  # of a hole that this layer could close
        for hole in (hole - below for hole in holes_of(below) if hole.area() < most):
            if has_area(hole - section, SPECK * width**2) or grown(hole, -_LEAST_CEILING * width / 2).is_empty():
                continue
            low, high = extent(hole, 1)
            heading = 1 if (high - low).real < (high - low).imag else 1j
            bridges.setdefault(level, []).append(Bridge(grown(hole, width), heading))
    return bridges
