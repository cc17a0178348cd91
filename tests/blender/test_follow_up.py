"""The paths come first, and the forecast follows. The bpy module runs no timers, so these tests call them."""

import time

import bpy
import pytest
from blender_helpers import add, addon, compute, contents, export, plan_of, reopen

from acap_core import samples


def run(module, done):
    deadline = time.monotonic() + 120
    while not done():
        assert time.monotonic() < deadline
        bpy.context.view_layer.update()
        time.sleep(addon(module).tick() or 0)


@pytest.fixture
def result(empty_scene):
    """The checked paths of a tube that will collapse."""
    add(samples.tube(20, 40, 32, 2))
    bpy.context.scene.acap.settings.strength = 0.9
    bpy.context.scene.acap.live = True
    result = addon("scene.results").current_result(bpy.context)
    run("scene.live", lambda: result.acap.digest)
    bpy.context.scene.acap.live = False
    return result


def test_the_forecast_follows_even_after_saving_and_gives_what_a_script_gets(result, tmp_path):
    follow_up = addon("scene.follow_up")
    assert plan_of(result).checks and plan_of(result).stability is None
    follow_up.owe(result, addon("scene.results").load(result), remedies=True)
    assert "forecast is still being worked out" in follow_up.export_remarks(result)[0]
    reopen(tmp_path)
    result, before = addon("scene.results").current_result(bpy.context), contents()
    run("scene.follow_up", lambda: not result.acap.owed)
    followed, gcode = plan_of(result), export(tmp_path)
    assert contents() == before and not follow_up.export_remarks(result) and follow_up.tick() is None
    assert "collapse" in [note.code for note in followed.notes if note.remedies]
    assert plan_of(compute()).notes == followed.notes and export(tmp_path) == gcode


def test_an_edit_cancels_it_and_taking_the_edit_back_starts_it_again(result):
    background, stored = addon("scene.background"), bpy.context.scene.acap.settings
    run("scene.follow_up", lambda: background.running)
    stored.path_width = 5
    addon("scene.follow_up").tick()
    assert not background.running and result.acap.owed
    stored.path_width = 6
    run("scene.follow_up", lambda: not result.acap.owed)
    assert plan_of(result).stability
