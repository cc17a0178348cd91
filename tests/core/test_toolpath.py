import numpy as np
import pytest
from plan_helpers import beads, farthest_bare_spot, planned, runs, volume
from scipy.spatial import cKDTree

from acap_core import Mesh, samples
from acap_core.plan.moves import Kind

RAMP = samples.wall(120, lambda u: 5 + 10 * u, columns=1, rows=1)  # each layer ends 12 mm short of the last

SHOULDER = samples.window_wall(160, 30, (120, 12))  # a flat window, round which several links lie in the wall


def test_a_sheet_is_a_zigzag_with_no_retracing():
    plan = planned(samples.wall(100, 10))
    assert runs(plan).sum() == pytest.approx(1000)
    assert volume(plan) == pytest.approx(100 * 10 * 6)
    assert Kind.LINK not in plan.moves.kind


def test_far_ends_are_joined_by_a_thin_bead_along_the_wall():
    plan = planned(RAMP, curved_layers=False, optimise_paths=False)
    link = plan.moves.kind == Kind.LINK
    points, row = beads(plan)
    assert plan.moves.path_count == 1
    assert points[:, 1] == pytest.approx(0)
    assert plan.moves.thickness[link].max() == pytest.approx(0.5)
    # Ten layers end on the slope. Only every other one is left there, and the first is 6 mm short, not 12.
    assert runs(plan)[link].sum() == pytest.approx(6 + 4 * 12, abs=7)


def test_ends_within_the_joining_distance_are_joined_directly():
    assert Kind.LINK not in planned(RAMP, curved_layers=False, join_distance=13).moves.kind


def test_a_link_under_a_layer_takes_its_material_from_that_layer():
    overhang = Mesh(RAMP.vertices * [1, 1, -1], RAMP.faces)
    plan = planned(overhang, optimise_paths=False)
    # Five links of 6, 12, 12, 12 and 12 mm, whose last 3 mm each climb to the layer as part of it.
    assert runs(plan)[plan.moves.kind == Kind.LINK].sum() == pytest.approx(39, abs=2)
    assert volume(plan) == pytest.approx(120 * 10 * 6, rel=0.01)


def test_a_spiral_has_no_extra_turn_no_step_and_a_level_rim():
    plan = planned(samples.tube(30, 20, sides=256))
    laid, z, rise = plan.moves.printing, plan.moves.points[:, 2], plan.moves.steps[:, 2]
    assert runs(plan).sum() == pytest.approx(20 * 2 * np.pi * 30, rel=2e-3)
    assert volume(plan) == pytest.approx(2 * np.pi * 30 * 20 * 6, rel=3e-3)
    assert (rise[laid] >= -1e-9).all()
    assert (rise <= 0.05 * runs(plan))[laid].all()
    assert runs(plan)[z > 20 - 1e-9].sum() >= 0.99 * 2 * np.pi * 30
    assert plan.moves.thickness[laid][-1] < 0.1  # the flow runs out where the rim closes


@pytest.mark.parametrize("mesh", [samples.cone(20, 45, 30), samples.crown(30, 30, 3, 4)], ids=["flared", "curved"])
def test_thickness_is_the_gap_to_the_turn_beneath(mesh):
    plan = planned(mesh)
    points, row = beads(plan)
    angle = np.abs(np.unwrap(np.arctan2(points[:, 1], points[:, 0])) - np.arctan2(points[0, 1], points[0, 0]))
    beneath = np.interp(angle - 2 * np.pi, angle, points[:, 2], left=0)
    assert np.percentile(abs(points[:, 2] - beneath - plan.moves.thickness[row]), 98) < 0.06


def test_a_long_ramp_stays_on_a_leaning_wall():
    points, _ = beads(planned(samples.cone(20, 70, 50, sides=256)))
    assert np.hypot(points[:, 0], points[:, 1]) == pytest.approx(20 + points[:, 2] - 0.5, abs=0.1)


def test_the_seam_is_put_where_the_next_segment_starts():
    slit = samples.tube(30, lambda angle: np.where(abs(angle - 2) < 0.2, 10, 20), sides=256)
    plan = planned(slit, curved_layers=False)
    assert plan.moves.path_count == 1
    assert runs(plan)[plan.moves.kind == Kind.LINK].sum() < 3


def test_thinning_keeps_the_material_and_drops_points():
    fine, coarse = (planned(samples.crown(), path_tolerance=tolerance) for tolerance in (0.001, 0.05))
    assert len(coarse.moves.kind) < len(fine.moves.kind) / 2
    assert volume(coarse) == pytest.approx(volume(fine), rel=0.005)


def test_the_same_input_gives_the_same_moves():
    first, second = (planned(samples.gyroid(40, (1, 1, 1), steps=8)).moves for _ in range(2))
    assert np.array_equal(first.points, second.points)
    assert np.array_equal(first.thickness, second.thickness)


def spacing_error(plan):
    """Root mean square difference between a bead's distance to the next bead down and to the next one up."""
    points, row = beads(plan, 0.25)
    tree = cKDTree(points)
    near = tree.query(points[::5], k=60)[1]
    offset = points[near] - points[::5, None]
    distance = np.linalg.norm(offset, axis=2)
    up, down = (np.where(sign * offset[..., 2] > 0.2, distance, np.inf).min(axis=1) for sign in (1, -1))
    both = np.isfinite(up) & np.isfinite(down)
    return np.sqrt(np.mean((up[both] - down[both]) ** 2))


