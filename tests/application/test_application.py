import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from xwd import read_dump

from acap_core import samples
from acap_core.formats.write import write_stl
from acap_core.runtime.version import version
from tools.build import PLATFORMS, ROOT


@pytest.mark.parametrize("platform", PLATFORMS)
def test_each_zip_holds_its_wheels_and_no_numpy(platform):
    with zipfile.ZipFile(ROOT / f"dist/acap-{version()}-{platform}.zip") as archive:
        names = archive.namelist()
    wheels = [Path(name).name.split("-") for name in names if name.endswith(".whl")]
    assert sorted((wheel[0], wheel[2]) for wheel in wheels) == [
        ("manifold3d", "cp311"),
        ("manifold3d", "cp313"),
        ("networkx", "py3"),
        ("scipy", "cp311"),
        ("scipy", "cp313"),
    ]
    system = {"linux": "manylinux", "windows": "win", "macos": "macosx"}[platform.partition("-")[0]]
    assert all(wheel[4].startswith(system) for wheel in wheels if wheel[0] != "networkx")
    assert "presets/clay.toml" in names and not [name for name in names if name.startswith(("tests", "tools", "."))]


def test_batch_script(application):
    folder = application.folder
    write_stl(samples.branching_vase(), folder / "vase.stl")
    write_stl(samples.ribbed_tube(), folder / "ribs.stl")
    (folder / "bad.obj").write_text("v 1 2\n")
    shutil.copy(ROOT / "batch_export.py", folder)
    command = ["blender", "--background", "--python", "batch_export.py", "--", "--preset", "clay", "--output", "batch"]
    assert application.run(*command, "bad.obj", "vase.stl", "ribs.stl")[0] == 2
    assert sorted(path.name for path in (folder / "batch").iterdir()) == ["ribs.gcode", "vase.gcode"]

    script = "import bpy; bpy.ops.acap.add_sample(name='cup'); bpy.data.objects.remove(bpy.data.objects['Cube']);"
    script += f"bpy.ops.wm.save_as_mainfile(filepath='{application.inside('cup.blend')}')"
    assert application.run("blender", "--background", "--python-expr", script)[0] == 0
    assert application.run(*command[:2], "cup.blend", *command[2:])[0] == 0
    assert (folder / "batch/Cup.gcode").exists()


def test_command(application):
    write_stl(samples.cup(), application.folder / "cup.stl")
    command = ["blender", "-b", "--command", "acap", "slice", "cup.stl", "--report", "cup.json", "--preset"]
    assert application.run(*command, "clay")[0] == 0
    assert json.loads((application.folder / "cup.json").read_text())["paths"] == 1
    status, output = application.run(*command, "no such printer")
    assert status == 2 and "no preset" in output


@pytest.mark.parametrize(
    ("scenario", "size"),
    [("loop_scenario", (1920, 1080)), ("hand_scenario", (1920, 1080)), ("window_scenario", (1440, 960))],
)
def test_window(application, scenario, size):
    """Leaves its screenshots in out/screenshots."""
    for script in Path(__file__).parent.glob("*.py"):
        shutil.copy(script, application.folder)
    screen = ["xvfb-run", "-a", "-s", f"-screen 0 {size[0]}x{size[1]}x24 -nocursor -fbdir {application.inside()}"]
    blender = ["blender", "--enable-event-simulate", "--window-geometry", 0, 0, *size, "--python-exit-code", 1]
    try:
        status, output = application.run(*screen, *blender, "--python", f"{scenario}.py", timeout=1200)
    finally:
        (ROOT / "out/screenshots").mkdir(parents=True, exist_ok=True)
        for dump in application.folder.glob("*.xwd"):
            Image.fromarray(np.ascontiguousarray(read_dump(dump))).save(ROOT / f"out/screenshots/{dump.stem}.png")
    assert status == 0 and "SCENARIO PASSED" in output
