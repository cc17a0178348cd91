"""Editing start, end and pause code. A field in a panel holds one line, so these go to the Text Editor."""

import bpy
from bpy.props import EnumProperty

from ..acap_core.settings import declarations
from ..acap_core.settings.templates import PLACEHOLDERS
from ..scene.settings import text_key
from .base import Action

_CODES = [(key, found.label, found.help) for key, found in declarations().items() if found.multiline]


class ACAP_OT_edit_code(Action, bpy.types.Operator):
    """Edit this code in a Text Editor window. Changes count at once: close the window when you are done"""

    bl_idname = "acap.edit_code"
    bl_label = "Edit Code"
    bl_options = {"UNDO"}

    key: EnumProperty(name="Code", description="The code to edit", items=_CODES)

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        known = ", ".join(f"{{{name}}}" for name in PLACEHOLDERS)
        return f"{declarations()[properties.key].help}.\n{cls.__doc__}.\nPlaceholders: {known}, and any number's key"

    def act(self, context: bpy.types.Context) -> None:
        stored = context.scene.acap.settings
        text = getattr(stored, text_key(self.key))
        if text is None:
            text = bpy.data.texts.new(f"ACAP {declarations()[self.key].label}")
            text.from_string(getattr(stored, self.key))
            setattr(stored, text_key(self.key), text)
        if not bpy.app.background:
            _open_editor(context, text)


def _open_editor(context: bpy.types.Context, text: bpy.types.Text) -> None:
    windows = context.window_manager.windows
    editors = [area for window in windows for area in window.screen.areas if area.type == "TEXT_EDITOR"]
    if not editors:
        bpy.ops.wm.window_new()
        editors = [windows[-1].screen.areas[0]]
        editors[0].type = "TEXT_EDITOR"
        editors[0].spaces.active.show_syntax_highlight = False  # it would be Python's
    editors[0].spaces.active.text = text
    editors[0].spaces.active.top = 0
