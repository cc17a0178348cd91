"""The directions in which the model prints best."""

import bpy
from mathutils import Quaternion

from ..acap_core.cli.output import counted
from ..scene.results import current_model
from ..scene.watch import shape_of
from .widgets import SubPanel, draw_run_button, paragraph


class ACAP_PT_orientation(SubPanel, bpy.types.Panel):
    bl_label = "Orientation"

    def draw(self, context: bpy.types.Context) -> None:
        layout, state, model = self.layout, context.scene.acap, current_model(context)
        draw_run_button(context, layout, "acap.find_orientation", "orient", "ORIENTATION_GIMBAL", 1.2)
        shape = shape_of(context, model) if model and model.type == "MESH" else None
        if shape is None or shape.geometry != state.oriented_geometry:
            return
        for index, offer in enumerate(state.orientations):
            column = layout.box().column(align=True)
            split = column.split(factor=0.7)
            split.label(text=f"{counted(offer.paths, 'flat path')}, {offer.height:.0f} mm high")
            applied = abs(offer.rotation.dot(Quaternion(shape.rotation))) > 1 - 1e-6
            button = split.operator("acap.apply_orientation", text="In Use" if applied else "Use", depress=applied)
            button.index = index
            if offer.need == "model":
                paragraph(context, column, "One part overhangs another: cut the model, or expect it to sag", "ERROR")
            elif offer.need == "ground":
                column.label(text=f"Needs {offer.support_volume / 1000:,.0f} ml of support")
            else:
                column.label(text="Needs no support")
            if not offer.steady:
                column.label(text="May topple", icon="ERROR")
