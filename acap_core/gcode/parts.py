"""The rows of a plan that go into each file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..plan.model import Pause, Plan
from ..plan.moves import Moves
from ..settings import Settings
from ..toolpath.pauses import by_row


@dataclass(frozen=True, eq=False)
class FilePart:
    """What one file prints. Between two files the nozzle is parked, and both have that row."""

    moves: Moves
    first: int = 0  # the plan's row of its row 0
    paths_before: int = 0
    number: int = 1
    count: int = 1  # of files
    opening: Sequence[Pause] = ()  # the pauses after which it starts, over a print that stands
    closing: Sequence[Pause] = ()  # the pauses at which it ends
    top: float = 0.0  # Z of the highest point that stands when it starts


def whole(plan: Plan) -> FilePart:
    """The print as one file."""
    return FilePart(plan.moves)


def ends_file(pauses: Sequence[Pause], settings: Settings) -> bool:
    """Whether the file ends at the pauses of one row. A timed wait needs no pause code, and stays in its file."""
    return settings.separate_files and any(pause.message and not pause.seconds for pause in pauses)


def parts_of(plan: Plan) -> list[FilePart]:
    """The files of a plan. One that is resumed starts at its pause with the reason "resume"."""
    stops = by_row(plan.pauses)
    begin = next((pause.row for pause in plan.pauses if pause.reason == "resume"), 0)
    cuts = [row for row, pauses in stops.items() if row > begin and ends_file(pauses, plan.settings)]
    if not begin and not cuts:
        return [whole(plan)]
    printing = plan.moves.printing
    paths = np.cumsum(printing & ~np.roll(printing, 1))
    parts = []
    for number, (start, end) in enumerate(zip([begin, *cuts], [*cuts, len(plan.moves)]), 1):
        first = max(start - 1, 0)
        moves = plan.moves.take(np.arange(first, end))
        part = FilePart(moves, first, int(paths[first]), number, len(cuts) + 1)
        top = float(plan.moves.points[:start, 2].max(where=printing[:start], initial=plan.settings.z_offset))
        parts.append(replace(part, opening=stops.get(start, ()), closing=stops.get(end, ()), top=top))
    return parts
