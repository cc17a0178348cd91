"""The rows that follow the choice of a texture."""

import os

import bpy

from ..acap_core.settings.texture import texture_list
from ..scene.results import current_model
from ..scene.settings import holder_of
from ..scene.texture import GROUP


def draw(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """One row with the texture's size and the paint button, and one more for an image. Nothing for a plain print."""
    model = current_model(context)
    stored = holder_of(context.scene, model, "texture")  # not the checked settings: a missing image is chosen here
    listed = texture_list(stored.texture_by_height) + texture_list(context.scene.acap.settings.texture_by_path)
    textures = {stored.texture, *(name for _, name in listed)} - {"none"}
    if not textures:
        return
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(stored, "texture_depth", text="Depth")
    if textures - {"image", "painted"}:
        row.prop(stored, "texture_length", text="Length")
    painted = bool(model and GROUP in model.vertex_groups)
    row.operator("acap.paint_texture", text="Paint" * ("painted" in textures), icon="BRUSH_DATA", depress=painted)
    if "image" in textures:
        row = layout.row(align=True)
        row.use_property_split = False
        name = os.path.basename(stored.texture_image) or "Choose Image"
        row.operator("acap.choose_texture_image", text=name, icon="FILE_IMAGE", translate=False)
        row.prop(stored, "texture_invert", text="", icon="IMAGE_ALPHA")
