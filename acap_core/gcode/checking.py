"""The checks of a plan, made on what its G-code will tell, so that the file gets the same verdict."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..plan.model import Plan
from ..plan.moves import Kind
from ..runtime.errors import Refusal
from ..runtime.threads import meanwhile
from ..settings import Settings
from ..verify.idle import idle_notes
from ..verify.replay import verify_moves
from ..verify.shape import NAMES, check_shape
from .export import custom_code
from .interpreter import follow_lines
from .read import as_moves


def with_checks(plan: Plan, model: Mesh | None = None) -> Plan:
    """The plan with the checks of its table and of the travels in its pause code and end code.

    `model` is the prepared mesh. Without it, the checks of the shape and the note on idle settings stay as they are.
    """
    settings, moves = plan.settings, plan.moves
    ways = [(row, _way(lines, moves.points[row - 1], settings)) for row, lines in custom_code(plan)]
    before = np.repeat([row for row, _ in ways], [len(way) for _, way in ways])
    points = np.insert(moves.points, before, np.concatenate([way for _, way in ways]), axis=0)
    points[:, 2] -= settings.z_offset
    volume, kind = np.insert(moves.volume / settings.flow, before, 0), np.insert(moves.kind, before, Kind.TRAVEL)
    parking = np.arange(len(points)) >= len(points) - np.count_nonzero(before == len(moves))
    supports = [replace(piece, row=piece.row + int(np.count_nonzero(before < piece.row))) for piece in plan.supports]
    told = as_moves(points, volume, kind, settings)
    if model is None:
        checks = verify_moves(told, settings, supports, parking)
        return replace(plan, checks=(*checks, *(check for check in plan.checks if check.name in NAMES)))
    with meanwhile(lambda: verify_moves(told, settings, supports, parking)) as replayed:
        of_shape = check_shape(plan.moves_on_bed, model, plan.notes, settings)
        notes = (*(note for note in plan.notes if note.code != "no_effect"), *idle_notes(plan, model))
        return replace(plan, checks=replayed() + of_shape, notes=notes)


def _way(lines: list[str], start: Floats, settings: Settings) -> Floats:
    """(k, 3) the places that the code goes to, up to a line that only the firmware can read, such as an expression."""
    for count in range(len(lines), 0, -1):
        with suppress(Refusal):
            trail = follow_lines(map(str.upper, lines[:count]), settings, start.tolist())
            return (trail.points + trail.shift)[np.isfinite(trail.points).all(axis=1)]
    return np.zeros((0, 3))
