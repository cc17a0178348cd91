"""Ribs: straight walls through a core. They are fixed in X and Y, so they stack by themselves.

Working downwards, a rib that nothing needs any more parts in its middle, and both halves draw back to the wall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.plane import Line
from ..geometry.shapes import EMPTY, Shape, extent, holes_of, loops_of, stripes, without_slivers
from ..settings import Settings
from ..slicing.heights import STEP_OUT, LayerHeights
from .tolerances import SLIVER

Span = tuple[float, float]  # from and to, in mm along a rib

LONGEST_SPAN = 8.0  # path widths that a bead of a roof may lie over air
_SPAN_USED = 0.9  # of that, as a rib's top is round
_BEAD = 0.8  # path widths of each of a rib's two beads: it carries little, and dries no slower than the wall
_LEAST_GAP = 1.0  # path widths between two ribs
_HEADINGS = np.exp(1j * np.pi * np.array([6, 0, 3, 9, 1, 2, 4, 5, 7, 8, 10, 11]) / 12)  # the axes win among equals
_DOORWAY = 3  # layers at the foot of a regular rib in which it stays parted, so that the cells connect
_THROUGH = 0.3  # share of a hole's breadth, from its middle, within which a rib ties it to the outside
_ROOTED = 2.0  # path widths that a rib is drawn on into the wall, which it may meet askew


@dataclass(frozen=True, eq=False)
class RibGrid:
    """Where ribs may stand. Turned so that the `heading` is X, they lie at the given Y."""

    heading: complex
    across: Floats  # (n,) mm
    regular: int  # every so manieth runs through the whole core; 0 for none
    half: float  # mm, of a rib's thickness

    @classmethod
    def over(cls, cores: Shape, settings: Settings) -> "RibGrid":
        """The grid for the `cores` of a body, seen from above. Ribs run the short way."""
        width, turned = settings.path_width, np.concatenate(loops_of(cores))[:, None] / _HEADINGS
        best = int((np.ptp(turned.real, axis=0) / width).round().argmin())
        low, high = turned[:, best].imag.min(), turned[:, best].imag.max()
        half = max(_BEAD, settings.narrowest_bead) * width
        gap = max(_SPAN_USED * min(LONGEST_SPAN * width, settings.max_bridge), _LEAST_GAP * width)
        asked = max(settings.rib_spacing, 2 * half + _LEAST_GAP * width) if settings.rib_spacing else 0
        room = high - low + 2 * half
        if not asked:
            bays = math.ceil(room / (gap + 2 * half))
            return cls(_HEADINGS[best], low - half + room * np.arange(1, bays) / bays, 0, half)
        regular, bays = math.ceil(asked / (gap + 2 * half)), max(round(room / asked), 2)
        # Whole bays from the middle outwards; those at the two ends take what is left over.
        steps = np.arange(-regular * bays, regular * bays + 1) + regular * (bays % 2) / 2
        across = (low + high) / 2 + asked * steps / regular
        kept = np.flatnonzero((across > low + half + width) & (across < high - half - width))
        first = kept[0] // regular * regular if len(kept) else 0
        across[: kept[0] if len(kept) else 0] = -np.inf
        return cls(_HEADINGS[best], across[first : kept[-1] + 1] if len(kept) else across[:0], regular, half)

    def over_all(self, shape: Shape) -> Shape:
        """Every rib, from one end of a shape to the other."""
        low, high = extent(shape, self.heading)
        across = self.across[np.isfinite(self.across)]
        return stripes(across, self.half, self.heading, np.tile([low.real - 1, high.real + 1], (len(across), 1)))


def step_out(thickness: float, settings: Settings) -> float:
    """mm by which a rib's tip or a corbel may lie beside the one beneath, in a layer so thick."""
    return min(STEP_OUT * settings.path_width, thickness * math.tan(math.radians(settings.max_lean)))


