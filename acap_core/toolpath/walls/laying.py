"""From the table with one bead on each element to the table with the wall's own beads."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.trees import quick_tree
from ...plan.contact import touching
from ...plan.moves import Kind, Moves, concatenate
from ...runtime.progress import Tick
from ...settings import Settings
from ...slicing.elements import Elements
from ...slicing.heights import LayerHeights
from ...slicing.walls.lanes import bead_counts, is_floor, within_range
from ...slicing.walls.plane import Line, along, at_stops, columns, cross, flat, smoothed, stops_within, winding
from ...slicing.walls.ribbons import along_curve
from ...slicing.walls.sections import Section
from .courses import Strip, Way, cost_of, lay_course
from .crossings import Rows, crossing, way_over
from .profiles import Profile

_GRIP = 1.25  # a narrow bead that is alone on the bed is this much wider, up to the path width, to hold on
_BESIDE = 1.3  # path widths within which a fill lies beside a wall


@dataclass(frozen=True, eq=False)
class _Block:
    """Consecutive rows of the table. They stay, unless there are strips to take their place."""

    rows: Ints
    strips: list[Strip]


@dataclass(frozen=True, eq=False)
class Beads:
    """The beads for one set of elements. An element that is in neither dict keeps its one bead."""

    elements: Elements
    sections: dict[int, Section]
    profiles: dict[int, Profile]
    layers: dict[int, list[Section]]  # all sections, by level
    heights: LayerHeights
    settings: Settings

    @cached_property
    def apart(self) -> Bools:
        """Which elements get level turns: those that may be several beads, and sections on the bed."""
        apart = np.zeros(len(self.elements), bool)
        widest = min(self.settings.widest_bead, math.sqrt(2)) * self.settings.path_width
        apart[[element for element, section in self.sections.items() if not (section.single and section.level)]] = True
        apart[[element for element, profile in self.profiles.items() if profile.thickness.max() > widest]] = True
        return apart

    def lay(self, moves: Moves, tick: Tick) -> Moves:
        """The table with every wall as thick as it is meant to be, in as many paths as before."""
        if not self.sections and not self.profiles:
            return moves
        moves = self._widened(moves)
        if not self.apart.any():
            return moves
        blocks = self._blocks(moves, tick)
        ways = _best_ways(blocks, moves)
        tables, order, count = [moves], [], len(moves)
        before, laid = blocks[0], (np.zeros(1, complex), np.zeros(1))
        for block, way in zip(blocks, ways, strict=True):
            tick()
            first, added, kept = block.rows[0], [], block.rows
            travels = moves.kind[first] == Kind.TRAVEL
            if block.strips:
                rows, kept = lay_course(block.strips, way, self.settings), kept[:0]
                if (section := self.sections.get(moves.element[first])) and section.single:
                    widened = min(_GRIP * section.branches[0].ribbon.thickness.mean(), self.settings.path_width)
                    rows["width"] = rows["width"].clip(widened)
                if travels:
                    rows["kind"][0], rows["thickness"][0] = Kind.TRAVEL, 0
                added = [rows] if travels else [self._crossing(before, laid, (rows["xy"], rows["z"])), rows]
            elif before.strips and not travels:
                # A fill starts from the row before its first; a wall's first row is the step up to it.
                target = first - (moves.element[first] < 0)
                start = flat(moves.points[[target]]), moves.points[[target], 2]
                added, kept = (
                    [self._crossing(before, laid, start), crossing(*start, *self._nominal)],
                    kept[kept > target],
                )
            if added:
                tables.append(_as_table(np.concatenate(added), moves, first))
                order.append(count + np.arange(len(tables[-1])))
                count += len(tables[-1])
            order.append(kept)
            last = block.rows[_runs(moves.element[block.rows])[-1]]
            before = block
            laid = (
                (added[-1]["xy"], added[-1]["z"]) if block.strips else (flat(moves.points[last]), moves.points[last, 2])
            )
        lost = np.append(self.apart, False)[np.append(moves.element, -1)[moves.beneath]]
        tables[0] = replace(moves, beneath=np.where(lost, -1, moves.beneath))
        return _bedded(concatenate(tables).take(np.concatenate(order)), self.settings)

    @cached_property
    def _base_layers(self) -> int:
        """How many layers have a floor, from the bed up without a break."""
        level = 0
        while any(is_floor(s.branches[0].ribbon, s.counts[0]) for s in self.layers.get(level, ())):
            level += 1
        return level

    @property
    def _nominal(self) -> tuple[float, float]:
        return self.settings.layer_height, self.settings.path_width

    def _widened(self, moves: Moves) -> Moves:
        """Walls of one bead, with their own width and along their middle."""
        points, width, nominal = moves.points.copy(), moves.width.copy(), self.settings.path_width
        runs = moves.runs * moves.printing
        profiles = self.profiles | {
            element: Profile(section.curve, section.branches[0].ribbon.thickness)
            for element, section in self.sections.items() if section.single
        }  # fmt: skip
        for rows in _runs(moves.element):
            element = int(moves.element[rows[0]])
            if element in profiles and not self.apart[element]:
                thickness, shift = profiles[element].at(flat(points[rows]))
                thickness[1:] = (thickness[1:] + thickness[:-1]) / 2
                size = float(thickness @ runs[rows])
                width[rows] *= within_range(thickness, runs[rows], size, self.settings) / nominal
                points[rows, :2] += columns(shift)
        return replace(moves, points=points, width=width)

    def _blocks(self, moves: Moves, tick: Tick) -> list[_Block]:
        """The table in blocks, without the connecting paths that lead to several beads: those find their own way."""
        count, link = len(moves), moves.kind == Kind.LINK
        leads_to = moves.element[np.minimum.accumulate(np.where(link, count - 1, np.arange(count))[::-1])[::-1]]
        replaced = np.append(self.apart, False)
        rows = np.flatnonzero(~(link & replaced[leads_to]))
        key = np.where(replaced[moves.element] & ~link, moves.element, -1)[rows]
        runs = [(int(key[run[0]]), rows[run]) for run in _runs(key)]
        # A fill may interrupt its element, which is then laid whole in the place of its longest part.
        parts: dict[int, list[Ints]] = {}
        for element, run in runs:
            parts.setdefault(element, []).append(run)
        fills = np.flatnonzero((moves.element < 0) & moves.printing)
        blocks = []
        for element, run in runs:
            tick()
            if element < 0:
                blocks.append(_Block(run, []))
            elif run is max(parts[element], key=len):
                section, own = self.sections.get(element), np.concatenate(parts[element])
                blocks.append(
                    _Block(run, self._strips(section) if section else [self._strip(element, own, fills, moves)])
                )
            elif moves.kind[run[0]] == Kind.TRAVEL:
                blocks.append(_Block(run[:1], []))
        return blocks

    def _strips(self, section: Section) -> list[Strip]:
        z, thickness = float(self.heights.height(section.level + 1)), float(self.heights.thickness(section.level))
        below = [loop for each in self.layers.get(section.level - 1, ()) for loop in each.loops]
        strips, floor = [], Kind.BASE if section.level < self._base_layers else Kind.FILL
        for branch, counts, probes in zip(section.branches, section.counts, section.probes, strict=True):
            outer, inner = (winding(below, probes[:2].ravel()) <= 0).reshape(2, -1).mean(axis=1) * bool(below)
            level = np.ones(len(counts))
            strips.append(
                Strip(branch.ribbon, counts, z * level, thickness * level, branch.root, (outer, inner), floor)
            )
        return strips

    def _strip(self, element: int, rows: Ints, fills: Ints, moves: Moves) -> Strip:
        """The strip along the rows of an element."""
        width, closed = self.settings.path_width, bool(self.elements.closed[element])
        if len(rows) < np.diff(self.elements.starts[element : element + 2])[0]:  # a fill has taken its first row
            rows = np.append(rows[0] - 1, rows)
        points = moves.points[rows]
        # The connecting path that it was to lie on is gone. A stretch that is run twice keeps its share.
        beneath = moves.beneath[rows]
        layer = moves.thickness[rows] + moves.thickness[beneath] * ((beneath >= 0) & (moves.kind[beneath] == Kind.LINK))
        layer *= moves.width[rows] / width
        if closed and np.abs(points[0] - points[-1]).max() > 0:
            points, layer = np.vstack([points, points[0]]), np.append(layer, layer[-1])
        moved = np.append(True, np.abs(np.diff(flat(points))) > 1e-9)
        points, layer = points[moved], layer[moved]
        stops = stops_within(np.abs(np.diff(flat(points))), width / 2)
        curve, layer = at_stops(flat(points), stops), layer[np.ceil(stops).astype(np.int64)]
        thickness, shift = self.profiles[element].at(curve)
        curve = curve + shift
        curve[-1] = curve[0] if closed else curve[-1]
        beside = flat(moves.points[fills[moves.layer[fills] == moves.layer[rows[-1]]]])
        right, left = _clear_of(beside, curve, closed, thickness / 2, width)
        ribbon = along_curve(curve, closed, right, left, width)
        z = np.interp(stops, np.arange(len(points)), points[:, 2])
        return Strip(ribbon, bead_counts(ribbon, self.settings), z, layer)

    def _crossing(self, before: _Block, laid: tuple[Line, Floats], coming: tuple[Line, Floats]) -> Rows:
        """The points between the end of what is `laid` and the start of what is `coming`; none if they are close."""
        start, end, width = laid[0][-1], coming[0][0], self.settings.path_width
        near = before.strips[0].spans(start, end) if before.strips else abs(end - start) <= 2 * width
        return crossing(*((laid[0][:0], laid[1][:0]) if near else way_over(laid, coming, width)), *self._nominal)


def _runs(values: Ints) -> list[Ints]:
    return np.split(np.arange(len(values)), np.flatnonzero(np.diff(values)) + 1)


def _clear_of(fill: Line, curve: Line, closed: bool, half: Floats, width: float) -> tuple[Floats, Floats]:
    """(k,) mm of wall to the right and to the left of a curve. A fill, laid out for one bead, keeps its place."""
    if not len(fill):
        return half, half
    gap, near = quick_tree(columns(fill)).query(columns(curve), distance_upper_bound=_BESIDE * width)
    side = cross(np.gradient(curve), fill[near % len(fill)] - curve) * np.isfinite(gap)
    right, left = (
        np.where(
            smoothed(taken.astype(float), along(curve), 2 * width, closed) > 0.25, np.minimum(half, width / 2), half
        )
        for taken in (side < 0, side > 0)
    )
    return right, left


def _best_ways(blocks: list[_Block], moves: Moves) -> list[Way]:
    """For each block the way that, over all of them, has the shortest crossings and starts on firm ground."""
    options, sources = [], []
    total, ends = np.zeros(1), np.zeros(1, complex)
    for block in blocks:
        first, last = flat(moves.points[block.rows[[0, -1]]])
        ways, pairs, costs = [Way(0, False)], [(first, last)], [0.0]
        if block.strips:
            strip = block.strips[0]
            ways = strip.ways(first)
            pairs, costs = [strip.ends(way) for way in ways], [cost_of(strip, way) for way in ways]
        starts, next_ends = np.array(pairs).T
        reached = total[:, None] + np.abs(ends[:, None] - starts) * (moves.kind[block.rows[0]] != Kind.TRAVEL)
        options.append(ways)
        sources.append(reached.argmin(axis=0))
        total, ends = reached.min(axis=0) + costs, next_ends
    chosen, index = [], int(total.argmin())
    for ways, source in zip(options[::-1], sources[::-1], strict=True):
        chosen.append(ways[index])
        index = source[index]
    return chosen[::-1]


def _as_table(rows: Rows, moves: Moves, like: int) -> Moves:
    """The rows as moves of the layer, patch, object and element of the row `like`."""
    layer, patch, model = (np.full(len(rows), column[like]) for column in (moves.layer, moves.patch, moves.object))
    element = np.where(np.isin(rows["kind"], (Kind.FILL, Kind.BASE)), -1, moves.element[like])
    points = np.column_stack([columns(rows["xy"]), rows["z"]])
    return Moves(points, rows["kind"], rows["thickness"], rows["width"], layer, patch, model, element)


def _bedded(moves: Moves, settings: Settings) -> Moves:
    """Each wall's bead that has none `beneath` it gets the nearest of the layer below that it touches."""
    walls = np.flatnonzero(moves.kind == Kind.WALL)
    walls = walls[np.argsort(moves.layer[walls], kind="stable")]
    layers = np.split(walls, np.flatnonzero(np.diff(moves.layer[walls])) + 1)
    beneath = moves.beneath.copy()
    for lower, upper in zip(layers, layers[1:], strict=False):
        asked = upper[beneath[upper] < 0]
        if len(asked) and moves.layer[upper[0]] == moves.layer[lower[0]] + 1:
            tree = quick_tree(moves.points[lower, :2])
            found = np.append(lower, -1)[
                tree.query(moves.points[asked, :2], distance_upper_bound=touching(settings))[1]
            ]
            beneath[asked] = np.where(found < asked, found, -1)
    return replace(moves, beneath=beneath)
