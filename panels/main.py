"""The first screen: printer, model, the main settings, the button, the verdict and the export."""

from collections.abc import Iterable

import bpy

from ..acap_core.plan.wording import panel_words
from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from ..scene import follow_up
from ..scene.advice import fitting_height, size_advice
from ..scene.choices import clay_title, offer_last_choices
from ..scene.freshness import as_shown
from ..scene.model import is_model, surface_advice
from ..scene.results import current_model, current_result, model_of, models_of, readable, selected_models
from ..scene.settings import REFERENCE_PRESETS, has_newer_preset, is_modified, read_settings, stored_settings
from ..scene.units import describe_reading, reading_of
from ..scene.watch import shape_of
from . import head
from .hand import draw_edit_notice
from .result import draw_result
from .settings import draw_main_settings, draw_named_settings
from .widgets import Sidebar, current_failure, draw_failure, draw_progress, hint, labelled, paragraph

_LIDS = {"open_lid": "The top is open", "closed_lid": "The top is closed"}


class ACAP_PT_main(Sidebar, bpy.types.Panel):
    bl_label = "Continuous Printing"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        offer_last_choices(context.scene)
        model = current_model(context)
        model = model if is_model(model) else None
        try:
            settings, problem = read_settings(context.scene, model), ""
        except Refusal as refusal:
            settings, problem = None, str(refusal)
        _draw_printer(context, layout.column())
        _draw_model(context, layout.box(), model, settings)
        draw_main_settings(layout, context, shape_of(context, model) if model else None)
        if problem:
            box = layout.box()
            paragraph(context, box, panel_words(problem), "CANCEL")
            draw_named_settings(box, context, problem)
        column = layout.column()
        column.active = model is not None and settings is not None
        _draw_compute(context, column)
        if not problem:
            draw_failure(context, layout, "plan")
        if result := current_result(context):
            draw_edit_notice(context, layout, result)
            draw_result(context, layout, result)
            _draw_lid_choice(context, layout, result)
            draw_progress(layout, follow_up.JOB)


def _draw_lid_choice(context: bpy.types.Context, layout: bpy.types.UILayout, result: bpy.types.Collection) -> None:
    """Whether the top of a solid was left open or closed, and the one click to the other."""
    record, stale = as_shown(context, result) if readable(result) else (None, "")
    for index, note in enumerate(record.notes if record and not stale else ()):
        if note.code in _LIDS and note.remedies:
            row = labelled(layout, _LIDS[note.code], 0.42)
            button = row.operator("acap.apply_remedy", text=note.remedies[0].label.replace(" the Top", ""))
            button.note, button.index = index, 0
            return


def _draw_printer(context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
    state, row = context.scene.acap, layout.row(align=True)
    changed = is_modified(context.scene, stored_settings(context.scene))
    labelled(row, "Printer").menu("ACAP_MT_presets", text=state.preset_title + " *" * changed, translate=False)
    row.menu("ACAP_MT_preset_files", text="", icon="PRESET")
    if state.preset in REFERENCE_PRESETS and not changed:
        hint(layout, "For trying out. To print, choose yours")
    elif not changed and has_newer_preset(context.scene):
        layout.operator("acap.load_preset", text="Update to Today's Preset", icon="FILE_REFRESH").name = state.preset
    head.draw_request(layout, context)
    if state.settings.material == "paste":
        column = labelled(layout, "Clay").column(align=True)
        column.menu("ACAP_MT_clays", text=clay_title(context.scene), translate=False)
        column.prop(state.settings, "shrinkage", text="Shrinkage (%)")


def _draw_model(
    context: bpy.types.Context, box: bpy.types.UILayout, model: bpy.types.Object | None, settings: Settings | None
) -> None:
    if model is None:
        paragraph(context, box, "Select the object to print: a mesh, a curve, a text or a drawing.", "INFO")
        _draw_add_sample(box)
        return
    shape = shape_of(context, model)
    reading = reading_of(model, context.scene, shape.size)
    column = box.column(align=True)
    row = column.row(align=True)
    row.label(text=model.name, icon=f"OUTLINER_OB_{model.type}".replace("GPENCIL", "GREASEPENCIL"), translate=False)
    if context.view_layer.objects.active != model:
        row.operator("acap.select_model", text="", icon="RESTRICT_SELECT_OFF", emboss=False)
    row.operator_menu_enum("acap.add_sample", "name", text="", icon="ADD")
    if shape.unread:
        paragraph(context, box, "Its curves are printed as drawn. Compute OPPs adds a modifier to read them.", "INFO")
        return
    if not (shape.faces or shape.lines):
        paragraph(context, box, f"It has nothing to print. {surface_advice(model)}", "ERROR")
        return
    if shape.lines:
        hint(column, "No faces: it is printed as drawn")
    size = [length * reading.millimetres for length in shape.size]
    if settings and settings.shrinkage:
        labelled(column, "Fired").label(text=_spelt(size))
        labelled(column, "Wet").label(text=_spelt(length * settings.enlargement for length in size))
    else:
        labelled(column, "Size").label(text=_spelt(size))
    labelled(column, "Units").prop(model, "acap_unit", text="")
    if model.acap_unit == "HEIGHT":
        labelled(column, "").prop(model, "acap_height")
    elif model.acap_unit == "AUTO":
        hint(labelled(column, ""), describe_reading(reading))
    result = current_result(context)
    row = labelled(column, "Copies").split(factor=0.4, align=True)
    row.prop(result and model_of(result) or model, "acap_copies", text="")
    row.prop(model, "acap_own_design", toggle=True)
    if settings and (advice := size_advice(shape, reading, settings)):
        if not current_failure(context, "plan"):
            paragraph(context, box, advice, "ERROR")
        if height := fitting_height(shape, settings):
            box.operator("acap.set_height", text=f"Print {height:g} mm High", icon="FIXED_SIZE").height = height
        _draw_add_sample(box)


def _spelt(size: Iterable[float]) -> str:
    return " × ".join(f"{length:,.0f}" if length >= 10 else f"{length:.2g}" for length in size) + " mm"


def _draw_add_sample(layout: bpy.types.UILayout) -> None:
    row = layout.row(align=True)
    row.operator("acap.add_sample", icon="ADD")
    row.operator_menu_enum("acap.add_sample", "name", text="", icon="DOWNARROW_HLT")


def _draw_compute(context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
    result, chosen = current_result(context), selected_models(context)
    plate = models_of(result) if result else []
    split = layout.split(factor=0.72, align=True)
    split.scale_y = 1.6
    if not draw_progress(split, "plan"):
        if len(plate) > 1:
            split.operator("acap.compute_opps", text=f"Compute {len(plate)} Objects", icon="PLAY").same_plate = True
        else:
            split.operator("acap.compute_opps", icon="PLAY")
    split.prop(context.scene.acap, "live", toggle=True)
    if len(chosen) > 1 and set(chosen) != set(plate):
        layout.operator("acap.compute_opps", text=f"Compute {len(chosen)} Selected as One Print").selected = True
    elif len(plate) > 1 and len(chosen) == 1:
        layout.operator("acap.compute_opps", text="Compute This Object Alone")
