"""Planning as the user gets it: a print that would fall comes with a cut, a turn or a split that was tried."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from . import pipeline
from .beads.bundles import shared_bundles
from .geometry.mesh import Mesh
from .mesh.prepare import prepare_mesh
from .plan.budget import plans_in_budget
from .plan.model import Finding, Note, Plan, Remedy, with_advice
from .runtime.errors import Refusal
from .runtime.progress import Progress
from .settings import Settings, with_values
from .support.tips import depth_of_mouth
from .verify.verdict import OVER_AIR, OVERHANGS, is_held, verdict

_CUT_STEP, _CUT_SPARE = 0.1, 0.11  # mm: a cut is rounded up to a step, and goes a little past the last sample
_ENDS = {"cut_bottom": "bottom", "cut_top": "top"}

_NOTHING_WORKS = "A quick trial found no cure. Make the model steeper there, or let Split Model search for longer."
_ON_A_PLATE = "Plan that object alone, and a turn and a split will be tried on it."
_TOO_LARGE = "The print is too large for a quick trial. Try Find Orientation (--orient) or Split Model (acap split)."


class _Advice(NamedTuple):
    words: str
    remedies: tuple[Remedy, ...] = ()


def plan_print(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """Plan and verify the print of a model given in mm, Z up. Raises `Refusal`."""
    with shared_bundles():
        return with_remedies(pipeline.plan_print(mesh, settings, progress), mesh, progress)


def with_remedies(plan: Plan, mesh: Mesh, progress: Progress | None = None) -> Plan:
    """The plan of `mesh`, with the best remedy that a few trials find for each part that would fall."""
    if not len(mesh.faces):
        return plan
    tick: Progress | None = (lambda _stage, _done: progress("remedies", 0.99)) if progress else None
    trials = _RemedyTrials(plan, mesh, tick)
    for warning in verdict(plan):
        if warning.warning and warning.code in (*OVER_AIR, "collapse") and (advice := trials.advise(warning)):
            plan = _changed(plan, warning.code, advice)
    return _with_tip_opened(plan, mesh, tick)


def _changed(plan: Plan, code: str, advice: _Advice) -> Plan:
    """The plan with the advice on the note or the check of that code."""

    def advised(finding: Finding) -> Finding:
        return with_advice(finding, advice.words, *advice.remedies)

    notes = tuple(advised(note) if note.code == code else note for note in plan.notes)
    return replace(plan, notes=notes, checks=tuple(advised(c) if c.name == code else c for c in plan.checks))


class _RemedyTrials:
    """The changes to the model that are tried, each at most once. The least change comes first."""

    def __init__(self, plan: Plan, mesh: Mesh, progress: Progress | None) -> None:
        self._plan, self._mesh, self._settings, self._progress = plan, mesh, plan.settings, progress
        self._found: dict[str, _Advice | None] = {}

    def advise(self, warning: Note) -> _Advice | None:
        """Better advice than the warning has, if there is any."""
        from .verify.anatomy import anatomy_of

        over_air, alone, small = warning.code in OVER_AIR, len(self._plan.objects) <= 1, plans_in_budget(self._plan) > 0
        uncured = [note for note in warning.details if note.code == "collapse"] + [warning] * (not warning.remedies)
        on_limb = alone and any(anatomy_of(self._plan).limb_at(note.places) for note in uncured)
        lies = self._lies
        may_cut, may_turn = warning.code in OVERHANGS, alone and not is_held(self._plan)
        turn_early = [self._turn] * (may_turn and not on_limb and (lies or not warning.remedies))
        tries = turn_early * lies + [self._cut_ends] * may_cut + turn_early + [self._cut_foot] * may_cut
        tries += [self._limbs] * on_limb + [self._turn, self._split] * (may_turn and over_air and not warning.remedies)
        found = next(filter(None, map(self._once, tries if small else [])), None)
        if found or warning.remedies or not over_air:
            return found
        return _Advice(_ON_A_PLATE if not alone else _NOTHING_WORKS if small else _TOO_LARGE)

    @cached_property
    def _lies(self) -> bool:
        """A model that overhangs, and also falls elsewhere, most likely lies on its side or stands on its head."""
        return any(note.code == "collapse" for note in verdict(self._plan))

    def _once(self, trial: Callable[[], _Advice | None]) -> _Advice | None:
        if trial.__name__ not in self._found:
            try:
                self._found[trial.__name__] = trial()
            except Refusal:
                self._found[trial.__name__] = None
        return self._found[trial.__name__]

    def _cut_ends(self) -> _Advice | None:
        """The least level cuts at the foot and the top, if they leave no overhang."""
        cuts, trial = self._cut_trial
        return self._cut_advice(cuts) if trial and is_held(trial) else None

    def _cut_foot(self) -> _Advice | None:
        """The cut that makes the foot flat. What overhangs further up then gets its own remedy."""
        cuts, trial = self._cut_trial
        if not trial or "cut_bottom" not in cuts or "cut_bottom_mm" in trial.figures:
            return None
        return self._cut_advice({"cut_bottom": cuts["cut_bottom"]})

    @cached_property
    def _cut_trial(self) -> tuple[dict[str, float], Plan | None]:
        """The cuts, and the plan with them; none if they part the model, as they do a tube that lies on its side."""
        plan, settings = self._plan, self._settings
        cuts = {
            key: round(getattr(settings, key) + (plan.figures[f"{key}_mm"] + _CUT_SPARE) // _CUT_STEP * _CUT_STEP, 3)
            for key in _ENDS
            if f"{key}_mm" in plan.figures
        }
        trial = pipeline.plan_trial(self._mesh, with_values(settings, cuts), self._progress) if cuts else None
        return cuts, None if not trial or trial.blocked or trial.moves.path_count > plan.moves.path_count else trial

    def _cut_advice(self, cuts: dict[str, float]) -> _Advice:
        what = " and ".join(f"{depth:g} mm off the {_ENDS[key]}" for key, depth in cuts.items())
        gain = " and ".join("the foot stands flat" if key == "cut_bottom" else "the top is open" for key in cuts)
        how = " and ".join(map(self._settings.named, cuts))
        label = f"Cut {what}" if len(cuts) == 1 else "Cut both ends level"
        return _Advice(f"With {what}, {gain}: set {how}.", (Remedy(label, dict(cuts)),))

    def _limbs(self) -> _Advice | None:
        from .splitting.search import potters_parts

        names, parts = potters_parts(self._mesh, self._settings, self._progress)
        if not parts or not all(part.proven for part in parts):
            return None
        what = " and the ".join(dict.fromkeys(names))
        held = "" if all(part.need == "none" for part in parts) else ", with a support where needed"
        advice = f"With the {what} taken off, all parts print{held}: use Split Model (acap split), and join them later."
        return _Advice(advice, (Remedy(f"Print the {what} apart", action="split"),))

    def _turn(self) -> _Advice | None:
        """The way up that Find Orientation puts first, if nothing then falls; or only a limb of a model that lies."""
        from .orientation.search import better_way_up, turned
        from .orientation.trials import SUPPORTED, try_print

        settings, best = self._settings, better_way_up(self._mesh, self._settings, self._progress, self._lies)
        trial = best and try_print(turned(self._mesh, best.rotation), settings, self._progress)
        if not trial or not (trial.prints or self._lies and trial.limb):
            return None
        needed = SUPPORTED if trial.need == "ground" else {}
        changes = {key: value for key, value in needed.items() if not getattr(settings, key)}
        advice = "Turned another way up, it prints{}{}: use Find Orientation (--orient){}.".format(
            " on a support" if needed else " with no support",
            f", and only the {trial.limb} is at risk" if trial.limb else "",
            f" and turn on {' and '.join(map(settings.named, changes))}" if changes else "",
        )
        return _Advice(advice, (Remedy("Turn the Model", dict(changes), "orient"),))

    def _split(self) -> _Advice | None:
        """A split, if a quick search finds one. The full search may then find a better one."""
        from .splitting.search import QUICK, split_model

        parts = split_model(self._mesh, self._settings, self._progress, QUICK)
        if len(parts) == 1 or not all(part.proven for part in parts):
            return None
        held = "" if all(part.need == "none" for part in parts) else ", with a support on the bed where needed"
        advice = f"Cut into parts, it prints{held}: use Split Model (acap split), and join the parts afterwards."
        return _Advice(advice, (Remedy("Split the Model", action="split"),))


def _with_tip_opened(plan: Plan, mesh: Mesh, progress: Progress | None) -> Plan:
    """The plan, with an offer to make a vase of a hollow solid whose rounded top is sealed."""
    settings, codes = plan.settings, {note.code for note in plan.notes}
    if "vent" not in codes or codes & {"open_lid", "closed_lid"} or settings.close_lids or not plans_in_budget(plan):
        return plan
    depth = depth_of_mouth(_placed(mesh, settings), settings)
    if not depth or any(note.warning for note in verdict(plan)):
        return plan
    cut = {"cut_top": round(settings.cut_top + depth, 1)}
    trial = pipeline.plan_trial(mesh, with_values(settings, cut), progress)
    if any(note.warning for note in verdict(trial)) or all(note.code != "open_lid" for note in trial.notes):
        return plan
    message = (
        f"The rounded top is printed closed. For a vase, cut {cut['cut_top']:g} mm off it: "
        f"set {settings.named('cut_top')}."
    )
    note = Note("sealed_tip", message, (), False, (Remedy("Open the Top", dict(cut)),))
    return replace(plan, notes=(*plan.notes, note))


def _placed(mesh: Mesh, settings: Settings) -> Mesh:
    return prepare_mesh(replace(mesh, vertices=mesh.vertices * settings.enlargement), settings).mesh
