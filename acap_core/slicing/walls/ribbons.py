"""Ribbons: areas between two edges, tied by rungs like a ladder. Beads run along them, side by side."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.arrays import Floats
from .plane import (
    Line,
    along,
    at_stops,
    centroid,
    cross,
    dense,
    nearest,
    per_mm,
    smoothed,
    stops_within,
    summed_near,
    unit,
)

_FOLDED = 0.01  # share of a ribbon's area that may lie over itself
_ASKEW = 2.0  # a rung this many times as long as the ribbon is thick lies along a rib, and not across the wall
_UNEVEN = 1.8  # thickest over thinnest, up to which turns round one middle suit an area
_SAMPLES = 100  # round a ring, besides its corners, at which the other side is sought
_LONGEST_RUNG = 2.0  # of the thickness, at a sharp corner of a single surface


@dataclass(frozen=True, eq=False)
class Ribbon:
    """Rung i runs from `outer[i]` leftwards to `inner[i]`. A closed ribbon repeats its first rung at its end."""

    outer: Line
    inner: Line
    closed: bool
    width: float  # the path width, mm
    solid: bool = False  # the inner edge is the middle of the area, and has no air beside it

    def refined(self, spacing: float) -> "Ribbon":
        """The same ribbon, with rungs at most `spacing` mm apart."""
        steps = np.maximum(np.abs(self.outer[1:] - self.outer[:-1]), np.abs(self.inner[1:] - self.inner[:-1]))
        if steps.max() <= spacing:
            return self
        stops = stops_within(steps, spacing)
        return replace(self, outer=at_stops(self.outer, stops), inner=at_stops(self.inner, stops))

    @property
    def middle(self) -> Line:
        """(k,) halfway along each rung."""
        return (self.outer + self.inner) / 2

    @cached_property
    def along(self) -> Floats:
        """(k,) mm along the middle."""
        return along(self.middle)

    @cached_property
    def areas(self) -> Floats:
        """(k - 1,) mm2 between each two rungs; negative at a fold."""
        return quad_areas(self.outer, self.inner)

    @cached_property
    def thickness(self) -> Floats:
        """(k,) mm square across, evened out over a bead's width."""
        return np.maximum(per_mm(self.areas, self.along, self.width / 2, self.closed), 1e-9)

    @property
    def folded(self) -> bool:
        """Whether the rungs cross each other, or leave the area."""
        return bool(-self.areas[self.areas < 0].sum() > _FOLDED * self.areas.sum())


def quad_areas(right: Line, left: Line) -> Floats:
    """(..., k - 1) mm2 between each two rungs."""
    return cross(right[..., 1:] - left[..., :-1], left[..., 1:] - right[..., :-1]) / 2


def around_hole(outer: Line, hole: Line, thickness: float, width: float, pinched: bool) -> Ribbon | None:
    """The ribbon of a plain ring that is about `thickness` mm thick; None if a rib or a handle stands on it."""
    spacing = max(width, thickness / 2, float(along(outer)[-1]) / _SAMPLES)
    samples, inner = dense(outer, spacing), dense(hole[::-1], spacing)
    inner_along, foot = along(inner), nearest(inner[:-1], samples)
    heading = unit(inner[foot + 1] - inner[:-1][foot - 1])
    place = inner_along[foot] + ((samples - inner[foot]) * heading.conj()).real.clip(-spacing / 2, spacing / 2)
    lap = inner_along[-1]
    place[1:] -= lap * np.rint((place[1:] - place[:-1]) / lap).cumsum()
    place = np.maximum.accumulate(place)
    if not lap / 2 < place[-1] - place[0] < 1.5 * lap:
        return None
    place = np.minimum(place, place[0] + lap)
    place[-1] = place[0] + lap
    ribbon = between(outer, hole[::-1], along(samples), place, True, max(thickness, width), width)
    askew = np.abs(ribbon.outer - ribbon.inner) > _ASKEW * ribbon.thickness + width / 2
    return ribbon if pinched or not (ribbon.folded or askew.any()) else None


def around_middle(loop: Line, width: float, spacing: float = 0) -> tuple[Ribbon, bool]:
    """The ribbon from a loop in to a straight line along its middle, and whether that suits its shape."""
    centre = centroid(loop)
    outer = dense(loop, max(spacing, width / 2)) - centre
    axis = np.sqrt(unit((np.abs(np.diff(outer)) * ((outer[1:] + outer[:-1]) / 2) ** 2).sum(keepdims=True) + 1e-30))[0]
    turned = outer / axis
    half = np.ptp(turned.imag) / 2
    low, high = turned.real.min() + half, turned.real.max() - half
    # A nearly round area has no long axis, and must not get another one in each layer.
    core = turned.real.clip(low, high) * axis if high - low > half / 2 else 0 * outer
    ribbon = Ribbon(outer + centre, core + centre, True, width, solid=True)
    return ribbon, not ribbon.folded and bool(ribbon.thickness.max() <= _UNEVEN * ribbon.thickness.min())


