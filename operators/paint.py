"""Painting speed, flow and the seam."""

import bmesh
import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..acap_core.geometry.mesh import FLOW, LEAST_FACTOR, MOST_FACTOR, SEAM, SPEED
from ..acap_core.runtime.errors import Refusal
from ..scene.attributes import GROUPS, NEUTRAL_WEIGHT
from ..scene.model import is_model
from ..scene.results import current_model, current_result
from .base import Action, Status

ATTRIBUTES = {"SPEED": SPEED, "FLOW": FLOW, "SEAM": SEAM}
_KINDS = (
    ("SPEED", "Speed", "Paint the speed: green is as set, blue is half of it, and red is double"),
    ("FLOW", "Flow", "Paint the flow: green is as set, blue is half of it, and red is double"),
    ("SEAM", "Seam", "Paint red where the layers are to start and end"),
)
_SHOWN_BY = {"SPEED": "SPEED", "FLOW": "WIDTH", "SEAM": "SEAM"}


def toggle_painting(context: bpy.types.Context, group: str, neutral: float = 0) -> None:
    """Enter Weight Paint on a vertex group of the model, or leave it. A new group has the `neutral` weight."""
    model = _own_mesh(context)
    painting = is_painting(model, group)
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    if painting:
        return
    model.hide_set(False)
    if not model.visible_get():
        raise Refusal(f"'{model.name}' is hidden. Show it and its collection in the Outliner.")
    model.select_set(True)
    context.view_layer.objects.active = model
    if group not in model.vertex_groups:
        model.vertex_groups.new(name=group).add(range(len(model.data.vertices)) if neutral else [], neutral, "REPLACE")
    model.vertex_groups.active = model.vertex_groups[group]
    bpy.ops.object.mode_set(mode="WEIGHT_PAINT")


def is_painting(model: bpy.types.Object, group: str) -> bool:
    """Whether a brush stroke would go into that vertex group."""
    return model.mode == "WEIGHT_PAINT" and getattr(model.vertex_groups.active, "name", "") == group


class ACAP_OT_paint(Action, bpy.types.Operator):
    """Paint speed, flow or the seam on the model"""

    bl_idname = "acap.paint"
    bl_label = "Paint"
    bl_options = {"UNDO"}

    kind: EnumProperty(name="What", items=_KINDS)
    clear: BoolProperty(name="Clear", description="Remove what was painted", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        words = next(words for kind, _, words in _KINDS if kind == properties.kind)
        return "Remove what was painted" if properties.clear else f"{words}. Click again to stop"

    def act(self, context: bpy.types.Context) -> None:
        name, model = ATTRIBUTES[self.kind], _own_mesh(context)
        if not self.clear or is_painting(model, GROUPS[name]):
            toggle_painting(context, GROUPS[name], NEUTRAL_WEIGHT[name])
        if not self.clear:
            _show(context, self.kind)
        elif group := model.vertex_groups.get(GROUPS[name]):
            model.vertex_groups.remove(group)
            model.data.update()


class ACAP_OT_set_factor(Action, bpy.types.Operator):
    """Change the speed or the flow at the points that are selected in Edit Mode"""

    bl_idname = "acap.set_factor"
    bl_label = "Set at Selected Points"
    bl_options = {"UNDO"}

    kind: EnumProperty(name="What", items=[(kind, label, "") for kind, label, _ in _KINDS[:2]])
    factor: FloatProperty(name="Factor", description="1 is as set", default=1, min=LEAST_FACTOR, max=MOST_FACTOR)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        return set(context.window_manager.invoke_props_dialog(self, confirm_text="Set"))

    def act(self, context: bpy.types.Context) -> None:
        model, name = _own_mesh(context), ATTRIBUTES[self.kind]
        if model.mode != "EDIT" or not model.data.total_vert_sel:
            raise Refusal("No point is selected. Press Tab for Edit Mode, and select some.")
        mesh = bmesh.from_edit_mesh(model.data)
        new = name not in mesh.verts.layers.float
        layer = mesh.verts.layers.float.new(name) if new else mesh.verts.layers.float[name]
        for vertex in mesh.verts:
            if vertex.select or new:
                vertex[layer] = self.factor if vertex.select else 1
        bmesh.update_edit_mesh(model.data)
        _show(context, self.kind)


class ACAP_OT_seam_to_cursor(Action, bpy.types.Operator):
    """Start and end each layer as near to the 3D cursor as it can, seen from above. Shift and right-click places it"""

    bl_idname = "acap.seam_to_cursor"
    bl_label = "Seam to Cursor"
    bl_options = {"UNDO"}

    clear: BoolProperty(name="Clear", description="Let ACAP place the seam again", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        return str(properties.bl_rna.properties["clear"].description if properties.clear else cls.__doc__)

    def act(self, context: bpy.types.Context) -> None:
        model = current_model(context)
        if model is None or not is_model(model) or model.library:
            raise Refusal("No model of this file is selected. Select the one whose seam is to move.")
        if self.clear:
            model.property_unset("acap_seam_place")
        else:
            model.acap_seam_place = model.matrix_world.inverted_safe() @ context.scene.cursor.location
            _show(context, "SEAM")
        model.update_tag(refresh={"OBJECT"})


def _own_mesh(context: bpy.types.Context) -> bpy.types.Object:
    model = current_model(context)
    if model is None or model.type != "MESH" or model.library or model.data.library:
        raise Refusal("Only a mesh of this file can be painted. Select one, or use Object > Convert > Mesh.")
    return model


def _show(context: bpy.types.Context, kind: str) -> None:
    if result := current_result(context):
        result.acap.colour = _SHOWN_BY[kind]
