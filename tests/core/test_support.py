"""Overhangs with known answers, and supports that are sound solids and stay out of the head's way."""

import math
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from plan_helpers import find_collisions
from scipy.spatial import cKDTree

from acap_core import samples
from acap_core.geometry.grid import Grid
from acap_core.mesh.clean import weld
from acap_core.pipeline import plan_print
from acap_core.plan.moves import Kind, Moves
from acap_core.settings import load_settings
from acap_core.support.analysis import judge
from acap_core.support.ground import over_ground
from acap_core.support.heightfield import least_within, outlines, solid_between, volume
from acap_core.support.planning import plan_support
from acap_core.support.spots import find_spots
from acap_core.verify.replay import verify_moves

FLAT = {"curved_layers": False}
CLAY = load_settings("clay", FLAT)
FDM = load_settings("fdm", FLAT)


def notes_of(plan):
    return {note.code: note for note in plan.notes}


def local(plan, place):
    return np.subtract(place, plan.offset)


def flared(lean, ledge=25):
    return samples.revolve([20, 20, 20 + ledge], [0, 15, 15 + ledge / math.tan(math.radians(lean))])


def opening(span, sill):
    """A wall with a rectangular opening up to Z 30: a door, or a window if the sill is above the bed."""
    x, z = np.array([-span / 2 - 20, -span / 2, span / 2, span / 2 + 20]), np.array([[0], [sill], [30], [40]])
    mesh = samples.grid(x, 0 * x, z)
    return replace(mesh, faces=np.delete(mesh.faces, [8, 9], axis=0))


def supported(mesh, settings=CLAY, **changes):
    return plan_print(mesh, replace(settings, supports=True, **changes))


def assert_sound(plan):
    assert trimesh.Trimesh(plan.support.vertices, plan.support.faces, process=False).is_volume
    assert plan.support.vertices[:, 2].min() == 0
    assert not [
        check.message for check in plan.checks if check.name in ("collision", "unsupported") and not check.passed
    ]


@pytest.mark.parametrize("mesh", [samples.tube(), samples.cup(), samples.arch(), samples.window_wall(), flared(60)])
def test_what_holds_itself_gets_no_support_and_no_warning(mesh):
    plan = supported(mesh)
    assert (plan.support_need, plan.support, plan.pauses) == ("none", None, ())
    assert not {"overhang", "mid_air", "overhang_on_model", "bridge"} & set(notes_of(plan))


def test_a_cone_flared_past_the_limit_is_marked_at_its_rim():
    plan = plan_print(flared(70), CLAY)
    assert (plan.support_need, plan.support) == ("ground", None)
    assert notes_of(plan)["overhang"].warning
    assert np.hypot(*local(plan, notes_of(plan)["overhang"].places[0])[:2]) == pytest.approx(45, abs=3)
    whole = math.pi * (45**2 - 20**2) / math.sin(math.radians(70))
    assert 0.8 * whole < plan.figures["overhang_mm2"] <= whole
    assert plan_print(flared(70), replace(CLAY, max_lean=72.0)).support_need == "none"


def test_the_winding_of_the_faces_does_not_matter():
    mesh = flared(70)
    flipped = np.random.default_rng(0).random(len(mesh.faces)) < 0.5
    mixed = replace(mesh, faces=np.where(flipped[:, None], mesh.faces[:, ::-1], mesh.faces))
    areas = [plan_print(each, CLAY).figures["overhang_mm2"] for each in (mesh, mixed)]
    assert areas[0] == pytest.approx(areas[1], rel=0.02)


@pytest.mark.parametrize(("radius", "need"), [(20, "none"), (60, "ground")])
def test_a_small_cap_closes_by_itself_and_a_large_one_does_not(radius, need):
    assert plan_print(samples.dome(radius), CLAY).support_need == need


@pytest.mark.parametrize(("span", "warned"), [(16, False), (34, True)])
def test_a_short_lintel_is_a_bridge(span, warned):
    plan = plan_print(opening(span, 10), CLAY)
    note = notes_of(plan)["bridge"]
    assert (plan.support_need, note.warning) == ("none", warned)
    assert float(note.message.split("about ")[1].split()[0]) == pytest.approx(span, abs=3)
    assert np.allclose(local(plan, note.places[0]), (0, 0, 30), atol=3)


