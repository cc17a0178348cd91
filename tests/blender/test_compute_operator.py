import math

import bpy
import numpy as np
import pytest
from blender_helpers import (
    activate,
    add,
    addon,
    compute,
    contents,
    export,
    opps,
    plan_of,
    reopen,
    top_of,
    towers,
    world_points,
)

import acap_core
from acap_core import samples
from acap_core.gcode.export import gcode_text


def test_one_coloured_curve_per_opp_in_a_collection_of_its_own():
    model = add(towers())
    result = compute()
    curves = opps()
    assert [curve["acap_opp"] for curve in curves] == [0, 1, 2]
    assert all(curve.type == "CURVE" and curve.users_collection == (result,) for curve in curves)
    assert model.name not in result.objects
    colours = [tuple(curve.active_material.diffuse_color) for curve in curves]
    assert len(set(colours)) == 3 and colours == [tuple(curve.color) for curve in curves]
    (transfers,) = (part for part in result.objects if part["acap_part"] == "transfers")
    assert len(transfers.data.splines) == 2


def test_gcode_is_that_of_the_core_on_the_same_mesh(tmp_path):
    mesh = towers()
    add(mesh)
    compute()
    single = acap_core.Mesh(mesh.vertices.astype(np.float32).astype(float), mesh.faces)
    assert export(tmp_path).decode() == gcode_text(acap_core.plan_print(single, acap_core.load_settings("clay")), "Pot")


@pytest.mark.parametrize("scale", [1, 0.001])
def test_curves_lie_on_the_model_at_the_beads_width(scale):
    model = add(scale=scale)
    model.location = np.array([300, -200, 50]) * scale
    compute()
    (curve,) = opps()
    points = world_points(curve) / scale - [300, -200, 50]
    assert np.hypot(points[:, 0], points[:, 1]) == pytest.approx(20, abs=0.25)
    assert points[:, 2].min() == pytest.approx(0.5, abs=0.1) and 11 < points[:, 2].max() <= 12
    assert curve.dimensions.x / scale == pytest.approx(2 * 20 + 6, abs=0.6)


def test_modifiers_and_transform_count_and_the_model_is_left_alone():
    model = add()
    model.modifiers.new("Twice", "ARRAY").relative_offset_displace = (1.5, 0, 0)
    model.scale, model.rotation_euler.z = (1, -1, 2), math.pi / 2

    def state():
        bpy.context.view_layer.update()
        corners = [tuple(vertex.co) for vertex in model.data.vertices]
        return corners, model.matrix_world.copy(), len(model.modifiers), dict(model.items()), model.children

    before = state()
    moves = plan_of(compute()).moves
    assert np.ptp(moves.points[moves.printing], axis=0) == pytest.approx([40, 100, 23], abs=0.5)
    assert state() == before and bpy.context.active_object == model and model.select_get()


def test_instances_are_printed_too():
    bpy.ops.mesh.primitive_plane_add(size=60)
    carrier = bpy.context.active_object
    add().parent = carrier
    carrier.instance_type, carrier.show_instancer_for_viewport = "VERTS", True
    snapshot = addon("scene.model").read_model(bpy.context, activate(carrier))
    assert snapshot.shape.size == pytest.approx((100, 100, 12))


def test_edit_mode_is_read_and_kept():
    model = add()
    bpy.ops.object.mode_set(mode="EDIT")
    import bmesh

    mesh = bmesh.from_edit_mesh(model.data)
    for vertex in mesh.verts:
        vertex.co.z *= 2
    bmesh.update_edit_mesh(model.data)
    assert top_of(plan_of(compute())) == pytest.approx(24)
    assert model.mode == "EDIT"


def test_leaving_edit_mode_does_not_outdate_the_result(tmp_path):
    add()
    bpy.ops.object.mode_set(mode="EDIT")
    compute()
    inside = export(tmp_path)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert export(tmp_path) == inside


def test_computing_again_replaces_the_result_even_from_one_of_its_curves():
    model = add(towers())
    compute()
    once = contents()
    activate(opps()[1])
    bpy.ops.object.mode_set(mode="EDIT")
    compute()
    assert contents() == once and bpy.context.active_object == model


def test_what_the_user_put_into_the_result_is_kept():
    model = add()
    result = compute()
    result.objects.link(bpy.data.objects.new("Mine", None))
    activate(opps()[0])
    bpy.ops.object.convert(target="MESH")
    bpy.context.active_object.name = "Converted"
    activate(model)
    compute()
    bpy.ops.acap.delete_result()
    assert sorted(bpy.data.objects.keys()) == ["Converted", "Mine", "Pot"]


def test_reopened_file_exports_the_same_bytes(tmp_path):
    add(towers()).rotation_euler.z = 0.7
    bpy.ops.acap.load_preset(name="eazao_potter")
    compute()
    before = export(tmp_path)
    reopen(tmp_path)
    assert export(tmp_path) == before


