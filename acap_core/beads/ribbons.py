"""Ribbons: the bands that single beads cover. They are peeled off an area from its edge, until nothing is left.

Each is as wide as a whole number of beads across the area makes it there. A ribbon along every outline takes two
beads off a wall. Where the wall suits an odd number, one ribbon along the outside alone takes the odd one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.plane import Line, along, area, columns, cross, dense, moved_left, per_mm, summed_near, unit
from ..geometry.shapes import Shape, grown, loops_of, mean_thickness, shape_of, without_slivers
from ..geometry.trees import quick_tree
from ..runtime.progress import Tick
from ..settings import Settings
from .counts import bead_counts
from .gauge import Gauge, measure
from .rings import in_convex_area, in_steady_wall

# All in path widths.
WIDE = 9.0  # a wider area takes beads of the path width, whatever is left over in its middle
_CARRIED_ON = 2.0  # from a measured side, within which a corner or an end gets the same width
_FADE = 0.75  # either way, over which a bead makes room for an added pair
_SLIVER = 0.4  # what a ribbon leaves that is thinner goes to the ribbon itself
_OVERLAP = 0.02  # by which the last ribbons reach past each other, so that they leave nothing
_LEAST_AREA = 0.3  # squared, of an area that gets a ribbon of its own
_LEAST_MIDDLE = 0.12  # the same further in, where it would be a hole through a floor
_CLOSES, _PINHOLE = 0.06, 0.25  # radii: a smaller hole closes as the beads spread, and a larger one gets its ribbon
_PLUMP = 3.0  # half across, up to which an area with no two sides is divided evenly
_LONG = 2.0  # a longer stretch with no room for two beads is one bead that is passed twice

_STRIP = 4.0  # times as long as thick, from which an area without a hole is printed from end to end
_NO_ROOM = 0.9  # share of two narrowest beads
_EVENED = 1.25  # factor by which widths may change, to make up for corners and for the nozzle's limits
_ALIGNED = 0.9  # cosine; a step that turns further from its side is a corner of the strip's end
_SMOOTH = 0.99  # cosine of half the sharpest turn of a smooth ring
_TRUE = 0.02  # share of a ring's area that lanes may miss
_MANY_POINTS = 2000  # of all lanes of a ring, from which it pays to keep only their corners
_COMPACT = 10.0  # area over the square of the mean thickness: pi for a disc, more for a star, and far more for a slit
_HIDDEN, _MOST_HIDDEN = 10.0, 0.05  # path tolerances, and mm; the beads beside a hidden one spread by more
_STEADY = 0.01  # share by which widths may differ and be taken for one


@dataclass(frozen=True, eq=False)
class Ribbon:
    """One bead. A closed one repeats its first point."""

    line: Line  # (k,) its middle
    width: Floats  # (k,) mm, of the step that ends at each point
    closed: bool
    depth: int  # how many ribbons were peeled off before it
    retraced: bool = False  # somewhere it is one of two passes along the same bead

    @cached_property
    def place(self) -> Floats:
        """(k,) mm from its start to each point."""
        return along(self.line)

    @cached_property
    def size(self) -> float:
        """mm, its extents in X and Y together."""
        x, y = self.line.real, self.line.imag
        return float(x.max() - x.min() + y.max() - y.min())


@dataclass(frozen=True, eq=False)
class Fit:
    """How the beads suit the wall along the first ribbons of an area."""

    middle: Line  # (k,) places on the wall's face
    run: Floats  # (k,) mm
    thickness: Floats  # (k,) mm; NaN where it was not measured
    count: Floats  # (k,) beads side by side; 1 for a bead that is passed twice


@dataclass(frozen=True, eq=False)
class _Bands:
    """Per side of a gauge."""

    width: Floats  # mm, of the bead along it
    count: Floats  # beads across the area there; NaN where that is not known
    peeled: Bools
    odd: bool = False  # only the outside is peeled
    ends: Bools | None = None  # the sides across the two ends of a strip, if the ribbon is open


def peel(
    shape: Shape, settings: Settings, tick: Tick, may_open: bool = False, stagger: float = 1.0
) -> tuple[list[Ribbon], list[Fit]]:
    """The ribbons that cover a shape, and their fit. With `may_open`, the first may run from end to end of a strip.

    In a wide area the second and the third ring are `stagger` path widths wide, which shifts all the others.
    """
    width, ribbons, fits = settings.path_width, list[Ribbon](), []
    waiting = [(piece, 0) for piece in shape.decompose()]
    may_open &= len(waiting) == 1

    def take_rings(piece: Shape, widths: Floats, depth: int) -> None:
        for ring, (inset, bead) in enumerate(zip((widths.cumsum() - widths / 2).tolist(), widths.tolist()), depth):
            ribbons.extend(
                Ribbon(line, np.full(len(line), bead), True, ring) for line in loops_of(grown(piece, -inset))
            )
            piece = piece.simplify(_hidden_tolerance(settings)) if ring == depth else piece
        rest = grown(piece, -widths.sum()).simplify(settings.path_tolerance * width / 2)
        waiting.extend((each, depth + len(widths)) for each in rest.decompose())

    while waiting:
        tick()
        piece, depth = waiting.pop()
        loops, mean = sorted(loops_of(piece), key=area, reverse=True), mean_thickness(piece)
        least = (_LEAST_MIDDLE if depth > 1 else _LEAST_AREA) * width**2
        if depth and (piece.area() < least or mean < _SLIVER * width / 2):
            continue
        if mean > _PLUMP * width and len(even := in_convex_area(piece, loops[0], depth, stagger, width)):
            take_rings(piece, even, depth)
            continue
        gauge = measure(loops, width, min(max(_EVENED * 2 * mean, _PLUMP * width), WIDE * width))
        plain = width * (stagger if depth in (1, 2) else 1)
        if mean < _PLUMP * width:
            plain = (
                max(mean / max(round(mean / width), 1), width * settings.narrowest_bead) if len(loops) == 1 else width
            )
        bands = _bands(gauge, plain, may_open and not depth, settings)
        if not depth:
            count, own = np.where(_no_room(gauge, bands, settings), 1, bands.count), bands.peeled
            wall = np.where(gauge.parallel, gauge.thickness, np.nan)
            fits.append(Fit(gauge.middle[own], gauge.length[own], wall[own], count[own]))
        if lanes := _lanes(gauge, bands, piece.area(), depth, settings):
            ribbons += lanes
            continue
        if len(even := in_steady_wall(gauge, bands.width, bands.count, width)):
            take_rings(piece, even, depth)
            continue
        rest = _rest(gauge, bands, depth > 0 and len(loops) == 1, settings)
        size = piece.area() - rest.area()
        # An area that is too small for its bands still gets a small loop, or it would stay a hole.
        squeezed = _Bands(np.full(len(gauge.length), mean), np.full(len(gauge.length), np.nan), gauge.length > 0)
        ribbons += _ribbons(gauge, bands, size, depth, settings) or _ribbons(gauge, squeezed, size, depth, settings)
        waiting += [(each, depth + 1) for each in rest.decompose()]
    return ribbons, fits


def _hidden_tolerance(settings: Settings) -> float:
    """mm by which a ribbon between two others may stray. Such ribbons have most points of a thick wall."""
    exact = settings.path_tolerance * settings.path_width
    return max(min(_HIDDEN * exact, _MOST_HIDDEN), exact / 2)


def _lanes(gauge: Gauge, bands: _Bands, size: float, depth: int, settings: Settings) -> list[Ribbon]:
    """All ribbons of a smooth ring of `size` mm2 with one count all round, at once; none for any other area."""
    outside, line = gauge.sides(0), gauge.lines[0]
    count, heading, length = bands.count[outside], gauge.heading[outside], gauge.length[outside]
    if len(gauge.lines) != 2 or not gauge.parallel.all() or np.isnan(gauge.thickness).any() or np.ptp(count):
        return []
    wall = per_mm(gauge.thickness[outside] * length, along(line), _FADE * settings.path_width, True)
    # Rungs turn gradually, so that they do not cross.
    onward = summed_near(np.diff(line), along(line), float(wall.max()), True)
    mitres = np.append(heading, heading[0]) + np.append(heading[-1], heading)
    rung = 1j * unit(onward) * wall / (unit(onward) * mitres.conj() / 2).real
    shares = (np.arange(count[0])[:, None] + 0.5) / count[0]
    lines, bead = line + rung * shares, wall / count[0]
    steps, bead = np.diff(lines), (bead + np.append(bead[-2], bead[:-1])) / 2
    scale = size / float((np.abs(steps) @ bead[1:]).sum())
    smooth = (steps * heading.conj()).real > _ALIGNED * np.abs(steps)
    if (
        not smooth.all()
        or np.abs(mitres).min() < 2 * _SMOOTH
        or abs(scale - 1) > _TRUE
        or _no_room(gauge, bands, settings).any()
    ):
        return []
    bead = (bead * scale).clip(*(settings.path_width * np.array([settings.narrowest_bead, settings.widest_bead])))
    inward = [min(n, len(lines) - 1 - n) for n in range(len(lines))]
    if lines.size <= _MANY_POINTS:
        return [Ribbon(lane, bead, True, depth + n) for n, lane in zip(inward, lines, strict=True)]
    kept, widths = _merged_steps(line, bead[1:], False, settings.path_width)
    few, hidden_widths = _every_other(line[kept], widths, _hidden_tolerance(settings), settings.path_width)
    ribbons = []
    for n, lane in zip(inward, lines, strict=True):
        rows, own = (kept[few], hidden_widths) if n else (kept, widths)
        ribbons.append(Ribbon(lane[rows], np.append(own[-1], own), True, depth + n))
    return ribbons


def _every_other(line: Line, bead: Floats, tolerance: float, width: float) -> tuple[Ints, Floats]:
    """The points to keep of a line, and the new steps' widths. Every other one goes, if it lies within `tolerance`."""
    odd, length = np.arange(1, len(line) - 1, 2), np.abs(np.diff(line))
    aside = cross(unit(line[odd + 1] - line[odd - 1]), line[odd] - line[odd - 1])
    alike = np.abs(bead[odd] - bead[odd - 1]) < 2 * _STEADY * width
    kept = np.delete(np.arange(len(line)), odd[alike & (np.abs(aside) < tolerance)])
    return kept, np.add.reduceat(bead * length, kept[:-1]) / np.add.reduceat(length, kept[:-1])


