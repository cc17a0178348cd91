"""What a firmware will refuse of a finished print."""

import math

import numpy as np

from ..plan.model import Note, Remedy
from ..plan.moves import Moves
from ..settings import Settings

_MARGIN = 1.1  # room for the flow knob in the limit that is proposed


def firmware_notes(moves: Moves, settings: Settings) -> list[Note]:
    """A warning if Klipper would stop at a bead that is too thick. The moves are finished."""
    if settings.firmware != "klipper":
        return []
    limit, lengths = settings.max_extrude_section, moves.lengths
    # Klipper lets any move pass that feeds less than a bead at the limit which is as long as the bore is wide.
    judged = np.flatnonzero((moves.volume > limit * min(math.sqrt(limit / 4), 0.4)) & (lengths > 0))
    section = moves.volume[judged] / lengths[judged]
    if section.max(initial=0) <= limit:
        return []
    x, y, z = moves.points[judged[(section > limit).argmax()]].tolist()
    enough = math.ceil(10 * _MARGIN * section.max()) / 10
    message = (
        f"Klipper will stop the print: a bead has a section of {section.max():.2f} mm², and its limit is taken to be "
        f"{limit:g} mm². Put the line 'max_extrude_cross_section: {enough:g}' under [extruder] in printer.cfg. Then "
        f"give {settings.named('max_extrude_section')} the same value."
    )
    remedy = Remedy("I have changed printer.cfg", {"max_extrude_section": enough})
    return [Note("klipper_section", message, ((x, y, z - settings.z_offset),), remedies=(remedy,))]
