"""The directions in which the model prints best, and the parts that it can be cut into."""

import bpy
from mathutils import Quaternion

from ..acap_core.cli.output import counted
from ..operators.split import NEED, SHOWN, STEADY, current_split, parts_in
from ..scene.model import is_model
from ..scene.results import current_model
from ..scene.watch import shape_of
from .widgets import SubPanel, draw_run_button, hint, paragraph

_NEEDS = {"none": "no support", "ground": "needs a support"}


class ACAP_PT_orientation(SubPanel, bpy.types.Panel):
    bl_label = "Turn and Split"

    def draw(self, context: bpy.types.Context) -> None:
        draw(self.layout, context)


def draw(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Find Orientation and Split Model, each with what it found."""
    draw_run_button(context, layout, "acap.find_orientation", "orient", "ORIENTATION_GIMBAL", 1.2)
    draw_offers(layout, context)
    draw_run_button(context, layout, "acap.split_model", "split", "MOD_EXPLODE", 1.2)
    _draw_parts(layout, context)


def draw_offers(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """The directions that were found for the active model as it is now, if any."""
    state, model = context.scene.acap, current_model(context)
    shape = shape_of(context, model) if is_model(model) else None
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
            paragraph(context, column, "One part overhangs another: split the model, or expect it to sag", "ERROR")
        elif offer.need == "ground":
            column.label(text=f"Needs {offer.support_volume / 1000:,.0f} ml of support")
        else:
            column.label(text="Needs no support")
        if offer.turn:
            hint(column, f"Turned {offer.turn:.0f}° about Z to save paths")
        if offer.warning or not offer.steady:
            paragraph(context, column, f"It {offer.warning or 'may topple'}", "ERROR")


def _draw_parts(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    split = current_split(context)
    if split is None:
        return
    box = layout.box()
    row = box.row(align=True)
    for arrangement, text in (("LAID_OUT", "Laid Out"), ("IN_PLACE", "In Place")):
        row.operator("acap.arrange_parts", text=text, depress=split.get(SHOWN) == arrangement).arrangement = arrangement
    column = box.column(align=True)
    for part in parts_in(split):
        words = f"{part.name.partition(' of ')[0]}: {_NEEDS[part[NEED]]}" + ("" if part[STEADY] else ", may topple")
        column.label(text=words, icon="NONE" if part[STEADY] else "ERROR", translate=False)
    if split.get(SHOWN) == "IN_PLACE":
        hint(box, "Lay them out before you compute them")
