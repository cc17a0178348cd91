"""Settings of the print head and of the transfers between paths."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..runtime.errors import Refusal
from .declaration import Section, setting

MOST_BOXES = 32


class Box(NamedTuple):
    """A part of the head, in mm from the tip along the printer's axes. It reaches upwards without end."""

    height: float
    x_from: float
    x_to: float
    y_from: float
    y_to: float


@dataclass(frozen=True)
class HeadSettings(Section):
    """Settings of the print head and of the transfers between paths."""

    head_boxes: str = setting(
        "", "Head Boxes",
        "The parts that move with the nozzle, with a semicolon between them. Each is five numbers in mm from the tip: "
        "the height where it starts, X from, X to, Y from, Y to. A gantry runs from -inf to inf",
        "Nozzle",
    )  # fmt: skip
    head_guessed: bool = setting(
        False, "Head Not Measured",
        "The head's sizes are guesses, so warn when the nozzle goes down beside finished parts", "Nozzle",
    )  # fmt: skip
    max_lead: float = setting(
        0.0, "Greatest Lead",
        "Branches and objects take turns, so that none is more than this above an unfinished one; 0 means no limit",
        "Paths", unit="mm", low=0, high=10000,
    )  # fmt: skip
    nonstop: bool = setting(
        False, "Nonstop",
        "For printers that cannot stop the flow: print one path, with thin strands between the parts to cut off later",
        "Paths",
    )  # fmt: skip

    def contradictions(self) -> Iterable[str]:
        """What is wrong with the head's boxes."""
        try:
            boxes = read_boxes(self.head_boxes)
        except Refusal as refusal:
            yield f"{self.named('head_boxes')} {refusal}"
            return
        layer = getattr(self, "layer_height")  # noqa: B009
        for box in boxes:
            if box.height < layer * (1 - 1e-6):
                yield (
                    f"{self.named('head_boxes')} has a box that starts {box.height:g} mm above the tip, less than "
                    f"{self.named('layer_height')} at {layer:g} mm. Measure that height again, or use thinner layers."
                )


def read_boxes(text: str) -> tuple[Box, ...]:
    """The boxes that the setting `head_boxes` lists. Raises `Refusal`."""
    entries = [entry.strip() for entry in text.replace("\n", ";").split(";") if entry.strip()]
    if len(entries) > MOST_BOXES:
        raise Refusal(
            f"lists {len(entries)} boxes and the limit is {MOST_BOXES}. Join the small ones into larger ones."
        )
    return tuple(map(_read_box, entries))


def boxes_text(boxes: Iterable[Box]) -> str:
    """The value of the setting `head_boxes` for these boxes."""
    return "; ".join(" ".join(f"{number + 0.0:g}" for number in box) for box in boxes)


def _read_box(entry: str) -> Box:
    # A comma before a space parts two numbers. Any other is a decimal comma.
    words = entry.replace("\u2212", "-").replace(", ", " ").replace(",", ".").split()
    try:
        box = Box(*map(float, words))
    except (TypeError, ValueError):
        raise Refusal(
            f"has {entry[:60]!r}. Give each box as five numbers with spaces between them: "
            "height, X from, X to, Y from, Y to. For example: 30 -50 50 -40 40."
        ) from None
    if not (math.isfinite(box.height) and box.x_from < box.x_to and box.y_from < box.y_to):
        raise Refusal(
            f"has {entry[:60]!r}. The height must be a number, and each 'from' must be less than its 'to'. "
            "Left of the tip and in front of it, the numbers are negative."
        )
    return box
