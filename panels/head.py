"""The way to the form for the print head."""

import bpy

from .widgets import paragraph


def draw(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """The button, and a word on sizes that are guesses."""
    if context.scene.acap.settings.head_guessed:
        paragraph(context, layout, "These sizes are guesses. Your nozzle may be shorter.", "INFO")
    layout.operator("acap.measure_head", icon="DRIVER_DISTANCE")
