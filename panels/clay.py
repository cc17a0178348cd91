"""The closed panel for the forecast and its calibration."""

import bpy

from . import stability
from .widgets import SubPanel


class ACAP_PT_stability(SubPanel, bpy.types.Panel):
    bl_label = "Will It Stand"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.scene.acap.settings.material == "paste")

    def draw(self, context: bpy.types.Context) -> None:
        stability.draw(self.layout, context)
