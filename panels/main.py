"""The top of the tab: printer, model, the button, the result and the export."""

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from ..scene.advice import fitting_height, size_advice
from ..scene.results import current_model, current_result
from ..scene.settings import REFERENCE_PRESETS, is_modified, read_settings
from ..scene.units import describe_reading, reading_of
from ..scene.watch import shape_of
from .result import draw_result
from .widgets import Sidebar, current_failure, draw_run_button, paragraph


class ACAP_PT_main(Sidebar, bpy.types.Panel):
    bl_label = "Continuous Printing"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        settings = _draw_printer(context, layout)
        model = current_model(context)
        is_mesh = model is not None and model.type == "MESH"
        _draw_model(context, layout.box(), model if is_mesh else None, settings)
        column = layout.column()
        column.active = is_mesh and settings is not None
        draw_run_button(context, column, "acap.compute_opps", "plan", "PLAY", 1.9)
        if result := current_result(context):
            draw_result(context, layout, result)


def _draw_printer(context: bpy.types.Context, layout: bpy.types.UILayout) -> Settings | None:
    scene, row = context.scene, layout.row(align=True)
    try:
        settings, problem = read_settings(scene), ""
    except Refusal as refusal:
        settings, problem = None, str(refusal)
    changed = settings is None or is_modified(scene, settings)
    split = row.split(factor=0.24, align=True)
    split.label(text="Printer")
    split.menu("ACAP_MT_presets", text=scene.acap.preset_title + (" *" if changed else ""), translate=False)
    row.menu("ACAP_MT_preset_files", text="", icon="PRESET")
    if scene.acap.preset in REFERENCE_PRESETS and not changed:
        hint = layout.row()
        hint.active, hint.scale_y = False, 0.7
        hint.label(text="For trying out. To print, choose yours")
    if problem and not current_failure(context, "plan"):
        paragraph(context, layout.box(), problem, "CANCEL")
    return settings


def _draw_model(
    context: bpy.types.Context, box: bpy.types.UILayout, model: bpy.types.Object | None, settings: Settings | None
) -> None:
    if model is None:
        paragraph(context, box, "Select a mesh to print: a single surface, without thickness.", "INFO")
        _draw_add_sample(box)
        return
    shape = shape_of(context, model)
    reading = reading_of(model, context.scene, shape.size)
    column = box.column(align=True)
    row = column.row(align=True)
    row.label(text=model.name, icon="OUTLINER_OB_MESH", translate=False)
    if context.view_layer.objects.active != model:
        row.operator("acap.select_model", text="", icon="RESTRICT_SELECT_OFF", emboss=False)
    row.operator_menu_enum("acap.add_sample", "name", text="", icon="ADD")
    sizes = (length * reading.millimetres for length in shape.size)
    column.label(text=" × ".join(f"{size:,.0f}" if size >= 10 else f"{size:.2g}" for size in sizes) + " mm")
    split = column.split(factor=0.24, align=True)
    split.label(text="Units")
    split.prop(model, "acap_unit", text="")
    if model.acap_unit == "HEIGHT":
        column.prop(model, "acap_height")
    row = column.row()
    row.active = False
    row.label(text=describe_reading(reading))
    if settings and (advice := size_advice(shape, reading, settings)):
        if not current_failure(context, "plan"):
            paragraph(context, box, advice, "ERROR")
        if height := fitting_height(shape, settings):
            box.operator("acap.set_height", text=f"Print {height:g} mm High", icon="FIXED_SIZE").height = height
        _draw_add_sample(box)


def _draw_add_sample(layout: bpy.types.UILayout) -> None:
    row = layout.row(align=True)
    row.operator("acap.add_sample", icon="ADD")
    row.operator_menu_enum("acap.add_sample", "name", text="", icon="DOWNARROW_HLT")
