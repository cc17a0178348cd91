"""Curves, edges and strokes as paths; results that are turned into paths; points for other tools."""

import time

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, addon, compute, export, opps, plan_of, reopen
from scipy.spatial import cKDTree

import acap_core
from acap_core import samples

HOOK = np.array([(0, 0, 0), (40, 0, 0), (40, 30, 0), (10, 30, 0), (10, 12, 0)], float)


@pytest.fixture(autouse=True)
def real_printer(empty_scene):
    bpy.ops.acap.load_preset(name="eazao_zero")


def link(data):
    model = bpy.data.objects.new("Drawn", data)
    bpy.context.scene.collection.objects.link(model)
    return activate(model)


def edges(points=HOOK):
    data = bpy.data.meshes.new("Drawn")
    data.from_pydata(np.asarray(points).tolist(), [(k, k + 1) for k in range(len(points) - 1)], [])
    return link(data)


def curve(points=HOOK):
    data = bpy.data.curves.new("Drawn", "CURVE")
    data.dimensions, spline = "3D", data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.points.foreach_set("co", np.column_stack([points, np.ones(len(points))]).ravel())
    return link(data)


def hair():
    curve()
    bpy.ops.object.convert(target="CURVES")
    return bpy.context.object


def stroke():
    if bpy.app.version < (4, 3):
        data = bpy.data.grease_pencils.new("Drawn")
        points = data.layers.new("Lines").frames.new(1).strokes.new().points
        points.add(len(HOOK))
        points.foreach_set("co", HOOK.ravel())
        return link(data)
    data = getattr(bpy.data, "grease_pencils_v3", bpy.data.grease_pencils).new("Drawn")
    drawing = data.layers.new("Lines").frames.new(1).drawing
    drawing.add_strokes([len(HOOK)])
    drawing.attributes["position"].data.foreach_set("vector", HOOK.ravel())
    return link(data)


