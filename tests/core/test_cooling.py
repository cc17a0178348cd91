"""The least layer time and the flow limit."""

import math

import numpy as np
import pytest
from plan_helpers import note_codes, planned

from acap_core import Refusal, load_settings, samples
from acap_core.plan.model import Pause
from acap_core.toolpath.cooling import cool


def printed(mesh, preset="prusa_mk4", **values):
    return planned(mesh, preset, **{"min_layer_time": 6, "min_speed": 3, "print_speed": 25} | values)


def turn_seconds(moves):
    rows = moves.printing & (moves.patch >= 0)
    return np.bincount(moves.layer[rows], (moves.lengths / moves.speed)[rows])


def test_a_thin_tower_takes_the_layer_time_for_each_turn():
    plan = printed(samples.tube(5, 4, 32, 1))
    assert turn_seconds(plan.moves)[2:-1] == pytest.approx(6, rel=0.03)
    assert "layer_time" not in note_codes(plan)


def test_only_the_turns_that_need_it_are_slowed_and_the_speed_never_jumps():
    bottle = samples.revolve([30, 30, 26, 12, 12], [0, 3, 9, 26, 30], 48)
    moves = printed(bottle, "fdm").moves
    seconds, beads = turn_seconds(moves), moves.printing & (moves.layer > 0)
    assert (moves.speed[beads & (moves.points[:, 2] < 9)] == 25).all()
    assert seconds[1:].min() > 5.8 and seconds[-10:].max() < 6.3
    assert np.abs(np.diff(moves.speed[beads])).max() < 1


def test_a_long_zigzag_keeps_its_speed_though_it_turns_back_onto_a_fresh_bead():
    moves = printed(samples.wall(200, 2, columns=4, rows=1), "fdm").moves
    assert (moves.speed[moves.printing] == 25).all()


def test_each_of_two_towers_that_take_turns_gets_its_own_time():
    moves = printed(samples.two_towers(6, 3, 10), "fdm", max_lead=1).moves
    assert moves.path_count > 2
    left = moves.points[:, 0] < moves.points[:, 0].mean()
    for rows in (moves.printing & left, moves.printing & ~left):
        middles = np.bincount(moves.layer[rows], moves.time[rows]) / np.bincount(moves.layer[rows])
        assert np.diff(middles).min() > 5.5 and np.median(np.diff(middles)) < 6.5


def test_a_timed_wait_counts():
    plain = printed(samples.tube(5, 1, 32, 1), "fdm", min_layer_time=0)
    settings, moves = load_settings("fdm", {"min_layer_time": 6}), plain.moves
    starts = np.flatnonzero(np.diff(moves.layer) > 0) + 1
    assert cool(moves, [], settings).moves.speed.min() < 6
    assert cool(moves, [Pause(row, seconds=10) for row in starts], settings).moves is moves


def test_where_slowing_is_not_enough_there_is_a_warning_whose_remedy_works():
    tower = samples.tube(3, 4, 24, 1)
    plan = printed(tower, min_speed=10)
    (note,) = (note for note in plan.notes if note.code == "layer_time")
    assert note.warning and note.places and "melt" in note.message
    assert plan.moves.speed[plan.moves.printing].min() == pytest.approx(10)
    (remedy,) = note.remedies
    assert remedy.settings["min_speed"] == pytest.approx(math.tau * 3 / 6, rel=0.3)
    assert "layer_time" not in note_codes(printed(tower, **remedy.settings))


def test_the_last_short_turns_of_a_spire_raise_no_warning():
    assert "layer_time" not in note_codes(printed(samples.cone(8, 2, 6, 32, 1), min_speed=4))


def test_paste_that_is_fed_by_air_keeps_its_speed_and_is_warned():
    plan = printed(samples.tube(10, 20, 32, 1), "clay", air_fed=True, max_flow_rate=20)
    assert (plan.moves.speed == 25).all()
    (note,) = (note for note in plan.notes if note.code == "layer_time")
    assert "air" in note.message and not note.remedies


def test_the_flow_limit_holds_for_every_bead():
    moves = planned(samples.crown(30, 20, 3, 3), max_flow_rate=100).moves
    rate = (moves.volume * moves.speed / moves.lengths.clip(1e-9))[moves.printing]
    assert rate.max() == pytest.approx(100, rel=1e-3) and np.median(rate) > 95


def test_a_flow_limit_that_would_stop_the_print_is_refused():
    with pytest.raises(Refusal, match="max_flow_rate"):
        load_settings("fdm", {"max_flow_rate": 0.001})
