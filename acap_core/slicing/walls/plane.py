"""Polylines in one layer. A point is a complex number, X + iY, and a loop repeats its first point at its end."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ...geometry.arrays import Floats, Ints, expand, offsets

Line = NDArray[np.complex128]

_LONGEST_MITRE = 2.0  # of the offset; a sharper corner is blunted
_JITTER = np.exp(2j * np.pi * (np.sqrt(2) * np.arange(1021.0) ** 2 % 1))


def flat(points: Floats) -> Line:
    """(n, 2+) points as seen from above."""
    return np.asarray(points[:, 0] + 1j * points[:, 1])


def columns(line: Line) -> Floats:
    """(n, 2) X and Y."""
    return np.ascontiguousarray(line).view(np.float64).reshape(-1, 2)


def cross(a: Line, b: Line) -> Floats:
    """Positive where `b` points to the left of `a`."""
    return (a.conj() * b).imag


def unit(vectors: Line) -> Line:
    """The directions; zero stays zero."""
    return np.asarray(vectors / np.maximum(np.abs(vectors), 1e-30))


def along(line: Line) -> Floats:
    """(k,) mm from the start to each point."""
    place = np.zeros(len(line))
    np.abs(line[1:] - line[:-1]).cumsum(out=place[1:])
    return place


def area(loop: Line) -> float:
    """mm2 inside a loop; negative if it runs clockwise."""
    return float(np.vdot(loop[:-1], loop[1:]).imag / 2)


def centroid(loop: Line) -> complex:
    """The middle of the area inside a loop."""
    weight = cross(loop[:-1] - loop[0], loop[1:] - loop[0])
    return complex(loop[0] + (weight * (loop[:-1] + loop[1:] - 2 * loop[0])).sum() / (3 * weight.sum() or 1))


def sides_of(loops: Sequence[Line], nudge: float) -> tuple[Line, Ints]:
    """The start of each side of some loops, and the side that follows each.

    The points move by `nudge` mm, with no pattern but the same every time, off each other's lines and circles.
    """
    bounds = offsets(np.array([len(loop) - 1 for loop in loops]))
    following = np.arange(1, bounds[-1] + 1)
    jitter = _JITTER[following % len(_JITTER)]
    following[bounds[1:] - 1] = bounds[:-1]
    return np.concatenate([loop[:-1] for loop in loops]) + nudge * jitter, following


def stops_within(steps: Floats, spacing: float) -> Floats:
    """Fractional indices that cut each of a polyline's steps into equal parts of at most `spacing` mm."""
    counts = np.maximum(np.ceil(steps / spacing), 1).astype(np.int64)
    step, part = expand(counts)
    return np.append(step + part / counts[step], len(steps))


def at_stops(line: Line, stops: Floats) -> Line:
    """The points at fractional indices."""
    return np.asarray(np.interp(stops, np.arange(len(line)), line))


def dense(line: Line, spacing: float) -> Line:
    """The same polyline with points at most `spacing` mm apart."""
    steps = np.abs(line[1:] - line[:-1])
    return line if steps.max(initial=0) <= spacing else at_stops(line, stops_within(steps, spacing))


def nearest(points: Line, to: Line) -> Ints:
    """For each of `to`, the index of the nearest of `points`."""
    return np.asarray(cKDTree(columns(points), balanced_tree=False, compact_nodes=False).query(columns(to))[1])


def offset(loop: Line, distance: float) -> Line:
    """The loop moved `distance` mm to its left."""
    heading = unit(np.diff(loop))
    middle = (np.append(heading[-1], heading) + np.append(heading, heading[0])) / 2
    return np.asarray(loop + 1j * distance * unit(middle) / np.maximum(np.abs(middle), 1 / _LONGEST_MITRE))


def winding(loops: Sequence[Line], points: Line) -> Ints:
    """(n,) how often the loops run anticlockwise round each point."""
    if not loops:
        return np.zeros(len(points), np.int64)
    tail, head = np.concatenate([loop[:-1] for loop in loops]), np.concatenate([loop[1:] for loop in loops])
    order = np.argsort(points.imag)
    first, last = (np.searchsorted(points.imag[order], end.imag) for end in (tail, head))
    side, place = expand(abs(last - first))
    point = order[np.minimum(first, last)[side] + place]
    upward = np.sign(last - first)[side]
    passes = cross(head[side] - tail[side], points[point] - tail[side]) * upward > 0
    return np.bincount(point, upward * passes, len(points)).astype(np.int64)


def summed_near(values: Line, place: Floats, reach: float, closed: bool) -> Line:
    """(k,) the sum within `reach` mm of each point, of (k - 1,) values that are spread evenly over the steps."""
    total, stops = np.zeros(len(place), complex), np.add.outer((-reach, reach), place)
    values.cumsum(out=total[1:])
    if closed:
        laps = np.floor(stops / max(place[-1], 1e-30))
        before, after = np.interp(stops - laps * place[-1], place, total) + laps * total[-1]
    else:
        before, after = np.interp(stops, place, total)
    return np.asarray(after - before)


def per_mm(amounts: Floats, place: Floats, reach: float, closed: bool) -> Floats:
    """(k,) how much of the steps' (k - 1,) amounts falls on one mm, within `reach` mm of each point."""
    sums = summed_near(amounts + 1j * (place[1:] - place[:-1]), place, reach, closed)
    return sums.real / np.maximum(sums.imag, 1e-30)


def smoothed(values: Floats, place: Floats, reach: float, closed: bool) -> Floats:
    """(k,) the mean of the points' values within `reach` mm along a polyline."""
    return per_mm((place[1:] - place[:-1]) * (values[1:] + values[:-1]) / 2, place, reach, closed)