def with_nodes(model, *kinds):
    """A modifier with these nodes in a row, and the nodes."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    nodes = [tree.nodes.new(kind) for kind in ("NodeGroupInput", *kinds, "NodeGroupOutput")]
    for first, second in zip(nodes, nodes[1:]):  # noqa: RUF007
        if second.inputs[0].type == "GEOMETRY":
            tree.links.new(first.outputs[0], second.inputs[0])
    model.modifiers.new("Nodes", "NODES").node_group = tree
    return nodes[1:-1]


def nodes_on_mesh():
    with_nodes(model := edges(), "GeometryNodeMeshToCurve")
    return model


def nodes_on_curve():
    with_nodes(model := curve(), "GeometryNodeCurveToMesh")
    return model


def nodes_on_hair():
    with_nodes(model := hair(), "GeometryNodeTransform")
    return model


def instanced_by_nodes():
    with_nodes(model := edges(), "GeometryNodeMeshToCurve", "GeometryNodeGeometryToInstance")
    return model


def collection():
    source, folder = curve(), bpy.data.collections.new("Folder")
    bpy.context.scene.collection.objects.unlink(source)
    folder.objects.link(source)
    model = link(None)
    model.instance_type, model.instance_collection = "COLLECTION", folder
    return model


def printed(plan):
    """The points of the paths, where the model has them."""
    moves = plan.moves_on_bed
    return (moves.points - plan.offset)[moves.printing | np.append(moves.printing[1:], False)]


def beads(plan):
    own = plan.moves.printing & (plan.moves.patch >= 0)
    return np.column_stack([plan.moves.points, plan.moves.volume, plan.moves.speed])[own]


@pytest.mark.parametrize(
    "make", [edges, curve, hair, stroke, nodes_on_mesh, nodes_on_curve, nodes_on_hair, instanced_by_nodes, collection]
)
def test_any_line_is_printed_with_its_points_and_its_direction(make, tmp_path):
    model = make()
    model.scale, model.location = (2, 1, 1), (5, 6, 7)
    plan = plan_of(compute())
    assert printed(plan) == pytest.approx(HOOK * [2, 1, 1], abs=1e-3) and plan.moves.path_count == 1
    before = export(tmp_path)
    reopen(tmp_path)
    assert export(tmp_path) == before
    bpy.context.object.scale.y = 1.1
    with pytest.raises(RuntimeError, match="model has changed"):
        export(tmp_path)


@pytest.mark.parametrize("shape", ["bezier", "nurbs"])
@pytest.mark.parametrize("convert", [False, True])
def test_a_smooth_closed_curve_is_printed_as_it_is_shown(shape, convert):
    getattr(bpy.ops.curve, f"primitive_{shape}_circle_add")(radius=30)
    shown = addon("scene.model").read_model(bpy.context, bpy.context.object).mesh.vertices
    if convert:
        bpy.ops.object.convert(target="CURVES")
    points = printed(plan_of(compute()))
    assert points[0] == pytest.approx(points[-1]) and len(points) == len(shown) > 40
    assert cKDTree(shown).query(points)[0].max() < 0.01


def test_the_sample_from_nodes_prints_without_a_warning_and_follows_live():
    bpy.ops.acap.add_sample(name="path_from_nodes")
    result = compute()
    record = addon("scene.results").load(result)
    moves = record.plan.moves
    assert moves.path_count == 1 and not [note.code for note in record.notes if note.warning]
    assert moves.points[moves.printing, 2].max() == 60 and moves.speed[moves.printing][-1] == pytest.approx(17.5)
    model, live = bpy.context.object, addon("scene.live")
    bpy.context.scene.acap.live = True
    model.scale.z = 1.2
    bpy.context.view_layer.update()
    digest = result.acap.digest
    for _ in range(3000):
        if result.acap.digest != digest:
            break
        time.sleep(live.tick())
    assert np.median(plan_of(result).moves.thickness) == pytest.approx(1.2, abs=0.02)


def test_a_layer_of_strokes_counts_where_it_is_shown():
    layer = stroke().data.layers[0]
    layer.scale = (2, 1, 1)
    assert printed(plan_of(compute())) == pytest.approx(HOOK * [2, 1, 1], abs=1e-3)


@pytest.mark.parametrize("operator", ["find_orientation", "split_model"])
def test_a_drawing_is_neither_turned_nor_split(operator):
    edges()
    with pytest.raises(RuntimeError, match="printed as it is drawn"):
        getattr(bpy.ops.acap, operator)()


def test_a_drawing_can_be_printed_on_a_pot_that_was_turned_into_paths():
    add(samples.tube(20, 8, 32, 2))
    compute()
    bpy.ops.acap.edit_paths()
    pot, angle = bpy.context.object, np.linspace(0, 2, 20)
    coil = edges(np.column_stack([20 * np.cos(angle), 20 * np.sin(angle), np.full(20, 9.3)]))
    activate(pot)
    coil.select_set(True)
    bpy.ops.acap.compute_opps(selected=True)
    plan = plan_of(addon("scene.results").current_result(bpy.context))
    on_top = plan.moves.printing & (plan.moves.object == 1)
    assert not plan.blocked and plan.moves.thickness[on_top] == pytest.approx(1.3, abs=0.01)


def test_a_million_tiny_curves_are_refused():
    data = bpy.data.meshes.new("Dust")
    data.vertices.add(2_000_000)
    data.vertices.foreach_set("co", np.random.default_rng(0).random(6_000_000, np.float32) * 90)
    data.edges.add(1_000_000)
    data.attributes[".edge_verts"].data.foreach_set("value", np.arange(2_000_000, dtype=np.int32))
    link(data)
    with pytest.raises(RuntimeError, match="1,000,000 or more separate curves"):
        compute()


def test_draw_a_path_starts_an_empty_curve():
    bpy.ops.acap.draw_path()
    assert bpy.context.mode == "EDIT_CURVE"
    with pytest.raises(RuntimeError, match="Draw a line in it"):
        compute()


@pytest.mark.parametrize("operator", ["edit_paths", "points_to_mesh"])
@pytest.mark.parametrize(
    ("scale", "changes"),
    [(1, {"base_layers": 2, "skirt": "loops"}), (0.001, {"shrinkage": 12, "texture": "weave", "z_offset": 3})],
)
def test_a_result_that_becomes_a_mesh_prints_the_same(operator, scale, changes):
    model = add(samples.tube(20, 12, 32, 2), scale=scale)
    model.data.attributes.new("acap_speed", "FLOAT", "POINT").data.foreach_set(
        "value", [0.6] * len(model.data.vertices)
    )
    for key, value in changes.items():
        setattr(bpy.context.scene.acap.settings, key, value)
    before = plan_of(compute())
    getattr(bpy.ops.acap, operator)()
    made = bpy.context.object
    assert made != model and model.visible_get() == (operator == "points_to_mesh")
    assert {"acap_width", "acap_thickness"} <= set(made.data.attributes.keys())
    assert made.dimensions.z == pytest.approx(model.dimensions.z, rel=0.1) or operator == "points_to_mesh"
    assert beads(plan_of(compute())) == pytest.approx(beads(before), rel=2e-3, abs=2e-4)


def test_edited_paths_print_as_edited_and_their_flow_follows():
    add(samples.tube(20, 12, 32, 2))
    before = plan_of(compute())
    bpy.ops.acap.edit_paths()
    data = bpy.context.object.data
    for vertex in data.vertices:
        vertex.co.z += 0.3 * max(vertex.co.z - 6, 0)
        vertex.select = vertex.co.x > 0
    for edge in data.edges:
        edge.select = all(data.vertices[end].select for end in edge.vertices)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.acap.set_factor(kind="SPEED", factor=0.4)
    bpy.ops.mesh.subdivide()
    moves = plan_of(compute()).moves
    high, x = moves.printing & (moves.points[:, 2] > 8) & (moves.points[:, 2] < 11), moves.points[:, 0]
    assert moves.path_count == 1 and moves.points[moves.printing, 2].max() == pytest.approx(13.8, abs=1e-3)
    assert moves.thickness[high] == pytest.approx(1.3, abs=0.03)
    assert moves.volume.sum() == pytest.approx(before.moves.volume.sum() * 13.8 / 12, rel=0.015)
    assert moves.speed[high & (x > 80)] == pytest.approx(10) and moves.speed[high & (x < 70)].min() > 15


def test_an_edit_of_a_result_says_that_it_does_not_count_and_is_taken_along(tmp_path, capfd):
    add(samples.tube(20, 12, 32, 2))
    result, edits = compute(), addon("scene.edits")
    before = plan_of(result)
    assert not edits.is_edited(result)
    activate(opps()[0])
    opps()[0].data.splines[0].points[-5].co.x += 0.5
    assert edits.is_edited(result)
    bpy.ops.acap.export_points(filepath=str(tmp_path / "points"))
    assert "are not printed" in "".join(capfd.readouterr())
    export(tmp_path)
    assert "are not printed" in "".join(capfd.readouterr())
    bpy.ops.acap.edit_paths()
    moved = np.abs(printed(plan_of(compute())) - printed(before)).max(axis=1)
    assert np.flatnonzero(moved > 1e-3).tolist() == [len(moved) - 5] and moved.max() == pytest.approx(0.5, abs=2e-3)

    result = addon("scene.results").current_result(bpy.context)
    activate(opps()[0])
    bpy.ops.object.mode_set(mode="EDIT")
    assert not edits.is_edited(result)
    bpy.ops.curve.select_all(action="SELECT")
    bpy.ops.curve.subdivide()
    assert edits.is_edited(result)


def test_points_are_exported_as_a_table_that_the_core_reads_back(tmp_path):
    model = add()
    plan = plan_of(compute())
    bpy.ops.acap.export_points(filepath=str(tmp_path / "points"))
    again = acap_core.plan_print(acap_core.read_mesh(tmp_path / "points.csv"), acap_core.load_settings("eazao_zero"))
    assert beads(again) == pytest.approx(beads(plan), rel=2e-3, abs=2e-4)
    model.scale.z = 2
    with pytest.raises(RuntimeError, match="model has changed"):
        bpy.ops.acap.export_points(filepath=str(tmp_path / "points"))
