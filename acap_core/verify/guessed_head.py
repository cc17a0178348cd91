"""A word to the user when the print relies on sizes of the head that nobody measured."""

import numpy as np

from ..plan.model import Note, Remedy
from ..plan.moves import Kind, Moves
from ..plan.places import describe, spread_places
from ..printer.head import Head
from ..settings import Settings

SHORTEST_NOZZLE = 5.0  # mm; every nozzle for paste stands out further than this


def guessed_head_notes(moves: Moves, settings: Settings) -> list[Note]:
    """A warning if a path starts deep beside finished parts. A path that only dips, as a rim may, gets a note."""
    if not settings.head_guessed:
        return []
    z = moves.points[:, 2]
    beads = moves.printing & (moves.kind != Kind.STRAND)
    depth = np.where(beads, np.maximum.accumulate(np.where(beads, z, 0)) - z, 0)
    deep = depth > SHORTEST_NOZZLE
    if not deep.any():
        return []
    rows = np.flatnonzero(beads & (moves.kind != Kind.LINK))
    between_parts = bool(deep[rows[1:][np.diff(moves.patch[rows]) != 0]].any())
    places = spread_places(moves.points[deep], depth[deep], 4 * settings.body_diameter)
    message = (
        f"The nozzle goes {depth.max():.0f} mm below finished parts of the print, at {describe(places[0])}. "
        f"The preset only guesses the size of your head: it takes the nozzle to be {Head.of(settings).lowest:g} mm "
        "long. Measure the head, enter its sizes and turn off Head Not Measured (head_guessed)."
    )
    remedies = [Remedy("Measure the head", action="measure_head")]
    if between_parts:
        remedies.append(Remedy("Keep the parts level", {"max_lead": max(SHORTEST_NOZZLE - settings.layer_height, 1.0)}))
    return [Note("head_not_measured", message, places, between_parts, tuple(remedies))]