def with_ribs(
    hollows: Sequence[Shape], roofs: dict[int, Shape], grid: RibGrid, heights: LayerHeights, settings: Settings
) -> list[Shape]:
    """The hollows less their ribs. `roofs` are the areas of a level over which the next one is a bridge."""
    width, ribbed = settings.path_width, list(hollows)
    above: dict[float, list[Span]] = {}
    lines = grid.across[np.isfinite(grid.across)].tolist()
    regular = set(grid.across[:: grid.regular].tolist() if grid.regular else ()) & set(lines)
    for level in reversed(range(len(hollows))):
        hollow, roof = hollows[level], roofs.get(level, EMPTY)
        ties = _ties(hollow, [*above, *lines], grid.heading) if hollow.num_contour() > 1 else {}
        asked = sorted({*above, *ties, *regular, *(lines if level in roofs else ())})
        if not asked or hollow.is_empty():
            above = {}
            continue
        step, spans, drawn = step_out(float(heights.thickness(level + 1)), settings), dict[float, list[Span]](), []
        own, covered = _sides(hollow, grid.heading), _sides(roof, grid.heading)
        deep = _sides(hollows[level - _DOORWAY] if level >= _DOORWAY and regular else EMPTY, grid.heading)
        for line in asked:
            needed = _chords(covered, line) if line in lines else []
            for chord in _chords(own, line):
                tied = [start for start, end in ties.get(line, ()) if abs(end - chord[0]) < width]
                whole = bool(tied or (line in regular and _clipped(_chords(deep, line), chord)))
                for low, high in _rib(chord, [chord] if whole else needed, above.get(line, []), step, width):
                    # What stands free counts as rib, so that it is carried where it ends below.
                    spans.setdefault(line, []).append((min([low, *tied]), high))
                    rooted = _ROOTED * width * (np.array([low, high]) == chord)
                    drawn.append((line, low - rooted[0], high + rooted[1]))
        above = spans
        if drawn:
            table = np.array(drawn)
            ribs = stripes(table[:, 0], grid.half, grid.heading, table[:, 1:])
            ribbed[level] = without_slivers(hollow - ribs, SLIVER * width)
    return ribbed


def _rib(chord: Span, needed: list[Span], above: list[Span], step: float, width: float) -> list[Span]:
    """The rib along one chord of a hollow. It has one gap at most, so each piece is rooted on a wall."""
    needed, above = _clipped(needed, chord), _clipped(above, chord)
    if not needed and not above:
        return []
    low, high = _widest_gap(chord, above)
    if high - low < (width if low == chord[0] or high == chord[1] else step):  # the wall itself has only drawn back
        low = high = sum(chord) / 2
    low, high = _widest_gap((max(low - step, chord[0]), min(high + step, chord[1])), needed)
    if high - low < min(step, width / 2):
        return [chord]
    return [span for span in ((chord[0], low), (high, chord[1])) if span[1] > span[0]]


def _clipped(spans: list[Span], chord: Span) -> list[Span]:
    return [(max(low, chord[0]), min(high, chord[1])) for low, high in spans if low < chord[1] and high > chord[0]]


def _widest_gap(chord: Span, taken: list[Span]) -> Span:
    ends = [chord[0], *(end for span in _clipped(taken, chord) for end in span), chord[1]]
    return max(zip(ends[::2], ends[1::2], strict=True), key=lambda gap: gap[1] - gap[0])


def _sides(shape: Shape, heading: complex) -> tuple[Line, Line]:
    """The two ends of each side of a shape's outlines, turned so that the heading is X."""
    loops = [np.zeros(1, complex), *(loop / heading for loop in loops_of(shape))]
    return np.concatenate([loop[:-1] for loop in loops]), np.concatenate([loop[1:] for loop in loops])


def _chords(sides: tuple[Line, Line], line: float) -> list[Span]:
    """The stretches of the line at that Y which lie in a shape, in order."""
    crossed = (sides[0].imag > line) != (sides[1].imag > line)
    tail, head = sides[0][crossed], sides[1][crossed]
    ends = np.sort(tail.real + (head - tail).real * (line - tail.imag) / (head - tail).imag).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def _ties(hollow: Shape, lines: list[float], heading: complex) -> dict[float, list[Span]]:
    """By line, the stretches of what stands free in a hollow. From the end of each, a rib ties it to the wall."""
    ties: dict[float, list[Span]] = {}
    for hole in holes_of(hollow):
        low, high = extent(hole, heading)
        middle, reach = (low + high).imag / 2, _THROUGH * (high - low).imag
        line = next((line for line in [*ties, *lines] if abs(line - middle) < reach), middle)
        ties.setdefault(line, []).append(_chords(_sides(hole, heading), line)[-1])
    return ties
