"""A preset from G-code: our own for every printer, and files in the styles of slicers and scripts."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from gcode_helpers import commands, helix, plan_of, run

from acap_core import Refusal, load_settings, plan_print, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.gcode.export import gcode_text
from acap_core.gcode.learning.preset import learn
from acap_core.printer.bed import bed_centre
from acap_core.runtime.version import shipped
from acap_core.settings import parse_preset, preset_info

BUILT_IN = sorted(path.stem for path in shipped("presets").glob("*.toml"))


def wall_of(text):
    """E per mm, speed, X and Y of the centre, and the top."""
    moves = run(text)
    upper = moves.printing & (moves.end[:, 2] > 0.6 * moves.end[moves.printing, 2].max())
    points = moves.end[upper]
    centre = (points.min(axis=0) + points.max(axis=0))[:2] / 2
    return [
        np.median((moves.fed / moves.length.clip(1e-9))[upper]),
        np.median(moves.speed[upper]),
        *centre,
        points[:, 2].max(),
    ]


def outside(text):
    """The commands before and after the print."""
    return commands(text[: text.index(";ACAP:BEGIN")]), commands(text[text.index(";ACAP:END") :])


def sliced(settings, radius=15.0):
    plan = plan_print(samples.tube(radius, 10 * settings.layer_height, 32, 2), settings)
    assert not plan.blocked
    return gcode_text(plan)


def vase(e_per_mm=0.5, layer=1.0, centre=(100, 90), spiral=True, relative=False, decimals=3, first=None, sides=40):
    """The lines of a plain vase, which start at its first point."""
    first = first or layer
    angle = np.arange(9 * sides + 1) * math.tau / sides
    z = first + layer * (
        np.maximum(angle / math.tau - 1, 0) if spiral else np.maximum(np.arange(len(angle)) - 1, 0) // sides
    )
    x, y = centre[0] + 20 * np.cos(angle), centre[1] + 20 * np.sin(angle)
    e = e_per_mm * 40 * math.sin(math.pi / sides)
    lines = [f"G0 X{x[0]:.3f} Y{y[0]:.3f} Z{first:g} F3000", "G1 F1200"]
    for i in range(1, len(angle)):
        lines += [f"G0 Z{z[i]:.3f}"] * bool(not spiral and z[i] != z[i - 1])
        lines.append(f"G1 X{x[i]:.3f} Y{y[i]:.3f} Z{z[i]:.{decimals}f} E{e * (1 if relative else i):.5f}")
    return "\n".join(lines)


@pytest.mark.parametrize("name", BUILT_IN)
def test_our_own_gcode_gives_the_same_print_back(name):
    rng, preset = np.random.default_rng(BUILT_IN.index(name)), load_settings(name)
    changes = {
        "print_speed": round(preset.print_speed * rng.uniform(0.5, 1), 1),
        "flow": round(rng.uniform(0.85, 1.15), 2),
        "e_mode": rng.choice(["relative", "absolute"]),
        "shift_x": rng.choice([0, -12, 20]),
        "z_offset": rng.choice([0, 6]),
    }
    settings, radius = load_settings(name, changes), rng.uniform(12, 20)
    original = sliced(settings, radius)
    learnt = parse_preset(learn(original).text("mine")).settings
    again = sliced(learnt, radius)
    assert wall_of(again) == pytest.approx(wall_of(original), rel=0.01, abs=0.01 * (settings.origin == "centre"))
    assert outside(again) == outside(original)
    for key in (
        "firmware",
        "material",
        "e_mode",
        "origin",
        "path_width",
        "layer_height",
        "z_offset",
        "mix_ratio",
        "prime",
        "relief",
    ):
        assert getattr(learnt, key) == pytest.approx(getattr(settings, key)), key


@pytest.mark.parametrize("spiral", [True, False])
@pytest.mark.parametrize(
    ("start", "relative"),
    [("G28\nG92 E0", False), ("G28\nM83", True), ("G28", True), ("M83\nG90\nG28\nG92 E0", False), ("G28\nM82", True)],
)
def test_a_script_without_comments(start, relative, spiral):
    learnt = learn(f"{start}\n{vase(relative=relative, spiral=spiral, layer=1.5, e_per_mm=2)}\nG28 X\nM84").settings
    assert (learnt.material, learnt.layer_height, learnt.print_speed) == ("paste", 1.5, 20)
    assert learnt.e_mode == ("relative" if relative else "absolute")
    assert (learnt.start_gcode, learnt.end_gcode) == (start, "G28 X\nM84")
    text = gcode_text(plan_of(helix(pitch=1.5, centre=bed_centre(learnt)), **vars(learnt)))
    assert wall_of(text)[:4] == pytest.approx([2, 20, 100, 90], rel=2e-3)
    assert not re.search(r"(?m)^M1(04|09|40|90|06)", text)


@pytest.mark.parametrize(("decimals", "sides"), [(1, 200), (2, 400), (3, 4)])
def test_the_pitch_of_a_spiral_is_found_however_it_is_rounded(decimals, sides):
    assert learn(f"G28\n{vase(layer=1.2, decimals=decimals, sides=sides)}").settings.layer_height == pytest.approx(
        1.2, abs=0.01
    )


def test_a_turtle_that_moves_relatively_on_a_delta():
    turn = np.diff(helix(8, centre=(0, 0)), axis=0)
    moves = "\n".join(f"G1 X{x:.4f} Y{y:.4f} Z{z:.4f} E{1.5 * math.hypot(x, y):.4f}" for x, y, z in turn)
    learnt = learn(f"G28\nG1 X20 Y0 Z9 F900\nG1 E30\nG91\n{moves}\nG1 Z10\nG90\nG28").settings
    assert (learnt.origin, learnt.e_mode, learnt.z_offset, learnt.print_speed) == ("centre", "relative", 8, 15)
    assert learnt.start_gcode.splitlines()[1] == "G1 X{first_x} Y{first_y} Z9 F900"
    assert learnt.end_gcode == "G91\nG1 Z10\nG90\nG28"


def test_a_purge_line_is_start_code_and_the_old_total_and_height_leave_the_end_code():
    purge = "G28\nM109 S200\nG1 X5 Y20 Z0.3 F3000\nG1 Y150 E12\nG92 E0"
    body = vase(0.04, 0.2)
    total = float(body.rpartition("E")[2])
    learnt = learn(f"{purge}\n{body}\nG1 E{total - 4:.5f} F1800\nG1 Z12\nG1 X0 Y180\nM104 S0").settings
    assert learnt.start_gcode == purge.replace("200", "{nozzle_temperature}")
    assert learnt.end_gcode == "G92 E0\nG1 E-4 F1800\nG1 Z{park_z}\nG1 X0 Y180\nM104 S0"
    assert (learnt.nozzle_temperature, learnt.bed_temperature, learnt.z_offset) == (200, 0, 0)


def test_a_deltas_purge_arc_is_start_code_but_a_skirt_and_the_slicers_first_travel_are_not():
    start = "G28\nM83\nM109 S200\nG1 X-60 Y-80 Z0.3 F6000\nG3 X60 Y-80 I60 J80 E12\nM117 Printing old.gcode"
    travel = "G1 E-3\nG1 Z0.6\nG1 X30 Y0\nG1 Z0.2\nG1 E3"
    learnt = learn(f"{start}\n{travel}\nG2 X30 Y0 I-30 J0 E6\n{vase(0.04, 0.2, (0, 0), relative=True)}").settings
    assert learnt.start_gcode == start.replace("200", "{nozzle_temperature}").replace("old.gcode", "{name}")
    assert (learnt.filament_diameter, learnt.origin) == (1.75, "centre")


ORCA = """; HEADER_BLOCK_START
; generated by OrcaSlicer 2.1.1
; HEADER_BLOCK_END
; external perimeters extrusion width = 0.42mm
; EXECUTABLE_BLOCK_START
EXCLUDE_OBJECT_DEFINE NAME=vase_id_0_copy_0 CENTER=100,90 POLYGON=[[80,70],[120,70],[120,110]]
M73 P0 R12
;TYPE:Custom
PRINT_START EXTRUDER=220 BED=55
BED_MESH_CALIBRATE mesh_min=75,65 mesh_max=125,115 ALGORITHM=lagrange
G90
M83
;LAYER_CHANGE
;Z:0.25
G1 E-.8 F1800
EXCLUDE_OBJECT_START NAME=vase_id_0_copy_0
M106 S204
M106 P2 S0
;TYPE:Outer wall
;WIDTH:0.42
{}
;WIPE_START
G1 F3000
G1 X119.8 Y91 E-.8
;WIPE_END
EXCLUDE_OBJECT_END NAME=vase_id_0_copy_0
;TYPE:Custom
PRINT_END
M73 P100 R0
; EXECUTABLE_BLOCK_END
; CONFIG_BLOCK_START
; filament_diameter = 1.75
; gcode_flavor = klipper
; layer_height = 0.2
; printable_area = 0x0,300x0,300x300,0x300
; printable_height = 280
; CONFIG_BLOCK_END"""


def test_the_style_of_orcaslicer_on_klipper():
    learnt = learn(ORCA.format(vase(0.032, 0.2, relative=True, first=0.25))).settings
    assert learnt.start_gcode.splitlines() == [
        "PRINT_START EXTRUDER={nozzle_temperature} BED={bed_temperature}",
        "BED_MESH_CALIBRATE mesh_min={min_x},{min_y} mesh_max={max_x},{max_y} ALGORITHM=lagrange",
        "G90",
        "M83",
    ]
    assert (learnt.end_gcode, learnt.relief, learnt.firmware, learnt.fan_speed) == ("PRINT_END", 0.8, "klipper", 80)
    assert (learnt.bed_x, learnt.bed_z, learnt.path_width, learnt.first_layer_height) == (300, 280, 0.42, 0.25)
    text = sliced(learnt)
    assert wall_of(text)[:4] == pytest.approx([0.032, 20, 100, 90], rel=0.01)
    assert "\nPRINT_START EXTRUDER=220 BED=55\n" in text and "M109" not in text


SIMPLIFY3D = """; G-Code generated by Simplify3D(R) Version 4.1.2
;   extruderWidth,3.6
;   layerHeight,{layer}
;   filamentDiameters,2.85|1.75|1.75
;   strokeXoverride,200
;   strokeYoverride,180
;   strokeZoverride,300
G90
M82
M104 S0 T0
G28 ; home all axes
G92 E0
G1 E-1.0000 F1800
G1 Z1.500 F1000
; process Process1
; layer 1, Z = 1.500
M92 E400
G1 E0.0000 F1800
; feature outer perimeter
; tool H1.500 W3.600
{body}
; layer end
G28 X0
M84
; Build Summary"""


@pytest.mark.parametrize("said", [1.5, 0.2])
def test_the_style_of_simplify3d_and_the_moves_outweigh_a_comment(said):
    found = learn(SIMPLIFY3D.format(layer=said, body=vase(0.85, 1.5, spiral=False)))
    learnt = found.settings
    assert (learnt.layer_height, learnt.path_width, learnt.filament_diameter, learnt.bed_y) == (1.5, 3.6, 2.85, 180)
    assert commands(learnt.start_gcode) == ["G90", "M82", "M104 S0 T0", "G28", "G92 E0", "M92 E400"]
    assert any("though a comment says 0.2" in line for line in found.findings.read) == (said == 0.2)


def test_a_prusa_is_known_by_its_check_and_probes_under_the_new_print():
    start = 'M862.3 P "MK4"\nM555 X78 Y66 W44 H48\nM109 R170\nG28\nM109 S215\nM83\n;LAYER_CHANGE'
    learnt = learn(f"{start}\n{vase(0.034, 0.2, relative=True)}\nM84").settings
    assert learnt.head_boxes == preset_info("prusa_mk4").settings.head_boxes != ""
    head = outside(sliced(learnt, 30))[0]
    assert "M555 X70 Y60 W60 H60" in head and head.index("M109 R170") < head.index("G28") < head.index("M109 S215")


def test_text_in_a_file_stays_text():
    start = 'G28 ; {name} """ \\\nM117 {x}\nM104 S[first_layer_temperature]'
    found = learn(f"{start}\n{vase()}", 'a"\nflow = 9.gcode')
    learnt = parse_preset(found.text('b"\nflow = 9')).settings
    assert learnt == found.settings
    text = gcode_text(plan_of(helix(), **vars(learnt)), "pot")
    assert '\nG28 ; {name} """ \\\nM117 {x}\n; M104 S[' in text
    assert sum("not filled in" in line for line in found.findings.to_check) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "too little"),
        ("solid cube\nfacet normal 0 0 1", "too little"),
        (re.sub(r" E\S+", "", vase()), "does not use E"),
        (re.sub(r"Z\S+", "Z1", vase()), "too few layers"),
        (f"G20\n{vase()}", "inches"),
    ],
    ids=["empty", "mesh", "no E", "flat", "inches"],
)
def test_what_cannot_be_learnt_from_is_refused(text, message):
    with pytest.raises(Refusal, match=message):
        learn(text)


