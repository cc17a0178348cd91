"""The stiffness and strength of the user's own clay."""

import bpy
from bpy.props import FloatProperty, StringProperty

from ..acap_core.cli.calibrating import calibrated
from ..acap_core.settings import preset_info, save_preset
from ..scene.settings import apply_preset, preset_folder, preset_folders, read_settings
from .base import Action, Status
from .clays import draw_replacing, keep_clay


class ACAP_OT_calibrate(Action, bpy.types.Operator):
    """Work out your clay's stiffness and strength from the heights at which the two test prints fell"""

    bl_idname = "acap.calibrate"
    bl_label = "Calibrate Clay"
    bl_options = {"UNDO"}

    wall: FloatProperty(
        name="Wall Fell At (mm)", description="Its full height if it stood, and 0 if you did not print it",
        min=0, precision=0, step=100, options={"SKIP_SAVE"},
    )  # fmt: skip
    funnel: FloatProperty(
        name="Funnel Fell At (mm)", description="Its full height if it stood, and 0 if you did not print it",
        min=0, precision=0, step=100, options={"SKIP_SAVE"},
    )  # fmt: skip
    clay: StringProperty(
        name="Save as Clay", description="Its name. If empty, only this file gets the values", options={"SKIP_SAVE"}
    )
    name: StringProperty(
        name="Save as Preset", description="A preset that holds the printer too", options={"SKIP_SAVE"}
    )

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        if preset_folders():
            self.clay = context.scene.acap.clay or "My clay"
        return set(context.window_manager.invoke_props_dialog(self, width=340, confirm_text="Calibrate"))

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        for key in ("wall", "funnel", "clay"):
            self.layout.prop(self, key)
        draw_replacing(self.layout, self.clay)

    def check(self, _context: bpy.types.Context) -> bool:
        return True

    def act(self, context: bpy.types.Context) -> None:
        settings, lines = calibrated(read_settings(context.scene), self.wall or None, self.funnel or None)
        if self.name.strip():
            path = save_preset(settings, self.name, preset_folder())
            apply_preset(context.scene, preset_info(path))
            lines.append(f"Saved {path}")
        else:
            stored = context.scene.acap.settings
            stored.stiffness, stored.strength = settings.stiffness, settings.strength
        if self.clay.strip():
            lines.append(keep_clay(context.scene, settings, self.clay))
        self.report({"INFO"}, " ".join(lines))
