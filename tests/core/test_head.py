import math
from dataclasses import replace

import numpy as np
import pytest
from head_helpers import assert_clear, deepest_entry
from plan_helpers import planned

from acap_core import Mesh, Refusal, load_settings, samples
from acap_core.mesh.prepare import prepare_mesh
from acap_core.ordering.turns import best_turn
from acap_core.pipeline import count_flat_paths, plan_paths
from acap_core.printer.head import Head, drawn_boxes
from acap_core.printer.measures import Measures
from acap_core.settings import with_values
from acap_core.settings.head import Box, read_boxes
from acap_core.verify.pairs import intrusions
from acap_core.verify.replay import verify_moves

FAN = {"head_boxes": "8 10 70 -20 20"}  # to the right of the nozzle only
GANTRY = {"head_boxes": "8 -inf inf -30 30"}


def towers(x, y, heights=(30, 30)):
    return samples.combine(samples.tube(10, heights[0]), samples.moved(samples.tube(10, heights[1]), x=x, y=y))


def test_headroom_is_that_of_the_lowest_part_overhead():
    head = Head.of(load_settings("clay", {"head_boxes": "8 10 70 -20 20; 30 -inf inf 0 40", "clearance": 1}))
    x, y = np.array([(0, 0), (40, 0), (-40, -10), (-40, 10), (70.9, -20.9), (71.1, -5)]).T
    assert head.headroom(x, y).tolist() == [1.5, 8, 90, 30, 8, 90]
    assert head.lowest == 8


def test_boxes_are_drawn_as_built_with_the_gantry_cut_short():
    corners = drawn_boxes(load_settings("clay", GANTRY | {"clearance": 2}), reach=100)
    assert corners.tolist() == [[[-100, -30, 8], [100, 30, 20]]]


def test_boxes_may_be_typed_with_commas_and_on_several_lines():
    assert read_boxes("1,5 -5 5 \u22125 5;\n3, -1, 2, -inf, inf;") == (
        Box(1.5, -5, 5, -5, 5),
        Box(3, -1, 2, -math.inf, math.inf),
    )


@pytest.mark.parametrize(
    "text", ["30 1 2 3", "30 a b c d", "30 5 -5 0 1", "nan 0 1 0 1", "0.1 0 1 0 1", "9 0 1 0 1;" * 40]
)
def test_unusable_boxes_are_refused_by_name(text):
    with pytest.raises(Refusal, match=r"Head Boxes \(head_boxes\)"):
        load_settings("clay", {"head_boxes": text})


@pytest.mark.parametrize("seed", range(4))
def test_the_collision_search_finds_exactly_what_is_inside_a_box(seed):
    rng = np.random.default_rng(seed)
    head = Head.of(load_settings("clay", {"head_boxes": "2 3 9 -20 -1; 4 -inf inf 5 8"}))
    points = np.cumsum(rng.normal(0, [1, 1, 0.3], (600, 3)), axis=0)
    x, y, z = (points[None] - points[:, None]).transpose(2, 0, 1)
    expected = np.where(np.tri(600, dtype=bool), z - head.headroom(x, y), 0).max(axis=1) > 0.05
    assert np.array_equal(intrusions(points, np.ones(600, bool), np.ones(600, bool), head, 0.05) > 0, expected)


@pytest.mark.parametrize("side", [1, -1])
def test_the_tower_away_from_the_fan_is_printed_first(side):
    plan = planned(towers(50, 0), head_boxes="8 10 70 -20 20" if side > 0 else "8 -70 -10 -20 20")
    first, second = (plan.moves.points[plan.moves.patch == patch, 0].mean() for patch in (0, 1))
    assert plan.moves.path_count == plan.flat_lower_bound == 2
    assert side * (second - first) > 0
    assert_clear(plan)


