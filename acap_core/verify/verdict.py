"""What the user is told of a plan: one warning for each cause, the gravest first, and then the notes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..plan.model import Note, Plan
from ..plan.places import APART, MAX_PLACES
from .estimate import all_notes

OVERHANGS = ("overhang_on_model", "support_short", "mid_air", "overhang")
# Causes come before their effects. Of the findings at one place, the first of these speaks for the others.
_FLAWS = (
    *OVERHANGS, "shape", "collapse", "may_topple", "unsupported", "drawn_loops", "water", "bond", "bridge",
    "wall_too_thin", "wall_too_thick", "narrow_part", "thickness", "flow", "slope",
)  # fmt: skip
OVER_AIR = (*OVERHANGS, "unsupported", "bridge", "drawn_loops")  # one cause, at however many places
_GRAVE = ("collapse", "narrow_part")  # too grave to stand only in the details
_SMALL_OVERHANG = 3.0  # path widths; under a square of this side, an overhang that drops no bead only droops
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def verdict(plan: Plan) -> tuple[Note, ...]:
    """Failed checks and notes as one list. A warning holds in its `details` what else was found of its flaw."""
    found = findings(plan)
    blocking = {check.name for check in plan.checks if check.blocking}
    flaws = sorted((note for note in found if note.warning and note.code in _FLAWS), key=_cause_first)
    rest = [note for note in found if note not in flaws]
    groups: list[list[Note]] = []
    for note in flaws:
        group = next((group for group in groups if _same_flaw(note, group, plan)), None)
        groups.append([note]) if group is None else group.append(note)
    groups.sort(key=lambda group: (all(note.code != "collapse" for note in group), _cause_first(group[0])))
    stoppers = [note for note in rest if note.code in blocking]
    rest = sorted((note for note in rest if note not in stoppers), key=lambda note: not note.warning)
    return (*stoppers, *(_merged(group, plan) for group in groups), *rest)


def findings(plan: Plan) -> list[Note]:
    """Each failed check and each note by itself. A speck is no warning."""
    failed = [check for check in plan.checks if not check.passed]
    found = [Note(check.name, check.message, check.places, not check.speck, check.remedies) for check in failed]
    drops_beads = any(note.code == "unsupported" and note.warning for note in found)
    area = plan.figures.get("overhang_mm2", np.inf)
    is_speck = area <= (_SMALL_OVERHANG * plan.settings.path_width) ** 2 and not drops_beads
    return found + [
        replace(note, warning=False) if is_speck and note.code in OVERHANGS else note for note in all_notes(plan)
    ]


def is_held(plan: Plan) -> bool:
    """Whether no warning speaks of beads over air."""
    return not any(note.warning and note.code in OVER_AIR for note in findings(plan))


def _cause_first(note: Note) -> int:
    return _FLAWS.index(note.code)


def _same_flaw(note: Note, group: Sequence[Note], plan: Plan) -> bool:
    if note.code in OVER_AIR and group[0].code in OVER_AIR:
        return True
    if not note.places:
        return False
    from .anatomy import FOOT, anatomy_of

    places, reach = np.array(note.places), APART * plan.settings.path_width
    near = np.zeros(len(places), bool)
    for other in (np.array(each.places) for each in group if each.places):
        near |= np.linalg.norm(places[:, None] - other, axis=2).min(axis=1) <= reach
        if len(other) == MAX_PLACES:  # it has more places than it lists
            near |= ((places >= other.min(axis=0) - reach) & (places <= other.max(axis=0) + reach)).all(axis=1)
    if near[0] or 2 * near.sum() >= len(near):
        return True
    anatomy = anatomy_of(plan)
    if anatomy.name_at(note.places) == FOOT and anatomy.name_at(group[0].places[:1]) == FOOT:
        return True
    limb = anatomy.limb_at(note.places)
    return limb is not None and any(anatomy.limb_at([place]) is limb for each in group for place in each.places)


def _merged(group: Sequence[Note], plan: Plan) -> Note:
    """The first of the group, with the name of its part."""
    from .anatomy import anatomy_of

    lead, *details = group
    first, *rest = _SENTENCE_END.split(lead.message, maxsplit=1)
    part = anatomy_of(plan).name_at(lead.places) if lead.places else ""
    if part and part not in first and lead.code != "collapse":
        first = f"At the {part}, {first[0].lower()}{first[1:]}"
    grave = [_SENTENCE_END.split(note.message)[0] for note in details if note.code in _GRAVE]
    return replace(lead, message=" ".join([first, *grave, *rest]), details=tuple(details))
