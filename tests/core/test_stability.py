"""The forecast of collapse against closed forms, CalculiX and invariants."""

import math
from dataclasses import replace

import numpy as np
import pytest
from stability_helpers import WEIGHT, changed, clay, fall, forecast, free_wall_height

from acap_core import Mesh, load_settings, plan_print, report, samples
from acap_core.formats.storage import from_bytes, to_bytes
from acap_core.pipeline import plan_paths
from acap_core.plan.model import Pause, SupportPiece
from acap_core.plan.stability import AMPLE
from acap_core.stability.forecast import forecast_of
from acap_core.stability.quick import quick_forecast
from acap_core.stability.triangles import triangle_matrices


def upright(outline, height, closed=False):
    outline = np.asarray(outline, complex)
    return samples.grid(outline.real, outline.imag, np.array([[0], [height]]), closed)


def leaning(mesh, degrees):
    return Mesh(mesh.vertices + np.outer(mesh.vertices[:, 2], [math.tan(math.radians(degrees)), 0, 0]), mesh.faces)


def test_a_triangle_resists_every_movement_but_those_of_a_rigid_body():
    corners = np.random.default_rng(1).normal(size=(20, 3, 3)) * 10
    stiffness = triangle_matrices(corners, np.full(20, 2.0), np.ones(20)).stiffness
    shift, turn = np.array([1.0, 2, 3]), np.array([0.3, -0.1, 0.2])
    rigid = np.concatenate([shift + np.cross(turn, corners), np.broadcast_to(turn, corners.shape)], axis=2)
    assert np.abs(stiffness @ rigid.reshape(20, 18, 1)).max() < 1e-8
    assert (np.linalg.eigvalsh(stiffness)[:, 6] > 1e-4).all()


@pytest.mark.parametrize("length", [2, 10, 40])
def test_two_triangles_bend_in_their_plane_like_a_beam(length):
    x, y = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) * [[length / 2], [5]]
    movement = np.column_stack([-x * y, (x**2 + 0.3 * y**2) / 2, 0 * x, 0 * x, 0 * x, x])
    faces = np.array([[0, 1, 2], [0, 2, 3]])
    stiffness = triangle_matrices(np.column_stack([x, y, 0 * x])[faces], np.ones(2), np.ones(2)).stiffness
    own = movement[faces].reshape(2, 18)
    assert np.einsum("ti,tij,tj", own, stiffness, own) == pytest.approx(length * 10**3 / 12, rel=1e-6)


@pytest.mark.parametrize("width", [3, 6])
def test_a_free_wall_buckles_at_its_closed_form(width):
    found = fall(upright([0, 300], 100), path_width=width)
    assert found.mode == "buckling" and found.height == pytest.approx(free_wall_height(width), abs=2.5)
    assert found.places[0][2] == pytest.approx(found.height, abs=4)


def test_a_slender_tube_buckles_at_greenhills_height():
    expected = (7.837 * 300 * (10**2 / 2 + 3**2 / 8) / WEIGHT) ** (1 / 3)
    assert fall(samples.tube(10, 220, 32, 1), path_width=3).height == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("gain", [0, 0.1])
def test_a_stout_tube_is_crushed_at_its_closed_form(gain):
    rise = 2 * 25 * 60 / (math.tau * 40)
    found = fall(samples.tube(40, 120, 64, 1), stiffness=1e5, strength=1, strengthening=gain)
    assert found.mode == "crushing" and found.places[0][2] < 5
    assert found.height == pytest.approx(1 / WEIGHT / (1 - gain / (WEIGHT * rise)), abs=3)


def test_a_leaning_tube_tips_when_its_centre_of_mass_leaves_its_foot():
    found = fall(leaning(samples.tube(15, 90, 48, 1), 30), stiffness=1e5, strength=5)
    assert found.mode == "tipping" and found.height == pytest.approx(2 * 18 / math.tan(math.radians(30)), abs=4)


def test_a_small_lip_that_leans_out_is_held_by_the_clay():
    lip = leaning(samples.moved(samples.wall(40, 14, columns=4, rows=1), turn=90), 35)
    assert fall(lip, strength=20) is None and fall(lip, strength=1).mode in ("tipping", "crushing")


# Heights from `python -m tools.bench_stability`.
@pytest.mark.parametrize(
    ("outline", "closed", "calculix"),
    [
        ([100, 0, 60j], False, 104),
        ([0, 150, 150 + 150j, 150j], True, 205),
        (40 * np.exp(1j * np.linspace(0, math.pi, 41)), False, 186),
        (np.linspace(0, 200, 81) + 10j * np.sin(np.linspace(0, 4 * math.pi, 81)), False, 161),
    ],
    ids=["corner", "square", "arc", "waves"],
)
def test_walls_buckle_where_calculix_says(outline, closed, calculix):
    assert fall(upright(outline, 1.15 * calculix, closed)).height == pytest.approx(calculix, rel=0.05)


def test_a_wall_that_stiffens_stands_as_calculix_says():
    assert fall(upright([0, 200], 140), stiffening=0.3, print_speed=12.5).height == pytest.approx(125, rel=0.04)


@pytest.mark.parametrize("seed", range(2))
def test_the_reserve_does_not_depend_on_how_a_wall_is_turned_or_mirrored(seed):
    random = np.random.default_rng(seed)
    outline = np.cumsum(40 * np.exp(1j * np.cumsum(random.uniform(-1, 1, 5))))
    a, b = (forecast(upright(line, 90)) for line in (outline, outline.conj() * np.exp(1j * random.uniform(0, 6))))
    assert a.buckling(44) == pytest.approx(b.buckling(44), rel=0.05)


