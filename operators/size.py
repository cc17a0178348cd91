"""Giving a model the height at which it is printed."""

import bpy
from bpy.props import FloatProperty

from ..acap_core.runtime.errors import Refusal
from ..scene.model import is_model
from ..scene.results import current_model
from .base import Action


class ACAP_OT_set_height(Action, bpy.types.Operator):
    """Print the model at this height, which you can then change. The model itself keeps its size"""

    bl_idname = "acap.set_height"
    bl_label = "Set Height"
    bl_options = {"UNDO"}

    height: FloatProperty(name="Height (mm)", description="Height of the print", default=120, min=1, max=10000)

    def act(self, context: bpy.types.Context) -> None:
        model = current_model(context)
        if model is None or not is_model(model):
            raise Refusal("The active object has no surface. Select the model first.")
        model.acap_unit, model.acap_height = "HEIGHT", self.height
