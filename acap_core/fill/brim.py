"""The brim: turns on the bed around the first layer, which run on into the print."""

import numpy as np

from ..plan.model import Note, Remedy
from ..printer.bed import inside_volume
from ..settings import Settings
from ..slicing.elements import Elements
from .areas import Area
from .cells import Terrain
from .footprints import OUTSIDE, beyond_beads, depth_in, grid_around, rooms, under
from .hosts import Filling, brim_region
from .rings import covers_along

_NO_PLACE = Note(
    "no_brim",
    "No brim was added, because no wall stands on the bed at the model's edge. Set Brim Width to 0.",
    remedies=(Remedy("Print without a brim", {"brim_width": 0.0}),),
)


def find_brim(terrain: Terrain, elements: Elements, settings: Settings) -> tuple[list[Filling], list[Note]]:
    """The brim's regions, and a note if it is narrower than asked for. It never lies inside a closed wall."""
    width, first = settings.path_width, elements.of_levels(0, 1)
    # A curved first layer may leave the bed, and rest on a support.
    on_bed = np.maximum.reduceat(first.points[:, 2], first.starts[:-1]) < 1.5 * settings.first_layer
    if not on_bed.any():
        return [], [_NO_PLACE]
    first, wanted = first.take(np.flatnonzero(on_bed)), max(round(settings.brim_width / width), 1)
    grid = grid_around(first, wanted * width, settings)
    beyond = beyond_beads(grid, first, terrain.heights, settings)
    away = depth_in(
        (rooms(beyond, width)[0] == OUTSIDE) & ~under(terrain.floor(0), grid, settings.first_layer / 2), beyond, grid
    )

    reached = (away > 0) & (away <= wanted * width)
    places = grid.places(np.argwhere(reached))
    off_bed = ~inside_volume(np.column_stack([places, np.zeros(len(places))]), settings)
    turns = int(away[reached][off_bed].min() / width) if off_bed.any() else wanted
    notes = [_narrowed(turns * width)] if turns < wanted else []
    if not turns:
        return [], notes
    area = Area.in_layer(grid, np.minimum(away, turns * width - away), 0, terrain.heights)
    count = (away / width).clip(max=turns)
    count[[0, -1]] = count[:, [0, -1]] = turns
    regions = [
        region for cover in covers_along(area, count, width) if (region := brim_region(cover, elements, settings))
    ]
    return regions, notes if regions else [_NO_PLACE]


def _narrowed(fits: float) -> Note:
    what = (
        f"The brim is only {fits:g} mm wide, because the bed has no room for more."
        if fits
        else "The bed has no room for a brim, so none is printed."
    )
    remedy = Remedy(f"Set Brim Width to {fits:g} mm", {"brim_width": fits})
    return Note("no_brim", f"{what} Scale the model down, or lower Brim Width.", remedies=(remedy,))
