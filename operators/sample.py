"""Something to slice for a first try."""

import math
from functools import cache

import bpy
import numpy as np
from bpy.props import EnumProperty
from mathutils import Vector

from ..acap_core.geometry.arrays import Floats
from ..acap_core.geometry.mesh import Mesh
from ..scene import node_sample
from ..scene.curves import mesh_data, select_only
from ..scene.model import is_model, measure
from ..scene.parts import is_part
from ..scene.settings import exact
from ..scene.units import scene_millimetres
from ..scene.window import look_at
from .base import Action

_NODES = "path_from_nodes"


@cache  # Blender keeps no reference to the strings of a list that a function returns
def _shapes() -> list[tuple[str, str, str]]:
    from ..acap_core.samples import SAMPLES  # it may load scipy, which enabling the add-on must not

    summaries = {name: (build.__doc__ or "").strip().split("\n")[0].rstrip(".") for name, build in SAMPLES.items()}
    shapes = [(name, name.replace("_", " ").title(), summary.replace("`", "")) for name, summary in summaries.items()]
    return [*shapes, (_NODES, node_sample.NAME, "A vase in one line from Geometry Nodes, printed as it is drawn")]


class ACAP_OT_add_sample(Action, bpy.types.Operator):
    """Add a shape to try, sized for a clay printer"""

    bl_idname = "acap.add_sample"
    bl_label = "Add Sample"
    bl_options = {"UNDO"}

    name: EnumProperty(
        name="Shape", description="The shape to add", items=lambda _self, _context: _shapes(), options={"SKIP_SAVE"}
    )

    def act(self, context: bpy.types.Context) -> None:
        millimetres = scene_millimetres(context.scene)
        if self.name == _NODES:
            model = node_sample.path_from_nodes(exact(context.scene.acap.settings.layer_height), millimetres)
            low, high = np.array([[-0.5, -0.5, 0], [0.5, 0.5, 1]]) * node_sample.SIZE / millimetres
        else:
            model, low, high = _surface(self.name, millimetres)
        span = float((high - low).max())
        model.location.x = _free_x(context, span)
        context.scene.collection.objects.link(model)
        context.view_layer.update()
        select_only(context, model)
        look_at(context, model.location + Vector((low + high) / 2), span, Vector((0.3, -1, 0.45)))


def _surface(name: str, millimetres: float) -> tuple[bpy.types.Object, Floats, Floats]:
    """One of the core's samples, and the corners of its box."""
    from ..acap_core.samples import SAMPLES

    sample, title = SAMPLES[name](), name.replace("_", " ").title()
    vertices = sample.vertices / millimetres
    model = bpy.data.objects.new(title, mesh_data(title, Mesh(vertices, sample.faces)))
    model.data.shade_smooth()
    model.data.set_sharp_from_angle(angle=math.radians(40))
    return model, vertices.min(axis=0), vertices.max(axis=0)


def _free_x(context: bpy.types.Context, span: float) -> float:
    """The origin, unless a model of some size is there: then beside the others."""
    edges = []
    for other in context.visible_objects:
        if is_model(other) and not is_part(other) and max(other.dimensions) > span / 10:
            edges.append(other.matrix_world.translation.x + measure(context, other).high[0])
    return max(edges) + 0.75 * span if edges else 0.0
