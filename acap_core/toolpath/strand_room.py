"""The room for one strand: above what the head must clear now, and under where the head must go later."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.grid import Grid
from ..geometry.polylines import limit_grade, run_lengths
from ..geometry.trees import quick_tree
from ..printer.head import Head
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from .skyline import highest_bead, lowest_tip

SPACING = 1 / 6  # path widths between the points of beads and of strands that are compared
_SPARE = 1 / 8  # path widths by which a bead may be nearer than the points that stand for it
_SLOPE_SHARE = 0.95  # of the slope limit; the rest is for bends and rounding
_MOST_CELLS = 160
_CELLS_PER_REACH = 10  # of the nozzle; the rasters only rank the curves
_STRETCH, _LIKELY = 24, 64  # points of a curve that are judged together, and the beads that are tried on them first


class Strand(NamedTuple):
    """One extruded transfer."""

    points: Floats  # (k, 3)
    on_wall: Bools  # (k,)
    in_the_way: float  # mm of it that lie where a later bead belongs


@dataclass(frozen=True, eq=False)
class StrandRoom:
    """Lengths in mm."""

    start: Floats  # (3,)
    end: Floats  # (3,)
    walls: Floats  # (n, 3) the tops of what is printed
    hanging: Floats  # (h, 3) earlier strands
    to_come: Floats  # (m, 3) the lowest positions of the tip from now on
    heights: tuple[float, float]  # between which the strand stays
    head: Head
    settings: Settings

    @cached_property
    def standing(self) -> Floats:
        """(n + h, 3) all that the head must clear."""
        return np.vstack([self.walls, self.hanging])

    @cached_property
    def grade(self) -> float:
        """The steepest rise over run of a strand."""
        return _SLOPE_SHARE * path_slope_limit(self.settings)

    @property
    def lift(self) -> float:
        """The thickness of a strand, and so its height over a wall that it runs on."""
        return min(self.settings.min_thickness, self.settings.layer_height / 2)

    @property
    def detour(self) -> float:
        """How far from its ends a strand may have to swing out."""
        return abs(self.end[2] - self.start[2]) / self.grade + self.head.nozzle.reach + 2 * self.settings.path_width

    @cached_property
    def _rasters(self) -> tuple[Grid, Floats, Floats]:
        points = np.vstack([self.start, self.end, self.standing, self.to_come])
        across = max(float(np.ptp(axis)) for axis in points.T[:2])
        cell = max(
            self.settings.path_width / 2,
            self.head.nozzle.reach / _CELLS_PER_REACH,
            (across + self.detour) / _MOST_CELLS,
        )
        grid = Grid.around(points, cell, int(self.detour / 2 / cell))
        return (
            grid,
            lowest_tip(grid.highest(self.standing, self.standing[:, 2]), cell, self.head, 0),
            highest_bead(grid.lowest(self.to_come, self.to_come[:, 2]), cell, self.head, 0),
        )

    def rough_misfit(self, curves: Floats, ends: Floats) -> Floats:
        """(c,) about how many mm of room each of the (c, k, 2) curves lacks, between the (c, 2) heights of its ends."""
        grid, floor, roof = self._rasters
        low, high = (grid.read(raster, curves.reshape(-1, 2)).reshape(curves.shape[:2]) for raster in (floor, roof))
        low[:, [0, -1]] = high[:, [0, -1]] = ends
        step = np.diff(curves, axis=1, prepend=curves[:, :1])
        ramp = self.grade * np.cumsum(np.hypot(step[..., 0], step[..., 1]), axis=1)
        forward = np.maximum.accumulate(low + ramp, axis=1) - ramp
        backward = np.maximum.accumulate((low - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
        return np.asarray((np.maximum(forward, backward) - high).max(axis=1))

    def strand(self, curve: Floats) -> Strand | None:
        """The (k, 2) curve as a safe strand; None if it has no room."""
        along, width = run_lengths(curve), self.settings.path_width
        low, wall = self._floor(curve, self.walls, 1)
        low = np.maximum(low, self._floor(curve, self.hanging, 1)[0])
        high, next_bead = (-heights for heights in self._floor(curve, self.to_come * (1, 1, -1), -1))
        low, high = np.maximum(low, self.heights[0]), np.minimum(high, self.heights[1])
        # The two ends are safe, however little they have to spare.
        for at, z in ((0, self.start[2]), (-1, self.end[2])):
            near = np.abs(along - along[at]) < width / 2
            low[near] -= max(low[at] - z, 0)
            high[near] += max(z - high[at], 0)
            low[at] = high[at] = z
        low, high = -limit_grade(-low, along, self.grade), limit_grade(high, along, self.grade)
        if (low > high + 1e-6).any():
            return None
        # On a wall the strand lies on top, but leaves room for the next layer.
        on_top = np.minimum(np.minimum(wall + self.lift, next_bead - self.lift), high)
        low = np.maximum(low, -limit_grade(-on_top, along, self.grade))
        held = wall > low - self.settings.max_thickness
        held[[0, -1]] = True
        even = np.minimum(np.interp(along, along[held], low[held]), next_bead - self.lift)
        offset = curve[None] - curve[:, None]
        room = np.where(np.tri(len(curve), dtype=bool), self.head.headroom(offset[..., 0], offset[..., 1]), np.inf)
        # Straight from wall to wall is the gentlest way. A bend may need the descent before it, or after it.
        for z in (np.minimum(np.maximum(limit_grade(even, along, self.grade), low), high), low, high):
            if (z[None] - z[:, None] <= room).all():
                in_the_way = float(np.mean(z > next_bead - self.lift / 2) * along[-1])
                return Strand(np.column_stack([curve, z]), wall > z - self.settings.max_thickness, in_the_way)
        return None

    def _floor(self, curve: Floats, points: Floats, side: int) -> tuple[Floats, Floats]:
        """Per point of the curve: the lowest tip that clears the (n, 3) points, and the highest one right under it.

        With `side` -1, the head is mirrored.
        """
        width, lowest = self.settings.path_width, min(side * height for height in self.heights)
        tree = quick_tree(curve)
        near = tree.query(points[:, :2], distance_upper_bound=self.head.nozzle.reach + width)[0]
        matter = (near <= width / 2) | (points[:, 2] - lowest > self.head.lowest)
        matter |= points[:, 2] - lowest > self.head.nozzle.headroom((near - 2 * _SPARE * width).clip(0, 1e9))
        beneath, points = points[near <= width / 2], points[matter]
        floor, under = np.full((2, len(curve)), -np.inf)
        places, z, tips = (side * points[:, :2].T).copy(), points[:, 2].copy(), side * curve.T

        def clearing(rows: Ints | slice, low: Floats, high: Floats) -> Floats:
            """(k, n) the tip that clears each of those points, anywhere in k rectangles with (2, k) corners."""
            x, y = (
                (own[rows] - last[:, None] - _SPARE * width, own[rows] - first[:, None] + _SPARE * width)
                for own, first, last in zip(places, low, high, strict=True)
            )
            return np.asarray(z[rows] - self.head.least_headroom(x, y))

        for first in range(0, len(curve) if len(z) else 0, _STRETCH):
            part = slice(first, first + _STRETCH)
            own = tips[:, part]
            # The likeliest points give a height that most others cannot reach, anywhere along this stretch.
            most = clearing(slice(None), own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True))[0]
            likely = np.argpartition(-most, min(_LIKELY, len(z) - 1))[:_LIKELY]
            sure = clearing(likely, own, own).max(axis=1)
            rivals = np.flatnonzero(most > max(sure.min(), lowest))
            floor[part] = np.maximum(sure, clearing(rivals, own, own).max(axis=1, initial=-np.inf))
        pairs = tree.sparse_distance_matrix(quick_tree(beneath[:, :2]), width / 2, output_type="ndarray")
        # On a sloping wall, a point further along says little about the height here.
        here = beneath[pairs["j"], 2] - self.grade * (pairs["v"] - SPACING * width).clip(0)
        np.maximum.at(under, pairs["i"], here)
        return floor, under
