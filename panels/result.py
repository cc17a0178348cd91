"""A result on the first screen: the verdict, the export and the gravest warning."""

from typing import Any

import bpy

from ..acap_core.cli.output import counted, duration
from ..acap_core.plan.wording import panel_words
from ..acap_core.runtime.errors import Refusal
from ..scene.freshness import as_shown
from ..scene.live import is_catching_up
from ..scene.record import Record
from ..scene.results import current_result, models_of, readable
from .orientation import draw_offers
from .widgets import SubPanel, draw_failure, draw_progress, paragraph


class ResultPanel(SubPanel):
    """One that is there only with a result."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return readable(current_result(context)) is not None


def shown(context: bpy.types.Context) -> tuple[Any, Record]:
    """The properties and the record of the current result, for a panel that is drawn only with one."""
    result = current_result(context)
    assert result
    return result.acap, as_shown(context, result)[0]


def draw_result(context: bpy.types.Context, layout: bpy.types.UILayout, result: bpy.types.Collection) -> None:
    """What stands beneath Compute."""
    box = layout.box().column(align=True)
    heading = box.row()
    title = heading.row()
    heading.operator("acap.delete_result", text="", icon="TRASH", emboss=False)
    if not result.acap.digest:
        title.label(text="No paths yet", icon="TIME")
        return
    try:
        record, stale = as_shown(context, result)
    except Refusal as refusal:
        title.label(text="Unreadable result", icon="CANCEL")
        paragraph(context, box, panel_words(str(refusal)))
        return
    catching_up = is_catching_up(context, result)
    if any(model.mode == "SCULPT" for model in models_of(result)):
        title.label(text="Waiting for Object Mode", icon="TIME")
    elif catching_up:
        title.label(text="Following your change", icon="TIME")
    elif stale:
        title.alert = True
        title.label(text="Out of date", icon="ERROR")
    else:
        title.alert = bool(record.blocking)
        icon = "CANCEL" if record.blocking else "ERROR" if any(note.warning for note in record.notes) else "CHECKMARK"
        title.label(text="Not safe to print" if record.blocking else headline(record), icon=icon)
    # Under Live the old lines stay, greyed: buttons must not jump about with each edit.
    lines = box.column(align=True)
    lines.active = not stale
    for line in [f"{stale}."] if stale and not catching_up else summary(record):
        paragraph(context, lines, line)
    _draw_export(layout, record, bool(stale), catching_up)
    if any(not pause.seconds for pause in record.plan.pauses):
        layout.prop(context.scene.acap.settings, "separate_files")
    layout.row().prop(context.scene.acap, "show", expand=True)
    if record.notes and record.notes[0].warning:
        column = layout.column()
        column.active = not stale
        draw_note(context, column, record, 0)


def headline(record: Record) -> str:
    """The count of paths."""
    moves = record.plan.moves
    if moves.patch[moves.printing.argmax()] < 0 and record.estimate.paths > 1:
        return f"{counted(record.estimate.paths - 1, 'path')} and a skirt"
    return counted(record.estimate.paths, "continuous path")


def summary(record: Record) -> list[str]:
    """Time and material; then, where it applies, what the model was taken for, the strands and the pauses."""
    plan, figures = record.plan, record.estimate
    amount = f"{figures.volume_ml:,.0f} ml" if plan.settings.material == "paste" else f"{figures.filament_m:,.1f} m"
    lines = [f"{short_time(figures.minutes)}, {figures.grams:,.0f} g, {amount}"]
    if strands := int(plan.figures.get("strands", 0)):
        lines.append(f"{counted(strands, 'strand')} to cut off, {plan.figures['strand_mm']:,.0f} mm in all")
    if plan.pauses:
        lines[0] += f", {counted(len(plan.pauses), 'pause')}"
    return lines + [panel_words(note.message) for note in record.notes if note.code == "walls" and not note.warning]


def short_time(minutes: float) -> str:
    """Such as "18 min" or "2 h 05"."""
    if minutes >= 90:
        return duration(minutes).removesuffix(" min")
    return f"{minutes:.0f} min" if minutes >= 10 else duration(minutes)


def draw_note(context: bpy.types.Context, layout: bpy.types.UILayout, record: Record, index: int) -> None:
    """A warning or a note, with a button for each remedy and one for its place."""
    note, box = record.notes[index], layout.box()
    paragraph(context, box, panel_words(note.message), "ERROR" if note.warning else "INFO")
    buttons = box.column(align=True)
    for number, remedy in enumerate(note.remedies):
        button = buttons.operator("acap.apply_remedy", text=remedy.label, icon="MODIFIER", translate=False)
        button.note, button.index = index, number
    if note.places:
        state, count = shown(context)[0], len(note.places)
        text = f"Next Place ({state.place + 1} of {count})" if state.note == index and count > 1 else "Show Where"
        buttons.operator("acap.show_place", text=text, icon="VIEWZOOM").index = index
    if note.details:
        heading, body = box.panel(f"ACAP_details_{note.code}", default_closed=True)
        heading.label(text=f"Details ({len(note.details)})")
        for detail in note.details if body else ():
            paragraph(context, body, panel_words(detail.message), "DOT")
    # These report in a closed panel, which Python cannot open.
    for job in sorted({remedy.action for remedy in note.remedies} & {"orient", "split"}):
        draw_progress(box, job)
        draw_failure(context, box, job)
        if job == "orient":
            draw_offers(box, context)


def _draw_export(layout: bpy.types.UILayout, record: Record, stale: bool, catching_up: bool) -> None:
    column = layout.column()
    row = column.row(align=True)
    row.scale_y = 1.4
    row.enabled = not (stale or record.blocking)
    row.operator("acap.export_gcode", icon="EXPORT")
    row.operator("acap.resume_print", text="", icon="RECOVER_LAST")
    if not (row.enabled or catching_up):
        risky = column.row()
        risky.alert = bool(record.blocking)
        button = risky.operator("acap.export_gcode", text="Export Anyway" if record.blocking else "Export Old Result")
        button.force, button.allow_stale = bool(record.blocking), stale
    if record.has_support and not stale:
        column.operator("acap.export_support", text="Export Support (STL)", icon="MESH_CONE")
