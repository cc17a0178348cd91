"""The closed panels of a result: its checks and notes, its figures and its paths."""

from typing import Any

import bpy

from ..acap_core.cli.output import counted
from ..scene.record import Record
from ..scene.results import load
from ..scene.viewport.colours import opp_colour
from .result import ResultPanel, draw_note, short_time, shown

_TYPES = {"I": "I  flat", "II": "II  curved", "III": "III  mixed"}
_CHECKS = {
    "collision": ("Nozzle clears the print", "Nozzle hits the print"),
    "build_volume": ("Inside the printer", "Leaves the printer"),
    "slope": ("Slopes within the limit", "Too steep in places"),
    "thickness": ("Layers within the range", "Too thin or thick in places"),
    "flow": ("Flow matches the beads", "Wrong amount of material"),
    "bond": ("Beads stick together", "Weak bond in places"),
    "firmware": ("Within the firmware's limits", "Beyond the firmware's limits"),
    "unsupported": ("Every bead is held", "Beads over air"),
    "shape": ("Has the model's shape", "Differs from the model"),
    "water": ("Leaks only where drawn to", "The pot will leak"),
}
_SUPPORT_NEEDS = {"none": "none needed", "ground": "needed", "model": "blocked by the model"}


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
            row.alert = not (check.passed or check.speck)
            words = _CHECKS.get(check.name, (check.name.replace("_", " ").capitalize(),) * 2)[not check.passed]
            failed = "CANCEL" if check.blocking else "INFO" if check.speck else "ERROR"
            row.label(text=words, icon="CHECKMARK" if check.passed else failed)
        for index, note in enumerate(record.notes):
            if index or not note.warning:  # the gravest warning stands in the main panel
                draw_note(context, self.layout, record, index)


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


class ACAP_PT_figures(ResultPanel, bpy.types.Panel):
    bl_label = "Figures"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_figures(self.layout.column(align=True), shown(context)[1])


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
    line("ACAP, curved" if curved else "ACAP", f"{figures.paths:,}", short_time(figures.minutes))
    if figures.layer_paths:
        line("Layer by layer", f"{figures.layer_paths:,}", short_time(figures.layer_minutes))
    column.separator(factor=1.5)
    proven = plan.flat_lower_bound >= plan.flat_paths
    line("Without curving", counted(plan.flat_paths, "path"))
    line("", "proven the fewest" if proven else f"{plan.flat_lower_bound} may be possible")
    line("Transfers", f"{figures.transfers:,}")
    line("Support", "built" if record.has_support else _SUPPORT_NEEDS[plan.support_need])
