"""Choosing a clay, and keeping clays by name."""

import bpy
from bpy.props import StringProperty

from ..acap_core.runtime.files import safe_file_name
from ..acap_core.settings import Settings
from ..acap_core.settings.clays import clay_names, clay_of, delete_clay, load_clay, save_clay
from ..scene.choices import choose_clay, remember_choices
from ..scene.settings import preset_folder, preset_folders, read_settings
from .base import Action, RememberedChoice, Status


class ACAP_OT_load_clay(RememberedChoice, bpy.types.Operator):
    """Use this clay's shrinkage, stiffness, strength and density. The printer and the design stay"""

    bl_idname = "acap.load_clay"
    bl_label = "Load Clay"
    bl_options = {"UNDO"}

    name: StringProperty(
        name="Name", description="A saved clay, or a .toml file; if empty, the built-in guesses", options={"SKIP_SAVE"}
    )

    def act(self, context: bpy.types.Context) -> None:
        clay = load_clay(self.name, preset_folders()) if self.name else clay_of(Settings())
        choose_clay(context.scene, self.name, clay)


class ACAP_OT_save_clay(Action, bpy.types.Operator):
    """Keep this shrinkage, stiffness, strength and density by name, for any printer and for the command line"""

    bl_idname = "acap.save_clay"
    bl_label = "Save Clay"
    bl_options = {"UNDO"}
    bl_property = "name"

    name: StringProperty(name="Name", description="A clay with this name is replaced")

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        self.name = context.scene.acap.clay or "My clay"
        return set(context.window_manager.invoke_props_dialog(self, confirm_text="Save"))

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "name")
        draw_replacing(self.layout, self.name)

    def check(self, _context: bpy.types.Context) -> bool:
        return True

    def act(self, context: bpy.types.Context) -> None:
        self.report({"INFO"}, keep_clay(context.scene, read_settings(context.scene), self.name))
        if self.options.is_invoke:
            remember_choices(context.scene)


class ACAP_OT_delete_clay(Action, bpy.types.Operator):
    """Delete a saved clay. This file keeps its values"""

    bl_idname = "acap.delete_clay"
    bl_label = "Delete Clay"

    name: StringProperty(name="Name", description="The clay; if empty, the chosen one", options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Status:
        title = f"Delete the clay '{self.name or context.scene.acap.clay}'?"
        return set(context.window_manager.invoke_confirm(self, event, title=title, confirm_text="Delete"))

    def act(self, context: bpy.types.Context) -> None:
        delete_clay(self.name or context.scene.acap.clay, preset_folder())


def keep_clay(scene: bpy.types.Scene, settings: Settings, name: str) -> str:
    """Save the clay of `settings` and make it the scene's. Returns the words for the user."""
    path = save_clay(settings, name, preset_folder())
    choose_clay(scene, path.stem, clay_of(settings))
    return f"Saved {path}"


def draw_replacing(layout: bpy.types.UILayout, name: str) -> None:
    """A line in a dialog, if a clay would be replaced."""
    if name.strip() and safe_file_name(name) in clay_names(preset_folders()):
        layout.label(text="This replaces your clay of that name", icon="INFO")