def _bands(gauge: Gauge, plain: float, may_open: bool, settings: Settings) -> _Bands:
    """Which sides get a bead, and how wide. Where nothing is measured near, it is `plain` mm."""
    width, sides = settings.path_width, np.arange(len(gauge.length))
    wall, known = gauge.thickness / width, np.isfinite(gauge.thickness)
    outside, ends = sides < gauge.bounds[1], None
    if len(gauge.lines) == 1:
        outside, ends = _one_side(gauge) if may_open and known.any() else (~outside, None)
    across = known & outside & ~outside[gauge.opposite]
    count = np.full(len(sides), np.nan)
    count[known] = bead_counts(wall[known], gauge.length[known], 2, settings)[0]
    peeled, odd = np.ones(len(sides), bool), False
    if across.any():
        (odd_count, odd_cost), even_cost = (
            bead_counts(wall[across], gauge.length[across], n, settings) for n in (1, 2)
        )
        stubby = gauge.length[across].sum() < (_STRIP if odd_count.max() > 1 else 2) * np.median(
            gauge.thickness[across]
        )
        if odd := odd_cost < even_cost[1] and not (ends is not None and stubby):
            count[across], peeled = odd_count, outside
    bead = gauge.thickness / count
    bead = np.where(gauge.parallel, bead, bead.clip(settings.narrowest_bead * width))  # a wedge loses its very tip
    for loop in range(1 if odd else len(gauge.lines)):
        own = gauge.sides(loop)
        bead[own] = _all_round(gauge.place[own], gauge.length[own], np.where(peeled, bead, np.nan)[own], plain, width)
    return _Bands(bead, count, peeled, odd, ends if odd else None)


