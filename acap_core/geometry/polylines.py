"""Measuring polylines, and thinning and subdividing many at once."""

from itertools import pairwise

import numpy as np

from ..runtime.threads import CHUNK_POINTS, in_threads
from .arrays import Bools, Floats, Ints, expand, norms, offsets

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
    kept = np.flatnonzero(keep)
    bounds = np.unique(np.append(kept[np.searchsorted(kept, index[::CHUNK_POINTS])], kept[-1:])).tolist()
    chunks = [slice(first, last + 1) for first, last in pairwise(bounds)]
    in_threads(lambda rows: _keep_bends(points[rows], keep[rows], tolerance), chunks)
    return keep


def _keep_bends(points: Floats, keep: Bools, tolerance: float) -> None:
    """Add to `keep` the points that lie too far off the line between the kept ones."""
    columns = np.ascontiguousarray((points - points[:1]).T, dtype=np.float32)
    kept = np.flatnonzero(keep)
    left, right = kept[:-1], kept[1:]
    while True:
        wide = right - left > 1
        left, right = left[wide], right[wide]
        if not len(left):
            return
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


def subdivisions(points: Floats, starts: Ints, spacing: float | Floats) -> tuple[Floats, Ints]:
    """For packed polylines, the step after each point, and how many parts of at most its `spacing` that makes."""
    step = np.zeros_like(points)
    np.subtract(points[1:], points[:-1], out=step[:-1])
    step[starts[1:] - 1] = 0
    return step, np.ceil(norms(step) / spacing).astype(np.int64).clip(1)


def subdivide(points: Floats, starts: Ints, spacing: float | Floats) -> tuple[Floats, Ints]:
    """Packed polylines with points added so that each is at most its `spacing` from the next."""
    step, parts = subdivisions(points, starts, spacing)
    return in_parts(points, step, parts), offsets(parts)[starts]


def in_parts(points: Floats, step: Floats, parts: Ints) -> Floats:
    """The points that `subdivisions` stand for."""
    bounds = offsets(parts)
    dense = np.empty((bounds[-1], points.shape[1]))

    def fill_in(first: int) -> None:
        rows = slice(first, first + CHUNK_POINTS)
        source, place = expand(parts[rows])
        into = dense[bounds[first] : bounds[first] + len(source)]
        np.multiply(step[rows].take(source, axis=0), (place / parts[rows][source])[:, None], out=into)
        into += points[rows].take(source, axis=0)

    in_threads(fill_in, range(0, len(points), CHUNK_POINTS))
    return dense


def limit_grade(height: Floats, along: Floats, grade: float) -> Floats:
    """The highest profile under `height` whose rise over run, along the increasing `along`, is within `grade`."""
    ramp = grade * along
    forward = np.minimum.accumulate(height - ramp) + ramp
    return np.minimum.accumulate((forward + ramp)[::-1])[::-1] - ramp
