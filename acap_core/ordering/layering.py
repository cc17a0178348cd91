"""From cut curves to patches in print order: the steps that flat and curved layers share."""

from dataclasses import dataclass

import numpy as np

from ..fill.cells import Ground, Tie
from ..fill.regions import Region, find_fill
from ..geometry.arrays import Floats
from ..plan.model import Note
from ..runtime.errors import Refusal
from ..runtime.limits import check_elements
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from ..slicing.networks.joining import join_pieces
from ..slicing.short_pieces import narrow_parts_warning, worth_printing
from .precedence import Ordering, order_elements


@dataclass(frozen=True, eq=False)
class Layering:
    """One way to cut the surface into layers, and its best cover."""

    elements: Elements
    regions: tuple[Region, ...]
    ordering: Ordering
    left_out: Floats  # (k, 3) a point of each piece too short to print
    joined: bool  # whether pieces of a layer were joined into trails
    notes: tuple[Note, ...]

    @property
    def path_count(self) -> int:
        """The number of one-path patches."""
        return len(self.ordering.patches)


def arrange_layers(
    ground: Ground, cut: Elements, settings: Settings, margin: float, tick: Tick, prove: bool = False
) -> Layering:
    """Join, fill and order the cut curves, keeping `margin` mm spare round the nozzle. Raises `Deadlock`."""
    joined = join_pieces(cut, settings, tick)
    printable = worth_printing(joined, settings.path_width)
    left_out = joined.points[joined.starts[:-1][~printable]]
    tick()
    fill = find_fill(ground, joined if printable.all() else joined.take(np.flatnonzero(printable)), settings, tick)
    if not len(fill.elements):
        raise Refusal(
            f"No layer of the model is as long as one path width ({settings.path_width:g} mm), so there is "
            "nothing to print. Scale the model up, or choose a narrower path."
        )
    check_elements(len(fill.elements))
    tick()
    ties: list[Region | Tie] = [*fill.regions, *ground.ties(fill.elements)]
    ordering = order_elements(fill.elements, ties, settings, margin, tick, prove)
    notes = (*fill.notes, *narrow_parts_warning(joined, printable, ground.heights, settings))
    return Layering(fill.elements, fill.regions, ordering, left_out, joined is not cut, notes)
