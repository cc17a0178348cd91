import numpy as np
import pytest
from head_helpers import assert_clear, tip_positions
from plan_helpers import find_collisions
from scipy.spatial import cKDTree

from acap_core import load_settings, report, samples
from acap_core.pipeline import plan_paths
from acap_core.plan.moves import Kind, Moves
from acap_core.toolpath.strands import join_paths
from acap_core.toolpath.transfers import add_transfers

CLAY = load_settings("clay")


def paths(*polylines):
    """A table with one path per list of points, and straight travels."""
    points = np.concatenate(polylines).astype(float)
    patch = np.repeat(np.arange(len(polylines)), list(map(len, polylines)))
    laid = np.diff(patch, prepend=-1) == 0
    return Moves(points, laid * int(Kind.WALL), laid * 1.0, np.full(len(laid), 6.0), 0 * patch, patch)


def past_a_wall(half_length, height, settings=CLAY):
    """The last transfer's points, from one low bead to another across a wall."""
    wall = [(200, 200 - half_length, height), (200, 200 + half_length, height)]
    moves = add_transfers(paths(wall, [(130, 200, 1), (140, 200, 1)], [(260, 200, 1), (270, 200, 1)]), settings)
    assert not find_collisions(moves, settings)
    return moves.points[(moves.patch == 2) & ~moves.printing]


def test_a_transfer_goes_round_a_tall_narrow_part():
    way = past_a_wall(10, 80)
    assert way[:, 2].max() == 1 + CLAY.travel_lift
    assert 13 < np.abs(way[:, 1] - 200).max() < 30


def test_a_transfer_goes_over_a_long_wall_by_the_travel_lift():
    way = past_a_wall(160, 20)
    assert np.abs(way[:, 1] - 200).max() == 0
    assert np.interp(200, way[:-1, 0], way[:-1, 2]) == pytest.approx(20 + CLAY.travel_lift)


def test_a_transfer_goes_round_a_low_wall_that_a_drip_would_land_on():
    assert np.abs(past_a_wall(25, 1)[:, 1] - 200).max() > 28


def test_a_gantry_leaves_no_way_round():
    settings = load_settings("clay", {"head_boxes": "30 -10 10 -inf inf"})
    assert past_a_wall(10, 80, settings)[:, 2].max() >= 80 - 30 + settings.travel_lift


def test_a_transfer_stays_on_the_bed():
    moves = paths([(200, 1, 40), (200, 40, 40)], [(130, 9, 1), (140, 9, 1)], [(260, 9, 1), (270, 9, 1)])
    assert add_transfers(moves, CLAY).points[:, 1].min() >= 0


def nonstop(mesh, preset="eazao_zero", **overrides):
    plan = plan_paths(mesh, load_settings(preset, overrides | {"nonstop": True}))
    assert plan.moves.path_count == report(plan)["paths"] == 1
    assert [check.name for check in plan.checks if not check.passed] == []
    assert_clear(plan)
    return plan


@pytest.mark.parametrize("skirt", ["none", "loops", "line"])
def test_nonstop_joins_two_towers_with_strands_and_counts_them(skirt):
    plan = nonstop(samples.two_towers(12, 30, 40), skirt=skirt)
    assert plan.figures["strands"] == len(plan.patch_types) - 1 + (skirt != "none")
    assert plan.figures["strand_mm"] == pytest.approx(plan.moves.lengths[plan.moves.kind == Kind.STRAND].sum(), abs=0.1)
    assert plan.figures["strand_mm"] < 55 * plan.figures["strands"]


def test_nonstop_gives_close_towers_room_to_come_down():
    nonstop(samples.two_towers(10, 30, 8), "clay")


def test_nonstop_comes_down_where_a_layer_is_thicker_than_the_nozzle_may_graze():
    plan = nonstop(samples.two_towers(15, 40, 30), "clay", layer_height=2.4)
    assert plan.figures["strands"] == 1


def test_a_strand_on_a_wall_leaves_room_for_the_next_layer():
    plan = plan_paths(
        samples.two_towers(16, 40, 48), load_settings("eazao_zero", {"nonstop": True, "pause_heights": "30"})
    )
    assert [check.name for check in plan.checks if not check.passed] == []


def test_nonstop_follows_a_wall_that_leads_the_way():
    turn = np.linspace(0, np.pi, 40)
    arc = np.column_stack([200 + 40 * np.cos(turn), 200 + 40 * np.sin(turn), np.ones(40)])
    joined = join_paths(paths(arc, arc[:5] + [0, 0, 1]), CLAY, lambda: None)
    link = joined.points[joined.kind == Kind.LINK]
    assert joined.path_count == 1 and not (joined.kind == Kind.STRAND).any()
    assert np.abs(np.hypot(*(link[:, :2] - 200).T) - 40).max() < 1
    assert np.median(link[:, 2]) == pytest.approx(1 + CLAY.min_thickness)


def test_nonstop_keeps_every_bead_of_the_model():
    mesh = samples.crown(peaks=3)
    plain = plan_paths(mesh, load_settings("clay", {"curved_layers": False}))
    (beads, laid), (wanted, printed) = (
        tip_positions(plan, 1) for plan in (nonstop(mesh, "clay", curved_layers=False), plain)
    )
    assert cKDTree(beads[laid]).query(wanted[printed])[0].max() < 1


def test_nonstop_changes_nothing_on_a_plain_pot():
    plan = nonstop(samples.tube(20, 20))
    assert np.array_equal(plan.moves.points, plan_paths(samples.tube(20, 20), load_settings("eazao_zero")).moves.points)
    assert plan.figures["strands"] == 0
