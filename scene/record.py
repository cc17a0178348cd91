"""A plan together with what the interface says of it. This file imports nothing of Blender."""

from dataclasses import dataclass

import numpy as np

from ..acap_core.formats.storage import from_bytes, to_bytes
from ..acap_core.gcode.export import blocking_problems
from ..acap_core.geometry.arrays import Floats, Ints, norms
from ..acap_core.plan.model import Note, Plan, SupportPiece
from ..acap_core.plan.moves import Moves
from ..acap_core.verify.estimate import Estimate, estimate
from ..acap_core.verify.verdict import verdict


@dataclass(frozen=True, eq=False)
class Record:
    """Made once, so that drawing a panel computes nothing."""

    plan: Plan
    stored: bytes
    estimate: Estimate
    notes: tuple[Note, ...]  # failed checks, then warnings, then notes for information
    blocking: tuple[str, ...]  # what forbids the export
    along: Floats  # (n,) mm that the nozzle has moved when it reaches each point

    @property
    def has_support(self) -> bool:
        """Whether there is a support to print beforehand."""
        return self.plan.support is not None and len(self.plan.support.faces) > 0


def record_of(plan: Plan, stored: bytes | None = None) -> Record:
    """The record of a plan."""
    points = plan.moves_on_bed.points
    along = np.cumsum(norms(np.diff(points, axis=0, prepend=points[:1])))
    return Record(
        plan, stored or to_bytes(plan), estimate(plan), tuple(verdict(plan)), tuple(blocking_problems(plan)), along
    )


def record_from_bytes(stored: bytes) -> Record:
    """The record of a stored plan. Raises Refusal."""
    return record_of(from_bytes(stored), stored)


def nozzle_at(record: Record, percent: float) -> tuple[int, Floats]:
    """The move that the nozzle is making when `percent` of its way is done, and its tip's position."""
    along, points = record.along, record.plan.moves_on_bed.points
    way = along[-1] * percent / 100
    row = int(np.clip(np.searchsorted(along, way), 1, len(along) - 1))
    share = (way - along[row - 1]) / max(along[row] - along[row - 1], 1e-12)
    return row, points[row - 1] + share * (points[row] - points[row - 1])


def section_height(record: Record, percent: float) -> float:
    """mm above the bed at which the print is cut open."""
    moves = record.plan.moves_on_bed
    return float(moves.points[:, 2].max(where=moves.printing, initial=0) * percent / 100)


def placed_supports(record: Record, percent: float) -> tuple[SupportPiece, ...]:
    """The pieces of the support that have been put in when `percent` of the nozzle's way is done."""
    row = nozzle_at(record, percent)[0]
    return tuple(piece for piece in record.plan.supports if piece.row <= row)


def transfer_rows(moves: Moves) -> tuple[Ints, Ints]:
    """The rows at which the travels from one path to the next start and end. A pause returns to where it began."""
    printing = moves.printing
    last = np.flatnonzero(~printing[:-1] & printing[1:])[1:]
    first = np.flatnonzero(printing[:-1] & ~printing[1:])[: len(last)]
    elsewhere = (moves.points[first] != moves.points[last]).any(axis=1)
    return first[elsewhere], last[elsewhere]
