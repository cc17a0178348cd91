"""Learning from files with the habits of real slicers and scripts."""

import math

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, commands, helix, plan_of, run
from test_gcode_learning import sliced, vase

from acap_core import Refusal, load_settings
from acap_core.gcode.export import gcode_text
from acap_core.gcode.learning.preset import learn
from acap_core.gcode.read import read_gcode


def rings(heights, centre=(100, 90), radius=20, e_per_mm=1.25, before="", after=""):
    """Level rings with relative E."""
    angle = np.linspace(0, math.tau, 25)
    x, y = centre[0] + radius * np.cos(angle), centre[1] + radius * np.sin(angle)
    e = e_per_mm * 2 * radius * math.sin(math.pi / 24)
    ring = "\n".join(f"G1 X{a:.3f} Y{b:.3f} E{e:.5f} F1200" for a, b in zip(x[1:], y[1:]))
    return [f"G0 X{x[0]:.3f} Y{y[0]:.3f} Z{z:.3f} F3000\n{before}\n{ring}\n{after}" for z in heights]


def learnt(*parts):
    return learn("\n".join(["G28", "M83", *parts])).settings


def test_a_setting_that_is_named_like_a_layer_mark_is_none():
    start = "M109 S215\nG28\nM83\nG1 X20 Y10 Z0.8 F3000\nG1 X80 E20\nG1 Z0.1\nG1 X20\nG1 Z2"
    text = f"; layer_change_gcode = G92 E0\n{start}\n;LAYER_CHANGE\n{vase(0.034, 0.2, relative=True)}"
    assert learn(text).settings.start_gcode == start.replace("215", "{nozzle_temperature}")
    assert read_gcode(text, load_settings("generic_marlin")).moves.points[:, 1].min() == 70


@pytest.mark.parametrize(
    "comment",
    [
        ';SETTING_3 "\\\\nline_width = 2\\\\nwall_0_material_flow = 200.0\\\\n"',
        "; line_width = 2\n; filament_flow_ratio = 2",
    ],
)
def test_a_raised_flow_widens_the_bead_and_leaves_the_filament(comment):
    settings = learnt(*rings(1.5 * np.arange(1, 9), e_per_mm=6 / FILAMENT_AREA), comment)
    assert (settings.filament_diameter, settings.path_width, settings.flow) == pytest.approx((1.75, 4, 1), abs=1e-3)


def test_a_spiral_that_steps_up_between_its_beads():
    lines = [f"G1 Z{z:.4f}\nG1 X{x:.3f} Y{y:.3f} E2.6" for x, y, z in helix(9)[1:]]
    settings = learnt("G0 X90 Y70 Z1 F1000", *lines)
    assert (settings.layer_height, settings.z_offset, settings.start_gcode) == (1, 0, "G28\nM83")


def test_moves_that_count_from_home():
    turn = [f"G1 X{x:.4f} Y{y:.4f} E2.6" for x, y, _ in np.diff(helix(1), axis=0)]
    found = learn("\n".join(["G28", "G0 X120 Y90 F600", "G91", *["G1 Z1", *turn] * 8]))
    assert (found.settings.layer_height, found.settings.z_offset, found.settings.bed_x) == (1, 0, 200)
    assert any("where the printer homes" in line for line in found.findings.to_check)


def test_a_retraction_with_a_wipe_and_a_larger_push_with_the_descent():
    settings = learnt(*rings(np.arange(1, 9), before="G91\nG1 Z1\nG1 Z-1 E6\nG90", after="G1 X120 Y94 E-5 F1200"))
    assert (settings.retraction, settings.restart_extra, settings.retraction_speed) == (5, 1, 25)


def test_an_exponent_is_read_as_each_firmware_reads_it():
    text = "\n".join(["G28", "M83", *rings([1, 2]), "G91", "G1 X0.5 Z-4e-05 E1.25", "G90", "M83", *rings([3, 4, 5])])
    assert read_gcode(text, load_settings("potterbot_10_pro")).moves.points[:, 2].min() == 1
    assert (learn(text).settings.layer_height, learn(text).settings.z_offset) == (1, 0)
    with pytest.raises(Refusal, match=r"Line 58 .*exponent"):
        read_gcode(text, load_settings("eazao_zero"))
    compact = "G0X10Y10Z1\nM83\nG1X20E5\nG1X21E-1\nG1 X30 Y10E5"
    assert read_gcode(compact, load_settings("eazao_zero")).moves.path_count == 2


