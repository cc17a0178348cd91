"""Whether a result still stands for its models and for the scene's settings."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings, declarations
from .model import ModelSummary, measure_in_full
from .plate import plate_fingerprint
from .record import Record, record_of
from .results import load, models_of
from .settings import print_settings
from .watch import shape_of


def as_it_stands(context: bpy.types.Context, result: bpy.types.Collection) -> tuple[Record, str]:
    """The record to export, and why it is out of date; empty if it is not. Raises Refusal.

    A record that is up to date has the scene's present start code, temperatures and so on.
    """
    record = load(result)
    if stale := _staleness(context, result, record, measure_in_full):
        return record, stale
    return _with_gcode_settings(record, print_settings(context.scene, models_of(result))), ""


def as_shown(context: bpy.types.Context, result: bpy.types.Collection) -> tuple[Record, str]:
    """The same for drawing. Checking a plan again takes time, so only the code that can change the verdict counts."""
    record = load(result)
    if stale := _staleness(context, result, record, shape_of):
        return record, stale
    now = print_settings(context.scene, models_of(result))
    settings = replace(record.plan.settings, end_gcode=now.end_gcode, pause_gcode=now.pause_gcode)
    return _with_gcode_settings(record, settings), ""


def is_fresh(context: bpy.types.Context, result: bpy.types.Collection) -> bool:
    """Whether `as_shown` would find it up to date. Raises Refusal."""
    return not _staleness(context, result, load(result), shape_of)


@lru_cache(maxsize=8)
def for_planning(settings: Settings) -> Settings:
    """Equal for settings that give the same moves."""
    return replace(settings, **{key: found.default for key, found in declarations().items() if found.gcode_only})


def _staleness(
    context: bpy.types.Context,
    result: bpy.types.Collection,
    record: Record,
    measure: Callable[[bpy.types.Context, bpy.types.Object], ModelSummary],
) -> str:
    models = models_of(result)
    if not models:
        return "The model has been deleted"
    changed = []
    if plate_fingerprint(context.scene, models, [measure(context, each) for each in models]) != result.acap.fingerprint:
        changed.append("model")
    try:
        if for_planning(print_settings(context.scene, models)) != for_planning(record.plan.settings):
            changed.append("settings")
    except Refusal:
        changed.append("settings")
    return f"The {' and the '.join(changed)} {'has' if changed == ['model'] else 'have'} changed" if changed else ""


@lru_cache(maxsize=2)  # the panel asks on every redraw
def _with_gcode_settings(record: Record, settings: Settings) -> Record:
    if settings == record.plan.settings:
        return record
    from ..acap_core.pipeline import with_gcode_settings  # it loads scipy, which enabling the add-on must not

    return record_of(with_gcode_settings(record.plan, settings), record.stored)
