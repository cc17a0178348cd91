"""The set-up print, measured in its G-code as a ruler would measure it on the bed."""

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, run

from acap_core import Refusal, load_settings, report
from acap_core.cli import main
from acap_core.gcode.export import gcode_text
from acap_core.gcode.setup_print import setup_print
from acap_core.gcode.setup_readings import with_readings
from acap_core.runtime.version import shipped

PRINTERS = [path.stem for path in sorted(shipped("presets").glob("*.toml")) if load_settings(path).material == "paste"]


def paths_of(settings):
    """The file's moves, and the rows of each run that is fed."""
    moves = run(gcode_text(setup_print(settings).plan))
    rows = np.flatnonzero(moves.printing)
    return moves, np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)


@pytest.mark.parametrize("preset", PRINTERS)
def test_it_is_safe_and_takes_a_few_minutes_on_every_paste_printer(preset):
    plan = setup_print(load_settings(preset, {"z_offset": 6, "pause_heights": "5", "stop_early": 1})).plan
    assert {check.name: check.passed for check in plan.checks} == {"collision": True, "build_volume": True}
    assert report(plan)["minutes"] < 6 and report(plan)["paths"] == 4 and not plan.pauses


def test_a_printer_that_lags_gets_that_lag_back():
    settings = load_settings("eazao_zero", {"stop_early": 1, "restart_extra": 50})
    moves, (_, u, _, _) = paths_of(settings)
    speed, tail = moves.speed[u[0]], u[-1] + 1
    assert moves.fed[tail] == 0 and moves.length[tail] == moves.length[u[0]] and moves.end[tail, 2] == 1
    assert moves.end[tail, 0] < moves.end[u[0], 0] and not moves.fed[moves.length == 0][:-1].any()
    seen = {"first_leg": moves.length[u[0]] - 0.4 * speed, "tail": 0.25 * speed}
    found = with_readings(settings, seen)[0]
    assert (found.stop_early, found.start_wait) == (0.25, 0)
    assert found.restart_extra == pytest.approx(0.4 * speed * 3 / FILAMENT_AREA, abs=0.02)
    by_air = with_readings(load_settings("eazao_zero", {"air_fed": True}), seen)[0]
    assert (by_air.start_wait, by_air.restart_extra) == (0.4, 0)


@pytest.mark.parametrize("preset", ["eazao_zero", "cerambot", "potterbot_10_pro"])
def test_the_bridges_and_the_funnel_are_what_the_readings_take_them_for(preset):
    settings = load_settings(preset)
    moves, (_, _, piers, funnel) = paths_of(settings)
    top = piers[moves.start[piers, 2] == moves.end[piers, 2].max()]
    across = top[moves.start[top, 1] == moves.end[top, 1]]
    spans = [moves.length[across[moves.end[across, 1] == y]].sum() for y in np.unique(moves.end[across, 1])]
    assert np.subtract(spans, settings.path_width) == pytest.approx([10, 20, 30, 40, 50], abs=0.01)
    turns = moves.end[funnel][71::72]
    leans = np.degrees(np.arctan2(np.diff(turns[:, 0]), np.diff(turns[:, 2])))
    for turn in (4, 12, len(leans) - 1):
        found = with_readings(settings, {"funnel": turns[turn + 1, 2], "bridge": 20})[0]
        assert found.max_lean == pytest.approx(leans[turn], abs=1.05) and found.max_bridge == 20
    assert leans[-1] == pytest.approx(65, abs=0.1)


def test_a_thick_wall_lowers_the_flow_and_a_large_change_asks_for_another_print():
    settings = load_settings("eazao_zero", {"flow": 1.2})
    for wall, flow, again in ((3.2, 1.125, False), (4, 0.9, True)):
        found, lines = with_readings(settings, {"wall": wall})
        assert found.flow == flow and any("once more" in line for line in lines) == again


@pytest.mark.parametrize("readings", [{}, {"wall": 0.3}, {"tail": -1}, {"funnel": 90}, {"bridge": np.nan}])
def test_a_measure_that_the_print_cannot_show_is_refused(readings):
    with pytest.raises(Refusal, match=r"(?i)measure"):
        with_readings(load_settings("eazao_zero"), readings)


def test_plastic_and_a_small_bed_are_refused():
    for settings, cause in ((load_settings("fdm"), "for paste"), (load_settings("clay", {"bed_x": 90}), "not fit")):
        with pytest.raises(Refusal, match=cause):
            setup_print(settings)


def test_from_the_print_to_a_preset_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.setenv("ACAP_PRESETS", str(tmp_path))
    command = ["setup", "--preset", "eazao_zero"]
    assert main([*command, "-o", str(tmp_path / "test.gcode")]) == 0
    assert main(["verify", str(tmp_path / "test.gcode"), "--preset", "eazao_zero"]) == 0
    measures = ["--wall", "2,5", "--first-leg", "30", "--tail", "6", "--bridge", "0", "--funnel", "11"]
    assert main([*command, *measures, "--save", "studio"]) == 0
    saved = load_settings("studio")
    assert (saved.flow, saved.restart_extra, saved.stop_early, saved.max_bridge, saved.max_lean) == (1.2, 0, 0.3, 0, 36)
    assert main([*command, "--save", "other"]) == main([*command, "-o", str(tmp_path / "studio.toml")]) == 2
