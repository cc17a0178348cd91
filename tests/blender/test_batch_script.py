import json
import os
import subprocess
import sys

import bpy
import pytest
from blender_helpers import add, addon, compute, export, towers

from acap_core import samples
from acap_core.formats.write import write_stl
from tools.checkout import ROOT


def batch(*arguments):
    return addon("operators.batch").main([*map(str, arguments)])


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_script_runs_alone_and_one_bad_model_does_not_stop_the_others(tmp_path):
    (tmp_path / "bad.stl").write_text("not a mesh")
    write_stl(towers(), tmp_path / "good one.stl")
    command = [sys.executable, ROOT / "batch_export.py", "--", "bad.stl", "good one.stl", "--preset", "clay"]
    done = subprocess.run(
        [*command, "--output", "out", "--report", "report.json"],
        cwd=tmp_path,
        env=os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 2 and "bad.stl" in done.stderr and "Traceback" not in done.stderr
    assert names(tmp_path / "out") == ["good one.gcode"]
    assert [entry.get("paths") for entry in json.loads((tmp_path / "report.json").read_text())] == [None, 3]


def test_the_objects_of_a_blend_file_give_the_panels_bytes(tmp_path):
    add(name="Hidden").hide_set(True)
    add(name="a/b", scale=0.001)
    add(name="a_b")
    bpy.context.scene.acap.settings.path_width = 4
    compute()
    gcode = export(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pots.blend"))
    assert batch("--output", tmp_path / "out") == 0
    assert names(tmp_path / "out") == ["a_b-2.gcode", "a_b.gcode"]
    assert (tmp_path / "out/a_b-2.gcode").read_bytes() == gcode


def test_blend_files_as_models(tmp_path, capsys):
    add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pots.blend"))
    (tmp_path / "broken.blend").write_text("no")
    files = (tmp_path / "broken.blend", tmp_path / "pots.blend")
    assert batch(*files, "--object", "Pot", "--object", "Typo", "--preset", "clay", "-o", tmp_path / "out") == 2
    assert names(tmp_path / "out") == ["pots_Pot.gcode"]
    complaints = capsys.readouterr().err
    assert "broken.blend" in complaints and "no object 'Typo'" in complaints


def test_a_model_saved_during_playback_is_not_left_out(tmp_path):
    add()
    compute().acap.playback = 40
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pots.blend"))
    assert batch("-o", tmp_path / "out") == 0
    assert names(tmp_path / "out") == ["Pot.gcode"]


def test_settings_and_supports(tmp_path):
    write_stl(samples.dome(55), tmp_path / "dome.stl")
    assert batch(tmp_path / "dome.stl", "--preset", "clay", "--set", "supports=true", "-o", tmp_path / "out") == 0
    assert names(tmp_path / "out") == ["dome.gcode", "dome_support.stl"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--preset", "clay"], "nothing to slice"), (["a.stl"], "No printer"), (["a.stl", "--preset", "x"], "no preset")],
)
def test_refusals(arguments, message, tmp_path, capsys):
    assert batch(*arguments, "-o", tmp_path / "out") == 2
    assert message in capsys.readouterr().err and not names(tmp_path)
