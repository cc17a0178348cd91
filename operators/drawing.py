"""Drawing a path, turning a result into paths, and handing its points to other tools."""

import bpy
from bpy.props import BoolProperty, StringProperty
from mathutils import Vector

from ..acap_core.formats.points import export_points
from ..acap_core.runtime.errors import Refusal
from ..scene.curves import remove_result, select_only
from ..scene.display import undim_strays
from ..scene.edits import shifts_of
from ..scene.follow_up import export_remarks
from ..scene.freshness import as_it_stands
from ..scene.points import paths_object, points_object
from ..scene.record import Record
from ..scene.results import current_result, load, models_of
from ..scene.units import scene_millimetres
from ..scene.window import look_at
from .base import Action, Status
from .files import SavesFile

_SKETCH = 150.0  # mm in sight for a new drawing; about a small printer's bed


class ACAP_OT_draw_path(Action, bpy.types.Operator):
    """Add a curve and draw it with the mouse, seen from above. It is printed as you draw it"""

    bl_idname = "acap.draw_path"
    bl_label = "Draw a Path"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        model = bpy.data.objects.new("Path", bpy.data.curves.new("Path", "CURVE"))
        model.data.dimensions, model.location = "3D", context.scene.cursor.location
        _add(context, model)
        bpy.ops.object.mode_set(mode="EDIT")
        look_at(context, model.location, _SKETCH / scene_millimetres(context.scene), Vector((0, 0, 1)))
        if context.area and context.area.type == "VIEW_3D":
            bpy.ops.view3d.view_axis(type="TOP")
            bpy.ops.wm.tool_set_by_id(name="builtin.draw")


class ACAP_OT_edit_paths(Action, bpy.types.Operator):
    """Turn the result into a mesh of edges, with its widths and speeds, which prints as you edit it.
The model is hidden, and stays as it is"""  # fmt: skip

    bl_idname = "acap.edit_paths"
    bl_label = "Edit the Paths"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        result = _result(context)
        record, models, live = load(result), models_of(result), result.acap.live
        if record.has_support:
            raise Refusal("Edited paths cannot keep clear of a support. Turn off Supports and compute again.")
        shifts = shifts_of(result, record)
        if shifts is None:
            self.report(
                {"WARNING"}, "Points were added to the old curves or deleted from them. Make that change again."
            )
            shifts = 0 * record.plan.moves.points
        paths = paths_object(result, record, shifts)
        result.acap.isolated, result.acap.playback, result.acap.section = -1, 100, 100
        _add(context, paths)
        remove_result(result)
        undim_strays(context.scene)
        for model in models:
            if model.name in context.view_layer.objects:
                model.hide_set(True)
        if models and max(paths.dimensions) > 2 * max(max(model.dimensions) for model in models):
            look_at(context, paths.location, max(paths.dimensions))
        if live:
            context.scene.acap.live = True


class ACAP_OT_points_to_mesh(Action, bpy.types.Operator):
    """Add the nozzle's whole way as a mesh, with the attributes that robot tools take"""

    bl_idname = "acap.points_to_mesh"
    bl_label = "Points as Mesh"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        result = _result(context)
        _add(context, points_object(result, _fresh(self, context, result)))


class ACAP_OT_export_points(SavesFile, Action, bpy.types.Operator):
    """Write each point as a row of a table: its place, the wall's direction, on or off, speed, width and thickness"""

    bl_idname = "acap.export_points"
    bl_label = "Export Points"
    suffixes = (".csv",)

    filter_glob: StringProperty(default="*.csv", options={"HIDDEN"})
    force: BoolProperty(
        name="Override Checks",
        description="Export although the nozzle would hit the print or leave the printer",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        models = models_of(result) if (result := current_result(context)) else []
        return self.ask_for_file(context, models[0].name) if models else self.execute(context)

    def act(self, context: bpy.types.Context) -> None:
        export_points(_fresh(self, context, _result(context)).plan, self.chosen_path(), self.force)
        self.report({"INFO"}, f"Wrote {self.chosen_path()}")


def _result(context: bpy.types.Context) -> bpy.types.Collection:
    result = current_result(context)
    if result is None:
        raise Refusal("The active object has no result. Select the model and click Compute OPPs first.")
    return result


def _fresh(action: Action, context: bpy.types.Context, result: bpy.types.Collection) -> Record:
    record, stale = as_it_stands(context, result)
    if stale:
        raise Refusal(f"{stale} since the paths were computed. Click Compute OPPs again.")
    for remark in export_remarks(result):
        action.report({"WARNING"}, remark)
    return record


def _add(context: bpy.types.Context, made: bpy.types.Object) -> None:
    context.scene.collection.objects.link(made)
    context.view_layer.update()
    select_only(context, made)
