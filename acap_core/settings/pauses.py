"""Settings of pauses and refills."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .declaration import Section, setting

LONGEST_WAIT = 1440.0  # minutes
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_MM = r"mm\b"
_MINUTES = r"min(?:ute)?s?\b"


class Stop(NamedTuple):
    """A pause that the user asked for."""

    height: float  # mm above the surface that is printed on
    minutes: float  # 0: until the user resumes


@dataclass(frozen=True)
class PauseSettings(Section):
    """Where the print stops, and what the printer does meanwhile."""

    pause_heights: str = setting(
        "", "Pause at Heights",
        "Heights in mm at which the print stops, such as 40, 80. Write 80:15 to wait 15 minutes at 80 mm", "Pauses",
    )  # fmt: skip
    pause_minutes: float = setting(
        0.0, "Wait", "The print goes on by itself after this time at each height; 0 waits until you resume", "Pauses",
        unit="min", low=0, high=LONGEST_WAIT, only_with="pause_heights",
    )  # fmt: skip
    refills: bool = setting(
        False, "Plan Refills", "Pause for a refill before the cartridge is empty", "Pauses",
        material="paste", only_with="cartridge",
    )  # fmt: skip
    pause_prime: float = setting(
        0.0, "Prime After Pause", "Filament pushed out beside the print when you resume, to start the flow again",
        "Pauses", unit="mm", low=0, high=10000,
    )  # fmt: skip
    pause_confirmed: bool = setting(
        True, "Pause Is Tested", "The printer is known to obey its pause code. If not, a print that pauses says so",
        "Pauses",
    )  # fmt: skip
    separate_files: bool = setting(
        False, "Separate Files", "End the file at each pause that waits for you, and go on in the next file", "Pauses"
    )
    resume_homing: str = setting(
        "auto", "Homing to Resume",
        "How a file that starts over a standing print finds its place. xy: homes X and Y, and trusts Z. all: homes Z "
        "too, only if Z homes away from the bed. touch: you set the nozzle on the print's top first. none: trusts all. "
        "auto: none on Klipper, else xy",
        "Pauses", choices=("xy", "all", "touch", "none", "auto"), gcode_only=True,
    )  # fmt: skip

    def stops(self) -> list[Stop]:
        """What `pause_heights` asks for, from the lowest up. Raises ValueError with the cause and the remedy."""
        text = unicodedata.normalize("NFKC", self.pause_heights).lower()
        text = re.sub(r"\s*:\s*", ":", re.sub(rf"\s*{_MM}", " ", text))
        text = re.sub(rf"(?<=[\d.])(?:\s*,)?\s+{_NUMBER}\s*{_MINUTES}", r":\1", text)  # 25 mm 15 min
        text = re.sub(rf":{_NUMBER}\s*{_MINUTES}", r":\1", text)
        stops = []
        for group in re.findall(r"[^\s;、]+", text):
            entries = [self._stop(entry) for entry in group.split(",") if entry]
            if entries != sorted(entries) or re.fullmatch(r"(\d+\.?\d*:)?\d+,\d(:[\d.]+)?,?", group):
                raise ValueError(f"'{group}' may be one number. Write decimals with a point, and a space after a comma")
            stops += entries
        return sorted(set(stops))

    def _stop(self, entry: str) -> Stop:
        found = re.fullmatch(f"{_NUMBER}(?::{_NUMBER})?", entry)
        if not found or not float(found[1]):
            raise ValueError(f"'{entry}' is not a height. Write heights above 0 in mm, such as 40, 80:15")
        stop = Stop(float(found[1]), float(found[2] or self.pause_minutes))
        if stop.minutes > LONGEST_WAIT:
            raise ValueError(f"'{entry}' waits too long. Give at most {LONGEST_WAIT:g} minutes")
        return stop

    def contradictions(self) -> Iterable[str]:
        """Heights that cannot be read."""
        try:
            self.stops()
        except ValueError as error:
            yield f"{self.named('pause_heights')}: {error}."


def stops_text(stops: Iterable[Stop]) -> str:
    """A value for `pause_heights`."""
    return ", ".join(f"{stop.height:g}:{stop.minutes:g}" for stop in sorted(stops))


def upgraded_heights(text: str) -> str:
    """A `pause_heights` that was stored before version 3. What is now refused as unclear keeps its old meaning."""
    if not any(PauseSettings(pause_heights=text).contradictions()):
        return text
    plain = re.sub(r"\s*(mm|min)\b", "", unicodedata.normalize("NFKC", text).lower())
    return re.sub(r",\s*", ", ", plain)
