"""A stretch of rim that is to become one layer: its fit within the slope limit, and what stands against it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.polylines import limit_grade, run_lengths
from .limits import Limits
from .rims import Rim
from .tolerances import OVERSHOOT, SLOPE_SLACK

_MOSTLY = 0.8  # share of a flank that must be gentle for the last layer to follow it down
_MOST_TRIMMED = 0.1  # of a square whose side is the trim, stretched by the bead's width over its height


@dataclass(frozen=True, eq=False)
class Stretch:
    """Points of a rim and the heights at which one layer passes them."""

    rim: Rim
    first: int  # turn of the rim at which it starts
    flanks: int  # how many flanks, each from one turn to the next, it holds whole
    samples: Ints  # points of the rim
    fitted: Floats  # (k,) heights, mirrored like the rim
    trim: float  # most by which the rim stands above them, mm
    extra_layers: int = 0  # beneath it, beyond the number that keeps layers closest to flat ones

    @property
    def points(self) -> Floats:
        """(k, 3) where the layer passes, in the mesh's own coordinates."""
        return np.column_stack([self.rim.points[self.samples, :2], self.fitted * self.rim.sign])

    @property
    def gain(self) -> int:
        """Branch ends that it removes. Even turns are valleys, odd ones peaks."""
        return min((self.flanks + 1) // 2, len(self.rim.turns) // 2 - 1)

    @property
    def partial(self) -> bool:
        """Whether it only raises a valley, which shortens the branches beside it."""
        return self.flanks == 0 and self.first % 2 == 0


def fit_stretch(rim: Rim, first: int, flanks: int, limits: Limits) -> Stretch | str:
    """The stretch over the given flanks, or why one layer cannot follow them: "slope", "facing" or "collision"."""
    whole = flanks == len(rim.turns)
    samples = np.arange(len(rim.points)) if whole else rim.between(rim.turn(first), rim.turn(first + flanks))
    points = rim.points[samples]
    height, along = points[:, 2], run_lengths(points[:, :2])
    if (height - limit_grade(height, along, limits.slope)).max() > limits.trim + OVERSHOOT * limits.layer:
        return "slope"
    if not rim.facing[samples].all():
        return "facing"
    cone = limits.slope * cdist(points[:, :2], points[:, :2])
    under, over = (height + cone).min(axis=1), (height - cone).max(axis=1)
    fitted = np.minimum(under + min(OVERSHOOT * limits.layer, (height - under).max() / 2), over)
    cut_off = height - fitted
    # A long shallow trim shows as much as a deep one, so its area is bounded too.
    deep = (cut_off - limits.layer).clip(0)
    area = float(deep[1:] @ norms(np.diff(points, axis=0)))
    if (
        cut_off.max() > limits.trim - SLOPE_SLACK * limits.layer
        or area > _MOST_TRIMMED * (limits.width * limits.trim / limits.layer) ** 2
    ):
        return "slope"
    layer = np.column_stack([points[:, :2], fitted * rim.sign])
    if limits.meets_head(layer, layer).any():
        return "collision"
    stretch = Stretch(rim, first % len(rim.turns), flanks, samples, fitted, max(float(cut_off.max()), 0.0))
    if whole:
        return stretch
    for end, direction in ((first, -1), (first + flanks, 1)):
        beyond = _gentle_part(stretch, end, direction, limits)
        if end % 2:
            beyond = beyond[
                np.logical_and.accumulate(
                    rim.points[beyond, 2] >= rim.points[rim.turn(end), 2] - SLOPE_SLACK * limits.layer
                )
            ]
        # Past a valley the layer must go on following the rim, or it would rise above it and break there.
        stretch = _with(stretch, beyond)
    return stretch


def down_the_far_sides(stretch: Stretch, limits: Limits) -> Stretch:
    """The stretch carried on past its end peaks, where the rim beyond is gentle nearly all the way."""
    rim = stretch.rim
    if stretch.flanks == len(rim.turns):
        return stretch
    for end, direction in ((stretch.first, -1), (stretch.first + stretch.flanks, 1)):
        if end % 2:
            flank = rim.between(rim.turn(end), rim.turn(end + direction), direction)
            flank = flank[np.logical_and.accumulate(rim.facing[flank])]
            beyond = _gentle_part(stretch, end, direction, limits)
            if _run(rim, np.append(flank[0], beyond)) >= _MOSTLY * _run(rim, flank):
                stretch = _with(stretch, beyond)
    return stretch


def _run(rim: Rim, samples: Ints) -> float:
    return float(norms(np.diff(rim.points[samples, :2], axis=0)).sum())


def _gentle_part(stretch: Stretch, end: int, direction: int, limits: Limits) -> Ints:
    """The points of the next flank, from the turn `end` on, that the same layer can still follow."""
    rim = stretch.rim
    beyond = rim.between(rim.turn(end), rim.turn(end + direction), direction)[1:-1]
    points = rim.points[beyond]
    height = points[:, 2]
    to_known = np.abs(height[:, None] - stretch.fitted) - limits.slope * cdist(
        points[:, :2], rim.points[stretch.samples, :2]
    )
    to_earlier = np.tril(np.abs(height[:, None] - height) - limits.slope * cdist(points[:, :2], points[:, :2]))
    excess = np.maximum(to_known.max(axis=1), to_earlier.max(axis=1, initial=0))
    gentle = np.logical_and.accumulate(rim.facing[beyond] & (excess <= SLOPE_SLACK * limits.layer))
    placed = points[gentle] * [1, 1, rim.sign]
    struck = np.hstack([limits.meets_head(placed, stretch.points), np.tril(limits.meets_head(placed, placed))])
    return beyond[gentle][np.logical_and.accumulate(~struck.any(axis=1))]


def _with(stretch: Stretch, more: Ints) -> Stretch:
    more = more[~np.isin(more, stretch.samples)]
    fitted = np.append(stretch.fitted, stretch.rim.points[more, 2])
    return replace(stretch, samples=np.append(stretch.samples, more), fitted=fitted)
