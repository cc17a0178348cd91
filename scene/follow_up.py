"""The slow opinions on a result, which follow in the background once its paths are shown: forecast and remedies.

Like Live, a timer does this and makes no object. What is owed is kept in the result, to outlive undo and saving.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import bpy

from ..acap_core.runtime.errors import Refusal
from . import background
from .advice import cause_of
from .edits import DOES_NOT_COUNT, is_edited
from .freshness import is_fresh
from .plate import read_job
from .record import Record
from .results import all_results, load, models_of, store
from .tasks import FORECAST, REMEDIES
from .window import redraw

JOB = "follow"
_BUSY, _IDLE = 0.05, 0.25  # seconds between two looks
_FORECAST_IS_OUT = "The forecast is still being worked out, so ACAP cannot yet say whether this print will stand."


@dataclass(frozen=True, eq=False)
class _Attempt:
    digest: str  # of the plan that it is for
    run: background.Run


_attempt: _Attempt | None = None
_failed: set[str] = set()  # digests; what failed once is not tried again and again


def owe(result: bpy.types.Collection, record: Record, remedies: bool) -> None:
    """Note what a plan that has only been checked still lacks, and set about it."""
    result.acap.owed = " ".join([FORECAST] * (record.plan.settings.material == "paste") + [REMEDIES] * remedies)
    wake()


def export_remarks(result: bpy.types.Collection) -> list[str]:
    """What the user should know of a result as it is exported."""
    return [_FORECAST_IS_OUT] * (FORECAST in result.acap.owed) + [DOES_NOT_COUNT] * is_edited(result)


def wake() -> None:
    """Look at the scene soon. The timer ends by itself where nothing is owed."""
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=_BUSY)


def forget() -> None:
    """Stop, as before another file is loaded."""
    _give_up()
    _failed.clear()
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)


def tick() -> float | None:
    """Take the next small step, and return the seconds until the one after it."""
    context = bpy.context
    owing = [result for result in all_results(context.scene) if result.acap.owed and result.acap.digest not in _failed]
    if bpy.app.is_job_running("RENDER"):
        return _IDLE
    wanted = {}
    for result in owing:
        with suppress(Refusal):
            if all(model.mode != "SCULPT" for model in models_of(result)) and is_fresh(context, result):
                wanted[result.acap.digest] = result
    if _attempt and (_attempt.digest not in wanted or background.running is not _attempt.run):
        _give_up()
    if not wanted or (background.running and not _attempt):
        return _IDLE if owing else None
    result = wanted[_attempt.digest] if _attempt else next(iter(wanted.values()))
    try:
        _advance(context, result)
    except Exception as error:  # a timer has nobody to raise it to
        background.fail("plan", cause_of(context, models_of(result)[0]), error)
        _failed.add(result.acap.digest)
        _give_up()
    return _BUSY


def _advance(context: bpy.types.Context, result: bpy.types.Collection) -> None:
    global _attempt
    step, *later = result.acap.owed.split()
    if _attempt is None:
        call = partial(read_job(context, models_of(result)).call, step=step, so_far=load(result).stored)
        _attempt = _Attempt(result.acap.digest, background.start(context, JOB, call, live=True))
    elif outcome := background.poll(context):
        store(result, outcome.result())
        _attempt, result.acap.owed, result.acap.note = None, " ".join(later), -1
        redraw()


def _give_up() -> None:
    global _attempt
    if _attempt and background.running is _attempt.run:
        background.cancel()
        background.warm_up()
    _attempt = None
