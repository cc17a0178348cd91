"""One path per patch."""

from dataclasses import dataclass

import numpy as np

from ..fill.regions import Region
from ..geometry.arrays import Bools, Ints
from ..ordering.precedence import Ordering
from ..plan.moves import Kind, Moves
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from .fills import splice_fills
from .passes import share_passes
from .relax import relax
from .seams import Seams, choose_seams
from .slits import share_slits
from .stacks import Stacks, find_stacks
from .strokes import Strokes, lay_strokes


@dataclass(frozen=True, eq=False)
class Toolpath:
    """The moves, and figures on them for the report."""

    moves: Moves
    figures: dict[str, float]


def build_toolpath(
    elements: Elements,
    regions: tuple[Region, ...],
    ordering: Ordering,
    settings: Settings,
    tick: Tick,
    apart: Bools | None = None,
) -> Toolpath:
    """The moves that print the ordered patches, with all the points of their elements and straight travels.

    An element that is marked in `apart` gets a level turn of its own, exactly on its curve.
    """
    apart = np.zeros(len(elements), bool) if apart is None else apart
    stacks = find_stacks(elements, ordering, regions, apart, settings)
    seams = _all_seams(elements, regions, ordering, stacks, settings, tick)
    strokes = lay_strokes(elements, ordering.contacts, stacks, seams, settings)
    figures: dict[str, float] = {}
    if settings.optimise_paths and not apart.all():
        tick()
        pinned = ordering.tight | apart
        pinned[[region.host for region in regions]] = True
        strokes, figures = relax(strokes, elements, ordering.contacts, pinned, settings)
    tick()
    moves = _as_moves(strokes, elements, settings)
    # A trail through a network of walls passes the very same points twice. Any other curve may have slits.
    if stacks.is_trail.any():
        moves = share_passes(moves, elements.points[strokes.sample], settings)
    del strokes  # as large as the table, which is about to be copied
    moves = share_slits(moves, ~stacks.is_trail & ~apart, settings)
    return Toolpath(splice_fills(moves, regions, settings, tick), figures)


def _all_seams(
    elements: Elements, regions: tuple[Region, ...], ordering: Ordering, stacks: Stacks, settings: Settings, tick: Tick
) -> list[tuple[Ints, Seams]]:
    by_size = sorted(regions, key=lambda region: len(region.samples))
    bridges = {(region.host, upper): region for region in by_size for upper in region.upper}
    chosen, origin = [], None
    for patch in ordering.patches:
        tick()
        seams = choose_seams(elements, ordering.contacts, patch, stacks.spirals_on, bridges, origin, settings)
        origin = elements.points[seams.exit[-1]]
        chosen.append((patch, seams))
    return chosen


def _as_moves(strokes: Strokes, elements: Elements, settings: Settings) -> Moves:
    """Thickness per move in place of per point, and a straight travel to the start of each patch."""
    # A layer change starts from the top of the bead it leaves, where there is no gap to fill.
    thickness = (strokes.thickness + np.where(strokes.hop, 0, np.roll(strokes.thickness, 1))) / 2
    arrives = np.diff(strokes.patch, prepend=-1) != 0
    kind = np.where(arrives, Kind.TRAVEL, strokes.kind)
    width = np.full(len(kind), settings.path_width)
    element = elements.owner[strokes.sample]
    return Moves(
        strokes.points, kind, np.where(arrives, 0, thickness), width, elements.level[element], strokes.patch,
        element=element, beneath=np.where(strokes.beneath < len(kind), strokes.beneath, -1),
    )  # fmt: skip