@pytest.mark.parametrize(("sill", "need", "code"), [(0, "ground", "overhang"), (10, "model", "overhang_on_model")])
def test_a_long_lintel_can_be_supported_over_a_door_but_not_over_a_sill(sill, need, code):
    plan = plan_print(opening(80, sill), CLAY)
    assert plan.support_need == need
    assert np.allclose(local(plan, notes_of(plan)[code].places[0]), (0, 0, 30), atol=3)


def test_a_dome_over_a_floor_needs_support_on_the_model():
    pot = weld(samples.combine(samples.cup(60, 10), samples.moved(samples.dome(60), z=10)))
    plan = plan_print(pot, CLAY)
    assert plan.support_need == "model"
    assert notes_of(plan)["overhang_on_model"].warning


@pytest.mark.parametrize(
    ("wall", "edge", "need"),
    [(45, 35.5, "model"), (45, 27, "model"), (45, 54.5, "ground"), (45, 42, "none"), (19, 9, "none"), (19, 0, "none")],
)
def test_a_ledge_round_an_opening_is_a_cantilever_unless_it_is_as_small_as_a_cap(wall, edge, need):
    assert (
        plan_print(samples.revolve([0, wall, wall, edge], [0, 0, 30, 30]), replace(CLAY, close_lids=True)).support_need
        == need
    )


def test_a_ledge_inside_a_square_tube_is_a_cantilever():
    assert plan_print(samples.revolve([70, 70, 50], [0, 30, 30], sides=4), CLAY).support_need == "ground"


def test_a_long_narrow_roof_is_a_bridge():
    x, y, z = np.array([-12.0, -12, 12, 12]), np.array([[-50.0], [50]]), np.array([0.0, 20, 20, 0])
    spots = find_spots(samples.grid(x + 0 * y, y + 0 * x, z + 0 * y), CLAY)
    overhangs = judge(spots, CLAY)
    assert overhangs.bridged.any()
    assert not overhangs.falls.any()


@pytest.mark.parametrize("thickness", [3, 5, 10])
def test_the_inner_floor_of_a_thick_cup_overhangs_only_if_the_wall_is_not_filled(thickness):
    cup = samples.revolve([0, 35, 35, 32, 32, 0], [0, 0, 20, 20, thickness, thickness])
    assert plan_print(cup, replace(CLAY, walls="surface")).support_need == "model"
    assert plan_print(cup, CLAY).support_need == "none"


@pytest.mark.parametrize("slope", [0, 0.3, 0.55])
def test_of_two_close_sheets_only_the_lower_is_over_the_ground(slope):
    x, y = np.linspace(0, 60, 31), np.linspace(0, 40, 21)[:, None]
    lower = samples.grid(x + 0 * y, y + 0 * x, 20 + slope * x + 0 * y)
    both = samples.combine(lower, samples.moved(lower, z=2.5))
    assert np.array_equal(over_ground(both.vertices, both.vertices, both, CLAY), np.repeat([True, False], 31 * 21))


@pytest.mark.parametrize("skirt", ["loops", "line"])
def test_a_skirt_is_not_the_model_but_the_support_keeps_clear_of_it(skirt):
    plate, settings = samples.revolve([0, 30, 40, 70], [0, 0, 10, 13]), replace(CLAY, skirt=skirt)
    assert plan_print(plate, settings).support_need == "ground"
    plan = supported(plate, settings)
    assert plan.support_need == "ground"
    assert all(check.passed for check in plan.checks if check.name == "collision")
    loops = plan.moves.points[plan.moves.kind == Kind.SKIRT, :2]
    assert cKDTree(plan.support.vertices[:, :2]).query(loops)[0].min() >= CLAY.path_width / 2


def moves_along(*paths):
    """Each path a row of points, with a transfer to its first."""
    kind = np.concatenate([np.append(Kind.TRAVEL, np.full(len(points) - 1, how)) for how, points in paths])
    zeros = np.zeros(len(kind), int)
    return Moves(np.concatenate([points for _, points in paths]), kind, (kind > 0) * 1.0, zeros + 6.0, zeros, zeros)


def holds(moves):
    return next(check.passed for check in verify_moves(moves, CLAY) if check.name == "unsupported")


