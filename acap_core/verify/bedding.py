"""What each bead lies on: the gap beneath it, and whether anything holds it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh
from ..geometry.trees import quick_tree
from ..plan.model import SupportPiece
from ..plan.moves import Moves
from ..printer.nozzle import Nozzle
from ..settings import Settings
from .trace import SAMPLES_PER_WIDTH, Trace, surface_points

PROBE_STRIDE = 2 * SAMPLES_PER_WIDTH + 1  # samples; a shorter flaw is bridged by the bead itself
SIDE_REACH = 1.05  # path widths within which two beads touch
DOWN_REACH = 1.25  # thickest layers over which a bead still lands on what is below
FEWEST_PROBES = 1500  # a small print is probed more closely, or its shares would be noise
FLATTEST = 8  # a bead's width over its height, beyond which the search for neighbours stretches Z
BATCH = 20_000


@dataclass(frozen=True, eq=False)
class Bedding:
    """Probes along the printed paths, at most about two path widths apart and at the start of each."""

    points: Floats  # (n, 3) mm
    row: Ints  # (n,) the move that each lies on
    along: Floats  # (n,) mm since the start of the print
    length: Floats  # (n,) mm of path that each stands for
    starts_path: Bools  # (n,)
    gap: Floats  # (n,) mm down to the bead beneath or the bed; inf where it lies on neither
    held: Bools  # (n,) on the bed or the support, or on or beside an earlier bead

    def spans(self) -> Floats:
        """(n,) mm of the stretch over air that each probe is part of: 0 if held, inf if a path starts with it."""
        stretch = np.cumsum(self.held | self.starts_path)
        spans = np.bincount(stretch, np.where(self.held, 0, np.where(self.starts_path, np.inf, self.length)))
        return np.where(self.held, 0.0, spans[stretch])

    def falling(self, settings: Settings) -> Bools:
        """(n,) probes over air that are no short bridge."""
        return self.spans() > longest_bridge(settings)


def longest_bridge(settings: Settings) -> float:
    """mm over air that a bead may span."""
    return max(settings.max_bridge, 2.5 * settings.path_width)


def measure_bedding(moves: Moves, trace: Trace, settings: Settings, supports: Sequence[SupportPiece]) -> Bedding:
    """Probe the printed paths."""
    laid = np.flatnonzero(trace.laid)
    if not len(laid):
        sizes, flags = np.zeros(0), np.zeros(0, bool)
        return Bedding(trace.points[:0], laid, sizes, sizes, flags, sizes, flags)
    opens = np.diff(laid, prepend=-2) > 1
    path = np.cumsum(opens) - 1
    place = np.arange(len(laid)) - np.flatnonzero(opens)[path]
    probed = place % min(PROBE_STRIDE, 1 + len(laid) // FEWEST_PROBES) == 0
    probes = laid[probed]
    path_end = trace.along[laid[np.append(opens[1:], True)]][path[probed]]
    length = np.minimum(np.append(trace.along[probes[1:]], np.inf), path_end) - trace.along[probes]

    beads = _Beads(trace, laid[place % 2 == 0], settings)
    expected = np.clip(moves.thickness[trace.row[probes]], settings.min_thickness, settings.max_thickness)
    gap, held = beads.beneath(probes, expected, neighbours=4)
    # On a slope or beside a thin layer, the nearest few points may all belong to other layers.
    doubtful = np.flatnonzero(~held | ~(np.abs(gap - expected) < 0.25 * expected))
    for start in range(0, len(doubtful), BATCH):
        part = doubtful[start : start + BATCH]
        gap[part], held[part] = beads.beneath(probes[part], expected[part], neighbours=32)

    points, row = trace.points[probes], trace.row[probes]
    for piece in supports:
        loose = np.flatnonzero(~held & (row >= piece.row))
        held[loose] = rests_on(piece.mesh, points[loose], settings)
    return Bedding(points, row, trace.along[probes], length, opens[probed], gap, held)


def rests_on(support: Mesh, points: Floats, settings: Settings) -> Bools:
    """Which of the (n, 3) points of a print are near enough to the support to be held by it.

    A sloping support must stay clear of the nozzle's tip, so the bead sags by that much before it rests.
    """
    nozzle = Nozzle.of(settings)
    beside = max(nozzle.tip_radius + nozzle.clearance, settings.path_width / 2)
    reach = DOWN_REACH * settings.max_thickness + settings.support_gap + beside
    tree = cKDTree(surface_points(support, settings.path_width / 2), balanced_tree=False)
    return np.isfinite(tree.query(points, distance_upper_bound=reach)[0])


class _Beads:
    """The printed samples, to be searched by position."""

    def __init__(self, trace: Trace, samples: Ints, settings: Settings) -> None:
        self._trace, self._samples, self._settings = trace, samples, settings
        # Under a flat bead, the nearest points would all stand in one column, and miss the layer beneath.
        self._stretch = np.array([1, 1, max(1.0, settings.path_width / (FLATTEST * settings.layer_height))])
        self._tree = quick_tree(trace.points[samples] * self._stretch)
        self._travels_before = np.cumsum(~trace.laid)

    def beneath(self, probes: Ints, expected: Floats, neighbours: int) -> tuple[Floats, Bools]:
        """The gap under each probed sample, and whether it is held, from the beads nearest to its underside."""
        trace, settings = self._trace, self._settings
        width, down = settings.path_width, DOWN_REACH * settings.max_thickness
        x, y, z = trace.points.T
        underside = np.column_stack([x[probes], y[probes], z[probes] - expected]) * self._stretch
        nearest = self._tree.query(underside, k=range(1, min(neighbours, len(self._samples)) + 1))[1]
        near = self._samples[np.ascontiguousarray(nearest.T)]
        dx, dy, dz = x[probes] - x[near], y[probes] - y[near], z[probes] - z[near]

        # A sample stands for a short straight piece of its bead: take the height abreast of the probe.
        last = len(x) - 1
        ahead, behind = np.minimum(near + 1, last), np.maximum(near - 1, 0)
        ahead, behind = np.where(trace.laid[ahead], ahead, near), np.where(trace.laid[behind], behind, near)
        run_x, run_y = x[ahead] - x[behind], y[ahead] - y[behind]
        run = np.maximum(np.sqrt(run_x * run_x + run_y * run_y), 1e-9)
        lengthwise = (dx * run_x + dy * run_y) / run
        half_piece = 1.1 * width / SAMPLES_PER_WIDTH
        rise = dz - np.clip((z[ahead] - z[behind]) / run, -1, 1) * np.clip(lengthwise, -half_piece, half_piece)
        away_squared = dx * dx + dy * dy - np.minimum(lengthwise * lengthwise, half_piece**2)

        other_path = self._travels_before[near] < self._travels_before[probes]
        earlier = other_path | (trace.along[near] < trace.along[probes] - 1.5 * width)
        beside = earlier & (away_squared <= (SIDE_REACH * width) ** 2)
        under = beside & (rise > settings.min_thickness / 4) & (np.abs(lengthwise) <= half_piece)
        touching = beside & (rise <= down) & (rise > -settings.max_thickness)
        # On a gentle slope the last turn is a little lower, but the bead leans on its side and is not pressed onto it.
        aside = away_squared > (width / 2) ** 2
        neighbour = touching & aside & (rise < settings.min_thickness)
        under &= ~neighbour & ~(aside & neighbour.any(axis=0))
        overhangs = (z[probes] > settings.max_thickness) & touching.any(axis=0)
        gap = np.minimum(np.where(under, rise, np.inf).min(axis=0), np.where(overhangs, np.inf, z[probes]))
        return np.where(gap <= down, gap, np.inf), touching.any(axis=0) | (z[probes] <= down)
