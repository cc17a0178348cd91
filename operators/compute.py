"""Computing a model's paths, and giving them up."""

from collections.abc import Callable
from functools import partial

import bpy

from ..acap_core.cli.output import counted, duration
from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from ..scene import background, tasks
from ..scene.curves import remove_parts, select_only, show_plan
from ..scene.display import update_display
from ..scene.model import Snapshot
from ..scene.record import Record
from ..scene.results import MARK, current_result, model_of, parts_of
from ..scene.settings import pin_settings
from .base import Action, Computation, Status


class ACAP_OT_compute_opps(Computation, bpy.types.Operator):
    """Plan the print of the active model in as few OPPs as possible.
An OPP, or one-path patch, is a part of the surface that prints without the flow stopping"""  # fmt: skip

    bl_idname = "acap.compute_opps"
    bl_label = "Compute OPPs"
    name_of_job = "plan"

    def job(self, mesh: Mesh, settings: Settings) -> Callable[..., Record]:
        return partial(tasks.plan, mesh, settings)

    def show(self, context: bpy.types.Context, model: bpy.types.Object, snapshot: Snapshot, value: Record) -> None:
        update_display(context, show_plan(context, model, snapshot, value))
        pin_settings(context.scene)
        warnings = sum(note.warning for note in value.notes)
        summary = f"{counted(value.estimate.paths, 'path')}, {duration(value.estimate.minutes)}"
        self.report({"INFO"}, summary + (f", {counted(warnings, 'warning')}" if warnings else ""))


class ACAP_OT_cancel(bpy.types.Operator):
    """Stop the computation and leave the scene as it was (Esc)"""

    bl_idname = "acap.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, _context: bpy.types.Context) -> Status:
        background.cancel()
        return {"FINISHED"}


class ACAP_OT_delete_result(Action, bpy.types.Operator):
    """Delete the computed paths. The model stays"""

    bl_idname = "acap.delete_result"
    bl_label = "Delete Result"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        result = current_result(context)
        if result is None:
            raise Refusal("The active object has no result. Select a model whose paths were computed.")
        result.acap.isolated, result.acap.playback = -1, 100  # brings a hidden model back
        if model := model_of(result):
            select_only(context, model)
        remove_parts(parts_of(result))
        if result.objects or result.children:  # the user has put things of their own into it
            del result[MARK]
            result.property_unset("acap")
        else:
            bpy.data.collections.remove(result)
