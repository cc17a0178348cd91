from dataclasses import replace

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, addon, compute, export, opps, plan_of, reopen

from acap_core import read_mesh, samples


def _move_vertex(model):
    model.data.vertices[0].co.x += 0.5
    model.data.update()


def _delete(model):
    bpy.ops.object.delete()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (_move_vertex, "The model has changed"),
        (lambda model: setattr(model, "scale", (1, 1, 1.01)), "The model has changed"),
        (lambda model: setattr(model, "rotation_euler", (0.1, 0, 0)), "The model has changed"),
        (lambda model: model.modifiers.new("Smooth", "SUBSURF"), "The model has changed"),
        (lambda model: setattr(model, "acap_unit", "CM"), "The model has changed"),
        (lambda _: setattr(bpy.context.scene.unit_settings, "scale_length", 0.002), "The model has changed"),
        (lambda _: setattr(bpy.context.scene.acap.settings, "print_speed", 26), "The settings have changed"),
        (lambda _: bpy.ops.acap.load_preset(name="fdm"), "The settings have changed"),
        (_delete, "The model has been deleted"),
    ],
)
def test_a_stale_plan_is_exported_only_on_request(change, message, tmp_path):
    model = add()
    compute()
    fresh = export(tmp_path)
    (tmp_path / "out.gcode").unlink()
    change(model)
    with pytest.raises(RuntimeError, match=message):
        export(tmp_path)
    assert not list(tmp_path.iterdir())
    assert export(tmp_path, allow_stale=True) == fresh
    with pytest.raises(RuntimeError, match=message):
        export(tmp_path)


def test_the_panel_notices_an_edit():
    model, watch = add(), addon("scene.watch")
    assert watch.shape_of(bpy.context, model).size[2] == 12
    model.scale.z = 2
    bpy.context.view_layer.update()
    watch._entries[model.session_uid].seconds = 0  # a slow measurement would be put off
    assert watch.shape_of(bpy.context, model).size[2] == 24


def test_a_failed_check_blocks_the_export_unless_overridden(tmp_path):
    add()
    result = compute()
    plan = plan_of(result)
    points = plan.moves.points.copy()
    points[len(points) * 3 // 4, 2] = 2  # the nozzle dives through the wall
    moves = replace(plan.moves, points=points)
    checks = addon("acap_core.verify.replay").verify_moves(moves, plan.settings)
    record = addon("scene.record").record_of(replace(plan, moves=moves, checks=checks))
    addon("scene.results").store(result, record)
    reopen(tmp_path)
    with pytest.raises(RuntimeError, match=r"X\d.* Z\d.*Export Anyway"):
        export(tmp_path)
    assert not (tmp_path / "out.gcode").exists()
    assert b"; OVERRIDDEN" in export(tmp_path, force=True)
    assert record.notes[0].code == "collision"


@pytest.mark.parametrize(("field", "message"), [("plan", "damaged"), ("version", "newer ACAP")])
def test_an_unreadable_result_is_refused_and_can_be_computed_again(field, message, tmp_path):
    add()
    result = compute()
    if field == "plan":
        result.acap.plan = result.acap.plan[:200]
    else:
        result["acap_result"] += 1
    reopen(tmp_path)
    with pytest.raises(RuntimeError, match=message):
        export(tmp_path)
    compute()
    assert b"G1" in export(tmp_path)


def test_file_names(tmp_path):
    add(name="壺\nM104 S300")
    compute()
    activate(opps()[0])
    bpy.ops.acap.export_gcode(filepath=str(tmp_path / "my vase.blend"))
    assert [path.name for path in tmp_path.iterdir()] == ["my vase.blend.gcode"]
    assert "\nM104 S300" not in (tmp_path / "my vase.blend.gcode").read_text("utf-8")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.acap.export_gcode(filepath="//beside.gcode")
    assert (tmp_path / "beside.gcode").exists()
    for path, message in (("", "No file name"), (tmp_path, "No file name"), (tmp_path / "no/a.gcode", "Cannot write")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.acap.export_gcode(filepath=str(path))


def test_the_support_is_an_object_under_the_model_and_an_stl_in_mm(tmp_path):
    add(samples.dome(55), scale=0.001)
    path = str(tmp_path / "support.stl")
    compute()
    with pytest.raises(RuntimeError, match="turn on Supports"):
        bpy.ops.acap.export_support(filepath=path)
    bpy.context.scene.acap.settings.supports = True
    result = compute()
    (support,) = (part for part in result.objects if part["acap_part"] == "support")
    bpy.ops.acap.export_support(filepath=path)
    bpy.context.view_layer.update()
    assert np.ptp(read_mesh(path).vertices, axis=0) == pytest.approx(np.array(support.dimensions) * 1000, rel=1e-4)
    assert min(vertex.co.z for vertex in support.data.vertices) == pytest.approx(0, abs=1e-6)
    assert 0 < support.dimensions.z < bpy.context.active_object.dimensions.z