@pytest.mark.parametrize("mesh", [upright([0, 200], 80), upright([0, 90, 90 + 90j, 90j], 120, True)])
def test_beads_side_by_side_act_as_one_wall(mesh):
    double, wide = forecast(mesh, path_width=3, wall_beads=2), forecast(mesh, path_width=6)
    assert double.buckling(len(double.stack) - 1) == pytest.approx(wide.buckling(len(wide.stack) - 1), rel=0.12)


def test_ribs_stiffen_a_wall_and_a_weave_only_adds_weight():
    wall = upright([0, 72], 50)
    weave, plain, ribs = (forecast(wall, path_width=3, texture=name).buckling(24) for name in ("weave", "none", "ribs"))
    assert 0.75 * plain < weave < plain < ribs / 1.3


def test_links_over_a_weave_are_not_crushed():
    settings = load_settings("eazao_zero", {"nonstop": True, "texture": "weave"})
    assert plan_print(samples.two_towers(15, 18, 40), settings).stability.least_reserve > 5


def test_a_rib_that_meets_a_wall_holds_it():
    wall, rib = upright([-40, 0, 40], 100), upright([0, 40j], 100)
    assert forecast(samples.combine(wall, rib)).buckling(49) > 3 * forecast(wall).buckling(49)


def test_a_leg_falls_before_the_arch_ties_it_though_the_whole_would_stand():
    tall = forecast(samples.arch(60, 100, 12), stiffness=1e5, strength=8)
    assert tall.bearing(len(tall.stack) - 1) > 1.2
    assert tall.first_under(1).height < 72


def test_each_part_of_a_plate_is_judged_by_itself():
    tube, wall = samples.tube(25, 100, 32, 1), samples.moved(upright([0, 100], 90), y=80)
    found = forecast(samples.combine(tube, wall))
    first = found.first_under(1)
    assert first.height == pytest.approx(free_wall_height(6), abs=3)
    assert first.places[0][1] == pytest.approx(found.stack.beads.points[:, 1].max(), abs=1)


def test_a_timed_wait_adds_to_the_age_and_a_wait_for_the_user_does_not():
    plan = plan_paths(samples.tube(30, 80, 32, 1), clay(stiffness=1e5, strength=1, strengthening=0.01))
    row = int((plan.moves.layer == 20).argmax())
    plain, by_hand, timed = (
        forecast_of(replace(plan, pauses=pauses)).first_under(1)
        for pauses in ((), (Pause(row),), (Pause(row, seconds=3600),))
    )
    assert plain.height == by_hand.height < 60 and timed is None


def test_a_support_takes_the_tilt_off_a_leaning_tube():
    plan = plan_paths(leaning(samples.tube(15, 90, 32, 1), 30), clay(stiffness=1e5, strength=8))
    points = plan.moves.points[plan.moves.printing]
    under = points[points[:, 0] - points[:, 2] * math.tan(math.radians(30)) > points[:20, 0].max() - 3] - [0, 0, 3]
    propped = replace(plan, supports=(SupportPiece(Mesh(under, np.zeros((0, 3), np.int64))),))
    assert changed(plan).first_under(1) and changed(propped).first_under(1) is None


def test_the_report_the_warning_and_the_colours_agree_and_survive_storage():
    plan = plan_print(upright([0, 120], 90), clay(z_offset=10))
    entry, (note,) = report(plan)["stability"], (note for note in plan.notes if note.code == "collapse")
    assert entry["mode"] == "buckling" and entry["warns_at_mm"] < entry["fails_at_mm"] == pytest.approx(75, abs=2)
    assert f"buckle when it is {entry['fails_at_mm']:.0f} mm high" in note.message and "guess" not in note.message
    reserve, moves = plan.stability.reserve, plan.moves
    assert reserve[moves.printing & (moves.layer == 44)].max() < 1 < 5 < reserve[moves.layer < 3].min()
    assert (reserve[~moves.printing] == AMPLE).all()
    assert np.array_equal(from_bytes(to_bytes(plan)).stability.reserve, reserve)


@pytest.mark.parametrize("preset", ["eazao_zero", "potterbot_10_pro"])
def test_an_ordinary_cup_stands_with_the_guessed_clay(preset):
    entry = report(plan_print(samples.cup(25, 50, 10), load_settings(preset)))["stability"]
    assert entry["guessed"] and entry["warns_at_mm"] is None and entry["least_reserve"] > 3


def test_plastic_has_no_forecast():
    assert plan_print(samples.tube(10, 2), load_settings("fdm")).stability is None


@pytest.mark.parametrize(
    "mesh", [samples.tube(20, 2), samples.tube(20, 6), samples.tube(4, 60), upright([0, 10], 60), samples.dome(12)]
)
def test_tiny_prints_get_a_forecast(mesh):
    assert 0 < plan_print(mesh, clay()).stability.least_reserve <= AMPLE


def test_the_quick_forecast_is_close_to_the_full_one():
    assert quick_forecast(upright([0, 200], 100), clay()).fails_at_mm == pytest.approx(free_wall_height(6), abs=3)


def test_a_wall_in_the_middle_of_a_floor_stands_on_that_floor():
    candlestick = samples.revolve([0, 55, 55, 52, 52, 15, 15, 10, 10, 0], [0, 0, 25, 25, 4, 4, 25, 25, 4, 4], 48)
    assert forecast_of(plan_paths(candlestick, load_settings("eazao_zero"))).buckling(30) > AMPLE
