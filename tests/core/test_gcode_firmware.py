"""What each firmware and each built-in printer is told."""

import re
from dataclasses import replace

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, body_of, commands, helix, plan_of, run
from gcodeparser import parse_gcode_lines

from acap_core.gcode.export import gcode_text
from acap_core.gcode.limits import firmware_notes
from acap_core.printer.bed import bed_centre, inside_volume
from acap_core.printer.extruder import volume_per_e
from acap_core.runtime.version import shipped
from acap_core.settings import load_settings

BUILT_IN = sorted(path.stem for path in shipped("presets").glob("*.toml"))
LINE = [(10, 10, 1), (110, 10, 1)]


def sent(**overrides):
    return commands(gcode_text(plan_of(LINE, **overrides)))


@pytest.mark.parametrize(
    ("firmware", "cold", "pause"),
    [
        ("marlin", ["M302 S0"], "M0 Put the support in place"),
        ("prusa", ["M302 S0"], "M601"),
        ("reprapfirmware", ["M302 P1"], "M226"),
        ("klipper", [], "PAUSE"),
    ],
)
def test_cold_extrusion_and_pause(firmware, cold, pause):
    lines = commands(gcode_text(plan_of(helix(), firmware=firmware, pause=50)))
    assert [line for line in lines if line.startswith("M302")] == cold
    assert [line for line in lines if re.match(r"(M0|M25|M226|M60\d|PAUSE)\b", line)] == [pause]
    assert ("T0" in lines) == (firmware == "reprapfirmware")


def test_plastic_is_heated_first_and_switched_off_last():
    lines = sent(preset="fdm")
    order = ["M140 S60", "M104 S210", "M190 S60", "M109 S210", "G28", "M104 S0", "M140 S0", "M84"]
    assert [line for line in lines if line in order] == order
    assert not any(line.startswith("M302") for line in lines)


def test_paste_gets_no_heat_or_fan():
    assert not any(re.match(r"M(104|109|140|190|106)", line) for line in sent())


def test_start_code_that_names_a_temperature_does_that_heating_itself():
    lines = sent(preset="fdm", start_gcode="G28 ; {bed_temperature}\nM109 S{nozzle_temperature}")
    assert lines.count("M109 S210") == 1
    assert lines.index("M190 S60") < lines.index("G28") < lines.index("M109 S210")


def test_mixing():
    assert {"M163 S0 P0.85", "M163 S1 P0.15", "M164 S0"} <= set(sent(mix_ratio=0.85))
    assert "M567 P0 E0.85:0.15" in sent(mix_ratio=0.85, firmware="reprapfirmware")


@pytest.mark.parametrize("g90_cancels_m83", [True, False])
@pytest.mark.parametrize("e_mode", ["relative", "absolute"])
@pytest.mark.parametrize("start", ["G28\nM83\nG90", "G28\nM82\nG1 E50", "G28\nG91\nG1 Z5 E3"])
def test_start_code_cannot_change_how_moves_are_read(start, e_mode, g90_cancels_m83):
    moves = run(
        gcode_text(plan_of([*LINE, (110, 60, 1)], start_gcode=start, e_mode=e_mode, max_extrude_length=1000)),
        g90_cancels_m83,
    )
    assert moves.end[moves.printing].tolist() == [[110, 10, 1], [110, 60, 1]]
    assert moves.fed[moves.printing] * FILAMENT_AREA == pytest.approx([600, 300])


def test_e_by_stand_in_diameter_or_by_volume():
    assert run(gcode_text(plan_of(LINE, filament_diameter=4))).fed.sum() == pytest.approx(600 / (4 * np.pi))
    text = gcode_text(plan_of(LINE, e_units="volume", relief=1))
    assert run(text).fed.sum() == pytest.approx(600 - FILAMENT_AREA)
    assert [line for line in commands(text) if line.startswith("M200")] == ["M200 D1.75", "M200 D0"]
    assert "M200" not in gcode_text(plan_of(LINE, e_units="volume", firmware="klipper"))


@pytest.mark.parametrize(("firmware", "longest"), [("marlin", 200), ("klipper", 50), ("reprapfirmware", 3000)])
def test_a_long_prime_is_split_into_moves_that_the_firmware_accepts(firmware, longest):
    lines = parse_gcode_lines(gcode_text(plan_of(LINE, firmware=firmware, prime=3000, max_e_speed=5)))
    prime = [line.params for line in lines if line.comment == "prime"]
    assert sum(words["E"] for words in prime) == pytest.approx(3000)
    assert all(words["E"] <= longest and words["F"] == 300 for words in prime)


@pytest.mark.parametrize("e_mode", ["relative", "absolute"])
def test_nothing_halts_a_spiral_on_klipper(e_mode):
    plan = plan_of(helix(turns=150), firmware="klipper", e_mode=e_mode)
    lines = [line.split()[0] for line in commands(body_of(gcode_text(plan)))]
    assert set(lines[lines.index("G1") : -1]) == {"G1"}