def test_the_command_writes_a_preset_and_lists_what_is_left_to_measure(tmp_path, capsys):
    file = tmp_path / "pot.gcode"
    file.write_text(f"G28\n{vase(1.25)}")
    assert main(["learn", str(file), "--set", "cartridge=500"]) == 0
    said = capsys.readouterr().out
    assert all(heading in said for heading in ("Read from the file:", "Inferred:", "Measure or check:"))
    assert load_settings(tmp_path / "pot.toml").cartridge == 500
    assert main(["learn", str(file)]) == main(["learn", str(file), "-o", str(file)]) == 2
    assert main(["learn", str(file), "-o", str(tmp_path / "zero.toml"), "--preset", "eazao_zero"]) == 0
    zero = load_settings(tmp_path / "zero.toml")
    assert (zero.bed_x, zero.shift_x, zero.shift_y) == (150, 25, 15)


@pytest.mark.skipif(not shutil.which("prusa-slicer"), reason="needs prusa-slicer")
@pytest.mark.parametrize("comments", [True, False])
def test_a_vase_by_the_real_prusaslicer(comments, tmp_path):
    write_stl(samples.revolve(np.array([0, 15, 15, 0.0]), np.array([0, 0, 4, 4.0])), tmp_path / "vase.stl")
    options = (
        "--spiral-vase --perimeters 1 --top-solid-layers 0 --fill-density 0% --bottom-solid-layers 2 --center 80,120"
    )
    options += (
        " --slowdown-below-layer-time 0 --external-perimeter-speed 22 --temperature 205 --first-layer-temperature 205"
    )
    subprocess.run(["prusa-slicer", "-g", *options.split(), "vase.stl"], cwd=tmp_path, check=True, capture_output=True)
    original = (tmp_path / "vase.gcode").read_text()
    text = sliced(learn(original if comments else "\n".join(commands(original))).settings)
    assert wall_of(text)[:4] == pytest.approx(wall_of(f";ACAP:BEGIN\n{original}")[:4], rel=0.01)
    head, tail = outside(text)
    assert head.index("G28") < head.index("G1 Z5 F5000") < head.index("M109 S205") and tail.index(
        "G28 X0"
    ) < tail.index("M84")
    assert "M140" not in text and "M190" not in text
