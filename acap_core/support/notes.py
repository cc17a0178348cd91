"""The warnings about overhangs. Each says what is wrong, and names only a remedy that was tried."""

import numpy as np

from ..geometry.arrays import Bools
from ..plan.model import Note, Place, with_advice
from ..plan.places import describe, spread_places
from ..settings import Settings
from .analysis import Overhangs


def mid_air_note(overhangs: Overhangs, chosen: Bools, settings: Settings) -> Note:
    """For spots that are printed before anything holds them."""
    places = _places(overhangs, chosen, settings)
    return Note("mid_air", f"Part of the model starts in mid-air, lowest at {describe(places[0])}.", places)


def stranded_note(overhangs: Overhangs, chosen: Bools, settings: Settings) -> Note:
    """For spots that fall, with more of the print beneath them."""
    places = _places(overhangs, chosen, settings)
    message = f"{_extent(overhangs, chosen, places, settings)}, above other parts of the model."
    return with_advice(Note("overhang_on_model", message, places), "A support there would stand on the soft print.")


def ground_note(overhangs: Overhangs, chosen: Bools, built: bool, settings: Settings) -> Note:
    """For spots that fall, with only the bed beneath them. `built`: a support holds others."""
    places = _places(overhangs, chosen, settings)
    extent = _extent(overhangs, chosen, places, settings)
    if not settings.supports:
        return Note("overhang", f"{extent}.", places)
    outcome = "The support does not reach there" if built else "No support was built"
    why = "the head would hit one that stood there from the start"
    if settings.support_pause:
        why = "the head and the print leave no room to put one in"
    return Note("support_short", f"{extent}. {outcome}, because {why}.", places)


def bridge_note(overhangs: Overhangs, chosen: Bools, may_sag: bool, settings: Settings) -> Note:
    """For spots over air that hold themselves."""
    places, span = _places(overhangs, chosen, settings), 2 * overhangs.span[chosen].max()
    message = f"Short overhangs are bridged with no support; the widest is at {describe(places[0])}."
    if not settings.supports:  # a support shortens the spans beside it
        message = message.replace("is at", f"spans about {span:.0f} mm at")
    return Note("bridge", message + " It may sag." * may_sag, places, may_sag)


def _places(overhangs: Overhangs, chosen: Bools, settings: Settings) -> tuple[Place, ...]:
    """Starts in mid-air come first, the lowest ahead, then what is furthest from any hold."""
    points = overhangs.spots.points[chosen]
    severity = np.where(overhangs.mid_air[chosen], 1e9 - points[:, 2], overhangs.span[chosen])
    return spread_places(points, severity, max(4 * settings.path_width, 4 * overhangs.spots.spacing))


def _extent(overhangs: Overhangs, chosen: Bools, places: tuple[Place, ...], settings: Settings) -> str:
    area = max(overhangs.area_of(chosen), 1.0)
    limit = f"the lean limit of {settings.max_lean:g} degrees"
    return f"About {area:,.0f} mm2 overhangs {limit}, worst at {describe(places[0])}"
