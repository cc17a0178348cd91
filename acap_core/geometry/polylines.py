"""Measuring polylines, and thinning and subdividing many at once."""

import numpy as np

from .arrays import Bools, Floats, Ints, expand, norms

# Fixing every so-manieth point bounds the depth of the search, and with it the time.
_LONGEST_SPAN = 48


def run_lengths(points: Floats) -> Floats:
    """(k,) length from the start of a (k, d) polyline to each of its points."""
    return np.concatenate([[0], np.cumsum(norms(np.diff(points, axis=0)))])


def points_at(points: Floats, along: Floats, stops: Floats) -> Floats:
    """(m, d) the places `stops` mm along a (k, d) polyline whose points lie `along` mm from its start."""
    return np.column_stack([np.interp(stops, along, column) for column in points.T])


def resample(points: Floats, count: int) -> Floats:
    """(count + 1, d) evenly spaced points on a (k, d) polyline, from end to end. `subdivide` keeps the corners."""
    along = run_lengths(points)
    return points_at(points, along, np.linspace(0, along[-1], count + 1))


def essential_points(points: Floats, fixed: Bools, tolerance: float) -> Bools:
    """Which of the (n, d) points to keep so that none of the others is `tolerance` off the line.

    Douglas-Peucker on all spans at once. `fixed` must hold the two ends of every polyline.
    """
    keep = fixed.copy()
    index = np.arange(len(points))
    keep[(index - np.maximum.accumulate(np.where(fixed, index, 0))) % _LONGEST_SPAN == 0] = True
    columns = np.ascontiguousarray((points - points[:1]).T, dtype=np.float32)
    kept = np.flatnonzero(keep)
    left, right = kept[:-1], kept[1:]
    while True:
        wide = right - left > 1
        left, right = left[wide], right[wide]
        if not len(left):
            return keep
        counts = right - left - 1
        first = np.cumsum(counts) - counts
        inner = np.arange(counts.sum()) + np.repeat(left + 1 - first, counts)
        origin = columns.take(left, axis=1)
        chord = columns.take(right, axis=1) - origin
        size = np.einsum("ij,ij->j", chord, chord).clip(1e-12)
        chord = np.repeat(chord, counts, axis=1)
        offset = columns.take(inner, axis=1) - np.repeat(origin, counts, axis=1)
        offset -= chord * (np.einsum("ij,ij->j", offset, chord) / np.repeat(size, counts)).clip(0, 1)
        error = np.einsum("ij,ij->j", offset, offset)
        worst = np.maximum.reduceat(error, first)
        split = np.maximum.reduceat(np.where(error == np.repeat(worst, counts), inner, 0), first)
        bent = worst > tolerance**2
        split = split[bent]
        keep[split] = True
        left, right = np.concatenate([left[bent], split]), np.concatenate([split, right[bent]])


def subdivide(points: Floats, starts: Ints, spacing: float | Floats) -> tuple[Floats, Ints]:
    """Packed polylines with points added so that each is at most its `spacing` from the next."""
    step = np.zeros_like(points)
    step[:-1] = np.diff(points, axis=0)
    step[starts[1:] - 1] = 0
    parts = np.ceil(norms(step) / spacing).astype(np.int64).clip(1)
    source, place = expand(parts)
    dense = points.take(source, axis=0) + step.take(source, axis=0) * (place / parts[source])[:, None]
    return dense, np.concatenate([[0], np.cumsum(parts)])[starts]


def limit_grade(height: Floats, along: Floats, grade: float) -> Floats:
    """The highest profile under `height` whose rise over run, along the increasing `along`, is within `grade`."""
    ramp = grade * along
    forward = np.minimum.accumulate(height - ramp) + ramp
    return np.minimum.accumulate((forward + ramp)[::-1])[::-1] - ramp