@pytest.mark.parametrize(("from_tip", "need"), [(False, "none"), (True, "ground")])
def test_a_path_that_starts_on_air_is_named_whatever_the_surface(from_tip, need):
    x = np.linspace(100, 140, 21)
    rows = [(Kind.WALL, np.column_stack([x, 0 * x + 100, 0 * x + z])) for z in range(1, 11)]
    top = np.column_stack([np.linspace(100, 149, 26), np.full(26, 100), np.full(26, 11)])
    moves = moves_along(*rows, (Kind.WALL, top[::-1] if from_tip else top))
    result = plan_support(samples.grid(x, 0 * x + 100, np.array([[0], [11]])), moves, CLAY)
    assert (result.need, holds(moves)) == (need, not from_tip)
    assert ("mid_air" in notes_of(result)) == from_tip


@pytest.mark.parametrize(("radii", "need"), [((12, 6, 0.1), "none"), ((9, 1, 12), "ground")])
def test_a_small_cap_holds_itself_only_if_each_turn_leans_on_the_last(radii, need):
    angle = np.linspace(0, math.tau, 60)

    def ring(radius, z):
        return np.column_stack([100 + radius * np.cos(angle), 100 + radius * np.sin(angle), 0 * angle + z])

    wall = np.concatenate([ring(18, z) for z in range(1, 11)])
    moves = moves_along((Kind.WALL, wall), (Kind.FILL, np.concatenate([wall[-1:], *(ring(r, 10) for r in radii)])))
    cap = samples.moved(samples.revolve([18, 18, 0], [0, 10, 10]), x=100, y=100)
    assert (plan_support(cap, moves, CLAY).need, holds(moves)) == (need, need == "none")


def test_the_verdict_on_a_raised_floor_agrees_with_the_check():
    bowl = weld(samples.combine(samples.tube(12, 3), samples.revolve([0, 12, 16], [3, 3, 8])))
    plan = plan_print(bowl, FDM)
    passed = next(check.passed for check in plan.checks if check.name == "unsupported")
    assert plan.support_need == ("none" if passed else "ground")


def test_a_lid_that_is_left_open_needs_no_support():
    solid = samples.revolve([0, 35, 35, 0], [0, 0, 20, 20])
    assert plan_print(solid, CLAY).support_need == "none"
    assert plan_print(solid, replace(CLAY, close_lids=True)).support_need == "model"


@pytest.mark.parametrize("part", [samples.tube(10, 10), samples.revolve([0, 10], [0, 20]), samples.cup(10, 10)])
def test_a_floating_part_is_named_and_can_be_supported(part):
    mesh = samples.combine(samples.tube(10, 40), samples.moved(part, x=50, z=15))
    plan = plan_print(mesh, CLAY)
    assert plan.support_need == "ground"
    assert np.allclose(local(plan, notes_of(plan)["mid_air"].places[0]), (50, 0, 15), atol=[10.1, 10.1, 0.1])
    assert_sound(supported(mesh))


def test_a_part_that_stands_on_another_does_not_float():
    mesh = samples.combine(samples.tube(20, 20), samples.moved(samples.tube(20.5, 20, sides=50), z=19.5))
    assert plan_print(mesh, CLAY).support_need == "none"


@pytest.mark.parametrize("gap", [0.3, 1.5])
def test_the_support_under_a_level_lintel_leaves_just_the_membrane_gap(gap):
    plan = supported(opening(80, 0), support_gap=gap)
    assert_sound(plan)
    assert plan.support.vertices[:, 2].max() == pytest.approx(30 - gap, abs=0.01)
    x, y, _ = local(plan, plan.support.vertices).T
    assert 3 + gap <= np.hypot(40 - np.abs(x), y).min() < 5 + gap
    assert "support_short" not in notes_of(plan)


@pytest.mark.parametrize("mesh", [samples.dome(55), flared(72)])
def test_a_support_lies_close_under_the_beads_and_touches_none(mesh):
    plan = supported(mesh)
    assert_sound(plan)
    assert not {"overhang", "support_short"} & set(notes_of(plan))
    moves, top = plan.moves, plan.support.vertices[plan.support.vertices[:, 2] > 0]
    gaps = []
    for row in np.flatnonzero(moves.printing)[::25]:
        under = np.hypot(*(top[:, :2] - moves.points[row, :2]).T) <= CLAY.path_width / 2
        gaps.append(moves.points[row, 2] - moves.thickness[row] - top[under, 2].max(initial=-np.inf))
    assert CLAY.support_gap - 0.1 <= min(gaps) <= CLAY.support_gap + 1


