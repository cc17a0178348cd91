"""The forecast and its calibration in Blender."""

import bpy
import pytest
from blender_helpers import add, addon, compute, plan_of

from acap_core import samples


def test_calibrating_changes_the_forecast_of_the_next_plan():
    add(samples.wall(60, 60, columns=1, rows=1))
    verdict = addon("panels.stability").verdict
    assert verdict(plan_of(compute()).stability).startswith("Should stand")
    assert bpy.ops.acap.calibrate(wall=50) == {"FINISHED"}
    stability = plan_of(compute()).stability
    assert stability.fails_at_mm == pytest.approx(50, abs=2) and verdict(stability).startswith("Falls by buckling")


def test_calibrating_saves_a_preset():
    assert bpy.ops.acap.calibrate(wall=50, name="Stoneware") == {"FINISHED"}
    stiffness = bpy.context.scene.acap.settings.stiffness
    bpy.ops.acap.load_preset(name="clay")
    bpy.ops.acap.load_preset(name="Stoneware")
    assert bpy.context.scene.acap.settings.stiffness == stiffness < 200
    bpy.ops.acap.delete_preset(name="Stoneware")


def test_a_height_that_cannot_be_changes_nothing():
    before = bpy.context.scene.acap.settings.stiffness
    with pytest.raises(RuntimeError, match="cannot fall"):
        bpy.ops.acap.calibrate(wall=50, funnel=900)
    assert bpy.context.scene.acap.settings.stiffness == before
