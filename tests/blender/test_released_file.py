"""A .blend that version 1 saved, with its result."""

import gzip
from pathlib import Path

import bpy
from blender_helpers import activate, addon, compute, export

import acap_core

RELEASED = Path(__file__).parents[1] / "released"


def test_it_opens_with_its_settings_and_exports_the_same_gcode(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASED / "cup.blend"))
    activate(bpy.data.objects["Cup"])
    settings = addon("scene.settings").read_settings(bpy.context.scene)
    assert vars(settings) == vars(acap_core.load_settings(RELEASED / "preset.toml"))
    assert export(tmp_path) == gzip.decompress((RELEASED / "cup.gcode.gz").read_bytes())
    compute()
    assert export(tmp_path).count(b";PATH:") == 2