def turning(plan):
    step = np.diff(plan.moves.points, axis=0)[plan.moves.printing[1:]]
    step /= np.linalg.norm(step, axis=1, keepdims=True)
    return (np.arccos((step[1:] * step[:-1]).sum(axis=1).clip(-1, 1)) ** 2).sum()


def test_relaxing_evens_the_spacing_round_connecting_paths():
    before, after = (planned(SHOULDER, optimise_paths=on) for on in (False, True))
    assert spacing_error(after) < 0.95 * spacing_error(before)
    assert volume(after) == pytest.approx(volume(before), rel=0.002)
    assert "spacing_error_mm" not in before.figures


def test_relaxing_lowers_both_figures_on_a_branching_vase_and_stays_on_it():
    vase = samples.branching_vase(6)
    before, after = (planned(vase, optimise_paths=on) for on in (False, True))
    assert turning(after) < turning(before)
    assert after.figures["spacing_error_mm"] < after.figures["spacing_error_before_mm"]
    assert after.figures["turning_deg"] < after.figures["turning_before_deg"]
    assert farthest_bare_spot(after, vase) <= farthest_bare_spot(before, vase) + 0.6
    assert all(check.passed for check in after.checks)


def test_relaxing_keeps_designed_corners():
    points = planned(samples.tube(30, 5, sides=4)).moves.points[:, :2] - [235, 185]
    assert np.abs(points).sum(axis=1) == pytest.approx(30)
    assert (np.abs(points).max(axis=1) > 30 - 1e-6).sum() >= 19


def test_a_gently_sloping_fill_is_not_taken_for_a_thin_layer():
    plan = planned(samples.revolve([60, 60, 0], [0, 10, 12.1]))
    assert Kind.FILL in plan.moves.kind
    assert next(check for check in plan.checks if check.name == "thickness").passed


def low_poly():
    """Four bands of seven sides, each turned by half a side."""
    angle = np.linspace(0, 2 * np.pi, 7, endpoint=False) + np.pi / 7 * np.arange(5)[:, None]
    radius = np.array([25, 32, 28, 33, 26])[:, None]
    return samples.grid(radius * np.cos(angle), radius * np.sin(angle), np.linspace(0, 48, 5)[:, None], closed=True)


@pytest.mark.parametrize("preset", ["eazao_zero", "wasp_2040"])
def test_a_faceted_level_pot_never_goes_down(preset):
    moves = planned(low_poly(), preset).moves
    assert moves.path_count == 1 and moves.steps[moves.printing, 2].min() >= 0


def test_a_relief_that_alternates_by_layer_keeps_its_depth_all_round():
    angle, z = np.linspace(0, 2 * np.pi, 240, endpoint=False), np.arange(0.5, 20)
    radius = 30 + 0.8 * np.cos(12 * angle) * (-1) ** np.arange(20)[:, None]
    radius, z = np.vstack([radius[:1], radius, radius[-1:]]), np.array([0, *z, 20])[:, None]
    points, _ = beads(
        planned(samples.grid(radius * np.cos(angle), radius * np.sin(angle), z, closed=True), "eazao_zero")
    )
    points = points[(points[:, 2] > 4) & (points[:, 2] < 17)]
    sector = (np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi) // (np.pi / 6)).astype(int)
    swing = np.hypot(points[:, 0], points[:, 1]) - 30
    depths = [np.sqrt(2) * swing[sector == each].std() for each in range(12)]
    assert min(depths) > 0.68 and np.median(depths) == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("slit", [0.05, 0.6, 1.5])
def test_a_slit_is_filled_once(slit):
    x = np.array([0, 60, 60, 30 + slit / 2, 30 + slit / 2, 30 - slit / 2, 30 - slit / 2, 0])
    y = np.array([0, 0, 50, 50, 10, 10, 50, 50])
    plan = planned(samples.grid(x, y, np.array([[0], [10]]), closed=True), "eazao_zero")
    assert volume(plan) == pytest.approx(10 * (220 * 3 + 40 * (3 + slit)), rel=0.02)
    assert plan.moves.path_count == 1 and all(check.passed for check in plan.checks)


def test_a_short_strip_is_sound_to_its_ends():
    plan = planned(samples.wall(12, 10), "eazao_zero")
    assert all(check.passed for check in plan.checks) and not [note for note in plan.notes if note.warning]
    assert volume(plan) == pytest.approx(12 * 10 * 3)


@pytest.mark.parametrize("mesh", [samples.cone(20, 25, 12), samples.cup(20, 12)], ids=["cone", "cup"])
def test_closed_turns_can_alternate(mesh):
    plan = planned(mesh, "eazao_zero", alternate_turns=True)
    moves = plan.moves
    x, y, _ = (moves.points - plan.offset).T
    swept = np.bincount(moves.layer, (x * moves.steps[:, 1] - y * moves.steps[:, 0]) * (moves.kind == Kind.WALL))
    assert (swept[1:] * swept[:-1] < 0).all() and moves.path_count == 1
    assert all(check.passed for check in plan.checks)
