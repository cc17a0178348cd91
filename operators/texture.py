"""Painting where a texture goes, and choosing its image."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty

from ..scene.results import current_model
from ..scene.settings import holder_of, preset_folders
from ..scene.texture import GROUP, as_png
from .base import Action, Status
from .files import PATH_OPTIONS
from .paint import toggle_painting


class ACAP_OT_paint_texture(Action, bpy.types.Operator):
    """Paint where the texture shows: red is its full depth, and blue is the plain wall. Click again to stop"""

    bl_idname = "acap.paint_texture"
    bl_label = "Paint Texture"
    bl_options = {"UNDO"}

    def act(self, context: bpy.types.Context) -> None:
        toggle_painting(context, GROUP)


class ACAP_OT_choose_texture_image(Action, bpy.types.Operator):
    """Choose the image whose light parts stand out from the wall"""

    bl_idname = "acap.choose_texture_image"
    bl_label = "Choose Image"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File", description="The image", subtype="FILE_PATH", options=PATH_OPTIONS)
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: bpy.types.Context) -> None:
        path = Path(bpy.path.abspath(self.filepath))
        copies = preset_folders()[0].with_name("images") if preset_folders() else path.parent
        holder_of(context.scene, current_model(context), "texture_image").texture_image = str(as_png(path, copies))
