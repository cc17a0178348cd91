"""Models with a Solidify modifier, through the operators of the panel."""

import bmesh
import bpy
import numpy as np
import pytest
from blender_helpers import activate, compute, export, plan_of


def solidified(thickness):
    """The active object with a Solidify modifier, and its volume in mm3."""
    model = activate(bpy.context.object)
    model.modifiers.new("Solidify", "SOLIDIFY").thickness = thickness
    shell = bmesh.new()
    shell.from_object(model, bpy.context.evaluated_depsgraph_get())
    size = shell.calc_volume()
    shell.free()
    return size


def material(plan):
    return (plan.moves.runs * plan.moves.thickness * plan.moves.width).sum()


@pytest.mark.parametrize(("thickness", "beads"), [(5, "one bead"), (12, "2 beads")])
def test_a_cylinder_with_solidify_is_one_path_of_its_own_volume(thickness, beads, tmp_path):
    bpy.ops.mesh.primitive_cylinder_add(radius=40, depth=30, end_fill_type="NOTHING")
    size = solidified(thickness)
    plan = plan_of(compute())
    assert plan.moves.path_count == 1
    assert material(plan) == pytest.approx(size, rel=0.03)
    assert not [note.message for note in plan.notes if note.warning]
    assert beads in next(note.message for note in plan.notes if note.code == "walls")
    assert b"G1" in export(tmp_path)


def test_a_cylinder_with_its_caps_is_a_pot_with_a_floor():
    bpy.ops.mesh.primitive_cylinder_add(radius=40, depth=30)
    solidified(6)
    plan = plan_of(compute())
    assert plan.moves.path_count == 1 and "open_lid" in {note.code for note in plan.notes}
    points = (plan.moves.points - plan.offset)[plan.moves.printing]
    inside = np.hypot(*points[:, :2].T) < 25
    assert inside.any() and plan.moves.points[plan.moves.printing][inside, 2].max() < 7


def test_suzanne_with_solidify_gets_the_material_of_her_shell(tmp_path):
    bpy.ops.mesh.primitive_monkey_add(size=110)
    size = solidified(5)
    plan = plan_of(compute())
    assert not plan.blocked
    assert "two sides" in next(note.message for note in plan.notes if note.code == "walls")
    assert material(plan) == pytest.approx(size, rel=0.12)
    assert plan.moves.path_count <= 15
    assert b"G1" in export(tmp_path)
