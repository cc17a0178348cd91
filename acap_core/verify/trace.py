"""The nozzle's way and the support's surface as evenly spaced points."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms
from ..geometry.mesh import Mesh
from ..plan.moves import Moves
from ..printer.bed import bed_size
from ..settings import Settings

SAMPLES_PER_WIDTH = 4


@dataclass(frozen=True, eq=False)
class Trace:
    """Positions of the nozzle's tip in print order, at most a quarter of a path width apart."""

    points: Floats  # (n, 3) mm
    row: Ints  # (n,) the move that each lies on
    laid: Bools  # (n,) whether a bead is left there


def move_lengths(moves: Moves, settings: Settings) -> Floats:
    """(n,) length of each move. One that flies far off the bed is cut short, so that it cannot exhaust memory."""
    lengths = np.zeros(len(moves.points))
    lengths[1:] = norms(np.diff(moves.points, axis=0))
    return np.minimum(lengths, 2 * np.linalg.norm(bed_size(settings)))


def trace_moves(moves: Moves, settings: Settings, wanted: Bools | None = None) -> Trace:
    """Divide each path and each transfer evenly, and add the corners of the transfers.

    With (n,) `wanted`, only the points that lie on those moves.
    """
    printing = moves.printing
    if len(printing) < 2:
        return Trace(np.zeros((0, 3)), np.zeros(0, np.int64), np.zeros(0, bool))
    lengths = move_lengths(moves, settings)
    reached = np.cumsum(lengths)
    ends_run = np.append(printing[1:] != printing[:-1], True)
    bounds = np.append(0.0, reached[ends_run])
    run_lengths = np.diff(bounds)
    spacing = run_lengths.clip(1e-12) / np.ceil(run_lengths * SAMPLES_PER_WIDTH / settings.path_width).clip(1)

    rows = np.arange(len(printing)) if wanted is None else np.flatnonzero(wanted)
    run, before = (np.cumsum(ends_run) - ends_run)[rows], (rows - 1).clip(0)
    first, last = (
        np.floor((reached[end] - bounds[run]) / spacing[run] + 0.5).astype(np.int64) for end in (before, rows)
    )
    source, place = expand(last - first + (ends_run | ~printing)[rows])
    row, run = rows[source], run[source]
    along = np.minimum(bounds[run] + (first[source] + place + 0.5) * spacing[run], reached[row])
    end = moves.points.take(row, axis=0)
    still_to_go = (reached[row] - along) / lengths[row].clip(1e-12)
    points = end + (moves.points.take(before[source], axis=0) - end) * still_to_go.clip(0, 1)[:, None]
    return Trace(points, row, printing[row])


def surface_points(mesh: Mesh, spacing: float) -> Floats:
    """(n, 3) points on the part of a mesh above the bed, at most `spacing` mm apart as seen from above."""
    corners = mesh.vertices[mesh.faces]
    corners = corners[corners[:, :, 2].max(axis=1, initial=0) > 0]
    sides = corners[:, :, :2] - np.roll(corners[:, :, :2], 1, axis=1)
    cuts = np.ceil(np.hypot(sides[..., 0], sides[..., 1]).max(axis=1, initial=0) / spacing).astype(np.int64)
    found = [mesh.vertices[mesh.vertices[:, 2] > 0]]
    for count in np.unique(cuts[cuts > 1]):
        high, low = np.tril_indices(count + 1)
        weights = np.column_stack([low, high - low, count - high]) / count
        found.append((weights[weights.max(axis=1) < 1] @ corners[cuts == count]).reshape(-1, 3))
    return np.concatenate(found)
