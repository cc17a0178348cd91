"""The one computation that may run behind the window, and the reason why the last one failed."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.workers import Outcome, Worker
from . import tasks
from .window import redraw

_TICK = 0.03  # seconds between two looks at the worker
_STAGES = {
    "": "Starting",
    "prepare": "Reading the model",
    "slice": "Slicing layers",
    "order": "Ordering paths",
    "curve": "Curving layers",
    "toolpath": "Laying beads",
    "support": "Checking overhangs",
    "verify": "Checking the print",
    "stability": "Checking that it stands",
    "remedies": "Trying remedies",
    "orient": "Trying directions",
    "split": "Trying cuts",
}


@dataclass(eq=False)
class Run:
    """A computation in progress."""

    operator: str
    worker: Worker
    timer: bpy.types.Timer | None  # wakes the operator that waits for it; a live run has neither
    queued: Callable[..., Any] | None  # the call, until the worker has warmed up
    shown: tuple[str, float] | None = None

    @property
    def live(self) -> bool:
        """Whether it started by itself. Such a run gives way to one that the user starts."""
        return self.timer is None

    def progress(self) -> tuple[str, float]:
        """The stage in words, and the share done."""
        stage, done = self.worker.progress()
        return _STAGES.get(stage, stage.capitalize()), done


@dataclass(frozen=True)
class Failure:
    """A message that stays in the panel for as long as the model and the settings that caused it."""

    operator: str
    cause: object
    message: str


running: Run | None = None
failure: Failure | None = None
_spare: Worker | None = None  # kept between runs, because importing scipy takes as long as planning a vase
_warming = False  # the spare worker has not yet answered `warm_up`


def warm_up() -> None:
    """Have a worker ready for the next run."""
    global _spare, _warming
    if not (running or _spare or bpy.app.background):
        with suppress(OSError):  # the run will say so
            _spare, _warming = Worker(), True
            _spare.start(tasks.warm_up)


def start(context: bpy.types.Context, operator: str, call: Callable[..., Any], live: bool = False) -> Run:
    """Begin `call(progress=...)` in the worker, in place of a live run."""
    global running, _spare, _warming
    cancel()
    if _spare and not _spare.alive:
        shut_down()
    _spare = _spare or Worker()
    if not _warming:
        _spare.start(call, progress=True)
    timer = None if live else context.window_manager.event_timer_add(_TICK, window=context.window)
    running, _spare, _warming = Run(operator, _spare, timer, call if _warming else None), None, False
    redraw()
    return running


def poll(context: bpy.types.Context) -> Outcome | None:
    """The outcome of the run, which this ends; None while it goes on."""
    global _spare
    assert running
    outcome = running.worker.outcome()
    if outcome and running.queued and not outcome.error:
        running.worker.start(running.queued, progress=True)
        running.queued = outcome = None
    if outcome:
        _spare = running.worker
        _end()
    elif (progress := running.progress()) != running.shown:  # the 3D view may be slow to draw
        running.shown = progress
        if not running.live:
            context.workspace.status_text_set(f"ACAP: {progress[0]}.  Esc cancels")
        redraw("UI")
    return outcome


def fail(operator: str, cause: object, error: Exception) -> str:
    """Keep the reason why a computation failed for the panel, and return it."""
    global failure
    if isinstance(error, Refusal):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "Out of memory. Reduce the model's triangles, or raise the layer height."
    elif isinstance(error, ImportError):
        message = f"ACAP is incomplete ({error}). Install the zip that was built for this operating system."
    else:
        traceback.print_exception(error)
        message = f"ACAP failed on this model: {error}. Please report it, with the details in the system console."
    failure = Failure(operator, cause, message)
    redraw()
    return message


def cancel() -> None:
    """Stop the run, if there is one."""
    global _spare, _warming
    if running and running.queued:  # its call was never sent, so the worker can stay
        _spare, _warming = running.worker, True
    elif running:
        running.worker.close()
    if running:
        _end()


def shut_down() -> None:
    """Leave no process behind."""
    global _spare, _warming
    cancel()
    if _spare:
        _spare.close()
    _spare, _warming = None, False


def _end() -> None:
    global running
    assert running
    run, running = running, None
    if not run.live:
        bpy.context.window_manager.event_timer_remove(run.timer)
        if bpy.context.workspace:
            bpy.context.workspace.status_text_set(None)
    redraw()
