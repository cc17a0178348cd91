import math

import numpy as np
import pytest
from plan_helpers import note_codes, planned

from acap_core import Cancelled, Mesh, Refusal, load_settings, plan_print, samples
from acap_core.printer.nozzle import Nozzle, path_slope_limit


@pytest.mark.parametrize(("preset", "degrees"), [("clay", 30), ("fdm", 35)])
def test_the_reference_nozzles_give_the_papers_slope_limits(preset, degrees):
    assert math.degrees(math.atan(path_slope_limit(load_settings(preset)))) == pytest.approx(degrees, abs=0.1)


def test_the_slope_limit_is_the_least_of_three_angles():
    nozzle = Nozzle(tip_radius=1, body_radius=5, cone_height=2, length=10, clearance=0, graze=0.8)
    assert nozzle.slope_limit() == 0.5
    assert nozzle.slope_limit(extent=100) == 0.1
    assert Nozzle(4, 5, 2, 10, 0, 0.8).slope_limit() == 0.2


def test_headroom_follows_tip_cone_and_carriage():
    nozzle = Nozzle(tip_radius=1, body_radius=5, cone_height=2, length=10, clearance=1, graze=0.5)
    assert nozzle.headroom(np.array([0, 2, 4, 5.9, 6.1])) == pytest.approx([0.5, 1, 2, 2.95, 10])


def test_clearance_keeps_the_cone_off_a_beads_flank_and_leaves_the_slope_limit_alone():
    bare, wide = (Nozzle(2, 12, 10, 20, clearance, 1) for clearance in (0, 1.5))
    assert wide.slope_limit() == bare.slope_limit() == 0.5
    away = np.linspace(0, 13, 131)
    assert (wide.headroom(away) >= 0.5 * away).all()
    assert (wide.headroom(away) <= bare.headroom(away) + 1e-12).all()
    assert wide.headroom(np.array([8.0])) == bare.headroom(np.array([6.5]))


@pytest.mark.parametrize(("length", "paths"), [(90, 2), (20, 3), (10, 5), (5, 8)])
def test_towers_take_turns_as_often_as_the_carriage_demands(length, paths):
    # Each turn gets ahead of the other tower by a nozzle length and a layer.
    plan = planned(samples.two_towers(15, 40, 30), nozzle_length=length)
    assert plan.moves.path_count == plan.flat_lower_bound == paths


def test_a_wide_nozzle_makes_near_towers_take_turns():
    towers = samples.two_towers(15, 30, 10)
    assert planned(towers).moves.path_count == 2
    assert planned(towers, body_diameter=30, cone_height=4).moves.path_count > 6


def test_clearance_counts_as_nozzle():
    towers = samples.two_towers(15, 30, 7)
    assert planned(towers, clearance=3).moves.path_count == 2
    assert planned(towers, clearance=5).moves.path_count > 2


def test_a_tube_that_leans_over_another_is_printed_after_it():
    tall = samples.tube(12, 60)
    leaning = Mesh(tall.vertices + np.outer(tall.vertices[:, 2], [0.8, 0, 0]), tall.faces)
    parts = (leaning, samples.moved(samples.tube(8, 12), x=45))
    for mesh in (samples.combine(*parts), samples.combine(*parts[::-1])):
        plan = planned(mesh)
        assert plan.moves.path_count == 2
        assert plan.moves.points[plan.moves.printing & (plan.moves.patch == 0), 2].max() == pytest.approx(12)


@pytest.mark.parametrize(
    ("mesh", "paths"),
    [(samples.window_wall(), 2), (samples.arch(), 2), (samples.crown(peaks=4), 4), (samples.half_pipe(), 1)],
)
def test_flat_counts_are_the_known_minima(mesh, paths):
    plan = planned(mesh, curved_layers=False)
    assert plan.moves.path_count == plan.flat_paths == plan.flat_lower_bound == paths
    assert set(plan.patch_types) == {"I"}


def test_only_pieces_shorter_than_a_width_are_left_out_and_they_are_counted():
    spike = samples.wall(40, lambda u: 20 - 20 * abs(2 * u - 1), columns=2)
    plan = planned(spike, curved_layers=False)
    assert plan.figures["short_pieces"] == 1  # the pieces of 5 and 3 mm cost no path; that of 1 mm is a dot
    assert plan.moves.points[plan.moves.printing, 2].max() == pytest.approx(19)
    assert "short_pieces" in note_codes(plan)


def test_a_short_piece_that_would_cost_a_path_is_left_out():
    stub = samples.wall(100, lambda u: np.where(abs(u - 0.2) < 0.015, 14, np.where(u > 0.5, 20, 10)), columns=200)
    plan = planned(stub, curved_layers=False)
    assert (plan.moves.path_count, plan.figures["short_pieces"]) == (1, 4)


def test_a_model_with_no_printable_layer_is_refused():
    sliver = samples.wall(4, 30, columns=1)
    with pytest.raises(Refusal, match="(?i)scale"):
        plan_print(samples.combine(sliver, samples.moved(sliver, x=40)), load_settings("clay"))


def test_progress_rises_through_the_stages_and_can_cancel():
    seen = []
    plan_print(samples.crown(), load_settings("clay"), lambda stage, done: seen.append((stage, done)))
    stages = list(dict.fromkeys(stage for stage, _ in seen))
    assert stages == ["prepare", "slice", "order", "curve", "toolpath", "support", "verify", "stability"]
    assert [done for _, done in seen] == sorted(done for _, done in seen)

    def cancel(stage, done):
        if stage == "curve":
            raise Cancelled

    with pytest.raises(Cancelled):
        plan_print(samples.crown(), load_settings("clay"), cancel)
