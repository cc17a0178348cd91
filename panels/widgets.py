"""Pieces that the panels share."""

import blf
import bpy

from ..acap_core.plan.wording import panel_words
from ..scene import background
from ..scene.advice import cause_of
from ..scene.results import current_model
from ..scene.window import TAB

_ICON = 22  # widths in units of the interface
_MARGINS = 66


class Sidebar:
    """A panel of the ACAP tab."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = TAB


class SubPanel(Sidebar):
    """One that starts closed, under the main panel."""

    bl_parent_id = "ACAP_PT_main"
    bl_options = {"DEFAULT_CLOSED"}


def paragraph(
    context: bpy.types.Context, layout: bpy.types.UILayout, words: str, icon: str = "NONE", indent: float = 0
) -> None:
    """Text that wraps at the sidebar's width, less `indent`. A label would lose its middle."""
    column = layout.column(align=True)
    column.scale_y = 0.8
    room = _sidebar_width(context) - _MARGINS - indent - (_ICON if icon != "NONE" else 0)
    for number, line in enumerate(_wrapped(context, words, room)):
        column.label(text=line, icon=icon if not number or icon == "NONE" else "BLANK1", translate=False)


def labelled(layout: bpy.types.UILayout, name: str, share: float = 0.24) -> bpy.types.UILayout:
    """A row with a name on its left, which takes `share` of the width."""
    split = layout.split(factor=share, align=True)
    split.label(text=name)
    return split.row(align=True)


def hint(layout: bpy.types.UILayout, words: str) -> None:
    """A small grey line."""
    row = layout.row()
    row.active, row.scale_y = False, 0.8
    row.label(text=words)


def draw_run_button(
    context: bpy.types.Context, layout: bpy.types.UILayout, operator: str, job: str, icon: str, height: float
) -> None:
    """A computation's button, or its progress in the same place; beneath it, why it last failed."""
    row = layout.row(align=True)
    row.scale_y = height
    if not draw_progress(row, job):
        row.operator(operator, icon=icon)
    draw_failure(context, layout, job)


def draw_progress(layout: bpy.types.UILayout, job: str) -> bool:
    """A job's progress, if it is running."""
    run = background.running
    if not run or run.operator != job:
        return False
    row, (stage, done) = layout.row(align=True), run.progress()
    row.progress(text=stage, factor=done)
    if not run.live:
        row.operator("acap.cancel", text="", icon="X")
    return True


def draw_failure(context: bpy.types.Context, layout: bpy.types.UILayout, job: str) -> None:
    """Why a job last failed, if that still holds."""
    if failure := current_failure(context, job):
        paragraph(context, layout.box(), panel_words(failure), "CANCEL")


def current_failure(context: bpy.types.Context, job: str) -> str:
    """Why a job last failed, while nothing has changed since."""
    failure = background.failure
    if failure and failure.operator == job and failure.cause == cause_of(context, current_model(context)):
        return failure.message
    return ""


def _sidebar_width(context: bpy.types.Context) -> float:
    """In units of the interface, whatever its scale and the region's zoom."""
    view = context.region.view2d
    pixels = view.region_to_view(context.region.width, 0)[0] - view.region_to_view(0, 0)[0]
    return float(pixels / context.preferences.system.ui_scale)


def _wrapped(context: bpy.types.Context, words: str, room: float) -> list[str]:
    scale = context.preferences.system.ui_scale
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    lines: list[str] = []
    for word in words.split():
        if lines and blf.dimensions(0, f"{lines[-1]} {word}")[0] <= room * scale:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
