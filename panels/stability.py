"""Whether a print of paste will stand, and the test prints that calibrate the clay."""

import bpy

from ..acap_core.plan.stability import AMPLE, Stability
from ..acap_core.runtime.errors import Refusal
from ..scene.results import current_result, readable
from ..scene.settings import read_settings
from .widgets import paragraph


def draw(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """The forecast of the current result, and the way to a better one."""
    try:
        guessed = read_settings(context.scene).clay_is_guessed
    except Refusal:  # the main panel says why
        guessed = False
    record = readable(current_result(context))
    if stability := record.plan.stability if record else None:
        paragraph(context, layout, verdict(stability), "ERROR" if stability.mode else "CHECKMARK")
    if guessed:
        words = "The values for clay are guesses. Print these two until they fall, and enter the heights."
        paragraph(context, layout, words, "INFO")
    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator("acap.add_sample", text="Test Wall", icon="ADD").name = "stiffness_test"
    row.operator("acap.add_sample", text="Test Funnel", icon="ADD").name = "strength_test"
    column.operator("acap.calibrate", icon="DRIVER_DISTANCE")


def verdict(stability: Stability) -> str:
    """The forecast in a line."""
    if stability.fails_at_mm is not None:
        return f"Falls by {stability.mode} at {stability.fails_at_mm:.0f} mm"
    if stability.warns_at_mm is not None:
        return f"Close to {stability.mode} from {stability.warns_at_mm:.0f} mm"
    more = " or more" if stability.least_reserve >= AMPLE else ""
    return f"Should stand: it could carry {stability.least_reserve:.2g} times its weight{more}"
