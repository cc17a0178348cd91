"""From the blocks of a support to what the plan holds: meshes, pauses, lifted transfers, and what to tell the user."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Ints, norms
from ..geometry.grid import Grid
from ..plan.model import Note, Pause, SupportPiece
from ..plan.moves import Moves
from ..plan.places import spread_places
from ..printer.bed import ceiling
from ..settings import Settings
from .heightfield import solid_between, volume
from .removal import comes_out
from .route import BeadPoints
from .structure import Block


def pieces_of(
    blocks: Sequence[Block], grid: Grid, moves: Moves, settings: Settings
) -> tuple[Moves, tuple[SupportPiece, ...], tuple[Pause, ...]]:
    """The table with its transfers above the pieces, and the pieces and their pauses at the rows of that table."""
    # Ahead of a path the pause comes before the nozzle goes down to it.
    rows = [block.row - int(block.row > 0 and not moves.printing[block.row - 1]) for block in blocks]
    moves, new_row = _over_pieces(moves, rows, [float(block.top.max()) for block in blocks], settings)
    pieces = tuple(
        SupportPiece(solid_between(block.bottom, block.top, block.cells, grid), int(new_row[row]) if row >= 0 else -1)
        for block, row in zip(blocks, rows, strict=True)
    )
    pauses = []
    for row in sorted({piece.row for piece in pieces} - {-1}):
        numbers = [number for number, piece in enumerate(pieces, 1) if piece.row == row]
        what = "the support" if len(pieces) == 1 else f"support {_named(numbers)}"
        pauses.append(Pause(row, "support", f"Put {what} in place"))
    return moves, pieces, tuple(pauses)


def _over_pieces(moves: Moves, rows: list[int], tops: list[float], settings: Settings) -> tuple[Moves, Ints]:
    """Each transfer that runs lower than a piece in place goes up, over and down. Also the new row of each old one."""
    travel, z = ~moves.printing, moves.points[:, 2]
    firsts, lasts = np.flatnonzero(travel[1:] & ~travel[:-1]) + 1, np.flatnonzero(travel[:-1] & ~travel[1:])[1:]
    highest = np.maximum.accumulate(np.where(travel, 0, z))
    passes_at = np.where(norms(moves.steps[:, :2]) > 1e-9, np.minimum(z, np.roll(z, 1)), np.inf)
    counts, lifted = np.ones(len(moves), np.int64), []
    for first, last in zip(firsts[: len(lasts)].tolist(), lasts.tolist(), strict=True):
        clear = max((top for row, top in zip(rows, tops, strict=True) if row <= last), default=-np.inf)
        clear += settings.support_gap
        if passes_at[first : last + 1].min() < clear:
            counts[first:last], counts[last] = 0, 3
            height = max(clear, highest[last], z[last])
            lifted.append((first, last, max(min(height + settings.travel_lift, ceiling(settings)), height)))
    new_row = np.cumsum(counts) - 1
    if not lifted:
        return moves, new_row
    table = moves.take(np.repeat(np.arange(len(moves)), counts))
    for first, last, height in lifted:
        down = new_row[last]
        table.points[down - 2, :2] = moves.points[first - 1, :2]
        table.points[down - 2 : down, 2] = height
    return table, new_row


def placing_note(blocks: Sequence[Block], pieces: Sequence[SupportPiece], moves: Moves) -> Note:
    """When and where each piece goes in."""
    stops = sorted({piece.row for piece in pieces} - {-1})
    highest = np.maximum.accumulate(np.where(moves.printing, moves.points[:, 2], 0))
    sentences = []
    places: list[tuple[float, float, float]] = []
    for number, (block, piece) in enumerate(zip(blocks, pieces, strict=True), 1):
        points = piece.mesh.vertices
        (west, south, low), (east, north, high) = points.min(axis=0), points.max(axis=0)
        when = "before the print starts"
        if piece.row >= 0:
            when = "at the pause" if len(stops) == 1 else f"at pause {stops.index(piece.row) + 1}"
            so_far = highest[piece.row - 1] if piece.row else 0
            when += f", when the print is {so_far:.1f} mm high" if so_far else ", before the first bead"
        seat = "on the bed" if block.on < 0 else f"on the peg{'s' * (block.pegs > 1)} of piece {block.on + 1}"
        sentences.append(
            f"{'It' if len(pieces) == 1 else f'Piece {number}'} ({volume(piece.mesh) / 1000:.1f} ml, "
            f"{high - low:.1f} mm high) goes in {when}: lower it {seat.replace('on', 'onto', 1)}, "
            f"from X{west:.1f} to X{east:.1f} and from Y{south:.1f} to Y{north:.1f}."
        )
        places += spread_places(points, points[:, 2], np.inf)
    opening = "Print the support beforehand, and cover it with the membrane."
    if len(pieces) > 1:
        opening = f"Print the support's {len(pieces)} pieces beforehand, and cover their slopes with the membrane."
    if breaks := sum(bool(moves.printing[row]) for row in stops):
        which = "The pause interrupts" if len(stops) == 1 else f"{breaks} of the pauses interrupt{'s' * (breaks == 1)}"
        sentences.append(f"{which} a path, because the head would hit the support any earlier.")
    return Note("support", " ".join([opening, *sentences]), tuple(places), warning=False)


def trapped_notes(
    blocks: Sequence[Block], pieces: Sequence[SupportPiece], grid: Grid, beads: BeadPoints, settings: Settings
) -> tuple[Note, ...]:
    """Which pieces cannot be taken out again. Pegs join a stack, so it comes out whole or not at all."""
    stack = list(range(len(blocks)))
    for index, block in enumerate(blocks):
        stack[index] = stack[block.on] if block.on >= 0 else index
    trapped = []
    for foot in sorted(set(stack)):
        members = [index for index, own in enumerate(stack) if own == foot]
        top = np.max([blocks[index].top for index in members], axis=0)
        trapped += [] if comes_out(top, grid, beads.material, settings.path_width) else members
    if not trapped:
        return ()
    what = "The support" if len(trapped) == len(blocks) else f"Support {_named(sorted(i + 1 for i in trapped))}"
    message = f"{what} cannot be taken out again while the print stands on the bed, because the print closes round it. "
    if settings.material == "paste":
        message += "Lift the print off it as soon as it is firm: clay that shrinks on a support cracks."
    else:
        message += "Lift the print off it afterwards."
    tops = [pieces[index].mesh.vertices for index in trapped]
    places = tuple(place for top in tops for place in spread_places(top, top[:, 2], np.inf))
    return (Note("support_trapped", message, places, warning=False),)


def _named(numbers: Sequence[int]) -> str:
    """Such as "piece 2" or "pieces 1, 2 and 4"."""
    *others, last = map(str, numbers)
    return f"pieces {', '.join(others)} and {last}" if others else f"piece {last}"