def between(
    right: Line, left: Line, on_right: Floats, on_left: Floats, closed: bool, reach: float, width: float
) -> Ribbon:
    """The ribbon between two edges. The rising (n,) `on_right` and `on_left` are mm along them that face each other.

    Rungs turn gradually, over `reach` mm. Corners that nearly face each other get one rung, so the beads keep them.
    """
    both = on_right + on_left - on_left[0]
    drift = (on_right[-1] - on_left[-1] + on_left[0]) / both[-1]
    lag = on_right - on_left - drift * both
    stops = np.linspace(0, both[-1], int(min(2 * both[-1] / reach, 2 * len(both))) + 2)
    even = smoothed(np.interp(stops, both, lag), stops, reach, closed)
    if not closed:
        even[[0, -1]] = lag[[0, -1]]
    sums, lags = stops + on_left[0], even + drift * stops
    faces_right, faces_left = np.maximum.accumulate((sums + lags) / 2), np.maximum.accumulate((sums - lags) / 2)
    right_along, left_along = along(right), along(left)
    if closed:
        right_at, right = _round_from(right, right_along, faces_right, stops)
        left_at, left = _round_from(left, left_along, faces_left, stops)
    else:
        right_at, left_at = np.interp(right_along, faces_right, stops), np.interp(left_along, faces_left, stops)
        right_at[0] = left_at[0] = 0
        right_at[-1] = left_at[-1] = stops[-1]
    period = stops[-1] if closed else None
    left_at = _snapped(left_at, right_at, max(width, reach), period)
    rungs = np.union1d(right_at, left_at)
    if closed:
        rungs = np.concatenate([rungs, rungs[:1]])
        (right_at, right), (left_at, left) = _wrapped(right_at, right, stops[-1]), _wrapped(left_at, left, stops[-1])
    return Ribbon(np.interp(rungs, right_at, right), np.interp(rungs, left_at, left), closed, width)


def _round_from(loop: Line, place: Floats, faced: Floats, stops: Floats) -> tuple[Floats, Line]:
    """The stop of each corner of a loop, rising, and the corners in that order."""
    at = np.interp((place[:-1] - faced[0]) % place[-1] + faced[0], faced, stops) % stops[-1]
    order = np.argsort(at, kind="stable")
    return at[order], loop[order]


def _wrapped(at: Floats, corners: Line, period: float) -> tuple[Floats, Line]:
    """A loop's corners by rising stop, with one more at each end."""
    order = at.argsort(kind="stable")
    order = np.concatenate([order[-1:], order, order[:1]])
    at = at[order]
    at[[0, -1]] += -period, period
    return at, corners[order]


def _snapped(values: Floats, targets: Floats, reach: float, period: float | None) -> Floats:
    """Each of the rising values is moved onto a target within `reach`, if they are each other's nearest."""

    def closest(among: Floats, to: Floats) -> np.ndarray:
        if period is None:
            return np.searchsorted((among[1:] + among[:-1]) / 2, to)
        wrapped = np.concatenate([among[-1:] - period, among, among[:1] + period])
        return (np.searchsorted((wrapped[1:] + wrapped[:-1]) / 2, to) - 1) % len(among)

    target = closest(targets, values)
    mutual = closest(values, targets)[target] == np.arange(len(values))
    gap = np.abs(targets[target] - values)
    gap = gap if period is None else np.minimum(gap, period - gap)
    return np.where(mutual & (gap <= reach), targets[target], values)


def along_curve(curve: Line, closed: bool, right: Floats, left: Floats, width: float) -> Ribbon:
    """The ribbon that reaches (k,) mm to the right and to the left of a curve, with a rung at each of its points."""
    place = along(curve)

    def heading(reach: float) -> Line:
        ends = np.minimum(place + reach, place[-1]) - np.maximum(place - reach, 0)
        return np.asarray(
            summed_near(np.diff(curve), place, reach, closed) / (2 * reach if closed else np.maximum(ends, 1e-30))
        )

    # Rungs fan out before a corner, so that they do not cross inside it.
    onward = unit(heading(max(float(np.maximum(right, left).max()), width / 4)))
    square = np.maximum((onward * heading(width / 8).conj()).real, 1 / _LONGEST_RUNG)
    rung = 1j * onward / square
    return Ribbon(curve - right * rung, curve + left * rung, closed, width)
