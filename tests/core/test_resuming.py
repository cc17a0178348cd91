"""A resumed file never harms the print that stands, and says what it prints."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, commands, helix, plan_of, run

from acap_core import Refusal, load_settings, plan_print, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.gcode.export import gcode_files
from acap_core.gcode.resuming import Resume


def resumed_text(plan, *place):
    (text,) = gcode_files(plan, Path("pot.gcode"), resume=Resume(*place)).values()
    return text.decode()


def lowest_nozzle(text):
    return run(text).end[:, 2].min()


def test_curved_layers_are_not_resumed_through_a_level_cut_and_both_cures_work():
    slanted = samples.tube(25, lambda angle: 30 + 6 * np.cos(angle), 48, 10)
    plan = plan_print(slanted, load_settings("eazao_zero"))
    with pytest.raises(Refusal, match=r"not level at 26 mm.*Cut the print down to .*curved_layers") as refusal:
        resumed_text(plan, 26)
    level = float(re.search(r"down to (\S+) mm, and", str(refusal.value))[1])
    assert 5 < level < 26 and lowest_nozzle(resumed_text(plan, level)) > level - 0.51
    with pytest.raises(Refusal, match="not level"):
        resumed_text(plan, level + 1)
    flat = plan_print(slanted, load_settings("eazao_zero", {"curved_layers": False}))
    assert lowest_nozzle(resumed_text(flat, 26)) >= 26


@pytest.mark.parametrize("seed", range(10))
def test_no_resumed_file_goes_deeper_than_a_layer_into_what_stands(seed):
    rng = np.random.default_rng(seed)
    path = helix(12)
    path[:, 2] += (path[:, 2] - 4).clip(0) * rng.uniform(0, 0.3) * (path[:, 0] - 70) / 20
    plan, written = plan_of(path, preset="eazao_zero"), 0
    for height in np.linspace(1.5, 11, 8):
        try:
            moves = run(resumed_text(plan, height))
        except Refusal as refusal:
            assert "not level" in str(refusal)
        else:
            written += 1
            assert moves.end[moves.printing, 2].min() >= height - 0.5 and moves.end[:, 2].min() >= height - 1
    assert written >= 2


def test_a_resumed_file_numbers_its_paths_as_the_whole_file_does():
    plan = plan_of(*(helix(4, 10, centre=(x, 75)) for x in (25, 75, 125)), preset="eazao_zero", pause_heights="")
    for place, numbers in (((3, 1), "123"), ((3, 2), "23"), ((None, 2), "23"), ((None, 3), "3")):
        assert "".join(re.findall(r";PATH:(\d)", resumed_text(plan, *place))) == numbers


def test_the_command_line_keeps_the_whole_file_and_reports_the_rest(tmp_path):
    write_stl(samples.tube(15, 20, 24, 2), tmp_path / "pot.stl")
    command = ["slice", str(tmp_path / "pot.stl"), "--preset", "eazao_zero", "--set", "pause_heights=5:30, 18:1"]
    assert main(command) == 0
    whole = (tmp_path / "pot.gcode").read_bytes()
    assert main([*command, "--from-height", "15", "--report", str(tmp_path / "rest.json")]) == 0
    text, report = (tmp_path / "pot_resume.gcode").read_text(), json.loads((tmp_path / "rest.json").read_text())
    moves = run(text)
    assert (tmp_path / "pot.gcode").read_bytes() == whole
    assert report["paths"] == moves.paths == 2 and [pause["minutes"] for pause in report["pauses"]] == [1]
    assert report["volume_ml"] == pytest.approx((moves.fed.sum() + 2) * FILAMENT_AREA / 1000, abs=0.01)
    assert report["print_mm"] == pytest.approx(moves.length[moves.printing].sum(), abs=0.1)
    assert report["minutes"] == pytest.approx(1 + (moves.length / moves.speed).sum() / 60, abs=0.15)


def start_of(preset, height=6, **overrides):
    text = resumed_text(
        plan_of(helix(40, pitch=load_settings(preset).layer_height), preset=preset, **overrides), height
    )
    return commands(text[: text.index(";ACAP:BEGIN")]), text


def test_klipper_homes_only_when_asked_to_and_then_warns():
    start, text = start_of("generic_klipper")
    assert not any(line.startswith("G28") for line in start) and "homing_override" not in text
    start, text = start_of("generic_klipper", resume_homing="xy")
    assert "G28 X Y" in start and "homing_override" in text


def test_marlin_can_go_below_the_touch_and_gets_its_limits_back():
    start, text = start_of("eazao_zero", resume_homing="touch")
    assert start.index("M211 S0") < start.index("G92 Z6") and text.index("M211 S1") > text.index(";ACAP:END")
    assert "M211" not in start_of("eazao_zero")[1] + start_of("lutum_5m", resume_homing="touch")[1]


def test_the_touch_is_at_the_cut_where_that_lies_between_two_layers():
    rings = [[(60, 70, z), (90, 70, z)][:: (-1) ** z] for z in range(1, 9)]
    plan = plan_of(np.concatenate(rings), preset="eazao_zero", resume_homing="touch", z_offset=6)
    assert "G92 Z10.4" in commands(resumed_text(plan, 4.4))


def test_the_mesh_is_switched_on_again_after_homing_and_never_probed():
    start, _ = start_of("prusa_mk4")
    assert [line for line in start if line.startswith("G2") and line != "G21"] == ["G28 X Y", "G29 A"]
    start, _ = start_of("generic_marlin", start_gcode="G28\nG29\nG29 A X10 Y10 I50 J50")
    assert start.index("G28 X Y") < start.index("M420 S1") and not any(line.startswith("G29") for line in start)


def test_homing_all_axes_is_advised_against_where_z_may_home_to_the_bed():
    assert "would break the print" in start_of("eazao_zero", resume_homing="all")[1]
    assert "would break the print" not in start_of("eazao_zero", resume_homing="all", bed_shape="round")[1]


def test_a_valve_is_closed_again_where_the_print_resumes_within_an_early_stop():
    codes = {"path_start_gcode": "M42 P4 S255", "path_end_gcode": "M42 P4 S0"}
    plan = plan_of(helix(4), helix(2, centre=(120, 70), radius=10), preset="eazao_zero", stop_early=1, **codes)
    lines = commands(resumed_text(plan, 4.95, 1))
    assert [line for line in lines if line.startswith("M42")] == list(codes.values()) * 2
