"""The early stop, the restart, code round each path, and bridges, judged by what the files say."""

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, body_of, commands, helix, plan_of, run

from acap_core import Refusal, load_settings, report
from acap_core.formats.storage import from_bytes, to_bytes
from acap_core.gcode.checking import with_checks
from acap_core.gcode.export import gcode_text
from acap_core.gcode.read import read_gcode
from acap_core.geometry.mesh import Mesh
from acap_core.printer.bed import bed_centre

PRINTERS = ["eazao_zero", "wasp_2040", "potterbot_10_pro", "prusa_mk4"]


def pots(preset="eazao_zero", **overrides):
    settings = load_settings(preset)
    centres = bed_centre(settings) + [[-45, 0], [0, 0], [45, 0]]
    paths = [helix(2, 10, settings.layer_height, centre, sides=12) for centre in centres]
    return plan_of(*paths, preset=preset, **overrides)


def runs_on(text):
    """Seconds of each run of sideways moves without feed that follows a bead."""
    moves, seconds = run(text), []
    sideways = (moves.start != moves.end)[:, :2].any(axis=1)
    for row in np.flatnonzero(moves.printing[:-1] & ~moves.printing[1:]) + 1:
        rows = slice(row, row + sideways[row:].argmin())
        seconds.append((moves.length[rows] / moves.speed[rows]).sum())
    return seconds


@pytest.mark.parametrize("preset", PRINTERS)
def test_the_feed_stops_early_and_the_nozzle_runs_on(preset):
    settings = {"stop_early": 0.3, "retraction": 1, "pause_heights": f"{2.5 * load_settings(preset).layer_height}:1"}
    plain, plan = pots(preset, **settings | {"stop_early": 0}), pots(preset, **settings)
    text = gcode_text(plan)
    assert runs_on(text) == pytest.approx([0.3] * plain.moves.path_count, abs=0.02)
    assert plan.moves.lengths.sum() == pytest.approx(plain.moves.lengths.sum(), abs=1e-3)
    assert run(text).fed[run(text).printing].sum() * np.pi * plan.settings.filament_diameter**2 / 4 == pytest.approx(
        plan.moves.volume.sum(), rel=1e-4
    )
    assert plan.moves.points[plan.pauses[0].row] == pytest.approx(plain.moves.points[plain.pauses[0].row])
    assert gcode_text(from_bytes(to_bytes(plan))) == text


def test_a_short_path_is_fed_for_half_its_length():
    plan = plan_of([(70, 70, 1), (74, 70, 1)], preset="eazao_zero", stop_early=1)
    assert plan.moves.volume.sum() == pytest.approx(2 * 3 * 1)


def test_the_checks_take_the_run_on_for_a_bead_and_no_more():
    angle = np.linspace(0, 2 * np.pi, 61)
    rings = [np.column_stack([70 + 20 * np.cos(angle), 70 + 20 * np.sin(angle), 0 * angle + z]) for z in (1, 2, 3, 4)]
    plain, plan = (plan_of(*rings, preset="eazao_zero", stop_early=seconds, max_bridge=0) for seconds in (0, 1.5))
    assert with_checks(plan).checks == with_checks(plain).checks

    def laid(seconds):
        moves = read_gcode(gcode_text(plan), load_settings("eazao_zero", {"stop_early": seconds})).moves
        return moves.runs[moves.printing].sum()

    whole = plain.moves.runs[plain.moves.printing].sum()
    assert laid(1.5) == pytest.approx(whole, abs=0.01)
    assert laid(0) < laid(0.5) < whole - 4 * 0.9 * 20


@pytest.mark.parametrize("preset", PRINTERS)
def test_each_transfer_is_followed_by_extra_feed_and_a_wait(preset):
    plain, plan = pots(preset, retraction=5), pots(preset, retraction=5, restart_extra=1.5, start_wait=12.5)
    text = gcode_text(plan)
    assert run(text).fed.sum() - run(gcode_text(plain)).fed.sum() == pytest.approx(2 * 1.5, abs=1e-3)
    lines = [line for line in commands(body_of(text)) if line.startswith(("G4", "G1 E6.5"))]
    assert [line.split(" F")[0] for line in lines] == ["G1 E6.5", "G4 P10000", "G4 P2500"] * 2
    more = {key: report(plan)[key] - report(plain)[key] for key in ("minutes", "filament_m")}
    assert more["minutes"] * 60 == pytest.approx(2 * (12.5 + 1.5 / plan.settings.retraction_speed), abs=0.7)
    assert more["filament_m"] == pytest.approx(0.003, abs=0.0011)


