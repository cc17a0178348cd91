"""The last changes to the table of beads: lifts, the Z offset, rounding, material and speed. The checks come after."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Ints, expand, offsets
from ..plan.model import Note, Pause, SupportPiece
from ..plan.moves import Moves
from ..printer.extruder import SAFE_SHARE, filament_area, longest_extrusion, volume_per_e
from ..runtime.errors import Refusal
from ..runtime.limits import MAX_POINTS
from ..settings import Settings
from .cooling import cool
from .lifts import with_lifts
from .rounding import XYZ_DECIMALS, round_moves
from .running_on import stop_feed_early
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
    split: bool = True,
) -> Finished:
    """All that the printer does between the start code and the end code. `slope_limit` is a rise over run.

    A plan stored by version 1 is not `split` at the firmware's longest extrusion, and so keeps its G-code.
    """
    if not all(np.isfinite(column).all() for column in (moves.points, moves.thickness, moves.width)):
        raise Refusal("The plan holds values that are not numbers. Compute it again, and report it if this persists.")
    moves, waits = with_lifts(moves, pauses, supports, settings)
    moves, kept = round_moves(moves.raised(settings.z_offset), slope_limit)
    if not moves.printing.any():
        raise Refusal("The plan prints nothing. Scale the model up, or lower the path width and the layer height.")
    rows = np.searchsorted(kept, np.array(list(waits.values()), np.int64))
    bridge = np.zeros(len(moves), bool)
    if settings.bridge_speed != 100 or settings.bridge_flow != 1:
        from .bridges import cut_at_bridges  # it imports scipy, which enabling the add-on must not

        moves, firsts, bridge = cut_at_bridges(moves, supports, settings)
        moves, rows = replace(moves, width=moves.width * np.where(bridge, settings.bridge_flow, 1)), firsts[rows]
    moves = with_volumes(moves, settings)
    if split:
        moves, firsts = _split_long_beads(moves, settings)
        rows, bridge = firsts[rows], np.repeat(bridge, np.diff(firsts))
    moves = with_speeds(moves, limited_speeds(moves, settings, bridge).within_z, settings)
    return _at_new_rows(moves, pauses, supports, dict(zip(waits, rows.tolist())))


def with_final_pace(final: Finished, settings: Settings) -> tuple[Finished, list[Note]]:
    """Slower where the firmware or the material needs more time, and with the early stop that fits those speeds."""
    moves = final.moves
    notes: list[Note] = []
    if settings.textures:
        from .texture.rate import keep_move_rate

        moves, notes = keep_move_rate(moves, settings)
    moves, too_young = cool(moves, final.pauses, settings)
    if not settings.stop_early:
        return final._replace(moves=moves), [*notes, *too_young]
    moves, firsts = stop_feed_early(moves, settings)
    new_row = {pause.row: int(firsts[pause.row]) for pause in final.pauses}
    return _at_new_rows(moves, final.pauses, final.supports, new_row), [*notes, *too_young]


def _at_new_rows(
    moves: Moves, pauses: Sequence[Pause], supports: Sequence[SupportPiece], new_row: dict[int, int]
) -> Finished:
    """`new_row` has the row of each pause. A piece of the support is put in at one, or stands from the start."""
    return Finished(
        moves,
        tuple(replace(pause, row=new_row[pause.row]) for pause in sorted(pauses, key=lambda pause: pause.row)),
        tuple(piece if piece.row < 0 else replace(piece, row=new_row[piece.row]) for piece in supports),
    )


def _split_long_beads(moves: Moves, settings: Settings) -> tuple[Moves, Ints]:
    """No bead takes more filament than the firmware feeds in one move. Also the new first row of each old one."""
    # Where E counts mm3, the limit is kept in both units: firmwares differ in which one they test.
    most = SAFE_SHARE * longest_extrusion(settings) * min(filament_area(settings), volume_per_e(settings))
    counts = np.maximum(np.ceil(moves.volume / most), 1).astype(np.int64)
    firsts = offsets(counts)
    if firsts[-1] == len(moves):
        return moves, firsts
    if firsts[-1] > MAX_POINTS:
        raise Refusal(
            f"The firmware would need {firsts[-1]:,} moves for this print. Check "
            f"{settings.named('max_extrude_length')} and {settings.named('filament_diameter')}."
        )
    parts, (source, part) = moves.split(counts), expand(counts)
    # Each part rests on the matching part of the bead beneath.
    below = moves.beneath[source]
    beneath = np.where(below < 0, -1, firsts[below] + ((part + 1) * counts[below] - 1) // counts[source])
    return replace(parts, points=parts.points.round(XYZ_DECIMALS), beneath=beneath), firsts