@pytest.mark.parametrize(
    ("z", "e_per_mm", "comment", "first", "offset"),
    [
        (2.5, 3.125, "", 2.5, 0),  # its material fills it
        (2, 1.25, "", 2, 0),  # no board is so thin
        (7, 1.25, "", 0, 6),
        (8, 2.5, "", 2, 6),
        (7.5, 1.25, "; first_layer_height = 1.5", 1.5, 6),
        (4, 5, "; line_width = 3\n; first_layer_height = 4", 3, 1),  # thicker than the wall's bead is wide
        (0, 1.25, "", 0, -1),
        (-7, 1.25, "", 0, -8),
    ],
)
def test_the_first_layer_is_told_from_what_it_lies_on(z, e_per_mm, comment, first, offset):
    settings = learnt(comment, *rings([z], e_per_mm=e_per_mm), *rings(z + np.arange(1, 9)))
    assert (settings.first_layer_height, settings.z_offset) == pytest.approx((first, offset), abs=0.01)
    moves = run(sliced(settings))
    assert moves.end[moves.printing, 2].min() == pytest.approx(z, abs=0.01)


def test_only_a_bed_that_is_said_to_lie_under_zero_is_printed_on_there():
    with pytest.raises(Refusal, match="below_zero"):
        load_settings("eazao_zero", {"z_offset": -3})
    assert "Z-2 " in gcode_text(plan_of(helix(), preset="eazao_zero", z_offset=-3, below_zero=True))
    assert learnt(*rings([-1.6], radius=40), *rings(np.arange(1, 9))).z_offset == 0


def test_objects_with_layers_of_their_own_do_not_halve_the_layer():
    layers = sorted([(0.26 * n, 60) for n in range(1, 30)] + [(0.275 * n, 140) for n in range(1, 28)])
    settings = learnt("M109 S200", *(rings([z], (x, 90), e_per_mm=0.045)[0] for z, x in layers))
    assert 0.26 <= settings.layer_height <= 0.275


def test_a_purge_tower_the_other_nozzle_and_the_old_wipes_are_left_out():
    heights = 0.2 * np.arange(1, 20)
    pot = rings(heights, e_per_mm=0.034, before="G1 E1\n;TYPE:External perimeter", after="G1 E-1")
    tower = rings(heights, (170, 170), 8, 0.1, before="G1 E-9\nT0\nG1 E10\n;TYPE:Wipe tower", after="G1 E-1")
    start = ["T0", "M109 S215", "M104 T1 S150", ";TYPE:Wipe tower", "G1 X160 Y160 Z0.2", "G1 X175 E2", ";LAYER_CHANGE"]
    end = ["M220 S100", "G1 X165 Y170 E-0.5", "M106 S0", "G1 X100 Y90", "G1 Z20", "G1 X100 Y100", "M84"]
    settings = learnt(*start, *(layer for pair in zip(pot, tower) for layer in pair), *end)
    assert (settings.bed_x / 2 + settings.shift_x, settings.bed_y / 2 + settings.shift_y) == (100, 90)
    assert (settings.nozzle_temperature, settings.retraction, settings.relief) == (215, 1, 0.5)
    assert not any(line.startswith("G1") for line in commands(settings.start_gcode))
    assert commands(settings.end_gcode) == ["G1 E-1", "M220 S100", "M106 S0", "G1 Z{park_z}", "G1 X100 Y100", "M84"]


@pytest.mark.parametrize("spelling", ["{}  ", "\t{}", "\x1b[32m{}\x1b[0m"])
def test_spaces_and_colours_round_the_lines_change_nothing(spelling):
    text = gcode_text(plan_of(helix(9), preset="eazao_zero"))
    assert learn("\n".join(map(spelling.format, text.splitlines()))).settings == learn(text).settings
