"""A word to the user when the print relies on sizes of the head that nobody measured."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..plan.model import Note, Plan, Remedy, with_advice
from ..plan.moves import Kind, Moves
from ..plan.places import spread_places
from ..printer.head import Head
from ..settings import Settings

SHORTEST_NOZZLE = 5.0  # mm; every nozzle for paste stands out further than this
SLIM_LENGTH = 60.0  # mm of the long, thin nozzle that the guess is compared with
_SLIM_BODY = 2.0  # tip diameters
_FEW_PATHS = 5  # up to these, a slimmer head has too little to gain to be worth a count


def guessed_head_notes(moves: Moves, settings: Settings) -> list[Note]:
    """A note if the nozzle goes deep beside finished parts. It is no warning, as the model is sound."""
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
        f"The nozzle goes {depth.max():.0f} mm below finished parts of the print. The preset guesses that it is "
        f"{Head.of(settings).lowest:g} mm long, and a shorter one would hit them. "
        f"Measure the head, enter its sizes and turn off {settings.named('head_guessed')}."
    )
    remedies = [Remedy("Measure the head", action="measure_head")]
    if between_parts:
        remedies.append(Remedy("Keep the parts level", {"max_lead": max(SHORTEST_NOZZLE - settings.layer_height, 1.0)}))
    return [Note("head_not_measured", message, places, False, tuple(remedies))]


def with_cost_of_guess(plan: Plan, count_paths: Callable[[Settings], int]) -> Plan:
    """The plan, with a word on how many paths a slim nozzle would save over the guessed one."""
    paths, note = plan.moves.path_count, next((note for note in plan.notes if note.code == "head_not_measured"), None)
    if (
        paths <= _FEW_PATHS
        or not note
        or (slim := count_paths(with_slim_head(plan.settings))) >= min(paths, plan.flat_paths)
    ):
        return plan
    words = f"The guess may cost paths: this print takes {paths}, and {slim} with a slim nozzle of {SLIM_LENGTH:g} mm."
    notes = tuple(with_advice(note, words) if each is note else each for each in plan.notes)
    return replace(plan, notes=notes, figures=plan.figures | {"slim_head_paths": slim})


def with_slim_head(settings: Settings) -> Settings:
    """The settings with a long, thin nozzle and nothing else in the way beneath its top."""
    body = min(settings.body_diameter, _SLIM_BODY * settings.tip_diameter)
    return replace(settings, body_diameter=body, nozzle_length=SLIM_LENGTH, head_boxes="")
