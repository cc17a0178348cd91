"""A .blend that version 1 saved, with its result."""

from pathlib import Path

import bpy
from blender_helpers import activate, addon, compute, export, opps, released_gcode, reopen

import acap_core

RELEASED = Path(__file__).parents[1] / "released"


def test_it_opens_with_its_settings_and_exports_the_same_gcode(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "cup.blend"))
    activate(bpy.data.objects["Cup"])
    settings = addon("scene.settings").read_settings(bpy.context.scene)
    assert vars(settings) == vars(acap_core.load_settings(RELEASED / "preset.toml"))
    assert export(tmp_path) == released_gcode(RELEASED / "cup.gcode.gz")
    compute()
    assert export(tmp_path).count(b";PATH:") == 2


def modified():
    settings = addon("scene.settings")
    return settings.is_modified(bpy.context.scene, settings.read_settings(bpy.context.scene))


def test_it_is_saved_in_todays_version_and_still_exports_the_same(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "cup.blend"))
    activate(bpy.data.objects["Cup"])
    before = export(tmp_path)
    reopen(tmp_path)
    assert bpy.context.scene.acap.version == 3 and export(tmp_path) == before
    assert compute()["acap_result"] == 3


def test_the_star_shows_only_where_the_preset_was_changed(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "cup.blend"))
    assert modified()
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).with_name("unmodified_preset.blend")))
    assert bpy.context.scene.acap.preset == "prusa_mk4" and not modified()
    assert addon("scene.settings").has_newer_preset(bpy.context.scene)
    reopen(tmp_path)
    assert not modified()
    bpy.context.scene.acap.settings.brim_width = 3
    assert modified()
    bpy.ops.acap.load_preset(name="prusa_mk4")
    assert not modified() and not addon("scene.settings").has_newer_preset(bpy.context.scene)


def test_its_curves_are_replaced_and_a_duplicate_of_one_is_kept():
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "cup.blend"))
    count = len(opps())
    activate(opps()[0])
    bpy.ops.object.duplicate()
    name = bpy.context.object.name
    activate(bpy.data.objects["Cup"])
    compute()
    assert name in bpy.context.scene.objects and len(opps()) == count


def test_settings_of_version_2_keep_their_pauses_and_get_the_new_defaults(tmp_path):
    state = bpy.context.scene.acap
    bpy.ops.acap.load_preset(name="eazao_zero")
    state.version, state.settings.pause_heights, state.settings.stop_early = 2, "2,5", 1
    state.settings.property_unset("stop_early")
    addon("scene.settings").migrate(bpy.context.scene)
    (tmp_path / "old.toml").write_text('version = 2\npause_heights = "2,5"')
    for settings in (
        addon("scene.settings").read_settings(bpy.context.scene),
        acap_core.load_settings(tmp_path / "old.toml"),
    ):
        assert [stop.height for stop in settings.stops()] == [2, 5] and settings.stop_early == 0
    assert state.version == 3 and state.settings.is_property_set("stop_early")
