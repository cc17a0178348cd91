"""Cores: the places of a body that are thicker than `thickest_wall`, across and in height, are hollow."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..geometry.shapes import EMPTY, Shape, grown, has_area, overlap, stacks, united, without_slivers
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.heights import LayerHeights
from .floors import floor_count
from .openings import Lid
from .tolerances import COARSE, EXPOSED, SLIVER, SPECK

_LEAST = 0.25  # cubes of `thickest_wall`. A smaller hollow, as in the root of a handle, is not worth its vent


@dataclass(frozen=True, eq=False)
class Cores:
    """By level. Outlines are coarse."""

    within: list[Shape]  # all that lies inside the wall
    thick: list[Shape]  # the part of that which is a thick place
    hollow: list[Shape]  # that, less floors and tops; the very object of `within` where nothing is taken off


def wall_inset(settings: Settings) -> float:
    """mm from a solid's surface to the inner face of its wall."""
    return settings.wall_beads * settings.path_width / (1 if settings.true_size else 2)


def find_cores(
    sections: Sequence[Shape],
    real: Sequence[Shape],
    lids: Sequence[Lid],
    rim: Collection[int],
    heights: LayerHeights,
    settings: Settings,
    tick: Tick,
) -> Cores | None:
    """The cores of a body; None if it has none. The `sections` are the `real` ones, carried on through its lids.

    The last of them is what lies over its top. `lids` are open, and so are the levels of the `rim`.
    """
    width, across = settings.path_width, settings.thickest_wall
    simplified = cache(lambda shape: shape.simplify(COARSE * width))
    coarse = list(map(simplified, sections))
    offset = cache(grown)
    if settings.walls == "outer":
        within = thick = seeds = [offset(shape, -wall_inset(settings)) for shape in coarse[:-1]]
    else:
        middles = [offset(shape, -across / 2, True) for shape in coarse[:-1]]
        seeds = _seeds(middles, list(map(simplified, real)), heights, across)
        if all(seed.is_empty() for seed in seeds):
            return None
        within = [offset(shape, -wall_inset(settings)) for shape in coarse[:-1]]
        thick = list(map(cache(lambda inner, middle: _thick_part(inner, middle, across)), within, middles))
    tick()
    exposed = cache(lambda shape, cover: _exposed(offset(shape, -EXPOSED * width), cover, width))
    tops = [EMPTY if level in rim else exposed(coarse[level], coarse[level + 1]) for level in range(len(within))]
    for lid in lids:
        _open_neck(lid, within, thick, tops)
    floors = [EMPTY, *(exposed(coarse[level], coarse[level - 1]) for level in range(1, len(within)))]
    solid = _solid_areas(floors, tops, coarse, heights, settings)
    hollow = [
        without_slivers(shape - area, SLIVER * width) if overlap(shape, area) else shape
        for shape, area in zip(thick, solid, strict=True)
    ]
    tick()
    hollow = _worth_hollowing(hollow, seeds, heights, _LEAST * across**3 * (settings.walls != "outer"))
    if all(shape.is_empty() for shape in hollow):
        return None
    return Cores(within, thick, hollow)


def _seeds(middles: list[Shape], sections: list[Shape], heights: LayerHeights, across: float) -> list[Shape]:
    """By level, the places that have half of `across` mm of the body on every side, over them and under them."""
    z = heights.height(np.arange(len(middles)) + 0.5)
    under, over = (np.floor(heights.level(z + rise)).astype(np.int64).tolist() for rise in (-across / 2, across / 2))
    common = cache(lambda middle, low, high: middle ^ low ^ high)
    return [
        common(middle, sections[low], sections[high]) if low >= 0 and high < len(middles) else EMPTY
        for middle, low, high in zip(middles, under, over, strict=True)
    ]


def _thick_part(within: Shape, middle: Shape, across: float) -> Shape:
    """What lies `within` the wall round the `middle` of a wide area: its corners and bumps, but not its limbs."""
    if middle.is_empty():
        return EMPTY
    near = grown(middle, across, rounded=True)
    if within.num_contour() <= middle.num_contour() and not has_area(within - near):
        return within
    limbs = [piece for piece in (within - grown(middle, across / 2)).decompose() if has_area(piece - near)]
    pieces = (within - united(limbs)).decompose()
    kept = [piece for piece in pieces if overlap(piece, middle)]
    return within if not limbs and len(kept) == len(pieces) else united(kept)


def _exposed(inner: Shape, cover: Shape, width: float) -> Shape:
    bare = inner - cover
    return bare if has_area(bare, SPECK * width**2) else EMPTY


def _open_neck(lid: Lid, within: list[Shape], thick: list[Shape], tops: list[Shape]) -> None:
    """Add to `thick` the narrow neck between an open lid and a core, unless a ledge parts the two."""
    neck, above = dict[int, Shape](), lid.shadow
    for level in reversed(range(len(within))):
        if overlap(thick[level], above):
            for each, piece in neck.items():
                whole = thick[each] + piece
                thick[each] = whole if has_area(within[each] - whole) else within[each]
            return
        above = neck[level] = united(piece for piece in within[level].decompose() if overlap(piece, above))
        if above.is_empty() or (
            level
            and any(
                overlap(piece, above) and overlap(piece, tops[level - 1]) for piece in within[level - 1].decompose()
            )
        ):
            return


def _solid_areas(
    floors: list[Shape], tops: list[Shape], sections: list[Shape], heights: LayerHeights, settings: Settings
) -> list[Shape]:
    """By level, what is filled for lying over an underside, under a top, or in a part that is thin in height."""
    solid: list[list[Shape]] = [[] for _ in floors]
    reach = EXPOSED * settings.path_width + wall_inset(settings)  # under the wall that stands there, too

    def fill(area: Shape, first: int, end: int) -> None:
        if not area.is_empty():
            area = grown(area, reach)
            for level in solid[max(first, 0) : end]:
                level.append(area)

    count = max(floor_count(settings), 1)
    fill(sections[0], 0, count)
    for level, (floor, top) in enumerate(zip(floors, tops, strict=True)):
        fill(floor, level, level + count)
        fill(top, level + 1 - max(settings.top_layers, 1), level + 1)
        if not top.is_empty() and settings.walls != "outer":
            under = int(np.floor(heights.level(heights.height(level + 1) - settings.thickest_wall)))
            # A narrower ledge is a pattern on the wall, and no limb.
            fill(without_slivers(top - sections[under] if under >= 0 else top, settings.path_width), under, level + 1)
    return [united(areas) for areas in solid]


def _worth_hollowing(layers: list[Shape], seeds: list[Shape], heights: LayerHeights, least: float) -> list[Shape]:
    """The layers with only those stacks of their pieces that hold a seed, and at least so many mm3."""
    pieces, stack = stacks(layers)
    volumes = np.bincount(stack, [piece.area() * float(heights.thickness(level)) for level, piece in pieces])
    seeded: set[int] = set()
    for (level, piece), each in zip(pieces, stack.tolist(), strict=True):
        if each not in seeded and volumes[each] >= least and overlap(piece, seeds[level]):
            seeded.add(each)
    kept = list(layers)
    for (level, piece), each in zip(pieces, stack.tolist(), strict=True):
        if each not in seeded:
            kept[level] -= piece
    return kept
