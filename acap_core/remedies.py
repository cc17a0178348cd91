"""Planning as the user gets it: an overhang that no support cures comes with a turn or a split that was tried."""

from dataclasses import replace
from typing import Any

from . import pipeline
from .geometry.mesh import Mesh
from .mesh.clean import face_areas
from .plan.model import Note, Plan, Remedy
from .runtime.errors import Refusal
from .runtime.progress import Progress
from .settings import Settings
from .support.notes import WARNINGS, with_remedy

# Pieces of bead, each a path width long. A larger print is not planned again when turned, and gets one trial cut.
_SMALL_PRINT = 100_000
_NOTHING_WORKS = "A quick trial found no cure. Make the model steeper there, or let Split Model search for longer."
_ON_A_PLATE = "Plan that object alone, and a turn and a split will be tried on it."


def plan_print(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Plan:
    """Plan and verify the print of a surface given in mm, Z up. Raises `Refusal`."""
    return with_remedies(pipeline.plan_print(mesh, settings, progress), mesh, progress)


def with_remedies(plan: Plan, mesh: Mesh, progress: Progress | None = None) -> Plan:
    """The plan of `mesh`, with a remedy on each overhang warning that has none yet."""
    uncured = [note for note in _overhang_warnings(plan) if not note.remedies]
    if not uncured:
        return plan
    tick: Progress | None = (lambda _stage, _done: progress("remedies", 0.99)) if progress else None
    found = None
    if len(plan.objects) <= 1:
        found = _turn(mesh, plan.settings, tick) or _split(mesh, plan.settings, tick)
    otherwise = _ON_A_PLATE if len(plan.objects) > 1 else _NOTHING_WORKS

    def advised(note: Note) -> Note:
        return with_remedy(note, *found) if found else replace(note, message=f"{note.message} {otherwise}")

    return replace(plan, notes=tuple(advised(note) if note in uncured else note for note in plan.notes))


def _overhang_warnings(plan: Plan) -> list[Note]:
    return [note for note in plan.notes if note.warning and note.code in WARNINGS]


def _is_small(mesh: Mesh, settings: Settings) -> bool:
    return bool(face_areas(mesh).sum() <= _SMALL_PRINT * settings.path_width * settings.layer_height)


def _turn(mesh: Mesh, settings: Settings, progress: Progress | None) -> tuple[Remedy, str] | None:
    """The way up that Find Orientation puts first, if that one stands and leaves no overhang unheld."""
    from .orientation.search import better_way_up, turned

    try:
        best = better_way_up(mesh, settings, progress)
        if best is None:
            return None
        supported = {"supports": True, "support_pause": True} if best.overhang_area else {}
        changes: dict[str, Any] = {key: value for key, value in supported.items() if not getattr(settings, key)}
        if _is_small(mesh, settings):
            plan = pipeline.plan_paths(turned(mesh, best.rotation), replace(settings, **changes), progress)
            in_air = any(check.name == "unsupported" and not check.passed for check in plan.checks)
            if plan.blocked or in_air or _overhang_warnings(plan):
                return None
        elif supported:
            return None
    except Refusal:
        return None
    advice = "Turned another way up, it prints{}: use Find Orientation (--orient){}.".format(
        " on a support" if supported else " with no support",
        f" and turn on {' and '.join(map(settings.named, changes))}" if changes else "",
    )
    return Remedy("Turn the Model", dict(changes), "orient"), advice


def _split(mesh: Mesh, settings: Settings, progress: Progress | None) -> tuple[Remedy, str] | None:
    """A split, if a quick search finds one. The full search may then find a better one."""
    from .splitting.search import QUICK, split_model

    try:
        parts = split_model(mesh, settings, progress, QUICK if _is_small(mesh, settings) else replace(QUICK, most=1))
    except Refusal:
        return None
    if len(parts) == 1:
        return None
    held = "" if all(part.need == "none" for part in parts) else ", with a support on the bed where needed"
    advice = f"Cut into parts, it prints{held}: use Split Model (acap split), and join the parts afterwards."
    return Remedy("Split the Model", action="split"), advice
