"""From a cut to its courses."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import starmap

import numpy as np

from ..geometry.arrays import Floats, offsets
from ..geometry.plane import Line, columns
from ..geometry.shapes import Shape, grown, mean_thickness, overlap
from ..plan.model import Note
from ..plan.moves import Kind
from ..regions.bodies import BodyLayers, body_layers
from ..regions.floors import NO_BASE, floor_count
from ..regions.layers import find_areas
from ..regions.notes import body_notes
from ..regions.region import Region, Role
from ..runtime.limits import check_points
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.cut import Slices
from ..slicing.outlet import lift_curves
from ..slicing.parts import Parts
from ..slicing.sections import Lift, Slice
from ..slicing.short_pieces import short_piece_notes, worth_printing
from ..slicing.slicer import sample_spacing
from .bundles import Bundle, Bundles, Rings, bundles_of, known_bundles
from .courses import BEAD, Courses, SeamCost, merge_courses
from .joining import join_ribbons
from .lines import has_pattern, planks_in
from .notes import misfit_notes, parts_note
from .ribbons import WIDE, Fit, Ribbon

_SPARSE = 2.0  # path widths between the samples of beads side by side, so that each finds the one beneath it
_MANY_SAMPLES, _SPARSEST = 250_000, 8.0  # more would fill the memory, so they then lie up to so many widths apart
_DOT = 0.4  # square path widths; less would cost a path, and so a scar, for a dot of material
_HANGING_DOT = 1.5  # the same, for a dot in the air
_STAGGERS = (1.0, 0.75, 0.87)  # layer by layer, so that the rings of one cover the gaps between those of the others
_GRIP = 1.25  # a narrow bead that is alone on the bed is this much wider, up to the path width, to hold on


@dataclass(frozen=True, eq=False)
class Laid:
    """The beads of all layers."""

    courses: Courses
    regions: list[Region]  # what the filled courses cover
    floor_layers: int  # at the bed, which must stay flat
    left_out: Floats  # (k, 3) a point of each piece too short to print
    joined: bool  # whether separate pieces of a layer became one course
    notes: tuple[Note, ...]
    as_drawn: bool  # all walls have the thickness of the model's own, as it has no surface and no hollow
    patterned: bool  # some area has the lines of `base_pattern`


@dataclass(frozen=True, eq=False)
class Memory:
    """What was worked out for an earlier cut of the same parts, with the same settings."""

    bodies: dict[tuple[Slice, ...], BodyLayers] = field(default_factory=dict)
    bundles: Bundles = field(default_factory=known_bundles)


def lay_courses(
    parts: Parts, cut: Slices, settings: Settings, memory: Memory, seam_cost: SeamCost | None, tick: Tick
) -> Laid:
    """Find the regions of a cut, and give them and its curves their beads."""
    for sections, lids in zip(cut.sections, parts.lids, strict=True):
        if sections not in memory.bodies:
            shapes = [section.shape for section in sections]
            memory.bodies[sections] = body_layers(shapes, lids, parts.heights, settings, tick)
    bodies = [memory.bodies[sections] for sections in cut.sections]
    areas = find_areas(parts, cut, bodies, settings, tick)
    check_points(round(sum(region.shape.area() for region in areas.regions) / _SPARSE / settings.path_width**2))
    courses, fits = Courses.along_curves(areas.curves, areas.widths), list[tuple[int, Fit]]()
    printable = worth_printing(courses, settings.path_width)
    if areas.regions:
        filled, fits = _fill(areas.regions, parts, settings, memory, seam_cost, tick)
        covered = np.bincount(filled.owner, np.diff(filled.along, prepend=0).clip(0) * filled.beads["width"])
        printable = np.append(printable, covered >= _DOT * settings.path_width**2)
        printable = printable[np.argsort(np.append(courses.level, filled.level), kind="stable")]
        courses = merge_courses([courses, filled])
    notes = [*parts_note(parts, bodies, fits, settings), *misfit_notes(parts, fits, settings)]
    notes += [*body_notes(parts, bodies, settings), *short_piece_notes(courses, printable, parts.heights, settings)]
    if settings.base_layers and not any(region.role is Role.FLOOR for region in areas.regions):
        notes.append(NO_BASE)
    return Laid(
        courses if printable.all() else courses.take(np.flatnonzero(printable)), areas.regions,
        max(areas.floor_layers, floor_count(settings) * any(body.floor_layers for body in bodies)),
        courses.points[courses.starts[:-1][~printable]], areas.joined,
        tuple(notes), not len(cut.curves) and not any(body.hollow for body in bodies),
        any(map(has_pattern, areas.regions)),
    )  # fmt: skip


def _fill(
    regions: list[Region], parts: Parts, settings: Settings, memory: Memory, seam_cost: SeamCost | None, tick: Tick
) -> tuple[Courses, list[tuple[int, Fit]]]:
    """The courses of the regions; and by level, how their beads suit the wall."""
    lines: list[Line] = []
    beads, level, flags, fits, lifts = [np.zeros(0, BEAD)], [], [], [], list[Lift | None]()
    for region, piece, mean, bundle in _bundled(regions, settings, memory, tick):
        painted = seam_cost and _in_layer(seam_cost, float(parts.heights.height(region.level + 1)))
        fits += [(region.level, fit) for fit in bundle.fits]
        for line, bead, closed in join_ribbons(bundle, _kinds(bundle, mean, region), piece, region, painted):
            single = len(bundle.ribbons) == 1 and not _is_hairpin(piece, closed)
            if region.role is Role.FLOOR:
                bead["width"][bead["kind"] == Kind.BASE] *= region.settings.base_flow
            if single and not region.level:
                bead["width"] = bead["width"].clip((_GRIP * bead["width"]).clip(max=settings.path_width))
            flags.append((closed, not single or bundle.ribbons[0].retraced))
            lines.append(line)
            beads.append(bead)
            level.append(region.level)
            lifts.append(region.lift)
    levels, counts = np.array(level, np.int64), np.array([len(line) for line in lines], np.int64)
    z = np.repeat(parts.heights.height(levels + 1), counts)
    points = np.column_stack([columns(np.concatenate([np.zeros(0, complex), *lines])), z])
    closed, filled = np.array(flags, bool).reshape(-1, 2).T
    courses = Courses(points, offsets(counts), levels, closed, np.concatenate(beads), filled)
    if not len(courses):
        return courses, fits
    spacing = sample_spacing(courses.lengths, len(points), settings.path_width)
    closest = min(courses.lengths.sum() / _MANY_SAMPLES, _SPARSEST * settings.path_width)
    spacing[filled] = spacing[filled].clip(max=_SPARSE * settings.path_width).clip(closest)
    spacing[[lift is not None for lift in lifts]] = settings.path_width / 2
    courses = courses.subdivided(spacing[courses.owner])
    lift_curves(courses, lifts, settings)
    return courses, fits


def _hangs(piece: Shape, region: Region) -> bool:
    """Whether a piece is a dot with nothing beneath it. It could only fall, and the next layer starts as well."""
    small = piece.area() < _HANGING_DOT * region.settings.path_width**2
    return (
        small
        and region.beneath is not None
        and not overlap(piece, grown(region.beneath, region.settings.path_width / 4))
    )


def _is_knife_edge(piece: Shape, region: Region, regions: list[Region]) -> bool:
    """Whether a thin piece is the very top of a much thicker wall. Its bead would hang off that wall's side."""
    width = region.settings.path_width
    wall = None if region.beneath is None else region.beneath ^ grown(piece, width)
    if wall is None or mean_thickness(wall) < mean_thickness(piece) + region.settings.narrowest_bead * width:
        return False
    return not any(overlap(other.shape, wall) for other in regions if other.level == region.level + 1)