def test_only_prusa_gets_the_height_comment_that_reprapfirmware_misreads():
    assert ";HEIGHT:" not in gcode_text(plan_of(helix(), firmware="reprapfirmware"))
    text = gcode_text(plan_of(helix(), firmware="prusa"))
    assert ";HEIGHT:1\n;WIDTH:6\n" in text and ";TYPE:External perimeter" in text
    progress = [int(share) for share in re.findall(r"M73 P(\d+)", text)]
    assert progress == pytest.approx([0, 33, 66, 99], abs=1)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_printer_gets_sound_gcode(name):
    settings = load_settings(name)
    path = helix(pitch=settings.layer_height, centre=bed_centre(settings))
    text = gcode_text(plan_of(path, preset=name, pause=70), "pot")
    moves = run(text)
    section = settings.path_width * settings.layer_height
    length = np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1).sum()
    assert moves.fed[moves.printing].sum() * volume_per_e(settings) == pytest.approx(section * length, rel=1e-3)
    assert inside_volume(moves.end[1:], settings).all()  # the first lift may be over a purge strip
    lines = commands(text)
    assert "{" not in text and text.isascii() and max(map(len, lines)) < 96
    first_move = next(i for i, line in enumerate(lines) if re.match(r"G[01] ", line))
    assert any(line.startswith("G28") for line in lines[:first_move])
    for line in lines:
        if re.match(r"G[01] ", line):
            assert re.fullmatch(r"G[01]( [XYZEF]-?\d+(\.\d+)?)+", line) and " F0" not in line
    assert len(list(parse_gcode_lines(text))) >= len([line for line in lines if re.match(r"[GMT]\d", line)])


@pytest.mark.parametrize("e_units", ["filament", "volume"])
@pytest.mark.parametrize(("overrides", "limit"), [({}, 200), ({"max_extrude_length": 60}, 60)])
def test_no_bead_is_longer_than_marlin_extrudes(overrides, limit, e_units):
    square = np.array([(10, 10, 1), (260, 10, 1), (260, 260, 1), (10, 260, 1), (10, 10, 1)])
    plan = plan_of(square, e_units=e_units, pause=3, **overrides)
    text = gcode_text(plan)
    moves = run(text)
    assert moves.fed.max() < limit and moves.paths == 2
    assert moves.fed.sum() * volume_per_e(plan.settings) == pytest.approx(6000)
    assert np.ptp(moves.fed[moves.printing] / moves.length[moves.printing]) < 1e-4
    assert run(text[: text.index(";PAUSE_PRINT")]).end[-1].tolist() == [260, 260, 31]


@pytest.mark.parametrize("overrides", [{"firmware": "reprapfirmware"}, {"max_extrude_length": 200_000}])
def test_a_firmware_without_that_limit_gets_the_bead_whole(overrides):
    assert run(gcode_text(plan_of(LINE, **overrides))).printing.sum() == 1


def test_a_bead_too_thick_for_klipper_gets_the_line_for_its_configuration():
    plan = plan_of(LINE, firmware="klipper")
    (note,) = firmware_notes(plan.moves, plan.settings)
    assert note.warning and "max_extrude_cross_section: 6.6" in note.message
    assert not firmware_notes(plan.moves, replace(plan.settings, **note.remedies[0].settings))
    thin = plan_of(helix(pitch=0.2), preset="generic_klipper")
    assert not firmware_notes(thin.moves, thin.settings)


@pytest.mark.parametrize(
    ("preset", "order"),
    [
        ("generic_marlin", ["G28", "M420 S1", "G1 X"]),
        ("generic_klipper", ["G28", "BED_MESH_PROFILE LOAD=default", "G1 X"]),
        ("prusa_mk3s", ['M862.3 P "MK3S"', "M862.1 P0.4", "G28", ";ACAP:END", "; filament used [g] = 0."]),
        ("prusa_mk4", ['M862.3 P "MK4"', "M862.1 P0.4", "G1 E-2", "G29 P9", "G29 P1", "; filament used [g] = 0."]),
    ],
)
def test_plastic_printers_check_clean_and_level(preset, order):
    text = gcode_text(plan_of(helix(pitch=0.2), preset=preset))
    places = [text.index(f"\n{line}") for line in order]
    assert places == sorted(places)


def test_a_print_longer_than_one_batch_of_lines_is_spelled_whole():
    path = helix(turns=120, sides=350)
    plan = plan_of(path, pause=20_000)
    body = body_of(gcode_text(plan))
    written = np.array(re.findall(r"(?m)^G1 X(\S+) Y(\S+)", body), float)
    assert np.abs(written - path[1:, :2]).max() < 1e-3
    assert body[: body.index(";PAUSE_PRINT")].count("\nG1 X") == 19_999 and body.count(";LAYER:") == 121
