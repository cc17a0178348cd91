"""Figures and advice are true, and the planner makes nothing that its own checks refuse."""

import re

import pytest
from plan_helpers import planned

from acap_core import Mesh, Refusal, export_gcode, load_settings, plan_print, report, samples
from acap_core.cli import main
from acap_core.formats.gcode_file import verify_gcode
from acap_core.formats.write import write_stl
from acap_core.pipeline import with_gcode_settings


@pytest.mark.parametrize("bed_z", [40, 41])
def test_lifts_stay_inside_a_printer_that_the_model_only_just_fits(tmp_path, bed_z):
    plan = planned(samples.two_towers(height=30), bed_z=bed_z, z_offset=10)
    export_gcode(plan, tmp_path / "towers.gcode")
    assert max(map(float, re.findall(r" Z([\d.]+)", (tmp_path / "towers.gcode").read_text()))) == bed_z
    assert verify_gcode(tmp_path / "towers.gcode", plan.settings).passed


@pytest.mark.parametrize(
    ("end_gcode", "fails"),
    [("G0 Z1", {"collision"}), ("G0 X0 Y0\nG0 Z-5", {"build_volume"}), ("G0 X-3 Y0\nG1 Z{{max}}", set())],
)
def test_the_end_code_is_checked_with_the_plan(tmp_path, end_gcode, fails):
    plan = plan_print(samples.tube(20, 8), load_settings("clay", {"end_gcode": end_gcode}))
    assert {check.name for check in plan.checks if not check.passed} == fails
    assert with_gcode_settings(planned(samples.tube(20, 8)), plan.settings).checks == plan.checks


@pytest.mark.parametrize("preset", ["clay", "eazao_zero", "wasp_2040"])
@pytest.mark.parametrize("mesh", [samples.dome(22), samples.crown(30, 20, 3, 9), samples.arch(40, 30, 12)])
def test_a_plan_and_its_file_get_the_same_checks(tmp_path, preset, mesh):
    plan = planned(mesh, preset, z_offset=2.5, skirt="loops", pause_heights="9")
    export_gcode(plan, tmp_path / "print.gcode")
    checks = verify_gcode(tmp_path / "print.gcode", plan.settings).checks
    of_beads = [each for each in plan.checks if each.name not in ("shape", "water")]  # a file comes with no model
    assert [(each.name, each.passed) for each in checks] == [(each.name, each.passed) for each in of_beads]


def test_layer_by_layer_counts_the_base_and_the_size_leaves_out_the_skirt():
    plain, full = (report(planned(samples.tube(30, 6), **more)) for more in ({}, {"base_layers": 4, "skirt": "loops"}))
    assert full["minutes"] > 2 * plain["minutes"]
    assert full["layer_by_layer"]["minutes"] == pytest.approx(full["minutes"], rel=0.05)
    assert full["size_mm"] == pytest.approx([60, 60, 6], abs=0.1)


@pytest.mark.parametrize(("preset", "scale"), [("eazao_zero", 8), ("clay", 30), ("wasp_2040", 7000), ("clay", 0.02)])
def test_an_advised_scale_fits_when_it_is_typed(tmp_path, capsys, preset, scale):
    write_stl(samples.wall(40, 1.51 if scale > 1 else 3, wave=3, columns=8, rows=1), tmp_path / "wall.stl")
    command = ["slice", str(tmp_path / "wall.stl"), "--preset", preset, "--scale"]
    assert main([*command, str(scale)]) == 2
    advised = re.findall(r"(?:--scale|--scale of|to) ([\d.]*\d)", capsys.readouterr().err)
    assert advised and all(main([*command, each]) == 0 for each in advised)


def test_the_advice_allows_for_the_z_offset_and_the_top_layer():
    with pytest.raises(Refusal, match=r"x 29.6 mm\)\. Scale it by 0.29 or less"):
        plan_print(samples.tube(30, 100), load_settings("clay", {"bed_z": 39.6, "z_offset": 10}))


def test_a_link_does_not_dip_towards_a_neighbour_that_the_nozzle_only_just_clears():
    gyroid = samples.gyroid()
    lowest = Mesh(gyroid.vertices * 0.6, gyroid.faces[gyroid.vertices[gyroid.faces, 2].min(axis=1) < 8])
    assert not planned(lowest, "prusa_mk4", follow_lean=False, curved_layers=False).blocked


@pytest.mark.parametrize(("speed", "noted"), [(25, True), (15, False)])
def test_a_note_says_when_the_extruder_slows_the_print(speed, noted):
    notes = report(planned(samples.tube(20, 6), "eazao_zero", print_speed=speed))["notes"]
    assert [note["warning"] for note in notes if "about 20 mm/s" in note["message"]] == [False] * noted
