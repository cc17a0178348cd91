"""The last changes to the table of beads: lifts, the Z offset, rounding, material and speed. The checks come after."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Ints
from ..plan.model import Pause, SupportPiece
from ..plan.moves import Kind, Moves
from ..printer.bed import ceiling
from ..runtime.errors import Refusal
from ..settings import Settings
from .rounding import round_moves
from .speeds import limited_speeds, with_speeds, with_volumes


class Finished(NamedTuple):
    """The final table, with the pauses and the support's pieces at its rows."""

    moves: Moves
    pauses: tuple[Pause, ...]
    supports: tuple[SupportPiece, ...]


def finish_moves(
    moves: Moves,
    settings: Settings,
    slope_limit: float,
    pauses: Sequence[Pause] = (),
    supports: Sequence[SupportPiece] = (),
) -> Finished:
    """All that the printer does between the start code and the end code. `slope_limit` is a rise over run."""
    if not all(np.isfinite(column).all() for column in (moves.points, moves.thickness, moves.width)):
        raise Refusal("The plan holds values that are not numbers. Compute it again, and report it if this persists.")
    stops = sorted({pause.row for pause in pauses})
    moves, returns = _with_lifts(moves, stops, supports, settings)
    moves, kept = round_moves(moves.raised(settings.z_offset), slope_limit)
    if not moves.printing.any():
        raise Refusal("The plan prints nothing. Scale the model up, or lower the path width and the layer height.")
    moves = with_volumes(moves, settings)
    new_row = dict(zip(stops, np.searchsorted(kept, returns).tolist())) | {-1: -1}
    return Finished(
        with_speeds(moves, limited_speeds(moves, settings).within_z, settings),
        tuple(replace(pause, row=new_row[pause.row]) for pause in sorted(pauses, key=lambda pause: pause.row)),
        tuple(replace(piece, row=new_row[piece.row]) for piece in supports),
    )


def _with_lifts(
    moves: Moves, stops: list[int], supports: Sequence[SupportPiece], settings: Settings
) -> tuple[Moves, Ints]:
    """The moves with an approach, a lift and a return at each stop and a last lift; and the rows of the returns."""
    z, last = moves.points[:, 2], len(moves) - 1
    highest = np.maximum.accumulate(np.where(moves.printing, z, 0))

    def support_top(row: int) -> float:
        return max((piece.mesh.vertices[:, 2].max(initial=0) for piece in supports if piece.row <= row), default=0.0)

    def clear(row: int, lift: float, obstacle: float) -> float:
        return float(max(min(max(highest[row], obstacle) + lift, ceiling(settings)), z[row]))

    first_bead = z[max(int(moves.printing.argmax()) - 1, 0)]
    in_the_way = max(first_bead, support_top(-1), settings.approach_height - settings.travel_lift)
    # (row before which it goes, row above which it ends, height)
    added = [(0, 0, clear(0, settings.travel_lift, in_the_way))]
    for stop in stops:
        at = max(stop - 1, 0)
        added += [(at + 1, at, clear(at, settings.pause_lift, support_top(stop))), (at + 1, at, z[at])]
    added.append((last + 1, last, clear(last, settings.travel_lift, support_top(last))))

    before, above, heights = (np.array(column) for column in zip(*added))
    lifted = moves.take(np.insert(np.arange(last + 1), before, above))
    rows = before + np.arange(len(added))
    lifted.points[rows, 2] = heights
    lifted.kind[rows], lifted.thickness[rows], lifted.beneath[rows] = Kind.TRAVEL, 0, -1
    return lifted, rows[2:-1:2]
