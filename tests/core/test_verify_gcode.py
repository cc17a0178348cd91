"""G-code is followed as the firmware would follow it, whoever wrote it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from acap_core import export_gcode, load_settings, plan_print, samples
from acap_core.formats.gcode_file import verify_gcode
from acap_core.gcode.read import read_gcode
from acap_core.runtime.errors import Refusal
from acap_core.settings import Settings

CLAY = Settings()
LINE = "G0 X10 Y10 Z1\nG1 X50 E100\n"
WALL = "M83\nG0 X100 Y100 Z1\n" + "".join(f"G1 Z{k + 1} E0.00001\nG1 X{(160, 100)[k % 2]} E150\n" for k in range(20))


def read(text, **settings):
    return read_gcode(text, replace(CLAY, **settings)).moves


def verdict(tmp_path, content):
    path = tmp_path / "vaso ü 花.gcode"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return verify_gcode(path, CLAY)


def test_thickness_follows_from_the_filament():
    area = math.pi * 1.75**2 / 4
    assert read(LINE).thickness == pytest.approx([0, 100 * area / (40 * 6)])
    assert read("M200 D1.75\n" + LINE).thickness == pytest.approx([0, 100 / (40 * 6)])


@pytest.mark.parametrize(
    "text",
    [
        "g0x10y10z1\ng1x50e100",
        "N1 G00 X10. Y+10 Z1*71\nN2 G01 (X999 é) X 50 E100 F1500*3 ; X0",
        "M117 G1 X900 E1\nPRINT_START BED=60\nG1_MACRO X5\nT0\n" + LINE + "M84 X Y E",
        "G0 X5 Y5 Z0\nG91\nG0 X5 Y5 Z1\nG1 X40 E100",
        f"G20\nG0 X{10 / 25.4} Y{10 / 25.4} Z{1 / 25.4}\nG1 X{50 / 25.4} E4",
        "G28\nG0 X10 Y10 Z9.5\nG92 Z1\nG1 X50 E100",
        "G28\nG92 X10 Y10 Z1\nG1 X50 E100",
        "G0 X10 Y10 Z1\nG1 E500\nG92 E0\nG1 E-2\nG1 E0\nG1 X50 E100\nG28\nG0 Z0",
    ],
)
def test_many_spellings_of_one_line(text):
    moves = read(text)
    assert np.allclose(moves.points, [(10, 10, 1), (50, 10, 1)])
    assert moves.printing.tolist() == [False, True]


@pytest.mark.parametrize(
    ("firmware", "relative", "warned"),
    [("marlin", False, True), ("prusa", True, True), ("reprapfirmware", True, False), ("klipper", True, False)],
)
def test_g90_after_m83(firmware, relative, warned):
    program = read_gcode("M83\nG90\n" + LINE + "G1 X90 E100", replace(CLAY, firmware=firmware))
    assert program.moves.printing[-1] == relative
    assert [note.code for note in program.notes] == ["e_mode"] * warned
    assert not read_gcode("G90\nM83\n" + LINE, replace(CLAY, firmware=firmware)).notes


@pytest.mark.parametrize(("firmware", "relative"), [("marlin", True), ("klipper", True), ("reprapfirmware", False)])
def test_g91_and_the_extruder(firmware, relative):
    assert read(LINE + "G91\nG1 X10 E20", firmware=firmware).printing[-1] == relative


def test_a_redefined_height_in_the_end_code_is_a_lift_and_no_dive():
    assert read(WALL + "G92 Z0\nG0 Z10").points[-1].tolist() == [100, 100, 30]


def test_heights_count_from_the_board():
    assert read("G0 X10 Y10 Z9\nG1 X50 E100", z_offset=8.0).points[:, 2].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("arc", "turns", "below"),
    [
        ("G3 X100 Y120 I-20", 0.25, False),
        ("G2 X100 Y120 I-20", 0.75, True),
        ("G3 X100 Y120 R20", 0.25, False),
        ("G2 X100 Y120 R-20", 0.75, True),
        ("G2 I-20 J0", 1, True),
    ],
)
def test_arcs(arc, turns, below):
    points = read(f"G0 X120 Y100 Z1\n{arc} Z2 E50").points
    assert np.allclose(np.hypot(*(points[:, :2] - 100).T), 20)
    assert np.hypot(*np.diff(points[:, :2], axis=0).T).sum() == pytest.approx(turns * 40 * math.pi, rel=1e-3)
    assert (points[1, 1] < 100) == below
    assert np.allclose(np.diff(points[:, 2]), 1 / (len(points) - 1))


@pytest.mark.parametrize("marker", [";LAYER:0", ";LAYER_CHANGE", ";ACAP:BEGIN", ""])
def test_purging_and_parking_off_the_bed_are_allowed(tmp_path, marker):
    purge = "G28\nM83\nG0 X0 Y-3 Z0.3\nG1 X60 E9\nG1 X100 E12\n"
    assert verdict(tmp_path, f"{purge}{marker}\n{WALL}G0 Z30\nG0 X0 Y380\n").passed


@pytest.mark.parametrize(
    ("preset", "profile"), [("clay", ([60, 60, 0], [0, 10, 12.1])), ("eazao_zero", ([0, 24, 32, 56], [0, 0, 8, 10.4]))]
)
def test_a_plan_and_its_own_file_get_the_same_verdict(tmp_path, preset, profile):
    plan = plan_print(samples.revolve(*profile), load_settings(preset))
    export_gcode(plan, tmp_path / "plate.gcode")
    for checks in (plan.checks, verify_gcode(tmp_path / "plate.gcode", plan.settings).checks):
        assert {check.name for check in checks if not check.passed} == {"unsupported"}  # each is rings over air


def test_a_print_off_the_bed_is_no_purge(tmp_path):
    assert verdict(tmp_path, WALL.replace("Y100", "Y-3")).blocked


def test_end_code_that_drives_through_the_print_is_caught(tmp_path):
    found = verdict(tmp_path, WALL + "G0 Y50\nG0 X130 Z5\nG0 Y200\n")
    assert found.blocked
    assert np.allclose(found.checks[0].places, [(130, 100, 5)], atol=3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "latin-1"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    found = verdict(tmp_path, (WALL + "; 20 °C \x85G0 Z-9\n").replace("\n", newline).encode(encoding))
    assert found.passed
    assert np.array_equal(found.moves.points, read(WALL).points)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "prints nothing"),
        ("solid cube\nfacet normal 0 0 1\n", "prints nothing"),
        (b"GCDE\x01\x00\x00\x00", "plain-text"),
        (LINE + "G1 Xnan Y5", "Line 3"),
        (LINE + "G1 X10,5 E200", "Line 3"),
        (LINE + "G1 X{machine_width}", "Line 3"),
        (LINE + "G1 X" + "9" * 400, "too large"),
        (LINE + "G2 X60 E200", "no radius"),
        (LINE + "G18\nG2 X60 I5 E200", "XY plane"),
        (LINE + "G5 I0 J3 P0 Q-3 X1 Y1", "splines"),
    ],
)
def test_what_cannot_be_checked_is_refused(tmp_path, content, said):
    with pytest.raises(Refusal, match=said):
        verdict(tmp_path, content)
