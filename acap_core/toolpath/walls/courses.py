"""Courses: one layer of a wall as one path, however many beads lie side by side in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...geometry.arrays import Floats, Ints
from ...plan.moves import Kind
from ...settings import Settings
from ...slicing.walls.lanes import is_floor, lanes_of, within_range
from ...slicing.walls.plane import Line, along
from ...slicing.walls.ribbons import Ribbon
from .crossings import ROW, Rows, crossing

_STRAIGHT = 2.0  # path widths, beyond the wall's thickness, over which a crossing need not follow the wall


class Way(NamedTuple):
    """Where a ribbon's path starts."""

    rung: int  # of an open ribbon, the first or the last
    from_inside: bool


@dataclass(frozen=True, eq=False)
class Strip:
    """A ribbon at its height, with its beads counted."""

    ribbon: Ribbon
    counts: Ints  # (k,)
    z: Floats  # (k,) mm
    thickness: Floats  # (k,) of the layer, on the step that ends at each rung
    root: complex = 0  # where it meets an earlier strip of its course
    overhang: tuple[float, float] = (0, 0)  # shares of its outermost and innermost bead that have air beneath
    floor: Kind = Kind.FILL  # what its inner turns are, if it is a floor

    def ways(self, near: complex) -> list[Way]:
        """The ways to print it. A closed one starts at the rung whose outer end is nearest to `near`."""
        last = len(self.z) - 1
        rungs = [int(np.abs(self.ribbon.outer[:-1] - near).argmin())] if self.ribbon.closed else [0, last]
        return [Way(rung, inside) for rung in rungs for inside in (False, True)[: self.counts.min()]]

    def ends(self, way: Way) -> tuple[complex, complex]:
        """About where the path starts and ends."""
        start, through = self._bead_at(way.rung, way.from_inside), self.counts.min()
        if not self.ribbon.closed and through == 2:
            return start, start
        rung = way.rung if self.ribbon.closed or through % 2 == 0 else len(self.z) - 1 - way.rung
        return start, self._bead_at(rung, not way.from_inside)

    def _bead_at(self, rung: int, inside: bool) -> complex:
        outer, inner, share = self.ribbon.outer[rung], self.ribbon.inner[rung], 0.5 / self.counts[rung]
        return complex(outer + (inner - outer) * (1 - share if inside else share))

    def lay(self, way: Way, settings: Settings) -> Rows:
        """Its beads, one after the other across the wall. Pairs that fill a thicker stretch are detours."""
        lanes, ribbon = lanes_of(self.ribbon, self.counts), self.ribbon
        through = lanes.through[::-1] if way.from_inside else lanes.through
        if ribbon.closed:
            period = len(self.z) - 1
            rungs = (way.rung + np.arange(period + 1)) % period
            lane, steps = np.repeat(through, period + 1), np.roll(rungs, 1)
            rows = self._rows(
                lanes.centres[through][:, rungs].ravel(), np.tile(rungs, len(through)),
                np.tile(steps + 1, len(through)), lanes.areas[through][:, steps].ravel(),
            )  # fmt: skip
            # Each turn closes, so the wall is tight at its seam. The step to the next turn has nothing left to fill.
            over = rows[period + 1 :: period + 1]
            over[:] = crossing(over["xy"], over["z"], self.thickness[-1], ribbon.width)
        else:
            lane, rows = self._to_and_fro(lanes.centres, lanes.areas, through, np.arange(len(self.z)), way.rung > 0)
        if is_floor(ribbon, self.counts):
            inner = (lane > 0) & (ribbon.solid | (lane < lanes.through[-1]))
            rows["kind"][: len(lane)][inner & (rows["kind"][: len(lane)] == Kind.WALL)] = self.floor
        added = np.delete(np.arange(len(lanes.centres)), through)
        for pair in range(len(added) // 2):
            for rungs in _stretches(self.counts > len(through) + 2 * pair, ribbon.closed):
                loop = self._to_and_fro(lanes.centres, lanes.areas, added[[pair, -1 - pair]], rungs, False)[1]
                rows = _with_detour(rows, loop["xy"][0], loop)
        beads, run = rows["kind"] != Kind.LINK, np.abs(np.diff(rows["xy"], prepend=rows["xy"][0]))
        rows["width"][beads] = within_range(rows["width"][beads], run[beads], float(ribbon.areas.sum()), settings)
        return rows

    def _to_and_fro(self, centres: Line, areas: Floats, order: Ints, rungs: Ints, backwards: bool) -> tuple[Ints, Rows]:
        """The lane of each row, and the rows, of beads along consecutive `rungs` that turn at both ends."""
        size = areas[:, rungs[:-1]][order]
        margin = 0.0
        if len(order) > 1:
            # The turn is a bead too, so it lies half a width inside the end.
            place = along(self.ribbon.middle[rungs])
            margin = min(self.ribbon.width / 2, place[-1] / 4)
            index = np.arange(len(rungs))
            low, high = np.interp([margin, place[-1] - margin], place, index)
            kept = slice(int(low), int(np.ceil(high)) + 1)
            stops = index[kept].clip(low, high)
            size = size[:, kept.start : kept.stop - 1] * np.diff(stops)
            points = np.array([np.interp(stops, index, centres[each, rungs]) for each in order])
            rungs = rungs[kept]
        else:
            points = centres[order][:, rungs]
        back = ((np.arange(len(order)) + backwards) % 2 == 1)[:, None]
        points, rung = np.where(back, points[:, ::-1], points), np.where(back, rungs[::-1], rungs)
        turns = np.abs(points[:, 0] - np.roll(points[:, -1], 1)) * 2 * margin
        size = np.column_stack([turns, np.where(back, size[:, ::-1], size)])
        step = np.where(back, rung + 1, rung).clip(1, len(self.z) - 1)
        table: list[np.ndarray] = [each.ravel() for each in (points, rung, step, size)]
        if len(order) == 2:  # a pair turns at its start too, and so is a loop
            table = [np.append(column, column[0]) for column in table]
        return np.repeat(order, len(rungs)), self._rows(*table)

    def _rows(self, xy: Line, rung: Ints, step: Ints, size: Floats) -> Rows:
        rows = np.empty(len(xy), ROW)
        rows["xy"], rows["z"], rows["thickness"], rows["kind"] = xy, self.z[rung], self.thickness[step], Kind.WALL
        rows["width"][1:] = size[1:] / np.maximum(np.abs(np.diff(xy)), 1e-12)
        rows[:1] = crossing(xy[:1], self.z[rung[:1]], self.thickness[step[0]], self.ribbon.width)
        return rows

    def spans(self, start: complex, end: complex) -> bool:
        """Whether a straight crossing between two points stays on it, or nearly."""
        ribbon = self.ribbon
        rung = min(int(np.abs(ribbon.middle - start).argmin()), len(ribbon.outer) - 2)
        across, step = abs(ribbon.outer[rung] - ribbon.inner[rung]), ribbon.along[rung + 1] - ribbon.along[rung]
        return bool(abs(end - start) <= across + step + _STRAIGHT * ribbon.width)

    def guide(self, start: complex, end: complex) -> Rows:
        """A crossing along its middle, between the places nearest to two points; none if they are close."""
        ribbon = self.ribbon
        if ribbon.solid or self.spans(start, end):
            return np.empty(0, ROW)
        rungs = _shorter_way(ribbon.middle, ribbon.closed, start, end)
        return crossing(ribbon.middle[rungs], self.z[rungs], self.thickness[-1], ribbon.width)


def _shorter_way(line: Line, closed: bool, start: complex, end: complex) -> Ints:
    """The points of a polyline from the one nearest to `start` to the one nearest to `end`."""
    first, last = (int(np.abs(line - point).argmin()) for point in (start, end))
    count, period = last - first, len(line) - closed
    if closed and 2 * abs(count) > period:
        count -= int(np.sign(count)) * period
    return (first + np.sign(count) * np.arange(abs(count) + 1)) % period


def lay_course(strips: list[Strip], way: Way, settings: Settings) -> Rows:
    """The first strip, printed the given way, with the others as detours."""
    rows = strips[0].lay(way, settings)
    for strip in strips[1:]:
        own = min(strip.ways(strip.root), key=lambda way: abs(strip.ends(way)[0] - strip.root) + cost_of(strip, way))
        beads = strip.lay(own, settings)
        there, back = strip.guide(strip.root, beads["xy"][0]), strip.guide(beads["xy"][-1], strip.root)
        rows = _with_detour(rows, strip.root, np.concatenate([there, beads, back]))
    return rows


def cost_of(strip: Strip, way: Way) -> float:
    """The mm of crossing that are worth it, not to start over air. Later beads can lean on the first."""
    return strip.overhang[way.from_inside] * 4 * float(strip.ribbon.along[-1])


def _with_detour(rows: Rows, root: complex, detour: Rows) -> Rows:
    at = int(np.abs(rows["xy"] - root).argmin())
    back = detour[:1].copy()
    back["xy"], back["z"] = rows["xy"][at], rows["z"][at]
    return np.concatenate([rows[: at + 1], detour, back, rows[at + 1 :]])


def _stretches(marked: NDArray[np.bool_], closed: bool) -> list[Ints]:
    """The rungs of each marked stretch that has more than one."""
    order = np.arange(len(marked))
    if closed:
        order = np.roll(order[:-1], -int(marked[:-1].argmin()))
    bounds = np.flatnonzero(np.diff(marked[order], prepend=False, append=False)).reshape(-1, 2)
    return [order[first:end] for first, end in bounds if end - first > 1]