def _all_round(place: Floats, length: Floats, bead: Floats, plain: float, width: float) -> Floats:
    """The widths along one loop, with those that are not known taken from their neighbours, or else `plain`."""
    known, lap = np.isfinite(bead), float(length.sum())
    if known.all() or not known.any():
        return np.where(known, bead, plain)
    stops = np.concatenate([place[known][-1:] - lap, place[known], place[known][:1] + lap])
    after = np.searchsorted(stops, place).clip(1, len(stops) - 1)
    away = np.minimum(place - stops[after - 1], stops[after] - place)
    between = np.interp(place, place[known], bead[known], period=lap)
    return np.asarray(between + (plain - between) * (away / (_CARRIED_ON * width) - 1).clip(0, 1))


def _one_side(gauge: Gauge) -> tuple[Bools, Bools]:
    """Of an area without a hole, the sides from one end to the other; and those across the two ends."""
    known, lap = np.flatnonzero(np.isfinite(gauge.thickness)), float(gauge.length.sum())
    place = gauge.place[known]
    around = (gauge.place[gauge.opposite[known]] - place + lap / 2) % lap - lap / 2
    # The pair of sides that lie furthest apart along the outline is halfway along the strip.
    halfway, tips = int(np.abs(around).argmax()), place + around / 2
    found = [
        tips[(np.abs(around) + np.abs((tips - guess + lap / 2) % lap - lap / 2)).argmin()]
        for guess in (tips[halfway], tips[halfway] + lap / 2)
    ]
    onward = (gauge.place - found[0]) % lap
    one = onward < (found[1] - found[0]) % lap
    # Each side runs as far as it faces the other.
    facing = np.isfinite(gauge.thickness) & (one != one[gauge.opposite])
    own, other = (
        (onward >= onward[side].min(initial=lap)) & (onward <= onward[side].max(initial=0))
        for side in (facing & one, facing & ~one)
    )
    return own, ~own & ~other


