"""Computing a model's paths, and giving them up."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import BoolProperty, IntProperty

from ..acap_core.cli.output import counted, duration
from ..acap_core.mesh.plates import MOST_OBJECTS
from ..acap_core.runtime.errors import Refusal
from ..scene import background, follow_up, tasks
from ..scene.advice import cause_of
from ..scene.choices import remember_choices
from ..scene.curves import remove_result, select_only, show_plan
from ..scene.display import undim_strays, update_display
from ..scene.plate import models_in_scene, read_job, reveal_curves
from ..scene.record import Record
from ..scene.results import current_result, model_of, models_of, selected_models
from ..scene.settings import pin_settings
from .base import Action, Computation, Status


class ACAP_OT_compute_opps(Computation, bpy.types.Operator):
    """Plan the print of the active model in as few OPPs as possible.
An OPP, or one-path patch, is a part of the surface that prints without the flow stopping"""  # fmt: skip

    bl_idname = "acap.compute_opps"
    bl_label = "Compute OPPs"
    name_of_job = "plan"

    selected: BoolProperty(
        name="All Selected",
        description="Plan all selected objects as one print, where they stand",
        options={"SKIP_SAVE"},
    )
    copies: IntProperty(
        name="Copies",
        description="Set the model's number of copies first; 0 leaves it as it is",
        min=0,
        max=MOST_OBJECTS,
        options={"SKIP_SAVE"},
    )
    same_plate: BoolProperty(
        description="Plan all the models of the active model's result again", options={"SKIP_SAVE", "HIDDEN"}
    )

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        chosen = [name for name in ("selected", "same_plate") if getattr(properties, name)]
        return str(properties.bl_rna.properties[chosen[0]].description if chosen else cls.__doc__)

    def prepare(self, context: bpy.types.Context, model: bpy.types.Object) -> Callable[..., Record]:
        models = [model]
        if self.selected:
            models = selected_models(context)
            if not models:
                raise Refusal("No model is selected. Select the objects to print together.")
        elif self.same_plate and (result := current_result(context)):
            models = models_of(result) or models
        if self.copies and self.copies != models[0].acap_copies:
            models[0].acap_copies = self.copies
            self._cause = cause_of(context, model)
        reveal_curves(context, models)
        self._job = read_job(context, models)
        return partial(self._job.call, step=tasks.PATHS) if self.in_background else self._job.call

    def conclude(self, context: bpy.types.Context, value: Record) -> None:
        models = models_in_scene(context.scene, self._job.models)
        update_display(context, result := show_plan(context, models, self._job, value))
        if self.in_background:
            follow_up.owe(result, value, remedies=True)
        pin_settings(context.scene)
        if self.options.is_invoke:
            remember_choices(context.scene)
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
        result.acap.isolated, result.acap.playback, result.acap.section = -1, 100, 100  # brings a hidden model back
        if model := model_of(result):
            select_only(context, model)
        remove_result(result)
        undim_strays(context.scene)
