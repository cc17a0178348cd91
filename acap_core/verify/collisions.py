"""Where the nozzle or the carriage runs into the print or its support."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand
from ..plan.model import Check, SupportPiece
from ..plan.moves import Moves
from ..plan.places import describe, spread_places
from ..printer.head import Head
from ..settings import Settings
from .pairs import intrusions, suspects
from .trace import Trace, move_lengths, surface_points, trace_moves

# Room for rounded coordinates and thinned-out paths.
DEPTH_SLACK = 0.08  # layers
SIDE_SLACK = 0.018  # path widths
_LONGEST_PIECE = 16  # path widths; the box around a longer move would take in too much


def check_collisions(moves: Moves, settings: Settings, supports: Sequence[SupportPiece]) -> Check:
    """Test every position of the head, on travels too, against all that is on the bed by then."""
    head, slack = _forgiving_head(settings), DEPTH_SLACK * settings.layer_height
    trace = trace_moves(moves, settings, _worth_tracing(moves, supports, head, slack, settings))
    into_print = intrusions(trace.points, np.ones_like(trace.laid), trace.laid, head, slack)
    depth = into_print
    for piece in supports:
        obstacle = surface_points(piece.mesh, settings.path_width / 2)
        depth = np.maximum(depth, _into_support(trace, obstacle, piece.row, head.rigid, slack))
    hit = np.flatnonzero(depth)
    if not len(hit):
        return Check("collision", True, True, "The nozzle and the carriage clear everything on the bed.")

    first = hit[0]
    places = spread_places(trace.points[hit], depth[hit], 2 * max(head.nozzle.reach, settings.path_width))
    standing = trace.points[:first][trace.laid[:first]] - trace.points[first]
    in_head = standing[:, 2] > head.headroom(standing[:, 0], standing[:, 1]) + slack
    if not into_print[first]:
        what = "The print head hits the support"
    elif (standing[in_head, 2] > head.lowest + slack).any():
        what = "The carriage hits the print"
    else:
        what = "The nozzle hits the print" + ("" if trace.laid[first] else " on a travel")
    message = (
        f"{what}, first at {describe(tuple(trace.points[first]))}; the deepest entry found is {depth.max():.2f} mm. "
        "Check the head's measures, and slice again with them."
    )
    return Check("collision", False, True, message, places)


def _worth_tracing(
    moves: Moves, supports: Sequence[SupportPiece], head: Head, slack: float, settings: Settings
) -> Bools:
    """(n,) moves that are not sure to be clear, as judged by the boxes around them."""
    z = moves.points[:, 2]
    low, wanted = np.minimum(z, np.append(z[:1], z[:-1])), np.zeros(len(z), bool)
    for piece in supports:
        wanted |= (np.arange(len(z)) >= piece.row) & (low < piece.mesh.vertices[:, 2].max(initial=0))
    high = np.where(moves.printing, np.maximum(z, np.append(z[:1], z[:-1])), -np.inf)
    if not (np.maximum.accumulate(high) - low > min(head.nozzle.graze, head.lowest) + slack).any():
        return wanted
    counts = (move_lengths(moves, settings) / (_LONGEST_PIECE * settings.path_width)).astype(np.int64) + 1
    row, part = expand(counts)
    ends = moves.points.take(row, axis=0) - moves.steps.take(row, axis=0) * (1 - (part + 1) / counts[row])[:, None]
    wanted[row[suspects(np.vstack([ends[:1], ends[:-1]]), ends, moves.printing[row], head, slack)]] = True
    return wanted


def _forgiving_head(settings: Settings) -> Head:
    """The head with a shaving off its sides and the same cone: a bead that just touches a side is no strike."""
    head, shaving = Head.of(settings), SIDE_SLACK * settings.path_width
    body = max(head.nozzle.body_radius - shaving, head.nozzle.body_radius / 2)
    cone_height = head.nozzle.flare * max(body - head.nozzle.tip_radius, 0.0)
    return replace(head.widened(-shaving), nozzle=replace(head.nozzle, body_radius=body, cone_height=cone_height))


def _into_support(trace: Trace, obstacle: Floats, first_row: int, head: Head, slack: float) -> Floats:
    """(n,) entry of the support's points into the head. They count as printed before all else."""
    points = np.concatenate([obstacle[_z_order(obstacle)], trace.points])
    solid = np.arange(len(points)) < len(obstacle)
    visited = np.concatenate([np.zeros(len(obstacle), bool), trace.row >= first_row])
    return intrusions(points, visited, solid, head, slack)[len(obstacle) :]


def _z_order(points: Floats, bits: int = 10) -> Ints:
    """An order in which points that follow each other lie close together, as seen from above."""
    if not len(points):
        return np.zeros(0, np.int64)
    flat = points[:, :2] - points[:, :2].min(axis=0)
    x, y = (flat.T * ((2**bits - 1) / max(flat.max(), 1e-9))).astype(np.int64)
    key = sum(((x >> bit & 1) + 2 * (y >> bit & 1)) << 2 * bit for bit in range(bits))
    return np.argsort(key, kind="stable")
