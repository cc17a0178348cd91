"""The same checks for a G-code file from any slicer."""

from dataclasses import dataclass
from pathlib import Path

from ..gcode.files import read_gcode_text
from ..gcode.read import read_gcode
from ..plan.model import Check, Note
from ..plan.moves import Moves
from ..runtime.errors import Refusal
from ..runtime.limits import MAX_POINTS
from ..settings import Settings
from ..verify.replay import verify_moves
from ..verify.trace import SAMPLES_PER_WIDTH, move_lengths

MAX_SAMPLES = 3 * MAX_POINTS


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the replay of a file found."""

    checks: tuple[Check, ...]
    moves: Moves
    notes: tuple[Note, ...]  # on how the file was read

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    @property
    def blocked(self) -> bool:
        """Whether the print would collide or leave the build volume."""
        return any(check.blocking and not check.passed for check in self.checks)


def verify_gcode(path: str | Path, settings: Settings) -> Verdict:
    """Replay a G-code file on the printer that `settings` describe. Raises Refusal if it cannot be read."""
    program = read_gcode(read_gcode_text(Path(path)), settings)
    length = move_lengths(program.moves, settings).sum()
    most = MAX_SAMPLES * settings.path_width / SAMPLES_PER_WIDTH
    if length > most:
        raise Refusal(
            f"The moves are {length / 1000:,.0f} m long, and at a path width of {settings.path_width:g} mm at most "
            f"{most / 1000:,.0f} m can be checked. See that the preset is the one that the file was made for."
        )
    return Verdict(verify_moves(program.moves, settings, parking=program.parking), program.moves, program.notes)
