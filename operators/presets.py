"""Choosing a printer, and keeping presets of the user's own."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty

from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import safe_file_name, write_atomically
from ..acap_core.settings import delete_preset, preset_info, preset_text, save_preset
from ..scene.choices import choose_printer
from ..scene.settings import apply_preset, own_presets, preset_folder, preset_folders, read_settings
from .base import Action, RememberedChoice, Status
from .files import PATH_OPTIONS, SavesFile


class ACAP_OT_load_preset(RememberedChoice, bpy.types.Operator):
    """Replace all settings with those of a printer"""

    bl_idname = "acap.load_preset"
    bl_label = "Load Preset"
    bl_options = {"UNDO"}

    name: StringProperty(name="Name", description="A preset's name, or the path of a .toml file", default="clay")
    keep_design: BoolProperty(
        name="Keep Design", description="Change the printer. Your clay and your design stay", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        try:
            preset = preset_info(properties.name, preset_folders())
        except Refusal as refusal:
            return str(refusal)
        unconfirmed = preset.unconfirmed and f"Unconfirmed: {preset.unconfirmed}"
        does = properties.bl_rna.properties["keep_design"].description if properties.keep_design else cls.__doc__
        return "\n".join(filter(None, [f"{does}.", preset.source, unconfirmed])).rstrip(".")

    def act(self, context: bpy.types.Context) -> None:
        preset = preset_info(self.name, preset_folders())
        if not self.keep_design:
            apply_preset(context.scene, preset)
        elif said := choose_printer(context.scene, preset):
            self.report({"WARNING"}, " ".join(said))


class ACAP_OT_save_preset(Action, bpy.types.Operator):
    """Keep the current settings as a printer of your own, for other files and the command line"""

    bl_idname = "acap.save_preset"
    bl_label = "Save Preset"
    bl_options = {"UNDO"}
    bl_property = "name"

    name: StringProperty(name="Name", description="A preset of your own with this name is replaced")

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        self.name = context.scene.acap.preset if context.scene.acap.preset in own_presets() else "My printer"
        return set(context.window_manager.invoke_props_dialog(self, confirm_text="Save"))

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "name")
        if safe_file_name(self.name) in own_presets():
            self.layout.label(text="This replaces your preset of that name", icon="INFO")

    def check(self, _context: bpy.types.Context) -> bool:
        return True

    def act(self, context: bpy.types.Context) -> None:
        path = save_preset(read_settings(context.scene), self.name, preset_folder())
        state = context.scene.acap
        clay = state.clay, state.clay_values, state.clay_aside
        apply_preset(context.scene, preset_info(path))
        state.clay, state.clay_values, state.clay_aside = clay
        self.report({"INFO"}, f"Saved {path}")


class ACAP_OT_delete_preset(Action, bpy.types.Operator):
    """Delete one of your own presets. This file keeps its settings"""

    bl_idname = "acap.delete_preset"
    bl_label = "Delete Preset"

    name: StringProperty(name="Name", description="The preset; if empty, the chosen one", options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Status:
        title = f"Delete the preset '{self.name or context.scene.acap.preset}'?"
        return set(context.window_manager.invoke_confirm(self, event, title=title, confirm_text="Delete"))

    def act(self, context: bpy.types.Context) -> None:
        delete_preset(self.name or context.scene.acap.preset, preset_folder())


class ACAP_OT_import_preset(Action, bpy.types.Operator):
    """Replace all settings with those in a .toml file"""

    bl_idname = "acap.import_preset"
    bl_label = "Load Preset File"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="The file to read", subtype="FILE_PATH", options=PATH_OPTIONS)
    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: bpy.types.Context) -> None:
        apply_preset(context.scene, preset_info(Path(bpy.path.abspath(self.filepath))))


class ACAP_OT_export_preset(SavesFile, Action, bpy.types.Operator):
    """Write the current settings as a .toml file, to pass on or to use on the command line"""

    bl_idname = "acap.export_preset"
    bl_label = "Save Preset File"
    suffixes = (".toml",)

    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        return self.ask_for_file(context, context.scene.acap.preset)

    def act(self, context: bpy.types.Context) -> None:
        write_atomically(self.chosen_path(), preset_text(read_settings(context.scene)))
