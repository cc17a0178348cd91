"""What is different on Windows, acted out on any system."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import narrow_integers
import numpy as np
import pytest

from acap_core import load_settings, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl

ROOT = Path(__file__).parents[2]


def write_obj(mesh, path):
    """With a vertex that no face uses, so that the faces are numbered anew."""
    with open(path, "w") as file:
        np.savetxt(file, [*mesh.vertices, [1, 2, 3]], "v %.5f %.5f %.5f")
        np.savetxt(file, mesh.faces + 1, "f %d %d %d")
    return str(path)


def test_the_stand_in_for_windows_overflows_and_finds_the_line():
    names = {"np": np, "__narrow__": narrow_integers, "count": 50_000}
    source = "wide = np.arange(count, dtype=np.int64) * count\nnarrow = np.ones(count, bool).cumsum() * count"
    exec(narrow_integers.narrow_code(source, "keys.py"), names)
    assert names["wide"].min() == 0 and names["narrow"].min() < 0 and narrow_integers.products == {"keys.py:2"}


def test_no_count_is_multiplied_in_32_bits(tmp_path):
    def sliced(name, mesh, preset, *settings):
        options = [word for setting in settings for word in ("--set", setting)]
        return ["slice", write_obj(mesh, tmp_path / f"{name}.obj"), "--preset", preset, "-q", *options]

    # Over 46,340 vertices, the root of 2 to the 31st, and with a rim that curved layers follow.
    large = sliced("large", samples.tube(30, lambda angle: 16 + 2 * np.sin(3 * angle), 500, 100), "eazao_zero")
    commands = [
        large,
        sliced("vase", samples.branching_vase(6), "eazao_zero", "texture=weave", "search_effort=1"),
        sliced("dome", samples.dome(25), "clay", "supports=true", "skirt=loops"),
        sliced("cup", samples.cup(15, 30), "wasp_2040", "wall_beads=2"),
        sliced("ribs", samples.ribbed_tube(20, 25, 2), "potterbot_10_pro"),
        sliced("towers", samples.two_towers(4, 6, 12), "prusa_mk4"),
        ["verify", str(tmp_path / "towers.gcode"), "--preset", "prusa_mk4"],
        ["orient", str(tmp_path / "dome.obj"), "--preset", "clay"],
    ]
    script = [sys.executable, narrow_integers.__file__, json.dumps(commands)]
    done = subprocess.run(script, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == {"statuses": [0] * len(commands), "products": []}, done.stderr
    assert main([*large, "-o", str(tmp_path / "wide.gcode")]) == 0
    assert (tmp_path / "wide.gcode").read_bytes() == (tmp_path / "large.gcode").read_bytes()


@pytest.fixture
def pots(tmp_path):
    folder = tmp_path / "pots [new]"
    folder.mkdir()
    for name in ("壺", "cup"):
        write_stl(samples.tube(15, 4, 24, 1), folder / f"{name}.stl")
    return folder


def slice_all(pots):
    status = main(["slice", str(pots / "*.stl"), "--preset", "clay", "-j", "1"])
    return status, sorted(path.name for path in pots.glob("*.gcode"))


def console(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    return stream.buffer


def test_a_wildcard_and_a_name_that_the_code_page_lacks(pots, monkeypatch):
    shown = console(monkeypatch, "cp1252")
    assert slice_all(pots) == (0, ["cup.gcode", "壺.gcode"])
    assert b"\\u58fa.gcode: 1 path" in shown.getvalue()


def test_wildcards_that_match_too_few_or_too_many(pots, capsys):
    assert main(["slice", str(pots / "*.obj"), "--preset", "clay"]) == 2
    assert main(["orient", str(pots / "*.st?"), "--preset", "clay"]) == 2
    errors = capsys.readouterr().err
    assert "no file that matches" in errors and "2 files match" in errors


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_does_not_stop_a_batch(pots, monkeypatch, code):
    class Closed(io.StringIO):
        def write(self, *_):
            raise OSError(code, os.strerror(code))

        flush = write

    monkeypatch.setattr(sys, "stdout", Closed())
    assert slice_all(pots) == (0, ["cup.gcode", "壺.gcode"])


@pytest.mark.parametrize("encoding", ["cp1252", "cp932", "cp437", "utf-16"])
def test_a_preset_printed_in_any_code_page_reads_back(tmp_path, monkeypatch, encoding):
    shown, code = console(monkeypatch, encoding), "G28 ; 表示 Größe 🏺"
    assert main(["settings", "--toml", "--set", f"start_gcode={code}"]) == 0
    (tmp_path / "mine.toml").write_bytes(shown.getvalue())
    assert load_settings(tmp_path / "mine.toml") == load_settings("clay", {"start_gcode": code})


def test_a_preset_saved_in_cp932(tmp_path):
    (tmp_path / "mine.toml").write_bytes('based_on = "clay"\r\nstart_gcode = "G28 ; 表"\r\n'.encode("cp932"))
    assert load_settings(tmp_path / "mine.toml").start_gcode == "G28 ; 表"
