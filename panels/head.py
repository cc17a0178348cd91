"""The way to the form for the print head."""

import bpy

from ..scene.results import current_result, readable
from .widgets import hint, paragraph


def draw(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """The button, and a word on sizes that are guesses."""
    if context.scene.acap.settings.head_guessed:
        paragraph(context, layout, "These sizes are guesses. Your nozzle may be shorter.", "INFO")
    layout.operator("acap.measure_head", icon="DRIVER_DISTANCE")


def draw_request(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Beside the printer, until the head is measured: the button, and what the guess means for the current result."""
    if not context.scene.acap.settings.head_guessed:
        return
    record, column = readable(current_result(context)), layout.column(align=True)
    relied_on = bool(record and any(note.code == "head_not_measured" for note in record.notes))
    column.operator(
        "acap.measure_head", text="Measure the Print Head", icon="ERROR" if relied_on else "DRIVER_DISTANCE"
    )
    if record and (slim := record.plan.figures.get("slim_head_paths")):
        hint(column, f"{record.estimate.paths} paths; {slim:.0f} with a slim nozzle")
    elif relied_on:
        hint(column, "This print relies on a guess")
