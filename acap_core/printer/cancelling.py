"""Which objects of a plate the firmware can cancel."""

import math

from ..settings import Settings

# Each firmware keeps the cancelled objects in a fixed number of bits. RepRapFirmware's is a Duet 2's.
_MOST_OBJECTS = {"marlin": 32, "prusa": 64, "reprapfirmware": 32, "klipper": math.inf}


def has_marks(settings: Settings) -> bool:
    """Whether a plate gets cancel marks. Firmware skips only moves, so a flow that goes on without E forbids them."""
    return settings.cancel_marks and not (settings.nonstop or settings.path_start_gcode)


def most_cancellable(settings: Settings) -> float:
    """How many objects can be cancelled, counted from the first."""
    return _MOST_OBJECTS[settings.firmware]
