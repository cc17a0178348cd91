"""Learning a printer, separate files and resuming, as the panel does them."""

import re

import bpy
import pytest
from blender_helpers import add, addon, compute, export


def bead_heights(gcode):
    return [float(z) for z in re.findall(rb"G1 X\S+ Y\S+ Z(\S+)", gcode)]


def test_a_printer_is_learnt_chosen_and_kept_without_replacing_another(tmp_path):
    bpy.ops.acap.load_preset(name="wasp_2040")
    add()
    compute()
    export(tmp_path)
    bpy.ops.acap.load_preset(name="fdm")
    state = bpy.context.scene.acap
    try:
        for name in ("out", "out 2"):
            assert bpy.ops.acap.learn_preset(filepath=str(tmp_path / "out.gcode")) == {"FINISHED"}
            assert state.preset == name and name in addon("scene.settings").own_presets()
        assert (state.settings.material, state.settings.origin, state.settings.path_width) == ("paste", "centre", 2)
        assert all(check.passed for check in addon("scene.results").load(compute()).plan.checks)
    finally:
        for name in {"out", "out 2"} & set(addon("scene.settings").own_presets()):
            bpy.ops.acap.delete_preset(name=name)


def test_a_file_that_prints_nothing_changes_nothing(tmp_path):
    (tmp_path / "empty.gcode").write_text("G28\n")
    before = bpy.context.scene.acap.preset
    with pytest.raises(RuntimeError, match="too little to learn from"):
        bpy.ops.acap.learn_preset(filepath=str(tmp_path / "empty.gcode"))
    assert bpy.context.scene.acap.preset == before


def test_separate_files_are_all_written(tmp_path):
    settings = bpy.context.scene.acap.settings
    settings.pause_heights, settings.separate_files = "4, 8", True
    add()
    compute()
    export(tmp_path)
    names = ["out.gcode", "out_part2.gcode", "out_part3.gcode"]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    assert [max(bead_heights((tmp_path / name).read_bytes())) for name in names] == pytest.approx([4, 8, 12], abs=0.1)


def test_the_export_resumes_from_a_height_only_when_asked(tmp_path):
    add()
    compute()
    whole = export(tmp_path)
    assert min(bead_heights(export(tmp_path, from_height=6))) == pytest.approx(6, abs=0.1)
    assert export(tmp_path) == whole
    with pytest.raises(RuntimeError, match="cannot go on from 60 mm"):
        bpy.ops.acap.resume_print(from_height=60)
    with pytest.raises(RuntimeError, match="Give the height"):
        bpy.ops.acap.resume_print(from_height=0)


def test_the_set_up_print_and_its_measures(tmp_path):
    bpy.ops.acap.load_preset(name="eazao_zero")
    state = bpy.context.scene.acap
    assert bpy.ops.acap.export_setup(filepath=str(tmp_path / "test")) == {"FINISHED"}
    assert (tmp_path / "test.gcode").read_text().count(";PATH:") == 4
    with pytest.raises(RuntimeError, match="Give a number"):
        bpy.ops.acap.enter_setup(wall="3", tail="long")
    bpy.ops.acap.enter_setup(wall="2,5 mm", bridge="0")
    assert (state.settings.flow, state.settings.max_bridge, state.settings.max_lean) == pytest.approx((1.2, 0, 60))
    try:
        bpy.ops.acap.enter_setup(funnel="11", name="set up")
        assert state.preset == "set up" and (state.settings.max_lean, state.settings.max_bridge) == (36, 0)
    finally:
        bpy.ops.acap.delete_preset(name="set up")
