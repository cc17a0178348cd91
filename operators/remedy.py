"""Applying the remedy that a warning offers."""

import bpy
from bpy.props import IntProperty

from ..acap_core.plan.model import Remedy
from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import declarations
from ..scene.freshness import as_shown
from ..scene.results import current_result, models_of
from ..scene.settings import change_settings
from .base import Status

_ACTIONS = {"orient": "find_orientation", "split": "split_model", "measure_head": "measure_head"}


class ACAP_OT_apply_remedy(bpy.types.Operator):
    """Make the change that cures this warning, and plan again"""

    bl_idname = "acap.apply_remedy"
    bl_label = "Apply Remedy"
    bl_options = {"UNDO"}

    note: IntProperty(name="Note", description="The note's place in the panel, from 0", min=0)
    index: IntProperty(name="Remedy", description="Which of its remedies, from 0", min=0)

    @classmethod
    def description(cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        try:
            remedy = _remedy(context, properties.note, properties.index)
        except Refusal as refusal:
            return str(refusal)
        changes = [f"{declarations()[key].label}: {value}" for key, value in remedy.settings.items()]
        return "\n".join([remedy.label, *changes])

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        return self._apply(context, "INVOKE_DEFAULT")

    def execute(self, context: bpy.types.Context) -> Status:
        return self._apply(context, "EXEC_DEFAULT")

    def _apply(self, context: bpy.types.Context, how: str) -> Status:
        try:
            remedy = _remedy(context, self.note, self.index)
            change_settings(
                context.scene, remedy.settings, models_of(result) if (result := current_result(context)) else ()
            )
            if remedy.action:
                getattr(bpy.ops.acap, _ACTIONS[remedy.action])(how)
            elif how == "EXEC_DEFAULT" or not context.scene.acap.live:
                bpy.ops.acap.compute_opps(how, same_plate=True)
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        except RuntimeError as error:  # the settings have changed all the same, and need their undo step
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        return {"FINISHED"}


def _remedy(context: bpy.types.Context, note: int, index: int) -> Remedy:
    result = current_result(context)
    if result is None:
        raise Refusal("The active object has no result. Select the model and click Compute OPPs first.")
    record, stale = as_shown(context, result)
    if stale:
        raise Refusal(f"{stale} since this remedy was found. Click Compute OPPs first.")
    if note >= len(record.notes) or index >= len(record.notes[note].remedies):
        raise Refusal("That note has no such remedy. Count notes and remedies from 0.")
    return record.notes[note].remedies[index]
