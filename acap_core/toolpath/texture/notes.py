"""Telling the user why a texture does not show."""

import numpy as np

from ...plan.model import Note, Remedy
from ...plan.moves import Moves
from ...plan.places import APART, spread_places
from ...settings.texture import texture_list
from .fading import Fading
from .patterns import IMAGE, Pattern
from .tolerances import MOST_LEAN

_WORTH_A_NOTE = 0.1  # share of the textured wall that stays plain for one cause
_VISIBLE = 0.1  # share of the depth


def texture_notes(pattern: Pattern, fading: Fading, moves: Moves, painted: bool) -> list[Note]:
    """Paths and heights that the print does not have, and large parts that stay plain."""
    settings, points, wanted = pattern.settings, pattern.wall.points, fading.texture > 0
    notes = []
    paths, top = int(moves.patch.max()) + 1, points[:, 2].max()
    if missing := [number for number, _ in texture_list(settings.texture_by_path) if number > paths]:
        message = f"There is no path {missing[0]:g} to texture: the last is {paths}. Change Texture by Path."
        notes.append(Note("texture_unused", message))
    if missing := [height for height, _ in texture_list(settings.texture_by_height) if height > top]:
        message = f"A texture starts at {missing[0]:g} mm, above the print's {top:.0f} mm. Change Texture by Height."
        notes.append(Note("texture_unused", message))
    if not wanted.any():
        return notes

    hidden = pattern.strength.max() < _VISIBLE
    causes = (
        ("texture_lean", fading.lean > MOST_LEAN, "it leans too far to carry one. A lower Layer Height helps"),
        (
            "texture_crowded",
            fading.crowded,
            "another wall is too near to it, or to the nozzle. A smaller Texture Depth helps",
        ),
    )
    for code, plain, reason in causes:
        if (share := np.mean(plain[wanted])) >= _WORTH_A_NOTE:
            places = spread_places(points[plain & wanted], fading.lean[plain & wanted], APART * settings.path_width)
            notes.append(Note(code, f"{share:.0%} of the wall has no texture, because {reason}.", places, bool(hidden)))
    if hidden and not notes:
        notes.append(_hidden(fading, painted, settings.texture_invert))
    return notes


def _hidden(fading: Fading, painted: bool, inverted: bool) -> Note:
    start = "The texture does not show, because"
    if fading.strength.max() < _VISIBLE:
        message = f"{start} the wall is too small for it. Lower Texture Depth and Texture Fade, or scale the model up."
        return Note("texture_hidden", message)
    if painted or not (fading.texture == IMAGE).any():
        cause = "nothing is painted. Paint the wall" if painted else "the wall leans too far. Lower the Layer Height"
        return Note("texture_hidden", f"{start} {cause}.")
    invert = Remedy("Invert the image", {"texture_invert": not inverted})
    message = f"{start} no part of the image is {'dark' if inverted else 'light'}. Invert it, or choose another."
    return Note("texture_hidden", message, remedies=(invert,))
