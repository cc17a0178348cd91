"""What the G-code says of the plan's moves."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, body_of, commands, helix, plan_of, run

from acap_core import Refusal, export_gcode, report
from acap_core.gcode.export import gcode_text
from acap_core.gcode.words import join_lines, number, word
from acap_core.plan.model import Check
from acap_core.plan.moves import Kind
from acap_core.samples import moved, tube
from acap_core.verify.replay import verify_moves

LINE = [(10, 10, 1), (110, 10, 1)]


def test_exact_text_of_a_small_print():
    plan = plan_of([(10, 10, 1), (20, 10, 1), (20, 10, 2), (10, 10, 2)], [(30.5, 10, 1), (30.5, 20, 1)])
    assert body_of(gcode_text(plan)).splitlines() == [
        "G0 Z3 F1500",
        "G0 X10 Y10 Z3 F1500",
        "G0 X10 Y10 Z1 F1500",
        ";PATH:1",
        ";LAYER:0",
        ";TYPE:WALL-OUTER",
        "G1 X20 Y10 Z1 E24.9451 F1500",
        ";LAYER:1",
        ";TYPE:WALL-OUTER",
        "G1 X20 Y10 Z2 E0.00001",
        "G1 X10 Y10 E24.9451",
        "G0 X30.5 Y10 Z1 F1500",
        ";PATH:2",
        ";LAYER:2",
        ";TYPE:WALL-OUTER",
        "G1 X30.5 Y20 Z1 E24.9451 F1500",
        "G0 X30.5 Y20 Z4 F1500",
    ]


@pytest.mark.parametrize("decimals", [0, 3, 5])
def test_words_spell_what_python_does(decimals):
    rng = np.random.default_rng(decimals)
    units = np.append(rng.integers(-9, 10, 500) * 10 ** rng.integers(0, 12, 500) + rng.integers(0, 2, 500), 0)
    lines = join_lines([word("X", units, decimals)], {}).decode().splitlines()
    assert lines == [f" X{np.format_float_positional(unit / 10**decimals, trim='-')}" for unit in units]


def test_single_numbers_have_no_exponent_or_negative_zero():
    assert [number(v, 5) for v in (1e-5, -1e-9, 100, 0, -2.5)] == ["0.00001", "0", "100", "0", "-2.5"]


def test_extrusion_follows_each_beads_thickness_over_its_horizontal_length():
    plan = plan_of([(10, 10, 1), (50, 10, 1), (80, 10, 11), (80, 30, 11)], thickness=[0, 0.5, 2, 1], flow=1.1)
    moves = run(gcode_text(plan))
    assert moves.fed[moves.printing] * FILAMENT_AREA == pytest.approx(1.1 * 6 * np.array([20, 60, 20]), rel=1e-6)


@pytest.mark.parametrize("e_mode", ["relative", "absolute"])
@pytest.mark.parametrize("seed", range(4))
def test_rounding_neither_breaks_a_path_nor_steepens_it(seed, e_mode):
    rng = np.random.default_rng(seed)
    runs = 10 ** rng.uniform(-6, 0, 1500) * (rng.random(1500) < 0.95)
    heading = np.cumsum(rng.normal(0, 0.2, 1500))
    grade = math.tan(math.radians(35)) * rng.choice([1, 1, 1, -1], 1500)
    points = np.cumsum(runs[:, None] * np.column_stack([np.cos(heading), np.sin(heading), grade]), axis=0) + 100
    plan = plan_of(points, preset="fdm", thickness=rng.choice([0, 1e-7, 0.2], 1500), e_mode=e_mode)
    moves = run(gcode_text(plan))
    step = (moves.end - moves.start)[moves.printing]
    assert moves.paths == report(plan)["paths"] == 1
    assert np.degrees(np.arctan2(abs(step[:, 2]), np.hypot(*step[:, :2].T))).max() < 35.501
    assert moves.length[moves.printing].sum() == pytest.approx(runs.sum() / math.cos(math.radians(35)), rel=0.02)


def test_the_report_counts_the_paths_that_the_file_has():
    speck = [(50, 50, 1), (50.0001, 50, 1)]
    touching = [(110, 10, 1), (110, 50, 1)]
    plan = plan_of(LINE, touching, speck, [(10, 80, 1), (50, 80, 1)])
    assert run(gcode_text(plan)).paths == report(plan)["paths"] == 2


def test_absolute_and_relative_e_feed_the_same_and_the_total_stays_small():
    paths = helix(turns=120), helix(centre=(150, 70))
    relative = run(gcode_text(plan_of(*paths, retraction=3)))
    text = gcode_text(plan_of(*paths, retraction=3, e_mode="absolute"))
    assert run(text).fed == pytest.approx(relative.fed, abs=1e-7)
    assert relative.fed.sum() > 35_000
    assert max(map(float, re.findall(r" E([\d.]+)", text))) < 30_010


def test_retraction_surrounds_each_transfer_and_relief_ends_the_print():
    moves = run(
        gcode_text(plan_of(LINE, helix(), helix(centre=(150, 70)), retraction=2, relief=7, retraction_speed=10))
    )
    alone = moves.length == 0
    assert moves.fed[alone].tolist() == [-2, 2, -2, 2, -7]
    assert set(moves.speed[alone]) == {10}
    assert set(moves.speed[~alone]) == {25}


def test_feed_rates_keep_the_z_and_e_limits():
    path = [(10, 10, 1), (50, 10, 1), (90, 10, 31), (130, 10, 31)]
    moves = run(
        gcode_text(plan_of(path, thickness=[0, 0.5, 0.5, 2.5], max_z_speed=6, max_e_speed=40, max_extrude_length=1000))
    )
    assert moves.speed[moves.printing] == pytest.approx([25, 10, 40 * FILAMENT_AREA / 15], abs=1 / 60)
    assert (moves.speed * abs(moves.end - moves.start)[:, 2] / moves.length).max() <= 6 + 1e-9
    assert (moves.speed * moves.fed / moves.length).max() <= 40 + 1e-6


def test_first_layer_speed_and_fan():
    text = gcode_text(plan_of(helix(pitch=0.2), preset="fdm", first_layer_speed=50, fan_speed=40))
    moves = run(text)
    assert set(moves.speed[moves.printing & (moves.end[:, 2] < 0.399)]) == {12.5}
    assert set(moves.speed[moves.printing & (moves.end[:, 2] > 0.401)]) == {25}
    assert text.count("M106") == 1
    assert text.index(";LAYER:1") < text.index("M106 S102") < text.index(";LAYER:2")


def test_z_offset_lifts_everything():
    plain, lifted = (run(gcode_text(plan_of(helix(), z_offset=offset))) for offset in (0, 8.5))
    assert lifted.end == pytest.approx(plain.end + [0, 0, 8.5], abs=1e-3)


def test_lifts_stay_under_the_top_of_the_volume():
    plan = plan_of(helix(turns=10), bed_z=12, z_offset=0.5, end_gcode="G0 Z{park_z}", pause=300)
    text = gcode_text(plan)
    assert max(map(float, re.findall(r" Z([\d.]+)", text))) == 12


def test_layers_count_up_and_types_are_named():
    plan = plan_of(helix(), helix(centre=(150, 70)))
    plan.moves.kind[5:10] = Kind.FILL
    text = gcode_text(plan)
    assert re.findall(r"(?m)^;LAYER:(\d+)", text) == [str(layer) for layer in range(8)]
    assert ";LAYER_COUNT:8\n" in text
    assert re.findall(r"(?m)^;TYPE:(.*)", text)[:3] == ["WALL-OUTER", "SKIN", "WALL-OUTER"]


@pytest.mark.parametrize("e_mode", ["relative", "absolute"])
def test_the_pause_lifts_clear_waits_and_returns(e_mode):
    path = helix(turns=5)
    values = {"e_mode": e_mode, "retraction": 1, "pause_gcode": "G0 X0 Y0\nM0\nG91"}
    plain, plan = plan_of(path, **values), plan_of(path, pause=121, support=moved(tube(5, 40), 70, 70), **values)
    text = gcode_text(plan)
    before, _ = text.split(";PAUSE_PRINT\nM400\nG0 X0 Y0\nM0\nG91\nG90\n")
    assert run(before).end[-1] == pytest.approx([*path[120, :2], 40 + 30])
    moves, unbroken = run(text), run(gcode_text(plain))
    assert moves.start[moves.printing] == pytest.approx(unbroken.start[unbroken.printing])
    assert moves.fed[moves.printing] == pytest.approx(unbroken.fed[unbroken.printing])
    assert moves.paths == report(plan)["paths"] == 2
    sideways = ~moves.printing & (moves.start != moves.end)[:, :2].any(axis=1)
    assert moves.start[sideways, 2].tolist() == moves.end[sideways, 2].tolist() == [70, 70]


def test_the_approach_passes_over_a_support_that_is_there_from_the_start():
    plan = plan_of(helix(), support=moved(tube(5, 40), 70, 70))
    assert commands(body_of(gcode_text(plan)))[:2] == ["G0 Z42 F1500", "G0 X90 Y70 Z42 F1500"]


def test_the_nozzle_does_not_descend_into_what_it_primed():
    text = gcode_text(plan_of(helix(), preset="eazao_zero"))
    assert commands(body_of(text))[:3] == ["G0 Z15 F300", "G0 X90 Y70 Z15 F1500", "G0 X90 Y70 Z1 F300"]


@pytest.mark.parametrize("name", ["pot\nG28", "pot\r\nM104 S400", "a\u2028G28\x85G28\x0bG28", "{park_z}*7;\0\udc80壺"])
def test_a_name_stays_text(name):
    start = "G28 ; {name}\nM117 {name}"
    text, plain = (gcode_text(plan_of(LINE, start_gcode=start), label) for label in (name, "pot"))
    assert len(text.splitlines()) == len(plain.splitlines())
    (message,) = set(commands(text)) - set(commands(plain))
    assert re.fullmatch(r"M117 [\w .-]+", message, re.ASCII)


def test_placeholders_are_substituted_and_double_braces_reach_the_firmware():
    start = "G0 X{centre_x} Y{first_y} Z{layer_height} F{travel_feed}\nM104 S{{global.heat}} ; {size_x} {1+1}"
    text = gcode_text(plan_of(LINE, start_gcode=start))
    assert "\nG0 X235 Y10 Z1 F1500\nM104 S{global.heat} ; 100 {1+1}\n" in text


def test_a_failed_check_blocks_the_export_unless_forced(tmp_path):
    file = tmp_path / "pot.gcode"
    file.write_text("earlier")
    plan = replace(plan_of(LINE), checks=(Check("collision", False, True, "The nozzle hits.", ((1, 2, 3),)),))
    with pytest.raises(Refusal, match=r"The nozzle hits\. .*X1\.0 Y2\.0 Z3\.0.*--force"):
        export_gcode(plan, file)
    assert file.read_text() == "earlier"
    export_gcode(plan, file, force=True)
    assert "; OVERRIDDEN: The nozzle hits." in file.read_text()


def test_a_warning_does_not_block(tmp_path):
    plan = replace(plan_of(LINE), checks=(Check("slope", False, False, "Steep."),))
    export_gcode(plan, tmp_path / "pot.gcode")
    assert (tmp_path / "pot.gcode").read_text() == gcode_text(plan)
    assert report(plan)["warnings"] == ["Steep."]


def test_a_z_offset_that_leaves_the_volume_blocks(tmp_path):
    plan = plan_of(helix(turns=10), bed_z=15, z_offset=8)
    with pytest.raises(Refusal, match="Z offset"):
        export_gcode(replace(plan, checks=verify_moves(plan.moves_on_bed, plan.settings)), tmp_path / "pot.gcode")


def test_not_a_number_never_reaches_a_file(tmp_path):
    with pytest.raises(Refusal, match="not numbers"):
        export_gcode(plan_of(LINE, thickness=[0, math.nan]), tmp_path / "pot.gcode", force=True)