def test_several_models_keep_their_own_results(tmp_path):
    low, high = add(name="Low"), add(samples.tube(20, 20, 32, 2), "High")
    for model in (low, high):
        activate(model)
        compute()
    high.name = "Renamed"
    for model, layers in ((low, 12), (high, 20)):
        activate(model)
        gcode = export(tmp_path).decode()
        assert f"; model: {model.name}\n" in gcode and f"Z{layers}" in gcode and f"Z{layers + 4}" not in gcode
    add(name="Never computed")
    with pytest.raises(RuntimeError, match="Compute OPPs first"):
        export(tmp_path)


def test_a_copy_of_the_model_starts_without_a_result():
    add()
    compute()
    bpy.ops.object.duplicate()
    compute()
    assert len(opps()) == len(bpy.data.collections) == 2


@pytest.mark.parametrize("deleted", ["collection", "curves"])
def test_computing_after_the_result_was_deleted(deleted):
    add()
    result = compute()
    once = contents()["objects"]
    if deleted == "collection":  # as the Outliner does it: the objects move up
        for part in result.objects:
            bpy.context.scene.collection.objects.link(part)
        bpy.data.collections.remove(result)
    else:
        bpy.data.batch_remove(list(result.objects))
    compute()
    assert contents()["objects"] == once


def test_the_result_follows_a_moved_model_and_stays_fresh(tmp_path):
    model = add()
    compute()
    before, gcode = world_points(opps()[0]), export(tmp_path)
    model.location = (100, 20, -5)
    assert world_points(opps()[0]) - before == pytest.approx(np.tile([100, 20, -5], (len(before), 1)), abs=1e-4)
    assert export(tmp_path) == gcode


def _nothing():
    pass


def _empty_mesh():
    add(acap_core.Mesh(np.zeros((3, 3)), np.zeros((0, 3), int)))


@pytest.mark.parametrize(
    ("arrange", "message"),
    [
        (_nothing, "Nothing is selected. Select a mesh"),
        (bpy.ops.object.camera_add, "has no surface. Select a mesh"),
        (bpy.ops.curve.primitive_bezier_circle_add, "too small for a bead"),
        (_empty_mesh, "has no faces"),
        (bpy.ops.mesh.primitive_cube_add, "default cube is only 2 mm.*Add Sample"),
        (lambda: add(scale=0.1), "too small"),
        (lambda: add(scale=100), "does not fit"),
    ],
)
def test_refusals_name_cause_and_remedy_and_change_nothing(arrange, message):
    arrange()
    before = contents()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.acap.compute_opps()
    assert contents() == before


def test_a_refusal_keeps_the_earlier_result(tmp_path):
    model = add()
    compute()
    before, gcode = contents(), export(tmp_path)
    model.scale = (100, 100, 100)
    with pytest.raises(RuntimeError, match="does not fit"):
        bpy.ops.acap.compute_opps()
    model.scale = (1, 1, 1)
    assert contents() == before and export(tmp_path) == gcode


def test_a_fault_while_building_curves_keeps_the_earlier_result(monkeypatch, tmp_path):
    add(towers())
    compute()
    before, gcode = contents(), export(tmp_path)
    monkeypatch.setattr(addon("scene.curves"), "opp_colour", [(1, 0, 0)].__getitem__)
    with pytest.raises(RuntimeError, match="IndexError"):
        bpy.ops.acap.compute_opps()
    assert contents() == before and export(tmp_path) == gcode


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_every_sample_is_added_at_a_size_that_prints(name):
    bpy.ops.acap.add_sample(name=name)
    snapshot = addon("scene.model").read_model(bpy.context, bpy.context.active_object)
    assert np.ptp(snapshot.mesh.vertices, axis=0) == pytest.approx(np.ptp(samples.SAMPLES[name]().vertices, axis=0))


def test_a_second_sample_stands_beside_the_first():
    bpy.ops.acap.add_sample(name="cup")
    first = bpy.context.active_object
    bpy.ops.acap.add_sample(name="cup")
    assert bpy.context.active_object.location.x - first.location.x > first.dimensions.x


@pytest.mark.parametrize("how", ["object", "collection", "excluded"])
def test_a_model_that_blender_does_not_evaluate_is_refused(how):
    model, shelf = add(), bpy.data.collections.new("Shelf")
    bpy.context.scene.collection.children.link(shelf)
    bpy.context.scene.collection.objects.unlink(model)
    shelf.objects.link(model)
    model.modifiers.new("Twice", "ARRAY")
    if how == "excluded":
        bpy.context.view_layer.layer_collection.children["Shelf"].exclude = True
    else:
        (model if how == "object" else shelf).hide_viewport = True
    with pytest.raises(Exception, match="disabled in the viewport"):
        addon("scene.model").read_model(bpy.context, model)


def test_a_hidden_model_keeps_its_modifiers(tmp_path):
    model = add()
    model.modifiers.new("Twice", "ARRAY").relative_offset_displace = (1.5, 0, 0)
    model.hide_set(True)
    assert plan_of(compute()).moves.path_count == 2
    assert b"G1" in export(tmp_path)


def test_sculpt_mode_is_refused(tmp_path):
    add()
    compute()
    bpy.ops.object.mode_set(mode="SCULPT")
    for action in (compute, lambda: export(tmp_path)):
        with pytest.raises(RuntimeError, match="Switch to Object Mode"):
            action()
