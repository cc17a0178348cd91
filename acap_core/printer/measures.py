"""A head from a few ruler measurements. docs/head.md has the drawing with their letters."""

import math
from dataclasses import dataclass

from ..runtime.errors import Refusal
from ..settings import Settings, declarations
from ..settings.head import Box, boxes_text, read_boxes

_USUAL_REACH = 50.0  # mm; offered where the settings know no box


@dataclass(frozen=True)
class Measures:
    """In mm. Heights start at the tip, and distances at the nozzle's middle."""

    tip_width: float  # A
    nozzle_width: float  # B
    cone_height: float  # C
    head_height: float  # D
    left: float  # E
    right: float  # F
    front: float  # G
    back: float  # H
    gantry_height: float  # I; 0 if nothing spans the bed
    gantry_front: float  # J, behind the nozzle; both 0 if the gantry may be anywhere
    gantry_back: float  # K

    @classmethod
    def of(cls, settings: Settings) -> "Measures":
        """The measures of a head that is nowhere smaller than that of `settings`."""
        boxes = [box for box in read_boxes(settings.head_boxes) if box.height < settings.nozzle_length]
        parts = [box for box in boxes if all(map(math.isfinite, box))]
        long = [box for box in boxes if box not in parts]
        plane = settings.nozzle_length if settings.nozzle_length < settings.bed_z else 0.0
        gantry = (min([box.height for box in long] + [plane] * bool(plane), default=0.0), 0.0, 0.0)
        if len(long) == 1 and not plane and math.isfinite(long[0].y_to - long[0].y_from):
            gantry = (long[0].height, long[0].y_from, long[0].y_to)
        left, right, front, back = (
            max([0.0, *(sign * box[side] for box in parts)]) if parts else _USUAL_REACH
            for side, sign in ((1, -1), (2, 1), (3, -1), (4, 1))
        )
        height = min([settings.nozzle_length, *(box.height for box in boxes)])
        return cls(
            settings.tip_diameter,
            settings.body_diameter,
            settings.cone_height,
            height,
            left,
            right,
            front,
            back,
            *gantry,
        )

    def values(self, settings: Settings) -> dict[str, float | str | bool]:
        """What to change in `settings` for this head. Raises `Refusal`."""
        if self.nozzle_width < self.tip_width:
            raise Refusal("B, the nozzle's widest part, is less than A, its tip. Measure both again.")
        if self.cone_height > self.head_height:
            raise Refusal("C, the cone, is higher than D, where the head starts. Measure both from the tip.")
        if min(self.left + self.right, self.front + self.back) <= 0:
            raise Refusal("The head has no size. Measure E, F, G and H from the middle of the nozzle.")
        if self.gantry_height and self.gantry_back < self.gantry_front:
            raise Refusal("K, the gantry's back, is less than J, its front. In front of the nozzle, both are negative.")
        boxes = [Box(self.head_height, -self.left, self.right, -self.front, self.back)]
        plane = min(max(settings.bed_z, self.head_height), declarations()["nozzle_length"].high or math.inf)
        if self.gantry_height and self.gantry_front < self.gantry_back:
            boxes.append(Box(self.gantry_height, -math.inf, math.inf, self.gantry_front, self.gantry_back))
        elif self.gantry_height:
            plane = self.gantry_height
        return {
            "tip_diameter": self.tip_width,
            "body_diameter": self.nozzle_width,
            "cone_height": self.cone_height,
            "nozzle_length": plane,
            "head_boxes": boxes_text(boxes),
            "head_guessed": False,
        }
