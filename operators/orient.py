"""Finding the directions in which a model prints best, and turning it to one."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
from bpy.props import IntProperty
from mathutils import Matrix, Quaternion, Vector

from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from ..scene import tasks
from ..scene.model import ModelSummary, Snapshot, is_model, measure
from ..scene.results import current_model
from ..scene.units import reading_of
from .base import Action, Computation


class ACAP_OT_find_orientation(Computation, bpy.types.Operator):
    """Try the model in many directions, and list those with the fewest paths and the least support"""

    bl_idname = "acap.find_orientation"
    bl_label = "Find Orientation"
    name_of_job = "orient"

    def job(self, mesh: Mesh, settings: Settings) -> Callable[..., list[dict[str, Any]]]:
        return partial(tasks.orient, mesh, settings)

    def show(self, context: bpy.types.Context, model: bpy.types.Object, snapshot: Snapshot, value: Any) -> None:
        state = context.scene.acap
        state.oriented_geometry = snapshot.shape.geometry
        state.orientations.clear()
        for found in value:
            offer = state.orientations.add()
            offer.rotation = Matrix(found["rotation"].tolist()).to_quaternion() @ Quaternion(snapshot.shape.rotation)
            offer.paths, offer.need, offer.steady = int(found["paths"]), found["need"], bool(found["steady"])
            offer.support_volume, offer.height = found["support_volume"], found["height"]
            offer.turn, offer.warning = found["turn"], found["warning"]


class ACAP_OT_apply_orientation(Action, bpy.types.Operator):
    """Turn the model this way up. Undo turns it back"""

    bl_idname = "acap.apply_orientation"
    bl_label = "Apply Orientation"
    bl_options = {"UNDO"}

    index: IntProperty(name="Rank", description="Which of the directions found, from 0 for the best", min=0)

    def act(self, context: bpy.types.Context) -> None:
        state, model = context.scene.acap, current_model(context)
        before = measure(context, model) if is_model(model) else None
        if not (model and before) or before.geometry != state.oriented_geometry:
            raise Refusal("No directions are known for the active model as it is now. Click Find Orientation first.")
        if self.index >= len(state.orientations):
            raise Refusal(f"Only {len(state.orientations)} directions were found. Count them from 0.")
        millimetres = reading_of(model, context.scene, before.size).millimetres
        foot = model.matrix_world.translation + _foot(before)
        turn = state.orientations[self.index].rotation @ Quaternion(before.rotation).inverted()
        matrix = turn.to_matrix().to_4x4() @ model.matrix_world
        model.matrix_world = matrix
        after = measure(context, model)
        matrix.translation = foot - _foot(after)
        model.matrix_world = matrix
        if model.acap_unit == "HEIGHT":  # another side is up, and the print should keep its size
            model.acap_height = after.size[2] * millimetres


def _foot(shape: ModelSummary) -> Vector:
    """The middle of the underside of the model's box, from its origin."""
    return Vector(((shape.low[0] + shape.high[0]) / 2, (shape.low[1] + shape.high[1]) / 2, shape.low[2]))
