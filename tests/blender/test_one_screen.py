"""What the panel leaves out, and the buttons of remedies. tests/application looks at the panel itself."""

import bpy
import numpy as np
import pytest
from blender_helpers import add, addon, compute, export

from acap_core import samples
from acap_core.settings.presets import keys_by_group


def shown():
    return {key for group in keys_by_group() for key in addon("panels.settings").shown_keys(bpy.context.scene, group)}


def test_what_does_not_apply_to_the_printer_is_hidden():
    bpy.ops.acap.load_preset(name="eazao_zero")
    assert {"stiffness", "cartridge", "layer_height"} <= shown()
    assert not {"nozzle_temperature", "fan_speed", "idle_timeout", "pause_minutes"} & shown()
    bpy.context.scene.acap.settings.pause_heights = "40"
    assert "pause_minutes" in shown()
    bpy.ops.acap.load_preset(name="generic_klipper")
    assert {"nozzle_temperature", "idle_timeout"} <= shown() and not {"stiffness", "cartridge", "refills"} & shown()


def collapse(result):
    notes = addon("scene.results").load(result).notes
    return [index for index, note in enumerate(notes) if note.code == "collapse" and note.warning]


def test_a_remedy_changes_the_settings_plans_again_and_cures_the_warning(tmp_path):
    add(samples.tube(20, 40, 32, 2))
    stored = bpy.context.scene.acap.settings
    stored.strength = 0.9
    result = compute()
    (note,) = collapse(result)
    plan = addon("scene.results").load(result).plan
    colours = addon("scene.viewport.colours").point_colours(plan, "RESERVE")[plan.moves.printing]
    assert colours[0, 0] > 0.9 > colours[0, 2] and colours[-1, 2] > 0.8 > colours[-1, 0]  # a red foot, a blue rim
    assert np.isfinite(colours).all()

    remedy = addon("scene.results").load(result).notes[note].remedies[0]
    assert bpy.ops.acap.apply_remedy(note=note, index=0) == {"FINISHED"}
    assert {key: getattr(stored, key) for key in remedy.settings} == pytest.approx(remedy.settings)
    assert not collapse(result) and b"G1" in export(tmp_path)
    with pytest.raises(RuntimeError, match="no such remedy"):
        bpy.ops.acap.apply_remedy(note=99)
    stored.strength = 2
    with pytest.raises(RuntimeError, match="since this remedy was found"):
        bpy.ops.acap.apply_remedy(note=note)