def test_both_checks_catch_a_plan_that_was_made_for_the_mirrored_head():
    plan, mirrored = planned(towers(50, 0), **FAN), load_settings("clay", {"head_boxes": "8 -70 -10 -20 20"})
    assert deepest_entry(plan, mirrored) == pytest.approx(21)
    assert "carriage hits" in verify_moves(plan.moves, mirrored)[0].message


def test_a_box_that_spans_the_bed_acts_as_the_plane():
    boxed = planned(towers(50, 0), head_boxes="8 -inf inf -inf inf")
    assert (
        boxed.moves.path_count == boxed.flat_lower_bound == planned(towers(50, 0), nozzle_length=8).moves.path_count > 2
    )


def test_a_rim_that_just_fits_under_the_heater_block_is_curved():
    assert planned(samples.crown(16, 7, 3, 1.1), "prusa_mk4").moves.path_count == 1


def test_a_turn_takes_the_towers_out_from_under_one_gantry():
    settings = load_settings("clay", GANTRY)
    turn = best_turn(prepare_mesh(towers(60, 0), settings).mesh, settings, count_flat_paths)
    assert turn == (90, 2, planned(towers(60, 0), **GANTRY).moves.path_count)
    assert turn.paths_unturned > 2
    assert best_turn(prepare_mesh(towers(0, 60), settings).mesh, settings, count_flat_paths) == (0, 2, 2)


def test_a_turn_that_leaves_the_bed_is_not_offered():
    settings = load_settings("clay", GANTRY | {"bed_y": 30})
    assert best_turn(prepare_mesh(towers(60, 0), settings).mesh, settings, count_flat_paths).degrees == 0


def test_no_branch_gets_further_ahead_than_the_greatest_lead():
    moves = planned(towers(60, 0), max_lead=6).moves
    z = moves.points[moves.printing, 2]
    assert (np.maximum.accumulate(z) - z).max() == pytest.approx(6, abs=0.6)


def guess_note(mesh, **overrides):
    plan = plan_paths(mesh, load_settings("eazao_zero", overrides))
    return next((note for note in plan.notes if note.code == "head_not_measured"), None)


def test_reaching_down_beside_finished_clay_is_noted_until_the_head_is_measured():
    note = guess_note(towers(60, 0))
    assert not note.warning and "20 mm" in note.message
    assert guess_note(towers(60, 0), head_guessed=False) is None
    assert guess_note(towers(60, 0), **note.remedies[-1].settings) is None


def test_a_plain_pot_gets_no_word_on_the_head_and_a_slanted_rim_no_warning():
    tube = samples.tube(25, 40)
    assert guess_note(tube) is None
    x, _, z = tube.vertices.T
    slanted = Mesh(tube.vertices + np.outer(z / 40 * x * 0.2, [0, 0, 1]), tube.faces)
    assert not guess_note(slanted).warning


def test_ruler_measures_become_a_head_and_come_back():
    measures, eazao = Measures(4, 20, 10, 25, 30, 35, 40, 15, 45, 20, 50), load_settings("eazao_zero")
    settings = with_values(eazao, measures.values(eazao))
    assert settings.head_boxes == "25 -30 35 -40 15; 45 -inf inf 20 50"
    assert (settings.nozzle_length, settings.head_guessed) == (eazao.bed_z, False)
    assert Measures.of(settings) == measures
    assert replace(measures, gantry_front=0, gantry_back=0).values(eazao)["nozzle_length"] == 45
    with pytest.raises(Refusal, match="^C, the cone"):
        replace(measures, cone_height=26).values(eazao)


@pytest.mark.parametrize("preset", ["clay", "eazao_zero", "potterbot_10_pro", "prusa_mk4", "prusa_mk3s"])
def test_the_form_never_offers_a_smaller_head_than_the_presets(preset):
    settings = load_settings(preset)
    offered = with_values(settings, Measures.of(settings).values(settings))
    x, y = np.random.default_rng(0).uniform(-150, 150, (2, 5000))
    assert (Head.of(offered).headroom(x, y) <= Head.of(settings).headroom(x, y)).all()
