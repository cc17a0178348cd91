"""A result: its figures, the export, its warnings and checks, and its paths."""

from typing import Any

import bpy

from ..acap_core.cli.output import counted, duration
from ..acap_core.runtime.errors import Refusal
from ..scene.record import Record
from ..scene.results import current_result, load, model_of, readable, staleness
from ..scene.viewport.colours import opp_colour
from ..scene.watch import shape_of
from .widgets import SubPanel, paragraph

_TYPES = {"I": "I  flat", "II": "II  curved", "III": "III  mixed"}
_CHECKS = {
    "collision": ("Nozzle clears the print", "Nozzle hits the print"),
    "build_volume": ("Inside the printer", "Leaves the printer"),
    "slope": ("Slopes within the limit", "Too steep in places"),
    "thickness": ("Layers within the range", "Too thin or thick in places"),
    "unsupported": ("Every bead is held", "Beads over air"),
}
_SUPPORT_NEEDS = {"none": "none needed", "ground": "needed", "model": "blocked by the model"}


def shown(context: bpy.types.Context) -> tuple[Any, Record]:
    """The properties and the record of the current result, for a panel that is drawn only with one."""
    result = current_result(context)
    assert result
    return result.acap, load(result)


def draw_result(context: bpy.types.Context, layout: bpy.types.UILayout, result: bpy.types.Collection) -> None:
    """The figures and the export, for the main panel."""
    box = layout.box()
    heading = box.row()
    title = heading.row()
    heading.operator("acap.delete_result", text="", icon="TRASH", emboss=False)
    try:
        record = load(result)
    except Refusal as refusal:
        title.label(text="Unreadable result", icon="CANCEL")
        paragraph(context, box, str(refusal))
        return
    model = model_of(result)
    stale = staleness(context.scene, result, shape_of(context, model) if model else None)
    if stale:
        title.alert = True
        title.label(text="Out of date", icon="ERROR")
        paragraph(context, box, f"{stale}.")
    else:
        title.alert = bool(record.blocking)
        icon = "CANCEL" if record.blocking else "ERROR" if any(note.warning for note in record.notes) else "CHECKMARK"
        title.label(text="Not safe to print" if record.blocking else _headline(record), icon=icon)
    figures = box.column(align=True)
    figures.active = not stale
    _draw_figures(figures, record)
    _draw_export(context, layout, record, bool(stale))


def _headline(record: Record) -> str:
    if record.plan.moves.patch[1] < 0:
        return f"{counted(record.estimate.paths - 1, 'path')} and a skirt"
    return counted(record.estimate.paths, "continuous path")


def _draw_figures(column: bpy.types.UILayout, record: Record) -> None:
    plan, figures = record.plan, record.estimate
    column.scale_y = 0.85

    def line(name: str, value: str, remark: str = "") -> None:
        split = column.split(factor=0.42)
        split.label(text=name)
        rest = split.split(factor=0.4) if remark else split
        for cell in filter(None, (value, remark)):
            rest.label(text=cell)

    line("", "Paths", "Time")
    curved = any(kind != "I" for kind in plan.patch_types)
    line("ACAP, curved" if curved else "ACAP", f"{figures.paths:,}", _short(figures.minutes))
    if figures.layer_paths:
        line("Layer by layer", f"{figures.layer_paths:,}", _short(figures.layer_minutes))
    column.separator(factor=1.5)
    proven = plan.flat_lower_bound >= plan.flat_paths
    line("Without curving", counted(plan.flat_paths, "path"))
    line("", "proven the fewest" if proven else f"{plan.flat_lower_bound} may be possible")
    line("Transfers", f"{figures.transfers:,}")
    amount = f"{figures.volume_ml:,.0f} ml" if plan.settings.material == "paste" else f"{figures.filament_m:,.1f} m"
    line("Material", f"{figures.grams:,.0f} g, {amount}")
    line("Support", "built" if record.has_support else _SUPPORT_NEEDS[plan.support_need])


def _short(minutes: float) -> str:
    if minutes >= 90:
        return duration(minutes).removesuffix(" min")
    return f"{minutes:.0f} min" if minutes >= 10 else duration(minutes)


