"""Whatever Blender can turn into faces is a model."""

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, addon, compute, export, plan_of


def extruded_curve():
    bpy.ops.curve.primitive_bezier_circle_add(radius=20)
    bpy.context.object.data.extrude = 6
    return bpy.context.object


def bevelled_curve():
    """A straight, upright line as the profile of a circle."""
    line = bpy.data.curves.new("Profile", "CURVE")
    points = line.splines.new("POLY").points
    points.add(1)
    points.foreach_set("co", [0, 0, 0, 1, 0, 12, 0, 1])
    profile = bpy.data.objects.new("Profile", line)
    bpy.context.scene.collection.objects.link(profile)
    bpy.ops.curve.primitive_bezier_circle_add(radius=20)
    bpy.context.object.data.bevel_mode, bpy.context.object.data.bevel_object = "OBJECT", profile
    return bpy.context.object


def nurbs_surface():
    bpy.ops.surface.primitive_nurbs_surface_cylinder_add(radius=20)
    bpy.context.object.scale.z = 0.3
    return bpy.context.object


def metaballs():
    """The second ball is active, and the first holds the surface of both."""
    for x in (0, 1):
        bpy.ops.object.metaball_add(radius=2, location=(x, 0, 0))
    bpy.data.objects["Mball"].acap_unit = "CM"
    return bpy.data.objects["Mball"]


def text():
    bpy.ops.object.text_add()
    letter = bpy.context.object
    letter.data.body, letter.data.size, letter.data.extrude, letter.data.fill_mode = "O", 90, 6, "NONE"
    return letter


def instancing(carrier, source, keep_own=False):
    """Geometry Nodes that add `source` as an instance, 60 units along X."""
    tree = bpy.data.node_groups.new("Instance", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeObjectInfo", "GeometryNodeTransform", "GeometryNodeJoinGeometry")
    start, info, shift, join, end = map(tree.nodes.new, (*kinds, "NodeGroupOutput"))
    info.inputs["Object"].default_value, info.inputs["As Instance"].default_value = source, True
    shift.inputs["Translation"].default_value = (60, 0, 0)
    tree.links.new(info.outputs["Geometry"], shift.inputs["Geometry"])
    tree.links.new(join.outputs[0], end.inputs[0])
    for node in (shift, start) if keep_own else (shift,):
        tree.links.new(node.outputs[0], join.inputs[0])
    carrier.modifiers.new("Nodes", "NODES").node_group = tree
    return activate(carrier)


def collection_instance():
    shelf = bpy.data.collections.new("Shelf")
    shelf.objects.link(source := extruded_curve())
    bpy.context.scene.collection.objects.unlink(source)
    bpy.ops.object.collection_instance_add(collection="Shelf")
    return bpy.context.object


def read(model):
    return addon("scene.model").read_model(bpy.context, model)


@pytest.mark.parametrize("make", [extruded_curve, bevelled_curve, nurbs_surface, metaballs, text])
def test_it_prints_as_the_mesh_that_blender_converts_it_to(make, tmp_path):
    model = make()
    result = compute()
    plan, unit = plan_of(result), model.acap_unit
    assert result.acap.model == model and model.type != "MESH" and b"G1" in export(tmp_path, force=True)
    evaluated = model.evaluated_get(bpy.context.evaluated_depsgraph_get())
    twin = bpy.data.objects.new("Twin", bpy.data.meshes.new_from_object(evaluated))
    twin.scale, twin.acap_unit = model.scale, unit
    bpy.context.scene.collection.objects.link(twin)
    activate(twin)
    assert np.array_equal(plan_of(compute()).moves.points, plan.moves.points)


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.parametrize("carrier", [add, extruded_curve])
def test_instances_from_nodes_count_once_beside_the_objects_own_faces(carrier, hidden):
    source, model = extruded_curve(), carrier()
    faces = len(read(source).mesh.faces) + len(read(model).mesh.faces)
    instancing(model, source, keep_own=True).hide_set(hidden)
    snapshot = read(model)
    assert len(snapshot.mesh.faces) == faces and snapshot.shape.size[0] == pytest.approx(100, abs=0.1)
    assert model.hide_get() == hidden


def test_an_instance_of_a_collection_goes_out_of_date_with_what_it_shows(tmp_path):
    model = collection_instance()
    assert plan_of(compute()).moves.path_count == 1
    watch = addon("scene.watch")
    assert watch.shape_of(bpy.context, model).size[2] == pytest.approx(12)
    bpy.data.collections["Shelf"].objects[0].data.extrude = 9
    bpy.context.view_layer.update()
    watch._entries[model.session_uid].seconds = 0
    assert watch.shape_of(bpy.context, model).size[2] == pytest.approx(18)
    with pytest.raises(RuntimeError, match="model has changed"):
        export(tmp_path)


def test_playback_does_not_take_a_models_instances_away():
    model = instancing(add(), extruded_curve())
    result = compute()
    result.acap.playback = 50
    addon("scene.watch").forget()
    assert not addon("scene.freshness").as_shown(bpy.context, result)[1]
    assert model.display_type == "BOUNDS"


def test_a_batch_takes_them_and_leaves_helpers_and_paths_out(tmp_path):
    bevelled_curve().name = "Bevelled"
    compute()
    nurbs_surface().name = "Surface"
    metaballs()
    collection_instance().name = "Instance"
    bpy.ops.curve.primitive_bezier_curve_add()
    bpy.ops.object.camera_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pots.blend"))
    assert addon("operators.batch").main(["-o", str(tmp_path / "out"), "-j", "1", "--force"]) == 0
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == ["Bevelled", "Instance", "Mball", "Surface"]
