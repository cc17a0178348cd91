"""Several objects, copies, shrinkage and painted textures, from the scene to the paths."""

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, addon, compute, export, opps, plan_of, reopen, top_of, world_points

from acap_core import samples


def two_pots():
    first, second = add(name="First"), add(samples.tube(15, 8, 24, 2), "Second", scale=0.001)
    first.location, second.location = (10, 20, 0), (110, 40, 0)
    second.scale = (1000, 1000, 1000)
    activate(first)
    second.select_set(True)
    return first, second


def middle(curve):
    points = world_points(curve)
    return (points.min(axis=0) + points.max(axis=0))[:2] / 2


def test_selected_objects_are_one_print_where_they_stand(tmp_path):
    first, second = two_pots()
    assert plan_of(compute()).moves.path_count == 1
    assert bpy.ops.acap.compute_opps(selected=True) == {"FINISHED"}
    (result,) = bpy.data.collections
    assert plan_of(result).objects == ("First", "Second") and len(bpy.context.selected_objects) == 2
    assert np.array(sorted(map(tuple, map(middle, opps())))) == pytest.approx(np.array([(10, 20), (110, 40)]), abs=0.3)
    gcode = export(tmp_path)
    for model in (first, second):
        model.location.x += 7
    activate(second)
    reopen(tmp_path)
    assert export(tmp_path) == gcode
    bpy.data.objects["Second"].location.y += 5
    with pytest.raises(RuntimeError, match="model has changed"):
        export(tmp_path)
    bpy.ops.acap.compute_opps(same_plate=True)
    assert len(opps()) == 2 and export(tmp_path) != gcode
    assert plan_of(compute()).moves.path_count == len(opps()) == 1


def test_a_plate_replaces_the_results_of_its_models_and_notices_a_deleted_one(tmp_path):
    first, second = two_pots()
    for model in (second, first):
        activate(model)
        compute()
    second.select_set(True)
    bpy.ops.acap.compute_opps(selected=True)
    assert len(bpy.data.collections) == 1 and len(opps()) == 2
    bpy.data.objects.remove(second)
    with pytest.raises(RuntimeError, match="deleted"):
        export(tmp_path)
    first.select_set(False)
    with pytest.raises(RuntimeError, match="No model is selected"):
        bpy.ops.acap.compute_opps(selected=True)


def test_copies_are_laid_out_with_one_on_the_model(tmp_path):
    model = add()
    model.location = (30, 40, 0)
    bpy.ops.acap.compute_opps(copies=3)
    assert len(opps()) == 3 == model.acap_copies and len(bpy.data.meshes) == 1
    distances = sorted(np.hypot(*(middle(curve) - [30, 40])) for curve in opps())
    assert distances[0] < 0.3 and distances[1] > 46
    export(tmp_path)
    model.acap_copies = 2
    with pytest.raises(RuntimeError, match="has changed"):
        export(tmp_path)


def test_with_shrinkage_the_print_is_larger_and_its_paths_lie_on_the_model():
    add()
    bpy.context.scene.acap.settings.shrinkage = 20
    result = compute()
    record = addon("scene.results").load(result)
    assert top_of(record.plan) == pytest.approx(15)
    points = world_points(opps()[0])
    assert np.hypot(points[:, 0], points[:, 1]) == pytest.approx(20, abs=0.25) and 11 < points[:, 2].max() <= 12
    matrix = np.array(addon("scene.results").printer_to_world(result, record))
    beads = record.plan.moves.points[record.plan.moves.printing] @ matrix[:3, :3].T + matrix[:3, 3]
    assert np.hypot(beads[:, 0], beads[:, 1]) == pytest.approx(20, abs=0.25)


def test_a_painted_group_gives_the_relief_and_painting_outdates_the_result(tmp_path):
    model = add(samples.tube(30, 24, 48, 6))
    group = model.vertex_groups.new(name="ACAP Texture")
    group.add([vertex.index for vertex in model.data.vertices if vertex.co.x > 0], 1, "REPLACE")
    bpy.context.scene.acap.settings.texture = "painted"
    compute()
    points = world_points(opps()[0])
    radius = np.hypot(points[:, 0], points[:, 1])
    assert radius[points[:, 0] > 15].max() == pytest.approx(31.5, abs=0.2) and radius[points[:, 0] < -15].max() < 30.1
    export(tmp_path)
    group.add([0], 0.5, "REPLACE")
    with pytest.raises(RuntimeError, match="model has changed"):
        export(tmp_path)


def test_an_image_that_was_saved_anew_outdates_the_result(tmp_path):
    def save(shade):
        image = bpy.data.images.new("Relief", 8, 8)
        image.pixels = [shade, shade, shade, 1] * 32 + [0, 0, 0, 1] * 32
        image.save(filepath=str(tmp_path / "relief.png"))

    add()
    save(1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pot.blend"))
    stored = bpy.context.scene.acap.settings
    stored.texture, stored.texture_image = "image", "//relief.png"
    compute()
    export(tmp_path)
    save(0.5)
    with pytest.raises(RuntimeError, match="has changed"):
        export(tmp_path)
