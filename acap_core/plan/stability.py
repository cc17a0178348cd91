"""What the forecast found: whether a print of paste will stand."""

from dataclasses import dataclass
from typing import Any

from ..geometry.arrays import Floats

AMPLE = 10.0  # reserves are not told apart above this


@dataclass(frozen=True, eq=False)
class Stability:
    """A reserve is how many times its own weight the print could carry. Under 1 it falls."""

    fails_at_mm: float | None  # the height that is being printed when it falls
    warns_at_mm: float | None  # the same, when the reserve drops under the safety factor
    mode: str | None  # "buckling", "crushing" or "tipping": how it falls, or else how it comes near to it
    least_reserve: float  # of the whole print at its worst moment, up to AMPLE
    guessed: bool  # the stiffness or the strength is the built-in guess
    reserve: Floats  # (n,) per row of the moves, the least that its bead ever has, up to AMPLE


def stability_entry(stability: Stability | None) -> dict[str, Any]:
    """The report's key `stability`. Every value is null where no forecast was made, as for plastic."""
    keys = ("fails_at_mm", "warns_at_mm", "mode", "least_reserve", "guessed")
    return {key: getattr(stability, key) if stability else None for key in keys}
