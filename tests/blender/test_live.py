"""The bpy module runs no timers, so these tests call the live timer's function as Blender would."""

import time

import bpy
import pytest
from blender_helpers import activate, add, addon, compute, contents, export, opps, plan_of, reopen, top_of, world_points


@pytest.fixture(autouse=True)
def runs(monkeypatch):
    """Every run that is started."""
    background, started = addon("scene.background"), []
    start = background.start
    monkeypatch.setattr(background, "start", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    monkeypatch.setattr(addon("scene.live"), "REST", 0)
    monkeypatch.setattr(addon("scene.watch"), "_PAUSE", 0)
    return started


def tick(times=1):
    for _ in range(times):
        bpy.context.view_layer.update()
        wait = addon("scene.live").tick()
    return wait


def settle():
    tick(2)
    while addon("scene.background").running:
        time.sleep(tick())


def go_live():
    bpy.context.scene.acap.live = True
    settle()
    return addon("scene.results").current_result(bpy.context)


def test_it_follows_the_mesh_its_modifiers_and_the_settings(tmp_path):
    model = add()
    result = go_live()
    assert top_of(plan_of(result)) == pytest.approx(12)
    for vertex in model.data.vertices:
        vertex.co.z *= 2
    settle()
    assert top_of(plan_of(result)) == pytest.approx(24)
    model.modifiers.new("Twice", "ARRAY").relative_offset_displace = (1.5, 0, 0)
    settle()
    assert plan_of(result).moves.path_count == 2
    bpy.context.scene.acap.settings.path_width = 4
    settle()
    live = export(tmp_path)
    reopen(tmp_path)
    assert bpy.context.scene.acap.live and export(tmp_path) == live
    compute()
    assert export(tmp_path) == live and b"bead 4 mm" in live


def test_it_makes_no_object_and_leaves_selection_and_mode_alone_and_the_curves_catch_up():
    model = add()
    compute()
    result = go_live()
    other = add(name="Other")
    bpy.ops.object.mode_set(mode="EDIT")
    before = contents(), [found.session_uid for found in bpy.data.objects]
    model.scale.z = 2
    settle()
    assert top_of(plan_of(result)) == pytest.approx(24)
    assert (contents(), [found.session_uid for found in bpy.data.objects]) == before
    assert bpy.context.selected_objects == [other] and other.mode == "EDIT"
    assert not opps()[0].visible_get() and addon("scene.display").drawn_by_overlay(bpy.context.scene, result)
    bpy.ops.object.mode_set(mode="OBJECT")
    activate(model)
    bpy.context.scene.acap.live = False
    assert opps()[0].visible_get() and world_points(opps()[0])[:, 2].max() > 23
    assert tick() is None


def test_it_waits_for_a_rest_and_a_newer_edit_cancels_the_older_run(runs, monkeypatch):
    model = add()
    result = go_live()
    monkeypatch.setattr(addon("scene.live"), "REST", 1e6)
    model.scale.z = 2
    tick(5)
    assert len(runs) == 1
    monkeypatch.setattr(addon("scene.live"), "REST", 0)
    tick()
    model.scale.z = 3
    tick()
    assert len(runs) == 2 and not runs[1].worker.alive and top_of(plan_of(result)) == pytest.approx(12)
    settle()
    assert top_of(plan_of(result)) == pytest.approx(36)


@pytest.mark.parametrize("live", [False, True])
def test_a_setting_that_changes_only_the_gcode_plans_nothing(live, runs, tmp_path):
    model = add(scale=0.3)
    bpy.ops.acap.load_preset(name="generic_marlin")
    result = compute()
    digest, stored = result.acap.digest, bpy.context.scene.acap.settings
    bpy.context.scene.acap.live = live
    stored.nozzle_temperature, stored.start_gcode = 233, "G28\nM109 S{nozzle_temperature} ; mine"
    model.location.x = 30
    settle()
    gcode = export(tmp_path)
    assert b"M109 S233 ; mine" in gcode and not runs and result.acap.digest == digest
    compute()
    assert export(tmp_path) == gcode


def test_end_code_that_dives_into_the_print_blocks_the_export_without_a_new_plan(tmp_path):
    add()
    compute()
    bpy.context.scene.acap.settings.end_gcode = "G0 Z1"
    with pytest.raises(RuntimeError, match="Export Anyway"):
        export(tmp_path)


def test_a_refusal_is_shown_once_and_keeps_the_last_plan(runs):
    model = add()
    result = go_live()
    model.scale.z = 100
    settle()
    tick(5)
    assert "does not fit" in addon("panels.widgets").current_failure(bpy.context, "plan") and len(runs) == 2
    assert top_of(plan_of(result)) == pytest.approx(12)
    assert not addon("scene.live").is_catching_up(bpy.context, result)
    model.scale.z = 2
    settle()
    assert top_of(plan_of(result)) == pytest.approx(24) and not addon("scene.background").failure


def test_it_waits_in_sculpt_mode_and_shows_faint_lines_in_edit_mode(runs):
    model = add()
    result = go_live()
    bpy.ops.object.mode_set(mode="SCULPT")
    model.scale.z = 2
    settle()
    assert len(runs) == 1 and addon("scene.display").view_of(bpy.context.scene, result) == "MODEL"
    bpy.ops.object.mode_set(mode="EDIT")
    settle()
    assert top_of(plan_of(result)) == pytest.approx(24)
    assert addon("scene.display").view_of(bpy.context.scene, result) == "BOTH"


def test_switching_it_on_and_off_at_once_leaves_nothing():
    add()
    before = contents()
    bpy.context.scene.acap.live = True
    tick(2)
    bpy.context.scene.acap.live = False
    assert tick() is None and contents() == before and not addon("scene.background").running
