"""The commands on Windows' own Python, under Wine. They must write what they write here."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from acap_core import load_settings, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.gcode.read import read_gcode

ROOT = Path(__file__).parents[2]
FOLDER = Path(os.environ["ACAP_WINDOWS"]).resolve()
ENVIRONMENT = os.environ | {
    "WINEPREFIX": str(FOLDER / "wine"),
    "WINEDEBUG": "-all",
    # No dialogues; and Python's own C library, as Wine 8's lacks functions that numpy calls.
    "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b",
    "PYTHONPATH": f"Z:{ROOT}",
    "LC_ALL": "C.UTF-8",
}


def wine(*command, cwd=None):
    """Exit status and output. That must be a pipe: under Wine, Python cannot write to a file that it inherits."""
    done = subprocess.run(
        ["wine", *map(str, command)],
        cwd=cwd, env=ENVIRONMENT, input=b"", stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=600,
    )  # fmt: skip
    return done.returncode, done.stdout.decode(errors="replace")


@pytest.fixture(scope="module", autouse=True)
def server():
    """Wine's server and services start first, or they would hold the pipe of a command open."""
    (FOLDER / "wine").mkdir(exist_ok=True)
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    for command in (["wineserver", "--persistent=60"], ["wine", "wineboot", "--init"]):
        subprocess.run(command, env=ENVIRONMENT, timeout=600, **quiet)
    yield
    subprocess.run(["wineserver", "--kill"], env=ENVIRONMENT, timeout=120)  # the one of this prefix


@pytest.fixture
def acap(tmp_path):
    def run(*arguments, status=0):
        code, output = wine(FOLDER / "python/python.exe", "-m", "acap_core", *arguments, cwd=tmp_path)
        assert code == status and "Traceback" not in output, output
        return output

    return run


def test_this_is_windows_with_32_bit_integers_and_every_library():
    script = (
        "import sys, numpy, scipy.spatial, networkx, manifold3d;"
        "print(sys.platform, numpy.array([1]).dtype, round(manifold3d.CrossSection.square((2, 3)).area()))"
    )
    assert wine(FOLDER / "python/python.exe", "-c", script)[1].split()[-3:] == ["win32", "int32", "6"]


def hollow_pot():
    return samples.revolve([0, 20, 24, 17, 14, 0], [0, 0, 20, 20, 5, 5], 48)


@pytest.mark.parametrize(
    ("shape", "preset", "settings"),
    [
        (lambda: samples.tube(30, lambda angle: 16 + 2 * np.sin(3 * angle), 500, 100), "eazao_zero", []),
        (lambda: samples.cup(15, 20), "potterbot_10_pro", ["texture=weave", "stop_early=0.2", "bridge_speed=50"]),
        (lambda: samples.two_towers(4, 6, 12), "prusa_mk4", ["pause_heights=3"]),
        (lambda: samples.dome(25), "clay", ["supports=true"]),
        (hollow_pot, "eazao_zero", []),
        (lambda: samples.revolve([0, 22, 22, 0], [0, 0, 26, 26], 48), "wasp_2040", []),
    ],
    ids=["over 46,340 vertices", "textured", "plastic", "supported", "hollow", "solid"],
)
def test_a_model_gives_the_same_print_as_here(acap, tmp_path, shape, preset, settings):
    write_stl(shape(), tmp_path / "pot.stl")
    options = ["--preset", preset, *(word for setting in settings for word in ("--set", setting))]
    acap("slice", "pot.stl", *options)
    assert main(["slice", str(tmp_path / "pot.stl"), *options, "-o", str(tmp_path / "here.gcode")]) == 0
    there, here = (
        read_gcode(
            (tmp_path / name).read_text("utf-8"), load_settings(preset, dict(s.split("=") for s in settings))
        ).moves
        for name in ("pot.gcode", "here.gcode")
    )
    # The C libraries round their sines differently, which may move a seam.
    assert there.path_count == here.path_count
    assert there.volume.sum() == pytest.approx(here.volume.sum(), rel=0.005)
    assert np.ptp(there.points, axis=0) == pytest.approx(np.ptp(here.points, axis=0), abs=0.1)


def test_a_batch_with_wildcards_workers_and_names_in_any_script(acap, tmp_path):
    folder = tmp_path / "pots [new]"
    folder.mkdir()
    for name in ("壺", "cup"):
        write_stl(samples.tube(15, 8, 24, 1), folder / f"{name}.stl")
    (folder / "bad.stl").write_text("no mesh")
    batch = ["slice", "pots [new]\\*.stl", "--preset", "eazao_zero", "-j", "2", "-o", "out", "--set"]
    assert "1 of 3 models" in acap(*batch, "pause_heights=4", "--set", "separate_files=on", status=2)
    assert len(list((tmp_path / "out").iterdir())) == 4
    acap(*batch, "pause_heights=", status=2)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["cup.gcode", "壺.gcode"]


def test_the_other_commands(acap, tmp_path):
    write_stl(samples.cup(15, 12), tmp_path / "cup.stl")
    printer = ("--preset", "eazao_zero")
    acap("slice", "cup.stl", *printer)
    acap("slice", "cup.stl", *printer, "--from-height", "6")
    assert "collision" in acap("verify", "cup.gcode", *printer)
    acap("learn", "cup.gcode", "-o", "mine.toml")
    acap("orient", "cup.stl", *printer, "-o", "turned.stl")
    acap("sample", "cup", "-o", "sample.stl")
    assert "eazao_zero" in acap("presets")
    assert load_settings(tmp_path / "mine.toml").path_width == 3
    assert all((tmp_path / name).stat().st_size for name in ("cup_resume.gcode", "turned.stl", "sample.stl"))
