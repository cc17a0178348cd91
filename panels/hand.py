"""Overruling ACAP: painting, drawing and editing paths, and taking the points elsewhere."""

import bpy

from ..operators.paint import ATTRIBUTES, is_painting
from ..scene.attributes import GROUPS
from ..scene.edits import DOES_NOT_COUNT, is_edited
from ..scene.model import is_model
from ..scene.parts import parts_of
from ..scene.results import current_model, current_result, readable
from ..scene.watch import remembered, shape_of
from .widgets import SubPanel, hint, labelled, paragraph

_KEYS = {"SPEED": "Blue half, green as set, red double", "SEAM": "Red is where the layers start"}


class ACAP_PT_hand(SubPanel, bpy.types.Panel):
    bl_label = "Paint and Draw"

    def draw(self, context: bpy.types.Context) -> None:
        layout, model = self.layout, current_model(context)
        if model and is_model(model) and shape_of(context, model).faces:
            _draw_paint(layout.column(align=True), model)
        elif model and model.type == "MESH":
            row = labelled(layout, "Selected", 0.3)
            for kind in ("SPEED", "FLOW"):
                row.operator("acap.set_factor", text=f"{kind.title()}...").kind = kind
        layout.operator("acap.draw_path", icon="GREASEPENCIL")
        column = layout.column()
        column.enabled = readable(current_result(context)) is not None
        column.operator("acap.edit_paths", icon="EDITMODE_HLT")
        row = labelled(column, "Points", 0.3)
        row.operator("acap.export_points", text="CSV...")
        row.operator("acap.points_to_mesh", text="Mesh")


def draw_edit_notice(context: bpy.types.Context, layout: bpy.types.UILayout, result: bpy.types.Collection) -> None:
    """For the first screen: a word as soon as the user sets about changing a result's curves."""
    editing = context.mode == "EDIT_CURVE" and context.view_layer.objects.active in parts_of(result)
    if editing or remembered((result.session_uid, result.acap.digest), lambda: is_edited(result)):
        box = layout.box()
        paragraph(context, box, DOES_NOT_COUNT, "ERROR")
        box.operator("acap.edit_paths", icon="EDITMODE_HLT")


def _draw_paint(column: bpy.types.UILayout, model: bpy.types.Object) -> None:
    for kind, name in ATTRIBUTES.items():
        row, painting = column.row(align=True), is_painting(model, GROUPS[name])
        row.operator("acap.paint", text=f"Paint {kind.title()}", icon="BRUSH_DATA", depress=painting).kind = kind
        if GROUPS[name] in model.vertex_groups:
            button = row.operator("acap.paint", text="", icon="X")
            button.kind, button.clear = kind, True
        if painting:
            hint(column, _KEYS.get(kind, _KEYS["SPEED"]))
            hint(column, "No paint? Subdivide the mesh")
    row = column.row(align=True)
    row.operator("acap.seam_to_cursor", icon="PIVOT_CURSOR")
    if model.is_property_set("acap_seam_place"):
        row.operator("acap.seam_to_cursor", text="", icon="X").clear = True
