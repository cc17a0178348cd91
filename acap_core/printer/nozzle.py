"""The round part of the head: a flat tip, a cone and a cylinder, under a plane that spans the bed."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from ..settings import Settings


@dataclass(frozen=True)
class Nozzle:
    """Lengths in mm, measured to the top of a printed bead's centre line."""

    tip_radius: float
    body_radius: float
    cone_height: float
    length: float
    clearance: float
    graze: float  # how far the top of a soft bead may reach into the nozzle: the reference thickness

    @classmethod
    def of(cls, settings: Settings) -> "Nozzle":
        """The nozzle that `settings` describe."""
        return cls(
            tip_radius=settings.tip_diameter / 2,
            body_radius=max(settings.body_diameter, settings.tip_diameter) / 2,
            cone_height=settings.cone_height,
            length=settings.nozzle_length,
            clearance=settings.clearance,
            graze=min(settings.reference_thickness, settings.max_thickness),
        )

    @property
    def reach(self) -> float:
        """Horizontal distance beyond which only the carriage can touch a bead."""
        return self.body_radius + self.clearance

    @property
    def flare(self) -> float:
        """Rise over run of the cone's side."""
        return self.cone_height / max(self.body_radius - self.tip_radius, 1e-9)

    def headroom(self, away: Floats) -> Floats:
        """How far above the tip a bead may stand, `away` mm to the side of the nozzle's axis.

        A bead's flank is `clearance` nearer than its centre line, but also lower, because the bead is round.
        So the flank never stops a bead that rises from the tip within the slope limit, as the path itself does.
        """
        over_flank = np.maximum(away - self.tip_radius - self.clearance, 0) * self.flare + self.graze
        room = np.maximum(over_flank, away * self.slope_limit()) if self.clearance and self.graze else over_flank
        return np.where(away < self.reach, np.minimum(room, self.length), self.length)

    def slope_limit(self, extent: float = 0.0) -> float:
        """Steepest rise over run of a layer that is `extent` mm across.

        The least of three angles: the outlet's (going uphill its edge must not dig deeper than the
        reference thickness), the cone's, and the carriage's over the whole layer.
        """
        outlet = self.graze / self.tip_radius
        cone = self.flare if self.cone_height > 0 else self.graze / self.body_radius
        return min(outlet, cone, self.length / extent if extent > 0 else math.inf)


def path_slope_limit(settings: Settings) -> float:
    """Steepest rise over run of a printed path.

    The carriage's angle is left out: the planner compares each layer's real height range with the
    nozzle's length, which is exact where the angle is only a bound.
    """
    return min(Nozzle.of(settings).slope_limit(), math.tan(math.radians(settings.max_slope)))
