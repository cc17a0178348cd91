"""Cutting a model into parts that each print. The parts are new objects, and the model stays as it is."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty
from mathutils import Matrix, Vector

from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from ..scene import tasks
from ..scene.curves import mesh_data, select_only
from ..scene.model import Snapshot, measure
from ..scene.results import current_model
from ..scene.units import MILLIMETRES
from ..scene.viewport.colours import linear, opp_colour
from .base import Action, Computation

# Custom properties: the first three of a collection of parts, the others of each part.
SPLIT_OF, SCALE, SHOWN = "acap_split_of", "acap_millimetres", "acap_shown"
NEED, STEADY = "acap_need", "acap_steady"
_POSES = {"LAID_OUT": "acap_laid_out", "IN_PLACE": "acap_in_place"}  # each holds a world matrix, row by row
_ARRANGEMENTS = (
    ("LAID_OUT", "Laid Out", "Beside the model, each part standing the way it prints"),
    ("IN_PLACE", "In Place", "Each part where it belongs in the model"),
)
_GAP = 0.15  # between parts that are laid out, as a share of the model's size


class ACAP_OT_split_model(Computation, bpy.types.Operator):
    """Cut the model into few parts that each fit the printer and need no support on themselves"""

    bl_idname = "acap.split_model"
    bl_label = "Split Model"
    name_of_job = "split"

    arrangement: EnumProperty(name="Show", description="Where the parts appear", items=_ARRANGEMENTS)

    def job(self, mesh: Mesh, settings: Settings) -> Callable[..., list[dict[str, Any]]]:
        return partial(tasks.split, mesh, settings)

    def show(self, context: bpy.types.Context, model: bpy.types.Object, snapshot: Snapshot, value: Any) -> None:
        from ..acap_core.splitting.parts import Part, laid_out  # it loads scipy, which enabling the add-on must not

        parts, millimetres, shape = [Part(**found) for found in value], snapshot.reading.millimetres, snapshot.shape
        gap, origin = _GAP * max(shape.size), model.matrix_world.translation
        corner = origin + Vector((shape.high[0] + gap, shape.high[1], shape.low[2]))
        split = bpy.data.collections.new(f"Parts of {model.name}")
        split[SPLIT_OF], split[SCALE] = model, millimetres
        context.scene.collection.children.link(split)
        for index, (part, place) in enumerate(zip(parts, laid_out(parts, gap * millimetres) / millimetres)):
            name, standing = f"Part {index + 1} of {model.name[:40]}", part.standing()
            made = bpy.data.objects.new(name, mesh_data(name, Mesh(standing.vertices / millimetres, standing.faces)))
            back = Matrix.Translation(origin) @ Matrix(part.rotation.T.tolist()).to_4x4()
            poses = (
                Matrix.Translation(corner + Vector((*place, 0))),
                back @ Matrix.Translation(-part.shift / millimetres),
            )
            for key, pose in zip(_POSES.values(), poses):
                made[key] = np.ravel(pose).tolist()
            made[NEED], made[STEADY], made.color = part.need, part.steady, (*linear(opp_colour(index)), 1)
            split.objects.link(made)
        _arrange(context, split, self.arrangement)
        select_only(context, split.objects[0])
        self.report(
            {"INFO"}, f"Cut into {len(parts)} parts" if len(parts) > 1 else "The model prints whole this way up"
        )


class ACAP_OT_arrange_parts(Action, bpy.types.Operator):
    """Move the parts of a split model"""

    bl_idname = "acap.arrange_parts"
    bl_label = "Arrange Parts"
    bl_options = {"UNDO"}

    arrangement: EnumProperty(name="Show", description="Where the parts go", items=_ARRANGEMENTS)

    def act(self, context: bpy.types.Context) -> None:
        split = current_split(context)
        if split is None:
            raise Refusal("The active object has no parts. Click Split Model first, or select one of the parts.")
        _arrange(context, split, self.arrangement)


def current_split(context: bpy.types.Context) -> bpy.types.Collection | None:
    """The parts that the active model is one of, or else the last that were cut from it."""
    model = current_model(context)
    splits = [found for found in context.scene.collection.children_recursive if SCALE in found and parts_in(found)]
    related = [found for found in splits if model and found.get(SPLIT_OF) == model]
    related += [found for found in splits if model in parts_in(found)]
    return related[-1] if related else None


def parts_in(split: bpy.types.Collection) -> list[bpy.types.Object]:
    """The parts, without what else the user may have put into their collection."""
    return [found for found in split.objects if NEED in found]


def _arrange(context: bpy.types.Context, split: bpy.types.Collection, arrangement: str) -> None:
    split[SHOWN] = arrangement
    for part in parts_in(split):
        part.matrix_world = Matrix(np.reshape(part[_POSES[arrangement]], (4, 4)).tolist())
    context.view_layer.update()
    # Each part must print at the model's scale, whatever its own size would suggest.
    unit = next((name for name, length in MILLIMETRES.items() if math.isclose(length, split[SCALE])), "HEIGHT")
    for part in parts_in(split):
        part.acap_unit = unit
        if unit == "HEIGHT":
            part.acap_height = measure(context, part).size[2] * split[SCALE]