def _kinds(bundle: Bundle, mean: float, region: Region) -> list[int]:
    """Of each ribbon of an area whose `mean` thickness is so many path widths."""
    kinds, lines = [], len(bundle.ribbons) - bundle.planks
    for number, ribbon in enumerate(bundle.ribbons):
        is_fill = number >= lines or (ribbon.depth and mean > WIDE)
        kinds.append(int(Kind.BASE if region.role is Role.FLOOR else Kind.FILL if is_fill else Kind.WALL))
    kinds[bundle.face] = Kind.WALL
    return kinds


def _in_layer(seam_cost: SeamCost, z: float) -> Callable[[Line], Floats]:
    return lambda places: seam_cost(np.column_stack([columns(places), np.full(len(places), z)]))


def _is_hairpin(piece: Shape, closed: bool) -> bool:
    """Whether a single ribbon lies beside itself."""
    return closed and piece.num_contour() == 1


def _bundled(
    regions: list[Region], settings: Settings, memory: Memory, tick: Tick
) -> Iterator[tuple[Region, Shape, float, Bundle]]:
    """Each piece that gets beads: its region, itself, its mean thickness in path widths, and its ribbons."""
    pieces = []
    for region in regions:
        tick()
        for piece in region.shape.decompose():
            mean = mean_thickness(piece) / settings.path_width
            is_edge = mean < settings.narrowest_bead / 2 and _is_knife_edge(piece, region, regions)
            if not is_edge and not _hangs(piece, region):
                pieces.append((region, piece, mean))

    def area_of(region: Region, piece: Shape, mean: float) -> tuple[Shape, Rings, list[Ribbon]]:
        tick()
        planks, rest = planks_in(piece, region)
        return rest, _rings(piece, mean, region), planks

    different = len({(region.shape, piece.bounds()) for region, piece, _ in pieces})
    with closing(bundles_of(starmap(area_of, pieces), different, memory.bundles, settings, tick)) as bundles:
        for (region, piece, mean), bundle in zip(pieces, bundles, strict=True):
            tick()
            if bundle.ribbons:
                yield region, piece, mean, bundle


def _rings(piece: Shape, mean: float, region: Region) -> Rings:
    """Only an area that is too wide to be measured has rings to shift. A disc is twice its mean thickness across.

    Spurs seal a floor. In every layer, they would heap up material.
    """
    is_wide = mean * (1 + (piece.num_contour() == 1)) > WIDE
    stagger = _STAGGERS[region.level % len(_STAGGERS)] if is_wide else 1
    return Rings(stagger, region.role is Role.FLOOR and not region.level % 2)
