"""The limits that curved layers keep, each a little inside the printer's to leave room for spirals and links."""

from dataclasses import dataclass
from typing import NamedTuple

from ..printer.head import layer_height_range
from ..printer.nozzle import path_slope_limit
from ..settings import Settings
from ..slicing.heights import LayerHeights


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
    height_range: float  # of one layer, which must fit under the carriage
    trim: float  # most that is cut off a rim
    rates: tuple[Rates, ...]  # the most even first, the printer's whole range last
    flat_levels: int  # at the bed
    heights: LayerHeights  # of the flat layers

    @classmethod
    def of(cls, settings: Settings, heights: LayerHeights | None = None, floor_layers: int = 0) -> "Limits":
        """The limits that `settings` give, among flat layers of the given `heights` whose lowest are a solid floor."""
        layer = settings.layer_height
        thin, thick = min(1.05 * settings.min_thickness, layer), max(0.95 * settings.max_thickness, layer)
        shares = ((0.65, 1.6), (0.55, 2.1))
        rates = [Rates(max(low * layer, thin), min(high * layer, thick)) for low, high in shares]
        return cls(
            layer=layer,
            width=settings.path_width,
            slope=0.97 * path_slope_limit(settings),
            height_range=layer_height_range(settings) - settings.max_thickness,
            trim=max(settings.rim_tolerance, 0.5) * layer,  # flat layers too round a rim by half a layer
            rates=(*rates, Rates(thin, thick)),
            flat_levels=max(settings.base_layers or floor_layers, 1),
            heights=heights or LayerHeights.even(settings),
        )