def test_a_curved_first_layer_along_a_steep_rim_is_supported_too():
    x = np.linspace(-60, 60, 61)
    rim = 0.55 * (60 - np.abs(x))
    mesh = samples.grid(200 + x, 100 + 0 * x, rim + np.array([[0], [1]]))
    kind, zeros = np.append(Kind.TRAVEL, np.full(60, Kind.WALL)), np.zeros(61, int)
    moves = Moves(mesh.vertices[61:], kind, kind * 1.0, np.full(61, 6.0), zeros, zeros)
    settings = replace(CLAY, supports=True, max_lean=70.0)
    result = plan_support(mesh, moves, settings)
    assert result.need == "ground"
    failed = [
        {check.name for check in verify_moves(moves, settings, each) if not check.passed}
        for each in ((), result.pieces)
    ]
    assert "unsupported" in failed[0]
    assert not {"unsupported", "collision"} & failed[1]


def test_a_pause_between_paths_leaves_the_moves_as_they_are():
    mesh = opening(80, 0)
    plan = supported(mesh, support_pause=True)
    assert_sound(plan)
    plain = plan_print(mesh, CLAY).moves
    assert np.array_equal(plan.moves.points[plan.moves.printing], plain.points[plain.printing])
    assert plan.pauses[0].row >= 0
    assert not plan.moves.printing[plan.pauses[0].row]
    assert plan.moves.points[: plan.pauses[0].row, 2][plan.moves.printing[: plan.pauses[0].row]].max(initial=0) <= 30


def test_a_support_taller_than_the_nozzle_needs_the_pause_and_drops_in_from_above():
    mesh, settings = samples.dome(16), replace(FDM, max_bridge=5.0)
    assert "Pause for Support" in notes_of(supported(mesh, settings))["support_short"].message

    plan = supported(mesh, settings, support_pause=True)
    assert_sound(plan)
    assert "support_short" not in notes_of(plan)
    assert find_collisions(plan.moves, settings, plan.support)
    before = plan.moves.points[: plan.pauses[0].row][plan.moves.printing[: plan.pauses[0].row]]
    mouth = np.hypot(*local(plan, before)[:, :2].T).min() - settings.path_width / 2
    assert np.hypot(*local(plan, plan.support.vertices)[:, :2].T).max() < mouth


@pytest.mark.parametrize("radius", [3.0, 40.0, 2000.0])
def test_a_ceiling_keeps_every_node_under_the_cone_and_not_far_under(radius):
    grid, points = Grid(np.zeros(2), 0.5, (91, 80)), np.random.default_rng(1).uniform(-5, 50, (30, 3))
    away = np.linalg.norm(grid.nodes()[:, :, None] - points[:, :2], axis=-1)

    def cone(away):
        return np.where(away < radius, points[:, 2] + away, np.inf).min(axis=-1)

    heights = least_within(grid, points, points[:, 2], radius, lambda distance: distance)
    assert (heights <= cone(np.maximum(away - 0.5, 0))).all()
    assert (heights >= np.minimum(cone(np.maximum(0.65 * away - 1.5, 0)), 1e9)).all()


def test_a_level_field_is_a_box():
    top = np.full((5, 4), 4.0)
    box = solid_between(top - 3, top, outlines(top > 0)[0], Grid(np.zeros(2), 2.0, (5, 4)))
    assert volume(box) == pytest.approx(8 * 6 * 3)


@pytest.mark.parametrize("seed", range(5))
def test_any_field_gives_a_watertight_solid(seed):
    random = np.random.default_rng(seed)
    height = random.uniform(1, 5, (40, 30)) * (random.random((40, 30)) < 0.9)
    areas = outlines(height > 0)
    assert areas
    for cells in areas:
        solid = solid_between(0 * height, height, cells, Grid(np.zeros(2), 1.0, height.shape))
        assert trimesh.Trimesh(solid.vertices, solid.faces).is_volume