def _moved(gauge: Gauge, depth: Floats, moves: Bools, width: float) -> list[Line]:
    """Each loop, with the sides that `moves` marks moved their (n,) `depth` mm inwards."""
    moved = []
    for loop, line in enumerate(gauge.lines):
        own = gauge.sides(loop)
        if not moves[own].any():
            moved.append(line)
            continue
        corners = per_mm(depth[own] * gauge.length[own], along(line), _FADE * width, True)
        beside = moves[own] | np.roll(moves[own], 1)
        moved.append(moved_left(line, corners * np.append(beside, beside[0]), True))
    return moved


def _rest(gauge: Gauge, bands: _Bands, in_middle: bool, settings: Settings) -> Shape:
    """What the bands leave of a piece. `in_middle` of a floor, a pinhole becomes large enough to get a ribbon."""
    width = settings.path_width
    last = bands.peeled & (bands.count <= 2)
    rest = shape_of(_moved(gauge, bands.width + _OVERLAP * width * last, bands.peeled, width))
    rest = rest.simplify(settings.path_tolerance * width / 2)
    if in_middle and rest.num_contour() == 1 and _is_pinhole(rest, width):
        return grown(rest, _SLIVER * width / 2)
    if rest.is_empty() or not last.any():
        return rest
    sturdy = without_slivers(rest, _SLIVER * width)
    if not bands.odd or sturdy.area() > rest.area() - _LEAST_AREA * width**2:
        return sturdy
    # A thin fin on the far side of the wall is no sliver: it stands away from the ribbon.
    fins = shape_of(_moved(gauge, bands.width + _SLIVER * width, bands.peeled, width)) - sturdy
    return sturdy + (grown(fins, _SLIVER * width) ^ rest)


def _is_pinhole(rest: Shape, width: float) -> bool:
    radius = mean_thickness(rest)
    return _CLOSES * width < radius < _PINHOLE * width and rest.area() < _COMPACT * radius**2


def _no_room(gauge: Gauge, bands: _Bands, settings: Settings) -> Bools:
    """The sides along which two beads have the room of one."""
    width = settings.path_width
    thin = (bands.count == 2) & gauge.parallel & (gauge.thickness < _NO_ROOM * 2 * settings.narrowest_bead * width)
    stretch = np.cumsum(~thin)
    return np.asarray(thin & (np.bincount(stretch, gauge.length * thin)[stretch] > _LONG * width / 2))


