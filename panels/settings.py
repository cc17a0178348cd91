"""The settings: the main ones for the first screen, and all in one closed panel per group.

A newly declared setting appears here by itself. One that does not apply to the printer is left out.
"""

import re
from collections.abc import Callable

import bpy

from ..acap_core.settings import declarations
from ..acap_core.settings.presets import keys_by_group
from ..scene.model import ModelSummary
from ..scene.results import current_model
from ..scene.settings import applies, code_of, holder_of
from . import head, texture
from .widgets import SubPanel, labelled

_UNITS = {"deg": "°", "x": "×"}
_SHOWN_LINES = 3
_NUMBERS = ("layer_height", "path_width", "print_speed")
_ABOVE_GROUP: dict[str, Callable[[bpy.types.UILayout, bpy.types.Context], None]] = {"Nozzle": head.draw}


def draw_main_settings(layout: bpy.types.UILayout, context: bpy.types.Context, shape: ModelSummary | None) -> None:
    """What a designer changes from one try to the next. Rows that mean nothing for the model are left out."""
    stored = holder_of(context.scene, current_model(context), "walls")
    numbers = layout.column(align=True)
    for key in _NUMBERS:
        _draw_setting(numbers, context, key)
    column = layout.column()
    if shape and shape.drawn:
        row = column.row(align=True)
        for key in ("join_drawn", "hanging_loops"):
            row.prop(context.scene.acap.settings, key, toggle=True)
        labelled(column, "Base").prop(stored, "base_layers", text="Layers")
        return
    row = labelled(column, "Walls")
    row.prop(stored, "walls", text="")
    row.prop(stored, "wall_beads", text="Beads")
    if shape and shape.closed and stored.walls in ("auto", "outer"):
        labelled(column, "Ribs").prop(stored, "rib_spacing", text="Spacing (mm)")
    row = labelled(column, "Base")
    row.prop(stored, "floor_layers", text="Floor")
    row.prop(stored, "base_layers", text="Always")
    labelled(column, "Texture").prop(stored, "texture", text="")
    texture.draw(column, context)


def draw_named_settings(layout: bpy.types.UILayout, context: bpy.types.Context, message: str) -> None:
    """The settings that a message names by their keys. They may be folded away or hidden elsewhere."""
    column = layout.column(align=True)
    for key in dict.fromkeys(re.findall(r"\((\w+)\)", message)):
        if key in declarations():
            _draw_setting(column, context, key)


class ACAP_PT_settings(SubPanel, bpy.types.Panel):
    bl_label = "All Settings"

    def draw(self, _context: bpy.types.Context) -> None:
        """It only holds the groups."""


class _GroupPanel(SubPanel):
    bl_parent_id = "ACAP_PT_settings"
    bl_label: str
    layout: bpy.types.UILayout

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(shown_keys(context.scene, cls.bl_label))

    def draw(self, context: bpy.types.Context) -> None:
        if self.bl_label in _ABOVE_GROUP:
            _ABOVE_GROUP[self.bl_label](self.layout, context)
        column = self.layout.column()
        for key in shown_keys(context.scene, self.bl_label, current_model(context)):
            _draw_setting(column, context, key)


def shown_keys(scene: bpy.types.Scene, group: str, model: bpy.types.Object | None = None) -> list[str]:
    """The settings of a group that apply to the scene's printer."""
    return [key for key in keys_by_group()[group] if applies(scene, key, model)]


def _draw_setting(layout: bpy.types.UILayout, context: bpy.types.Context, key: str) -> None:
    declaration, stored = declarations()[key], holder_of(context.scene, current_model(context), key)
    if declaration.multiline:
        column = layout.column(align=True)
        column.operator("acap.edit_code", text=f"Edit {declaration.label}", icon="TEXT").key = key
        lines = code_of(stored, key).strip().splitlines() or ["(empty)"]
        excerpt = column.box().column(align=True)
        excerpt.scale_y, excerpt.active = 0.75, False
        for line in lines if len(lines) <= _SHOWN_LINES + 1 else [*lines[:_SHOWN_LINES], "…"]:
            excerpt.label(text=line, translate=False)
    elif declaration.type is str:
        labelled(layout, declaration.label, 0.48).prop(stored, key, text="")
    else:
        unit = _UNITS.get(declaration.unit, declaration.unit)
        said = not unit or unit in declaration.label.lower().split()
        layout.prop(stored, key, text=declaration.label + ("" if said else f" ({unit})"))


GROUP_PANELS = tuple(
    type(
        f"ACAP_PT_settings_{''.join(filter(str.isalnum, group.lower()))}",
        (_GroupPanel, bpy.types.Panel),
        {"bl_label": group},
    )
    for group in keys_by_group()
)
