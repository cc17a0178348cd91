"""The `acap` command, as users run it."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from gcode_helpers import helix, plan_of, run

import acap_core
from acap_core import Mesh, export_gcode, load_settings, pipeline, read_mesh, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.plan.model import Check

ROOT = Path(acap_core.__file__).parents[1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("XDG_CONFIG_HOME", "ACAP_PRESETS"):
        monkeypatch.delenv(name, raising=False)
    write_stl(samples.tube(20, 10, 48, 2), "tube.stl")


def acap(line):
    return main(line.split())


def load(name):
    return json.loads(Path(name).read_text())


def printed(name):
    return run(Path(name).read_text())


def test_slice_writes_gcode_and_a_report_that_describes_it(capsys):
    assert acap("slice tube.stl -o out.gcode --preset clay --scale 2 --set path_width=4 --report out.json") == 0
    report, moves = load("out.json"), printed("out.gcode")
    assert report["paths"] == moves.paths == report["flat_paths"] == report["flat_lower_bound"] == 1
    assert report["size_mm"] == pytest.approx([80, 80, 20], abs=0.3)
    assert report["print_mm"] == pytest.approx(moves.length[moves.printing].sum(), abs=0.1)
    assert report["minutes"] == pytest.approx((moves.length / moves.speed).sum() / 60, rel=0.02)
    assert report["volume_ml"] == pytest.approx(2 * np.pi * 40 * 20 * 4 / 1000, rel=0.02)
    assert report["warnings"] == [] and {"read", "slice", "verify", "gcode"} <= report["seconds"].keys()
    assert capsys.readouterr().out.startswith("out.gcode: 1 path, ")


def test_the_command_and_the_python_api_give_the_same_bytes():
    assert acap("slice tube.stl --preset eazao_zero") == 0
    plan = acap_core.plan_print(read_mesh("tube.stl"), load_settings("eazao_zero"))
    export_gcode(plan, "api.gcode", "tube")
    assert Path("api.gcode").read_bytes() == Path("tube.gcode").read_bytes()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("absent.stl --preset clay", "no file absent.stl"),
        ("out.gcode --preset clay", "would replace"),
        ("tube.stl", "--preset"),
        ("tube.stl --preset klay", "Did you mean 'clay'"),
        ("tube.stl --preset clay --set layer_hight=1", "Did you mean 'layer_height'"),
        ("tube.stl --preset clay --set flow", "KEY=VALUE"),
        ("tube.stl --preset clay --set flow=nan", "(flow) is nan"),
        ("tube.stl --preset clay --scale 1000", "scale"),
        ("tube.stl --preset clay --scale 0.001", "scale"),
        ("tube.stl --preset clay --scale -1", "above 0"),
        ("tube.stl --preset clay --scale 1,000", "plain number"),
        ("tube.stl --preset clay --report absent/out.json", "no folder absent"),
        ("tube.stl --preset clay --report tube.stl", "would replace"),
        ("tube.stl --preset clay --support s.stl", "supports=true"),
        ("tube.stl --preset clay -o tube.stl", "not named like G-code"),
        ("tube.stl tube.stl --preset clay", "Give -o a folder"),
    ],
)
def test_a_refusal_says_why_and_touches_nothing(capsys, options, cause):
    Path("out.gcode").write_text("earlier")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert acap(f"slice -o out.gcode {options}") == 2
    assert cause.lower() in capsys.readouterr().err.lower()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_collision_blocks_unless_forced(monkeypatch, capsys):
    plan = replace(plan_of(helix()), checks=(Check("collision", False, True, "It hits.", ((1, 2, 3),)),))
    monkeypatch.setattr(pipeline, "plan_print", lambda *_: plan)
    assert acap("slice tube.stl --preset clay") == 2
    assert "X1.0 Y2.0 Z3.0" in capsys.readouterr().err and not Path("tube.gcode").exists()
    assert acap("slice tube.stl --preset clay --force --report out.json") == 0
    assert load("out.json")["blocked"] and "It hits." in capsys.readouterr().err


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_bad_model_does_not_stop_the_others(capsys, jobs):
    Path("broken.stl").write_bytes(Path("tube.stl").read_bytes()[:500])
    Path("other").mkdir()
    write_stl(samples.two_towers(height=5), "other/tube.stl")
    assert acap(f"slice tube.stl broken.stl other/tube.stl --preset clay -o new/out --report all.json -j {jobs}") == 2
    assert [entry.get("paths") for entry in load("all.json")] == [1, None, 2]
    assert [printed(f"new/out/{name}.gcode").paths for name in ("tube", "tube-2")] == [1, 2]
    assert "acap: broken.stl: The file should hold" in capsys.readouterr().err


def test_the_support_is_written_beside_the_gcode():
    write_stl(samples.cone(10, 70, 20, 48, 4), "flared.stl")
    assert acap("slice flared.stl --preset clay --set supports=true --report out.json") == 0
    assert load("out.json")["support"] == "flared_support.stl"
    assert trimesh.load("flared_support.stl").is_watertight


def test_orient_stands_a_cup_up(capsys):
    cup = samples.cup(20, 30)
    write_stl(Mesh(cup.vertices[:, [2, 0, 1]], cup.faces), "lying.stl")
    assert acap("orient lying.stl --preset clay -o upright.stl --report out.json") == 0
    assert load("out.json")["orientations"][0]["up"] == pytest.approx([1, 0, 0], abs=1e-6)
    assert "(1.00, 0.00, 0.00)" in capsys.readouterr().out
    assert np.ptp(read_mesh("upright.stl").vertices, axis=0) == pytest.approx([40, 40, 30], abs=0.1)
    assert acap("slice lying.stl --preset clay --orient --report out.json") == 0
    assert load("out.json")["paths"] == 1 and load("out.json")["size_mm"][2] == pytest.approx(30, abs=0.1)
    assert acap("orient lying.stl --preset clay --scale 100") == 2


def test_orient_says_when_a_model_would_need_support_on_itself(capsys):
    write_stl(samples.revolve([0, 69, 69, 14, 14], [0, 0, 48, 55, 72], sides=32), "bottle.stl")
    assert acap("orient bottle.stl --preset clay") == 0
    out, err = capsys.readouterr()
    assert "on itself" in out and "Cut the model" in err


@pytest.mark.parametrize("preset", ["clay", "eazao_zero", "wasp_2040", "potterbot_10_pro", "prusa_mk4"])
def test_verify_passes_our_own_files(preset):
    assert acap(f"slice tube.stl --preset {preset} --set z_offset=1 --set flow=1.2") == 0
    assert acap(f"verify tube.gcode --preset {preset} --set z_offset=1 --set flow=1.2 --report out.json") == 0
    assert load("out.json")["paths"] == 1 and all(check["passed"] for check in load("out.json")["checks"])


def test_verify_fails_a_travel_through_the_print(capsys):
    export_gcode(plan_of(helix(turns=20), [(20, 70, 1), (20, 90, 1)]), "crash.gcode")
    assert acap("verify crash.gcode --preset clay") == 1
    assert "FAILED  collision" in capsys.readouterr().out
    assert acap("verify tube.stl --preset clay") == 2


def test_settings_saved_under_a_name_are_listed_and_used(capsys):
    assert acap(r"settings --preset eazao_zero --set start_gcode=G28\nG29 --save studio") == 0
    assert acap("presets") == 0 and "studio " in capsys.readouterr().out.splitlines()[-1]
    assert acap("slice tube.stl --preset studio -q") == 0 and capsys.readouterr().out == ""
    assert "\nG28\nG29\n" in Path("tube.gcode").read_text()
    assert acap("settings --preset studio --toml") == 0
    Path("copy.toml").write_text(capsys.readouterr().out)
    assert load_settings("copy.toml") == load_settings("studio")


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("--version", acap_core.__version__),
        ("slice --help", "--orient"),
        ("settings --preset fdm", "layer_height = 0.2  (0.02 to 50 mm)"),
        ("presets cerambot", "Unconfirmed: No vendor profile"),
        ("sample", "branching_vase"),
        ("sample cup", "Wrote cup.stl"),
    ],
)
def test_listings(capsys, line, shown):
    assert acap(line) == 0
    assert shown in capsys.readouterr().out


def test_a_refused_file_costs_no_heavy_import_and_no_traceback():
    code = (
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); import acap_core.cli, acap_core.settings\n"
        "assert 'numpy' not in sys.modules\n"
        "status = acap_core.cli.main(['slice', 'absent.stl', '--preset', 'clay'])\n"
        "assert not {'scipy', 'networkx'} & set(sys.modules)\n"
        "sys.exit(status)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "acap: There is no file absent.stl. Check its name and folder.\n")


def test_the_manual_names_every_report_key_and_public_name():
    acap("slice tube.stl --preset clay --report out.json")
    manual = (ROOT / "docs/command-line.md").read_text("utf-8")
    assert [name for name in [*load("out.json"), *acap_core.__all__] if f"`{name}" not in manual] == []
    assert all(getattr(acap_core, name).__doc__ for name in acap_core.__all__)


def test_a_saved_clay_goes_between_the_preset_and_the_changes(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ACAP_PRESETS", str(tmp_path))
    assert main(["settings", "--set", "shrinkage=12", "--set", "strength=20", "--save-clay", "porcelain"]) == 0
    assert main(["settings", "--preset", "wasp_2040", "--clay", "porcelain", "--set", "strength=30", "--toml"]) == 0
    assert main(["presets"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert {"shrinkage = 12.0", "strength = 30.0", "bed_z = 400.0"} <= set(lines) and lines[-1].endswith("porcelain")


def test_points_are_written_with_the_gcode_and_are_not_turned(tmp_path, capsys):
    write_stl(samples.tube(15, 4, 24, 1), tmp_path / "pot.stl")
    pot, points, printer = str(tmp_path / "pot.stl"), str(tmp_path / "pot.csv"), ["--preset", "eazao_zero"]
    assert main(["slice", pot, *printer, "--points", points, "--report", str(tmp_path / "pot.json")]) == 0
    table = np.genfromtxt(points, delimiter=",", names=True)
    assert table["on"].sum() == (tmp_path / "pot.gcode").read_text().count("\nG1 X")
    assert json.loads((tmp_path / "pot.json").read_text())["points"] == points
    for refused, cause in (
        ([pot, pot, "--points", points], "one print"),
        ([pot, "--points", pot], "would replace"),
        ([points, "--orient"], "as they stand"),
        ([points, "--orient", "--copies", "2"], "as they stand"),
    ):
        assert main(["slice", *refused, *printer]) == 2 and cause in capsys.readouterr().err


def test_no_remedies_keeps_the_warning_and_the_gcode():
    write_stl(samples.wall(60, 72, columns=1, rows=1), "wall.stl")
    line = "slice wall.stl --preset eazao_zero --set stiffness=100 --set stiffening=0.1"
    assert acap(f"{line} -o full.gcode --report full.json") == 0
    assert acap(f"{line} -o quick.gcode --report quick.json --no-remedies") == 0
    (full,), (quick,) = ([n for n in load(f"{name}.json")["notes"] if n["warning"]] for name in ("full", "quick"))
    assert full["code"] == quick["code"] == "collapse"
    assert full["remedies"] and not quick["remedies"]
    assert load("full.json")["print_mm"] == load("quick.json")["print_mm"]
