"""Models' shapes for the panel and the overlay, measured again only when a model has changed."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import bpy

from .model import ModelSummary, measure
from .parts import PART
from .window import redraw

_QUICK = 0.01  # seconds; a model that takes longer to measure waits until the user stops dragging
_PAUSE = 0.3


@dataclass
class _Entry:
    shape: ModelSummary
    seconds: float
    instances: bool  # a change of another object may change it, and Blender does not say so
    changed_at: float | None = None


_entries: dict[int, _Entry] = {}
_answers: dict[Hashable, bool] = {}


def shape_of(context: bpy.types.Context, model: bpy.types.Object) -> ModelSummary:
    """The shape of a model. That of a heavy one may lag a moment behind an edit."""
    entry, now = _entries.get(model.session_uid), time.perf_counter()
    if entry and (entry.changed_at is None or (entry.seconds > _QUICK and now - entry.changed_at < _PAUSE)):
        if entry.changed_at and not bpy.app.timers.is_registered(redraw):
            bpy.app.timers.register(redraw, first_interval=_PAUSE)
        return entry.shape
    shape = measure(context, model)
    _entries[model.session_uid] = _Entry(shape, time.perf_counter() - now, model.instance_type != "NONE")
    return shape


def remembered(key: Hashable, question: Callable[[], bool]) -> bool:
    """The answer to a question about a result's curves, asked again only after something has changed."""
    if key not in _answers:
        _answers[key] = question()
    return _answers[key]


def note_changes(depsgraph: bpy.types.Depsgraph) -> None:
    """Mark the models that this update has touched."""
    if depsgraph.id_type_updated("CURVE") or depsgraph.id_type_updated("COLLECTION"):
        _answers.clear()
    for update in depsgraph.updates if _entries else ():
        changed = update.id.original
        moved = update.is_updated_geometry or update.is_updated_transform
        if moved and isinstance(changed, bpy.types.Object) and PART not in changed:
            for uid, entry in _entries.items():
                if entry.instances or uid == changed.session_uid:
                    entry.changed_at = time.perf_counter()


def forget() -> None:
    """After undo, a change of frame or loading a file, anything may have changed."""
    _entries.clear()
    _answers.clear()
