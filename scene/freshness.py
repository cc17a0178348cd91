"""Whether a result still stands for its models and for the scene's settings."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings, declarations
from .model import Shape, measure_in_full
from .plate import plate_fingerprint
from .record import Record, record_of
from .results import load, models_of
from .settings import read_settings

Measure = Callable[[bpy.types.Context, bpy.types.Object], Shape]


def as_it_stands(
    context: bpy.types.Context, result: bpy.types.Collection, measure: Measure = measure_in_full
) -> tuple[Record, str]:
    """The record to export, and why it is out of date; empty if it is not. Raises Refusal.

    A record that is up to date has the scene's present start code, temperatures and so on.
    """
    record, models = load(result), models_of(result)
    if not models:
        return record, "The model has been deleted"
    changed = []
    if plate_fingerprint(context.scene, models, [measure(context, each) for each in models]) != result.acap.fingerprint:
        changed.append("model")
    try:
        settings = read_settings(context.scene)
    except Refusal:
        settings = None
    if settings is None or for_planning(settings) != for_planning(record.plan.settings):
        changed.append("settings")
    if changed or settings is None:
        return record, f"The {' and the '.join(changed)} {'has' if changed == ['model'] else 'have'} changed"
    return (record if settings == record.plan.settings else _with_gcode_settings(record, settings)), ""


@lru_cache(maxsize=8)
def for_planning(settings: Settings) -> Settings:
    """Equal for settings that give the same moves."""
    return replace(settings, **{key: found.default for key, found in declarations().items() if found.gcode_only})


@lru_cache(maxsize=1)  # the panel asks on every redraw
def _with_gcode_settings(record: Record, settings: Settings) -> Record:
    from ..acap_core.pipeline import with_gcode_settings  # it loads scipy, which enabling the add-on must not

    return record_of(with_gcode_settings(record.plan, settings), record.stored)