def test_refills_count_the_extra_feed():
    cartridge = 1.05 * report(pots())["volume_ml"]
    assert not pots(cartridge=cartridge).pauses
    assert pots(cartridge=cartridge, restart_extra=100 / FILAMENT_AREA).pauses


@pytest.mark.parametrize("stop_early", [0, 0.3])
def test_the_valve_is_open_for_the_fed_beads_and_for_nothing_else(stop_early):
    codes = {"path_start_gcode": "M42 P4 S255", "path_end_gcode": "M42 P4 S0"}
    plan = pots(**codes, stop_early=stop_early, pause_heights="2.5")
    is_open, count = False, 0
    for line in commands(body_of(gcode_text(plan))):
        if line.startswith("M42"):
            assert is_open != line.endswith("S255")
            is_open, count = not is_open, count + 1
        elif " X" in line or line == "M25":
            assert is_open == (" E" in line)
    assert count == 2 * plan.moves.path_count and not is_open


def test_code_round_a_path_cannot_spoil_the_modes_or_the_speed():
    code = "G91\nM83\nG1 U5 F10"
    plain, text = gcode_text(pots(stop_early=0.3)), gcode_text(pots(stop_early=0.3, path_end_gcode=code))
    moves, expected = run(text), run(plain)
    for column in ("end", "fed", "speed"):
        assert getattr(moves, column)[moves.length > 0] == pytest.approx(getattr(expected, column)[expected.length > 0])


@pytest.mark.parametrize("code", ["G1 Z5", "M42 P4\n g0x{max_x}", "G28", "G92 Z0", "G2 I5", "G1 F{travel_feed} Y3"])
def test_code_round_a_path_must_not_move_the_nozzle(code):
    with pytest.raises(Refusal, match="off its path"):
        load_settings("eazao_zero", {"path_start_gcode": code})
    assert load_settings("eazao_zero", {"path_start_gcode": "G1 E{max_x} ; X\nG10\nG4 P5\nG92 E0"})


def lintel(preset, **overrides):
    """Two piers of 10 widths, 10 widths apart, and two layers across them."""
    settings = load_settings(preset)
    (x, y), width, layer = bed_centre(settings), settings.path_width, settings.layer_height
    spans = [(side * 5, side * 15, z) for z in range(1, 6) for side in (-1, 1)] + [(-15, 15, 6), (15, -15, 7)]
    paths = [[(x + a * width, y, z * layer), (x + b * width, y, z * layer)] for a, b, z in spans]
    return plan_of(*paths, preset=preset, **overrides)


@pytest.mark.parametrize("preset", PRINTERS)
def test_only_the_bead_over_air_gets_the_speed_and_flow_of_a_bridge(preset):
    plan = lintel(preset, bridge_speed=40, bridge_flow=0.8, z_offset=5)
    settings, moves = plan.settings, run(gcode_text(plan))
    rate = moves.fed / moves.length.clip(1e-9)
    bridge = moves.printing & (rate < 0.9 * rate[moves.printing].max())
    assert moves.end[bridge, 2] == pytest.approx(5 + 6 * settings.layer_height)
    assert moves.length[bridge].sum() / settings.path_width == pytest.approx(9, abs=1)
    assert rate[bridge] == pytest.approx(0.8 * rate[moves.printing].max(), rel=1e-3)
    assert moves.speed[bridge] == pytest.approx(0.4 * settings.print_speed, abs=0.02)


def test_a_bead_on_a_support_or_on_a_wall_is_no_bridge():
    table = Mesh(np.array([[50, 60, 4.5], [100, 60, 4.5], [75, 200, 4.5]], float), np.array([[0, 1, 2]]))
    assert gcode_text(lintel("eazao_zero", bridge_flow=2, support=table)) == gcode_text(
        lintel("eazao_zero", support=table)
    )
    steep = helix(6, centre=(75, 75))
    steep[:, 2] += np.linspace(0, 1, len(steep)) * 3 * np.sin(np.linspace(0, 12 * np.pi, len(steep))) / 2
    assert gcode_text(plan_of(steep, preset="eazao_zero", bridge_flow=2)) == gcode_text(
        plan_of(steep, preset="eazao_zero")
    )


def test_the_valve_closes_where_a_print_ends_at_the_ceiling():
    plan = plan_of(helix(11), preset="eazao_zero", bed_z=12, path_end_gcode="M42 P4 S0")
    assert plan.moves.printing[-1] and "M42 P4 S0" in commands(body_of(gcode_text(plan)))[-5:]
