"""Time, material, printer warnings and the stored plan."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, helix, plan_of

from acap_core import Refusal, load_settings, report
from acap_core.formats.storage import from_bytes, to_bytes
from acap_core.gcode.export import gcode_text
from acap_core.plan.model import Check, Note
from acap_core.printer.kinematics import move_seconds
from acap_core.samples import tube
from acap_core.verify.estimate import all_notes, estimate


def seconds(points, speed=25.0, **overrides):
    speeds = np.full(len(points) - 1, speed)
    return move_seconds(np.array(points, float), speeds, load_settings("clay", overrides)).sum()


def test_a_long_move_takes_its_cruise_and_one_ramp():
    assert seconds([(0, 0, 0), (100, 0, 0)]) == pytest.approx(100 / 25 + 25 / 500)


def test_a_short_move_never_reaches_its_speed():
    assert seconds([(0, 0, 0), (0.2, 0, 0)]) == pytest.approx(2 * math.sqrt(0.2 / 500))


def test_splitting_a_line_costs_nothing_and_a_reversal_does():
    assert seconds(np.linspace((0, 0, 0), (100, 0, 0), 1000)) == pytest.approx(4.05)
    assert seconds([(0, 0, 0), (50, 0, 0), (0, 0, 0)]) == pytest.approx(4.05 + (25 - 5) ** 2 / (25 * 500))


def test_z_has_its_own_acceleration():
    assert seconds([(0, 0, 0), (0, 0, 100)], z_acceleration=50) == pytest.approx(4 + 25 / 50)


def test_the_z_limit_shows_in_the_time_and_in_a_note():
    ramp = [(0, 0, 1), (400, 0, 301)]
    free, limited = plan_of(ramp), plan_of(ramp, max_z_speed=5)
    assert estimate(free).minutes * 60 == pytest.approx(500 / 25, abs=0.4)
    assert estimate(limited).minutes * 60 == pytest.approx(300 / 5, abs=1.2)
    assert [note.code for note in all_notes(limited)] == ["z_speed"] and not all_notes(free)


def test_material_and_lengths():
    figures = estimate(plan_of([(0, 0, 1), (100, 0, 1)], [(100, 30, 1), (50, 30, 1)], prime=10))
    assert figures.volume_ml * 1000 == pytest.approx(900 + 10 * FILAMENT_AREA)
    assert figures.grams == pytest.approx(figures.volume_ml * 1.9)
    assert figures.filament_m * 1000 == pytest.approx(900 / FILAMENT_AREA + 10)
    assert (figures.patch_mm, figures.travel_mm, figures.transfers) == ((100, 50), 2 + 30 + 2, 1)


def test_the_cartridge_warning_says_where_it_runs_out():
    path = helix(turns=100)  # 0.754 ml a turn
    assert not all_notes(plan_of(path, cartridge=76))
    plan = plan_of(path, cartridge=37.7)
    (note,) = all_notes(plan)
    assert note.places[0][2] == pytest.approx(51, abs=0.1)
    assert report(plan)["warnings"] == [note.message] and "75 ml" in note.message


def test_plain_layers_pay_for_their_travels():
    plan = plan_of(helix(turns=20), retraction=5)
    own = estimate(plan)
    figures = {"layer_paths": 21, "layer_print_mm": own.print_mm, "layer_travel_mm": 1500}
    plain = estimate(replace(plan, figures=figures))
    assert (own.layer_paths, plain.layer_paths) == (0, 21)
    assert (plain.layer_minutes - own.minutes) * 60 == pytest.approx(1500 / 25 + 20 * (0.05 + 10 / 25), abs=0.5)


@pytest.fixture
def full_plan():
    return replace(
        plan_of(
            helix(),
            helix(centre=(140, 70)),
            preset="eazao_zero",
            support=tube(5, 10),
            pause=20,
            start_gcode='G28 ; "壺" \\',
        ),
        offset=(1.0, np.float64(2.5), 3.0),
        flat_paths=np.int64(3),
        notes=(Note("overhang", "It leans.", ((1.0, 2.0, 3.0),)),),
        checks=(Check("slope", np.False_, False, "Steep.", ((4.0, 5.0, 6.0),)),),
        support_need="ground",
        figures={"layer_paths": np.int64(7)},
        seconds={"slice": 0.1},
    )


def test_a_stored_plan_gives_the_same_gcode_and_report(full_plan):
    again = from_bytes(to_bytes(full_plan))
    assert gcode_text(again, "pot") == gcode_text(full_plan, "pot")
    assert json.dumps(report(again)) == json.dumps(report(full_plan))
    for name in ("settings", "notes", "checks", "offset", "patch_types", "pauses"):
        assert getattr(again, name) == getattr(full_plan, name)
    assert np.array_equal(again.support.faces, full_plan.support.faces)


def test_a_damaged_or_newer_stored_plan_is_refused(full_plan):
    data = to_bytes(full_plan)
    for damaged in (b"", b"not a plan at all", data[:-1], data[:200], data[:300] + b"\0" * 8 + data[308:]):
        with pytest.raises(Refusal, match="damaged"):
            from_bytes(damaged)
    with pytest.raises(Refusal, match="version 99.*Update"):
        from_bytes(data[:8] + bytes([99]) + data[9:])