def _draw_export(context: bpy.types.Context, layout: bpy.types.UILayout, record: Record, stale: bool) -> None:
    column = layout.column()
    row = column.row()
    row.scale_y = 1.4
    row.enabled = not (stale or record.blocking)
    row.operator("acap.export_gcode", icon="EXPORT")
    if not row.enabled:
        risky = column.row()
        risky.alert = bool(record.blocking)
        button = risky.operator("acap.export_gcode", text="Export Anyway" if record.blocking else "Export Old Result")
        button.force, button.allow_stale = bool(record.blocking), stale
    if record.has_support and not stale:
        column.operator("acap.export_support", text="Export Support (STL)", icon="MESH_CONE")
    if record.notes and record.notes[0].warning:
        _draw_note(context, layout, record, 0)
    if record.plan.support_need == "ground" and not record.has_support:
        layout.prop(context.scene.acap.settings, "supports")


def _draw_note(context: bpy.types.Context, layout: bpy.types.UILayout, record: Record, index: int) -> None:
    note, box = record.notes[index], layout.box()
    paragraph(context, box, note.message, "ERROR" if note.warning else "INFO")
    if note.places:
        state, count = shown(context)[0], len(note.places)
        text = f"Next Place ({state.place + 1} of {count})" if state.note == index and count > 1 else "Show Where"
        box.operator("acap.show_place", text=text, icon="VIEWZOOM").index = index


class ResultPanel(SubPanel):
    """One that is there only with a result."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return readable(current_result(context)) is not None


class ACAP_PT_notes(ResultPanel, bpy.types.Panel):
    bl_label = ""

    def draw_header(self, context: bpy.types.Context) -> None:
        record = shown(context)[1]
        warnings = sum(note.warning for note in record.notes)
        notes = len(record.notes) - warnings
        parts = [counted(warnings, "warning") if warnings else "passed", *([counted(notes, "note")] if notes else [])]
        self.layout.label(text=f"Checks: {', '.join(parts)}")

    def draw(self, context: bpy.types.Context) -> None:
        record = shown(context)[1]
        column = self.layout.column(align=True)
        column.scale_y = 0.9
        for check in record.plan.checks:
            row = column.row()
            row.alert = not check.passed
            words = _CHECKS.get(check.name, (check.name, check.name))[not check.passed]
            row.label(text=words, icon="CHECKMARK" if check.passed else "CANCEL" if check.blocking else "ERROR")
        for index, note in enumerate(record.notes):
            if index or not note.warning:  # the gravest warning stands in the main panel
                _draw_note(context, self.layout, record, index)


class ACAP_UL_opps(bpy.types.UIList):
    def draw_item(
        self, _context: Any, layout: Any, state: Any, _item: Any, _icon: int, _data: Any, _name: str, index: int
    ) -> None:
        record = load(state.id_data)
        row = layout.row(align=True)
        row.template_node_socket(color=(*opp_colour(index), 1))
        cells = row.split(factor=0.2, align=True)
        cells.label(text=str(index + 1))
        cells = cells.split(factor=0.55, align=True)
        cells.label(text=_TYPES[record.plan.patch_types[index]])
        cells.label(text=f"{record.estimate.patch_mm[index] / 1000:,.2f} m")
        icon = "SOLO_ON" if state.isolated == index else "SOLO_OFF"
        row.operator("acap.isolate_opp", text="", icon=icon, emboss=False).index = index

    def draw_filter(self, _context: bpy.types.Context, _layout: bpy.types.UILayout) -> None:
        """The print order is the only one that makes sense."""


class ACAP_PT_paths(ResultPanel, bpy.types.Panel):
    bl_label = "Paths in Print Order"

    def draw(self, context: bpy.types.Context) -> None:
        state = shown(context)[0]
        rows = min(max(len(state.opps), 2), 8)
        self.layout.template_list("ACAP_UL_opps", "", state, "opps", state, "selected", rows=rows, maxrows=8)
        if state.isolated >= 0:
            self.layout.operator("acap.isolate_opp", text="Show All", icon="HIDE_OFF").index = -1
