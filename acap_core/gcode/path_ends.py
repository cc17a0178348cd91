"""What the printer is told where a path starts and where its feed ends."""

import re
from collections.abc import Mapping

from ..settings import Settings
from ..settings.templates import fill_template
from . import firmware

# What cannot change a mode, the feed rate or E. Anything else may, a macro too.
_HARMLESS = re.compile(r";|G0?4\b|M(?!8[23]\b|98\b)\d|SET_(PIN|SERVO|FAN_SPEED)\b", re.IGNORECASE)


def own_code(template: str, values: Mapping[str, str], settings: Settings) -> list[str]:
    """The user's code for the start or the end of a path."""
    lines = fill_template(template, values)
    return lines if all(map(_HARMLESS.match, lines)) else [*lines, *firmware.modes(settings)]


def start_flow(pulled_back: float, marks: list[str], after_transfer: bool, settings: Settings) -> list[str]:
    """Push what was pulled back, and bring the flow up. The `marks` open an object that may have been cancelled.

    A cancelled object must still get the first, which the next retraction takes back, and nothing more.
    """
    extra = settings.restart_extra * after_transfer
    if marks:
        lines = [*firmware.feed(pulled_back, settings, "unretract"), *marks, *firmware.feed(extra, settings, "restart")]
    else:
        lines = firmware.feed(pulled_back + extra, settings, "unretract")
    return lines + firmware.dwell(settings.start_wait * after_transfer)
