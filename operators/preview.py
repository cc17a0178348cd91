"""Looking at a result: choosing paths, going to warnings and playing the print back."""

import time
from functools import partial
from typing import Any

import bpy
from bpy.props import IntProperty
from mathutils import Vector

from ..acap_core.printer.bed import bed_centre
from ..acap_core.runtime.errors import Refusal
from ..scene.curves import select_only
from ..scene.display import select_opp
from ..scene.freshness import as_shown
from ..scene.results import all_results, current_model, current_result, printer_to_world
from ..scene.window import look_at
from .base import Action

_PLAY_SECONDS = 20
_player: Any = None


def _result(context: bpy.types.Context, opp: int | None = None) -> bpy.types.Collection:
    result = current_result(context)
    if result is None:
        raise Refusal("The active object has no result. Select the model and click Compute OPPs first.")
    if opp is not None and opp >= len(result.acap.opps):
        raise Refusal(f"The result has {len(result.acap.opps)} OPPs. Count them from 0.")
    return result


class ACAP_OT_select_opp(Action, bpy.types.Operator):
    """Select one path"""

    bl_idname = "acap.select_opp"
    bl_label = "Select OPP"
    bl_options = {"UNDO"}

    index: IntProperty(name="OPP", description="Its place in the print order, from 0", min=0)

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        return f"The nozzle travels this way, not printing, to start path {properties.index + 1}. Click to select it"

    def act(self, context: bpy.types.Context) -> None:
        select_opp(context, _result(context, self.index), self.index)


class ACAP_OT_isolate_opp(Action, bpy.types.Operator):
    """Show this path alone. Click again to show them all"""

    bl_idname = "acap.isolate_opp"
    bl_label = "Isolate OPP"
    bl_options = {"UNDO"}

    index: IntProperty(name="OPP", description="Its place in the print order, from 0; -1 shows all", min=-1)

    def act(self, context: bpy.types.Context) -> None:
        result = _result(context, self.index)
        result.acap.isolated = -1 if result.acap.isolated == self.index else self.index
        if result.acap.isolated >= 0:
            select_opp(context, result, self.index)


class ACAP_OT_select_model(Action, bpy.types.Operator):
    """Select the model that is printed"""

    bl_idname = "acap.select_model"
    bl_label = "Select Model"
    bl_options = {"UNDO", "INTERNAL"}

    def act(self, context: bpy.types.Context) -> None:
        if result := current_result(context):
            result.acap.isolated, result.acap.playback, result.acap.section = -1, 100, 100
        if model := current_model(context):
            select_only(context, model)


class ACAP_OT_show_place(Action, bpy.types.Operator):
    """Turn the view to the place that this speaks of. Click again for the next place"""

    bl_idname = "acap.show_place"
    bl_label = "Show Place"

    index: IntProperty(name="Note", description="The note's place in the panel, from 0", min=0)

    def act(self, context: bpy.types.Context) -> None:
        result = _result(context)
        record, state = as_shown(context, result)[0], result.acap
        if self.index >= len(record.notes) or not record.notes[self.index].places:
            raise Refusal("That note names no place on the model. Choose one with a magnifying glass.")
        places, settings = record.notes[self.index].places, record.plan.settings
        state.place = (state.place + 1) % len(places) if state.note == self.index else 0
        state.note, state.show_marks, state.playback = self.index, True, 100
        place = Vector(places[state.place])
        # From outside, so that the model's own wall is not in the way.
        outward = (place.xy - Vector(bed_centre(settings))).normalized()
        direction = Vector((*outward, 0.3)) if outward.length else Vector((0, -1, 0.6))
        span = max(20 * settings.path_width, 0.7 * record.plan.moves_on_bed.points[:, 2].max()) / state.millimetres
        look_at(context, printer_to_world(result, record) @ place, span, direction)


class ACAP_OT_play(Action, bpy.types.Operator):
    """Play the print back, or pause it"""

    bl_idname = "acap.play"
    bl_label = "Play"
    bl_options = {"INTERNAL"}

    def act(self, context: bpy.types.Context) -> None:
        global _player
        if is_playing():
            stop_playing()
            return
        result = _result(context)
        if context.scene.acap.show == "MODEL":
            context.scene.acap.show = "PATHS"
        started = time.monotonic() - result.acap.playback % 100 / 100 * _PLAY_SECONDS
        _player = partial(_advance, result.session_uid, started)
        bpy.app.timers.register(_player)


def is_playing() -> bool:
    """Whether the slider moves by itself."""
    return bool(_player and bpy.app.timers.is_registered(_player))


def stop_playing() -> None:
    """Leave the slider where it is."""
    if is_playing():
        bpy.app.timers.unregister(_player)


def _advance(session_uid: int, started: float) -> float | None:
    for result in all_results(bpy.context.scene):
        if result.session_uid == session_uid:
            result.acap.playback = min(100 * (time.monotonic() - started) / _PLAY_SECONDS, 100)
            return 1 / 30 if result.acap.playback < 100 else None
    return None
