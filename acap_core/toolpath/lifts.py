"""The travels that are no transfers: the approach, the way to each pause and back, and the last lift."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..plan.model import Pause, SupportPiece
from ..plan.moves import Kind, Moves
from ..printer.bed import ceiling
from ..settings import Settings
from .parking import outline, parking_place

Detour = tuple[int, list[Floats]]  # the row before which it goes, and the (3,) points that it visits


@dataclass(frozen=True, eq=False)
class Skyline:
    """How high things stand on the bed as the print goes on. No Z offset."""

    moves: Moves
    supports: Sequence[SupportPiece]
    settings: Settings
    highest: Floats  # (n,) the highest bead by the end of each row

    @classmethod
    def of(cls, moves: Moves, supports: Sequence[SupportPiece], settings: Settings) -> "Skyline":
        """The skyline of a print and its support."""
        return cls(moves, supports, settings, np.maximum.accumulate(np.where(moves.printing, moves.points[:, 2], 0)))

    def support_top(self, row: int) -> float:
        """The top of the pieces that are in place when the move in `row` is made."""
        tops = (piece.mesh.vertices[:, 2].max(initial=0) for piece in self.supports if piece.row <= row)
        return float(max(tops, default=0.0))

    def above(self, row: int, lift: float, obstacle: float) -> Floats:
        """(3,) over the end of `row`, `lift` mm above the print and an `obstacle`, or as high as the printer goes."""
        x, y, z = self.moves.points[row]
        return np.array([x, y, max(min(max(self.highest[row], obstacle) + lift, ceiling(self.settings)), z)])


def with_lifts(
    moves: Moves, pauses: Sequence[Pause], supports: Sequence[SupportPiece], settings: Settings
) -> tuple[Moves, dict[int, int]]:
    """The moves with those travels, and for the row of each pause the new row before which it waits."""
    sky, last = Skyline.of(moves, supports, settings), len(moves) - 1
    first_bead = moves.points[max(int(moves.printing.argmax()) - 1, 0), 2]
    in_the_way = max(first_bead, sky.support_top(-1), settings.approach_height - settings.travel_lift)
    detours: list[Detour] = [(0, [sky.above(0, settings.travel_lift, in_the_way)])]

    stops = sorted({pause.row for pause in pauses})
    parked = {pause.row for pause in pauses if pause.message}
    reach = outline(moves, supports) if parked else None
    detours += [(max(stop, 1), _to_pause(sky, stop, reach if stop in parked else None)) for stop in stops]
    detours += [each for each in _out_of_objects(sky) if each[0] not in stops]
    detours.append((last + 1, [sky.above(last, settings.travel_lift, sky.support_top(last))]))

    lifted, firsts = with_detours(moves, detours)
    return lifted, {stop: int(first) + (2 if stop in parked else 1) for stop, first in zip(stops, firsts[1:])}


def with_detours(moves: Moves, detours: list[Detour]) -> tuple[Moves, Ints]:
    """The moves with travels put in, and the new row of each detour's first travel."""
    counts = np.array([len(points) for _, points in detours])
    before = np.repeat([row for row, _ in detours], counts)
    rows = np.empty(len(before), np.int64)
    order = np.argsort(before, kind="stable")
    rows[order] = before[order] + np.arange(len(before))
    longer = moves.take(np.insert(np.arange(len(moves)), before[order], np.maximum(before[order] - 1, 0)))
    longer.points[rows] = [point for _, points in detours for point in points]
    longer.kind[rows], longer.thickness[rows], longer.beneath[rows], longer.volume[rows] = Kind.TRAVEL, 0, -1, 0
    return longer, rows[np.cumsum(counts) - counts]


def way_by_park(lifted: Floats, back: Floats, reach: Floats, settings: Settings) -> list[Floats]:
    """Up to `lifted`, level to a place beside the outline `reach`, level to above `back`, and down to it."""
    park = parking_place(lifted[:2], reach, settings)
    return [lifted, np.append(park, lifted[2]), np.append(back[:2], lifted[2]), back]


def _to_pause(sky: Skyline, stop: int, reach: Floats | None) -> list[Floats]:
    """Without an outline to park beside, the nozzle waits over the place where it stopped."""
    at, obstacle = max(stop - 1, 0), sky.support_top(stop)
    if reach is None:
        return [sky.above(at, sky.settings.pause_lift, obstacle), sky.moves.points[at]]
    # A piece of the support is lowered in from above the print, and has to pass under the head.
    pieces = [
        np.ptp(piece.mesh.vertices[:, 2]) for piece in sky.supports if piece.row == stop and len(piece.mesh.faces)
    ]
    lifted = sky.above(at, sky.settings.pause_lift, max(obstacle, sky.highest[at] + max(pieces, default=0)))
    return way_by_park(lifted, _return_point(sky.moves, at), reach, sky.settings)


def _return_point(moves: Moves, row: int) -> Floats:
    """The end of `row`; or the end of the lift that follows, so that the nozzle does not touch the wall again."""
    following = min(row + 1, len(moves) - 1)
    step = moves.points[following] - moves.points[row]
    rises = moves.kind[following] == Kind.TRAVEL and not step[:2].any() and step[2] > 0
    return np.asarray(moves.points[following if rises else row])


def path_objects(moves: Moves) -> tuple[Ints, Ints, Ints]:
    """For each path: its first row, the row after its last, and its object; -1 if it has none or several."""
    printing = moves.printing
    edges = np.flatnonzero(np.diff(printing, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    if not len(starts):
        return starts, ends, starts
    owned = printing & (moves.patch >= 0) & (moves.object >= 0)
    highest = np.maximum.reduceat(np.where(owned, moves.object, -1), starts)
    lowest = np.minimum.reduceat(np.where(owned, moves.object, len(moves)), starts)
    return starts, ends, np.where(highest == lowest, highest, -1)


def _out_of_objects(sky: Skyline) -> list[Detour]:
    """A rise above everything where the print leaves an object, unless the transfer starts with one.

    After a cancelled object the nozzle is not where the plan has it, and can get back only over the top.
    """
    moves = sky.moves
    if not sky.settings.cancel_marks or moves.object.max() < 1:
        return []
    _, ends, objects = path_objects(moves)
    detours = []
    for end in ends[:-1][(objects[:-1] >= 0) & (objects[:-1] != objects[1:])].tolist():
        lifted, back = sky.above(end - 1, sky.settings.travel_lift, sky.support_top(end)), _return_point(moves, end - 1)
        if back[2] <= max(sky.highest[end - 1], sky.support_top(end)):
            detours.append((end, [lifted, back]))
    return detours
