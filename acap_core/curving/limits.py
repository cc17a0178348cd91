"""The limits that curved layers keep, each a little inside the printer's to leave room for spirals and links."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..printer.head import Head
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from ..slicing.heights import LayerHeights
from .tolerances import BOX_SLACK, THICKNESS_SPARE, UNTRIMMED

_RATES = ((0.65, 1.6), (0.55, 2.1))  # of a layer: the thinnest and the thickest, gentle at first and then bolder
_SLOPE_SHARE = 0.97  # of the limit; the rest is for the raster's error


class Rates(NamedTuple):
    """A range of layer thickness, in mm."""

    thin: float
    thick: float


@dataclass(frozen=True)
class Limits:
    """Lengths in mm."""

    layer: float
    width: float
    slope: float  # rise over run
    height_range: float  # of a layer that fits under the whole head, whatever its shape
    under_plane: float  # the same for the plane that spans the bed
    head: Head
    trim: float  # most that is cut off a rim
    rates: tuple[Rates, ...]  # the most even first, the printer's whole range last
    flat_levels: int  # at the bed
    heights: LayerHeights  # of the flat layers

    @classmethod
    def of(cls, settings: Settings, heights: LayerHeights | None = None, floor_layers: int = 0) -> "Limits":
        """The limits that `settings` give, among flat layers of the given `heights` whose lowest are a solid floor."""
        layer, head = settings.layer_height, Head.of(settings)
        thin = min((1 + THICKNESS_SPARE) * settings.min_thickness, layer)
        thick = max((1 - THICKNESS_SPARE) * settings.max_thickness, layer)
        rates = [Rates(max(low * layer, thin), min(high * layer, thick)) for low, high in _RATES]
        return cls(
            layer=layer,
            width=settings.path_width,
            slope=_SLOPE_SHARE * path_slope_limit(settings),
            height_range=head.lowest - settings.max_thickness,
            under_plane=settings.nozzle_length - settings.max_thickness,
            head=head,
            trim=max(settings.rim_tolerance, UNTRIMMED) * layer,
            rates=(*rates, Rates(thin, thick)),
            flat_levels=max(floor_layers, 1),
            heights=heights or LayerHeights.even(settings),
        )

    def meets_head(self, first: Floats, second: Floats) -> Bools:
        """(n, m) for (n, 3) and (m, 3) points of one layer: with the tip on the lower, the higher is in the head."""
        rise = second[:, 2] - first[:, 2, None]
        meets = abs(rise) > self.under_plane
        if self.head.boxes:
            row, column = np.nonzero(abs(rise) > self.head.lowest - BOX_SLACK * self.layer)
            x, y, z = ((second[column] - first[row]) * np.sign(rise[row, column])[:, None]).T
            for box in self.head.boxes:
                inside = (x > box.x_from) & (x < box.x_to) & (y > box.y_from) & (y < box.y_to)
                meets[row, column] |= inside & (z > box.height - BOX_SLACK * self.layer)
        return meets
