"""A printer of the user's own, from G-code that already prints on it."""

import textwrap
from itertools import count
from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty

from ..acap_core.runtime.files import make_folder, safe_file_name, write_atomically
from ..acap_core.settings import Preset, preset_info, preset_names
from ..scene.settings import apply_preset, preset_folder, preset_folders, read_settings
from .base import Action, Status
from .files import PATH_OPTIONS

_LETTERS_IN_A_LINE = 100


class ACAP_OT_learn_preset(Action, bpy.types.Operator):
    """Make a printer of your own from a G-code file that prints well on it, best a plain vase"""

    bl_idname = "acap.learn_preset"
    bl_label = "Learn from G-code"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="The file to read", subtype="FILE_PATH", options=PATH_OPTIONS)
    filter_glob: StringProperty(default="*.gcode;*.gco;*.g;*.nc;*.txt", options={"HIDDEN"})
    keep_printer: BoolProperty(
        name="Keep Bed and Head",
        description="Take the bed, the head and all that the file does not show from the current settings",
    )

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: bpy.types.Context) -> None:
        from ..acap_core.gcode.files import read_gcode_text
        from ..acap_core.gcode.learning.preset import learn

        path, scene = Path(bpy.path.abspath(self.filepath)), context.scene
        printer = Preset("", scene.acap.preset_title, "", "", read_settings(scene)) if self.keep_printer else None
        learnt = learn(read_gcode_text(path), path.name, printer)
        target = Path(preset_folder()) / f"{_free_name(safe_file_name(path.stem))}.toml"
        make_folder(target.parent)
        write_atomically(target, learnt.text(target.stem))
        apply_preset(scene, preset_info(target))
        self.report({"INFO"}, "\n".join([*learnt.findings.lines(), f"Saved {target}"]))
        if context.window and not bpy.app.background:
            _show(context, learnt.findings.lines(), f"Learnt the printer '{target.stem}'")


def _free_name(stem: str) -> str:
    """No preset is replaced."""
    taken = {name.casefold() for name in preset_names(preset_folders())}
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


def _show(context: bpy.types.Context, lines: list[str], title: str) -> None:
    def draw(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
        for line in lines:
            for part in textwrap.wrap(line, _LETTERS_IN_A_LINE, subsequent_indent="      "):
                menu.layout.label(text=part, translate=False)

    context.window_manager.popup_menu(draw, title=title, icon="INFO")
