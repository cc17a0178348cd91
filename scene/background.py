"""The one computation that may run behind the window, and the reason why the last one failed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy

from ..acap_core.runtime.workers import Outcome, Worker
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
    "orient": "Trying directions",
}


@dataclass(eq=False)
class Run:
    """A computation in progress."""

    operator: str
    worker: Worker
    timer: bpy.types.Timer
    shown: tuple[str, float] | None = None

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


def start(context: bpy.types.Context, operator: str, call: Callable[..., Any]) -> Run:
    """Begin `call(progress=...)` in the worker, with a timer for the operator that waits for it."""
    global running, _spare
    if _spare and not _spare.alive:
        shut_down()
    _spare = _spare or Worker()
    _spare.start(call, progress=True)
    timer = context.window_manager.event_timer_add(_TICK, window=context.window)
    running, _spare = Run(operator, _spare, timer), None
    redraw()
    return running


def poll(context: bpy.types.Context) -> Outcome | None:
    """The outcome of the run, which this ends; None while it goes on."""
    global _spare
    assert running
    outcome = running.worker.outcome()
    if outcome:
        _spare = running.worker
        _end()
    elif (progress := running.progress()) != running.shown:  # the 3D view may be slow to draw
        running.shown = progress
        context.workspace.status_text_set(f"ACAP: {progress[0]}.  Esc cancels")
        redraw()
    return outcome


def cancel() -> None:
    """Stop the run, if there is one."""
    if running:
        running.worker.close()
        _end()


def shut_down() -> None:
    """Leave no process behind."""
    global _spare
    cancel()
    if _spare:
        _spare.close()
        _spare = None


def _end() -> None:
    global running
    assert running
    run, running = running, None
    bpy.context.window_manager.event_timer_remove(run.timer)
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(None)
    redraw()
