"""Entering the print head from ruler measurements."""

from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

import bpy
import bpy.utils.previews
from bpy.props import FloatProperty

from ..acap_core.printer.measures import Measures
from ..acap_core.runtime.errors import Refusal
from ..scene.settings import change_settings, exact, read_settings
from .base import Action, Status

_VIEWS = {
    "front": ("tip_width", "nozzle_width", "cone_height", "head_height", "left", "right"),
    "side": ("front", "back", "gantry_height", "gantry_front", "gantry_back"),
}


def _length(name: str, description: str, least: float = 0.0) -> Any:
    return FloatProperty(name=name, description=description, min=least, max=1000, precision=1, options={"SKIP_SAVE"})


class ACAP_OT_measure_head(Action, bpy.types.Operator):
    """Enter your print head's sizes from a few ruler measurements, so that ACAP knows where it fits"""

    bl_idname = "acap.measure_head"
    bl_label = "Measure Head"
    bl_options = {"UNDO"}

    tip_width: _length("A  Tip Width", "Across the outside of the nozzle's flat tip", 0.1)
    nozzle_width: _length("B  Nozzle Width", "Across the widest part under the head", 0.1)
    cone_height: _length("C  Cone Height", "From the tip up to where the nozzle has that width")
    head_height: _length("D  Head Height", "From the tip up to the lowest other part that moves with it", 0.5)
    left: _length("E  Left", "From the nozzle's middle to the head's left side, with cables and hoses")
    right: _length("F  Right", "From the nozzle's middle to the head's right side, with cables and hoses")
    front: _length("G  Front", "From the nozzle's middle to the head's front")
    back: _length("H  Back", "From the nozzle's middle to the head's back")
    gantry_height: _length("I  Gantry Height", "From the tip up to the bar or arms that carry the head; 0 for none")
    gantry_front: _length("J  Gantry Front", "How far behind the nozzle the bar starts; negative in front", -1000)
    gantry_back: _length("K  Gantry Back", "How far behind the nozzle the bar ends; negative in front", -1000)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        try:
            for key, value in vars(self._measures(context)).items():
                setattr(self, key, value)
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        return set(context.window_manager.invoke_props_dialog(self, width=520, confirm_text="Use This Head"))

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.label(text="Lower the nozzle onto the bed, and measure in mm.")
        row = self.layout.row()
        for view, keys in _VIEWS.items():
            column = row.column(align=True)
            column.template_icon(_drawings()[view].icon_id, scale=12)
            for key in keys:
                column.prop(self, key)
        self.layout.label(text="If nothing spans the bed, set I to 0.")
        self.layout.label(text="For a delta's arms, or a bar from front to back, set J and K to 0.")

    def act(self, context: bpy.types.Context) -> None:
        change_settings(context.scene, self._measures(context).values(read_settings(context.scene)))
        self.report({"INFO"}, "The head is set. Save a preset to keep it for other files")

    def _measures(self, context: bpy.types.Context) -> Measures:
        """Those that were entered, and the scene's for the rest."""
        entered = [field.name for field in fields(Measures) if self.properties.is_property_set(field.name)]
        return replace(Measures.of(read_settings(context.scene)), **{key: exact(getattr(self, key)) for key in entered})

    @classmethod
    def unregister(cls) -> None:
        if _drawings.cache_info().currsize:
            bpy.utils.previews.remove(_drawings())
            _drawings.cache_clear()


@cache
def _drawings() -> Any:
    drawings = bpy.utils.previews.new()
    for view in _VIEWS:
        drawings.load(view, str(Path(__file__).with_name(f"head_{view}.png")), "IMAGE")
    return drawings
