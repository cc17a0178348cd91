"""A .blend that version 2 saved, with a thick-walled, textured and paused result."""

from pathlib import Path

import bpy
from blender_helpers import activate, addon, compute, export, plan_of, released_gcode, reopen

import acap_core

RELEASED = Path(__file__).parents[1] / "released/2"


def test_it_opens_whole_and_exports_the_same_gcode_after_saving_too(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "thick_cup.blend"))
    expected = released_gcode(RELEASED / "thick_cup.gcode.gz")
    for _ in range(2):
        activate(bpy.data.objects["Thick Cup"])
        settings = addon("scene.settings").read_settings(bpy.context.scene)
        assert vars(settings) == vars(acap_core.load_settings(RELEASED / "preset.toml"))
        assert export(tmp_path) == expected
        reopen(tmp_path)
    activate(bpy.data.objects["Thick Cup"])
    plan = plan_of(compute())
    assert plan.moves.path_count == 2 and len(plan.pauses) == 1
