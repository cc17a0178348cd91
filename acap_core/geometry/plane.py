"""Polylines in one layer. A point is a complex number, X + iY, and a loop repeats its first point at its end."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints, expand
from .trees import quick_tree

Line = NDArray[np.complex128]

_LONGEST_MITRE = 1.5  # of the shift; a right angle stays sharp, and a sharper one is blunted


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
    return np.asarray(quick_tree(columns(points)).query(columns(to))[1])


def moved_left(line: Line, depth: Floats, closed: bool) -> Line:
    """The polyline with each point moved its (k,) mm to the left. It may cross itself.

    Inside a sharp corner it passes through the corner itself. A loop made of it then winds once round all that the
    move did not sweep, and a fill rule drops the rest.
    """
    steps = np.diff(line)
    ends = (steps[-1:], steps[:1]) if closed else (steps[:1], steps[-1:])
    before, after = np.concatenate([ends[0], steps]), np.concatenate([steps, ends[1]])
    arriving, leaving = unit(before), unit(after)
    middle, turns_left = (arriving + leaving) / 2, cross(arriving, leaving) > 0
    cosine = np.abs(middle).clip(1e-9)  # of half the turn
    lost = depth * np.sqrt((1 - cosine**2).clip(0)) / cosine
    mitred = np.where(turns_left, 2 * lost <= np.minimum(np.abs(before), np.abs(after)), cosine >= 1 / _LONGEST_MITRE)
    apex = np.where(mitred, 1j * middle / cosine**2, np.where(turns_left, 0, unit(arriving - leaving) * _LONGEST_MITRE))
    shifts = np.column_stack([1j * arriving, apex, 1j * leaving]) * depth[:, None]
    kept = np.column_stack([~mitred, np.ones(len(line), bool), ~mitred])
    return np.asarray((line[:, None] + shifts)[kept & (np.arange(len(line)) >= closed)[:, None]])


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
