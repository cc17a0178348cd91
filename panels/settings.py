"""Every setting, in one closed panel per group. A newly declared setting appears here by itself."""

from typing import Any

import bpy

from ..acap_core.settings import Declaration, declarations
from ..acap_core.settings.presets import keys_by_group
from ..scene.settings import code_of
from .widgets import SubPanel

_UNITS = {"deg": "°", "x": "×"}
_SHOWN_LINES = 3


class ACAP_PT_settings(SubPanel, bpy.types.Panel):
    bl_label = "Settings"

    def draw(self, _context: bpy.types.Context) -> None:
        """It only holds the groups."""


class _GroupPanel(SubPanel):
    bl_parent_id = "ACAP_PT_settings"
    bl_label: str
    layout: bpy.types.UILayout

    def draw(self, context: bpy.types.Context) -> None:
        column = self.layout.column()
        for key in keys_by_group()[self.bl_label]:
            _draw_setting(column, context.scene.acap.settings, key, declarations()[key])


def _draw_setting(layout: bpy.types.UILayout, stored: Any, key: str, declaration: Declaration) -> None:
    if declaration.multiline:
        column = layout.column(align=True)
        column.operator("acap.edit_code", text=f"Edit {declaration.label}", icon="TEXT").key = key
        lines = code_of(stored, key).strip().splitlines() or ["(empty)"]
        excerpt = column.box().column(align=True)
        excerpt.scale_y, excerpt.active = 0.75, False
        for line in lines if len(lines) <= _SHOWN_LINES + 1 else [*lines[:_SHOWN_LINES], "…"]:
            excerpt.label(text=line, translate=False)
    elif declaration.type is str:
        split = layout.split(factor=0.45, align=True)
        split.label(text=declaration.label)
        split.prop(stored, key, text="")
    else:
        unit = _UNITS.get(declaration.unit, declaration.unit)
        layout.prop(
            stored,
            key,
            text=declaration.label + (f" ({unit})" if unit and unit not in declaration.label.lower().split() else ""),
        )


GROUP_PANELS = tuple(
    type(
        f"ACAP_PT_settings_{''.join(filter(str.isalnum, group.lower()))}",
        (_GroupPanel, bpy.types.Panel),
        {"bl_label": group},
    )
    for group in keys_by_group()
)
