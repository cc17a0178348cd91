import sys

import bpy
import pytest


def test_measures_become_the_scenes_head():
    bpy.ops.acap.load_preset(name="eazao_zero")
    stored = bpy.context.scene.acap.settings
    assert stored.head_guessed
    assert bpy.ops.acap.measure_head(head_height=32.3, left=20, right=25, front=30, back=35, gantry_height=60) == {
        "FINISHED"
    }
    assert (stored.head_boxes, stored.nozzle_length, stored.head_guessed) == ("32.3 -20 25 -30 35", 60, False)
    assert stored.body_diameter == 30


def test_measures_that_contradict_each_other_change_nothing():
    bpy.ops.acap.load_preset(name="eazao_zero")
    with pytest.raises(RuntimeError, match="C, the cone"):
        bpy.ops.acap.measure_head(head_height=5)
    assert bpy.context.scene.acap.settings.head_guessed


def test_the_form_has_a_drawing_of_each_view():
    form = next(module for name, module in sys.modules.items() if name.endswith(".operators.head"))
    assert [tuple(form._drawings()[view].image_size) for view in ("front", "side")] == [(256, 256)] * 2
