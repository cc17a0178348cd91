"""A model cut into layers: curves for its surfaces, and sections for its bodies."""

from dataclasses import dataclass

from ..geometry.arrays import Ints
from ..runtime.progress import Tick
from ..settings import Settings
from .elements import Elements
from .parts import Parts
from .sections import Slice, flat_sections
from .slicer import flat_layers


@dataclass(frozen=True, eq=False)
class Slices:
    """Flat layers, or what curving has made of them."""

    curves: Elements
    sections: tuple[tuple[Slice, ...], ...]  # by body, then by level


def cut_flat(parts: Parts, settings: Settings, tick: Tick = lambda: None) -> tuple[Slices, Ints]:
    """The flat layers, and for each curve a face of the surface that it crosses."""
    curves, faces = flat_layers(parts.surface, settings, parts.heights)
    return Slices(curves, tuple(flat_sections(body, parts.heights, settings, tick) for body in parts.bodies)), faces