def _ribbons(gauge: Gauge, bands: _Bands, size: float, depth: int, settings: Settings) -> list[Ribbon]:
    """The ribbons along the middle of the bands, which are to cover `size` mm2."""
    width, moves = settings.path_width, bands.peeled if bands.ends is None else bands.peeled | bands.ends
    moved = _moved(gauge, bands.width / 2, moves, width)
    lines = loops_of(shape_of(moved[:1] if bands.odd else moved).simplify(settings.path_tolerance * width / 4))
    twice, bead = _no_room(gauge, bands, settings) & bands.peeled, bands.width[bands.peeled]
    if not lines:
        return []
    if np.ptp(bead) < _STEADY * width and bands.ends is None and not twice.any():
        laid = [(line, np.full(len(line) - 1, bead.mean()), np.zeros(len(line) - 1, bool), True) for line in lines]
    else:
        laid = _along_sides(lines, gauge, bands, moves, twice, width)
    low, high, scale = settings.narrowest_bead * width, settings.widest_bead * width, 1.0
    widths = np.concatenate([own for _, own, _, _ in laid])
    runs = np.concatenate([np.abs(np.diff(line)) / (1 + shared) for line, _, shared, _ in laid])
    for _ in range(3):
        covered = max(float((widths * scale).clip(max=high) @ runs), 1e-12)  # too much clay is no reason for a gap
        scale = min(max(scale * size / covered, 1 / _EVENED), _EVENED)
    return [
        Ribbon(line, (np.append(own[-1], own) * scale).clip(low, high), closed, depth, bool(shared.any()))
        for line, own, shared, closed in laid
    ]


def _along_sides(
    lines: list[Line], gauge: Gauge, bands: _Bands, moves: Bools, twice: Bools, width: float
) -> list[tuple[Line, Floats, Bools, bool]]:
    """For each line: itself, the width of each step, which steps are passed twice, and whether it is closed."""
    sides = np.flatnonzero(moves | (bands.ends is not None))
    spots = (gauge.middle + 0.5j * gauge.heading * bands.width * moves)[sides]
    # The heading tells the two sides of a thin wall apart.
    tree, laid = quick_tree(np.hstack([columns(spots), columns(width * gauge.heading[sides])])), []
    lines = sorted(lines, key=lambda line: -along(line)[-1])
    for number, line in enumerate(dense(line, float(gauge.length.max())) for line in lines):
        heading = unit(np.diff(line))
        side = sides[tree.query(np.hstack([(columns(line[1:]) + columns(line[:-1])) / 2, width * columns(heading)]))[1]]
        bead, shared = bands.width[side], twice[side]
        bead = per_mm(bead * np.abs(np.diff(line)), along(line), _FADE * width, True)
        bead = np.where(shared, gauge.thickness[side], (bead[1:] + bead[:-1]) / 2)
        inwards = 1j * heading * np.where(shared, _NO_ROOM * bead / 4, 0)
        line = line + (np.append(inwards, inwards[0]) + np.append(inwards[-1], inwards)) / 2
        own = np.flatnonzero(bands.peeled[side] & ((heading * gauge.heading[side].conj()).real > _ALIGNED))
        if bands.ends is None or number or not len(own):
            kept, bead = _merged_steps(line, bead, shared, width)
            laid.append((line[kept], bead, shared[kept[:-1]], True))
            continue
        gap = int(((np.roll(own, -1) - own - 1) % len(side)).argmax())
        steps = (own[(gap + 1) % len(own)] + np.arange((own[gap] - own[(gap + 1) % len(own)]) % len(side) + 1)) % len(
            side
        )
        laid.append((np.append(line[steps], line[steps[-1] + 1]), bead[steps], shared[steps], False))
    return laid


def _merged_steps(line: Line, bead: Floats, shared: Bools | bool, width: float) -> tuple[Ints, Floats]:
    """The points to keep of a line, and the new steps' widths. Those merge that go straight on and are alike."""
    steps, grade = line[1:] - line[:-1], np.rint((bead - bead.mean()) / (_STEADY * width)) + 0.5 * shared
    heading, length = unit(steps), np.abs(steps)
    first = np.flatnonzero(np.append(True, (np.abs(heading[1:] - heading[:-1]) > 1e-6) | (grade[1:] != grade[:-1])))
    return np.append(first, len(steps)), np.add.reduceat(bead * length, first) / np.add.reduceat(length, first)
