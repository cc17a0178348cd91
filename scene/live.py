"""Live results: they follow their models and the settings by themselves.

A timer does the work, so there is no undo step. Blender's undo is only safe if no object is made or deleted between
two steps. So a live plan is stored in its result and drawn by the overlay, and the curves wait for a click.
"""

import time
from dataclasses import dataclass
from functools import partial

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from . import background, follow_up, tasks
from .advice import cause_of
from .choices import remember_choices
from .curves import build_curves, remove_result
from .display import update_display
from .freshness import for_planning
from .plate import ReadModels, plate_fingerprint, read_job, reveal_curves
from .results import all_results, current_model, current_result, keep, models_of, new_result, readable
from .settings import pin_settings, print_settings
from .sharing import leave_to_others, other_scenes
from .watch import shape_of

REST = 0.25  # seconds without an edit before planning starts
_BUSY, _IDLE = 0.03, 0.1  # seconds between two looks

Wish = tuple[str, Settings]  # what a result should stand for: its models' fingerprint, and the settings


@dataclass(eq=False)
class _Pursuit:
    """The wish that is being waited for or planned."""

    result: int  # session_uid
    wish: Wish
    since: float
    job: ReadModels | None = None
    run: background.Run | None = None


_pursuit: _Pursuit | None = None
_refused: dict[int, Wish] = {}  # by result; what failed once is not tried again and again


def is_live(context: bpy.types.Context) -> bool:
    """Whether the current result follows its model."""
    result = current_result(context)
    return bool(result and _follows(context.scene, result))


def is_catching_up(context: bpy.types.Context, result: bpy.types.Collection) -> bool:
    """Whether a new plan is on its way to this result."""
    return bool(_follows(context.scene, result) and _unmet_wish(context, result))


def set_live(context: bpy.types.Context, live: bool) -> None:
    """Switch Live for the active model. The click has an undo step, so objects may be made here."""
    result, model = current_result(context), current_model(context)
    if live and (result or model):
        models = models_of(result) if result else [model]
        if result is None or models and leave_to_others(context.scene, result):
            result = new_result(context.scene, *models)
        result.acap.live = True
        reveal_curves(context, models)
        pin_settings(context.scene)
        if not bpy.app.background:
            remember_choices(context.scene)
        background.warm_up()
        wake()
    elif result and not live:
        result.acap.live = False
        if not result.acap.digest:
            remove_result(result)
        elif result.acap.curves_behind and models_of(result) and (record := readable(result)):
            build_curves(context, result, record)
            update_display(context, result)


def wake() -> None:
    """Look at the scene soon. The timer ends by itself where nothing is live."""
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=_BUSY)


def forget() -> None:
    """Stop, as before another file is loaded."""
    _give_up()
    _refused.clear()
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)


def tick() -> float | None:
    """Take the next small step, and return the seconds until the one after it."""
    global _pursuit
    context = bpy.context
    results = [result for result in all_results(context.scene) if _follows(context.scene, result)]
    if not results:
        _give_up()
        return None
    if bpy.app.is_job_running("RENDER") or (background.running and not background.running.live):
        return _IDLE
    unmet = {result.session_uid: (result, wish) for result in results if (wish := _unmet_wish(context, result))}
    if _pursuit and (_pursuit.result not in unmet or unmet[_pursuit.result][1] != _pursuit.wish):
        _give_up()
    if not unmet:
        return _IDLE
    if _pursuit is None:
        result, wish = next(iter(unmet.values()))
        _pursuit = _Pursuit(result.session_uid, wish, time.monotonic())
    elif time.monotonic() - _pursuit.since >= REST:
        result = unmet[_pursuit.result][0]
        try:
            _advance(context, result, _pursuit)
        except Exception as error:  # a timer has nobody to raise it to
            models, active = models_of(result), current_model(context)
            background.fail("plan", cause_of(context, active if active in models else models[0]), error)
            _refused[_pursuit.result] = _pursuit.wish
            _give_up()
    return _BUSY


def _follows(scene: bpy.types.Scene, result: bpy.types.Collection) -> bool:
    """A result that two scenes share follows neither, as their settings may differ."""
    return bool(result.acap.live and not other_scenes(scene, result))


def _unmet_wish(context: bpy.types.Context, result: bpy.types.Collection) -> Wish | None:
    """None if the result is up to date, or cannot be planned now."""
    models = models_of(result)
    if not models or any(model.mode == "SCULPT" for model in models):
        return None
    try:
        settings = for_planning(print_settings(context.scene, models))
    except Refusal:  # the panel says why
        return None
    wish = plate_fingerprint(context.scene, models, [shape_of(context, model) for model in models]), settings
    if _refused.get(result.session_uid) == wish:
        return None
    _refused.pop(result.session_uid, None)
    record = readable(result)
    return None if record and wish == (result.acap.fingerprint, for_planning(record.plan.settings)) else wish


def _advance(context: bpy.types.Context, result: bpy.types.Collection, pursuit: _Pursuit) -> None:
    if pursuit.job is None or background.running is not pursuit.run:  # a click may have taken the worker away
        background.failure = None
        pursuit.job = read_job(context, models_of(result))
        pursuit.run = background.start(context, "plan", partial(pursuit.job.call, step=tasks.PATHS), live=True)
    elif outcome := background.poll(context):
        keep(result, models_of(result), pursuit.job, record := outcome.result())
        follow_up.owe(result, record, remedies=False)  # a turn or a split may take a minute
        update_display(context, result)
        if _unmet_wish(context, result) == pursuit.wish:  # as with a hidden model, whose instances only planning sees
            _refused[pursuit.result] = pursuit.wish
        _give_up()


def _give_up() -> None:
    """End the pursuit, and its run if that goes on."""
    global _pursuit
    if _pursuit and _pursuit.run and background.running is _pursuit.run:
        background.cancel()
        background.warm_up()
    _pursuit = None
