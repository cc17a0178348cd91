"""Drawn curves in the fewest paths, and on a base."""

import numpy as np
import pytest
from drawn_helpers import helix, ring, warnings, weave
from scipy.spatial import cKDTree

import acap_core as acap
from acap_core.mesh.plates import arranged
from acap_core.plan.moves import Kind


def planned(paths, preset="eazao_zero", values=None, **changes):
    settings = acap.load_settings(preset, {"join_drawn": True, "head_guessed": False} | changes)
    return acap.plan_print(acap.drawn_paths(paths, **values or {}), settings)


def shuffled(curves, seed):
    random = np.random.default_rng(seed)
    return [curves[k][:: random.choice([-1, 1])] for k in random.permutation(len(curves))]


@pytest.mark.parametrize("preset", ["eazao_zero", "potterbot_10_pro", "prusa_mk4"])
@pytest.mark.parametrize("pitch", [1, 1.25])
def test_rings_in_any_order_become_one_path(preset, pitch):
    settings = acap.load_settings(preset)
    step = pitch * settings.layer_height
    plan = planned(shuffled([ring(k * step, 30, start=k) for k in range(10)], 0), preset, skirt="none")
    assert plan.moves.path_count == 1 and not warnings(plan)
    top = settings.first_layer + 9 * step
    assert plan.moves.volume.sum() == pytest.approx(
        2 * np.pi * 30 * settings.path_width * top * settings.flow, rel=0.02
    )


@pytest.mark.parametrize("seed", range(4))
def test_open_lines_and_wavy_rings_are_joined_too(seed):
    lines = [np.array([(0, 0, z), (30, 8, z), (60, 0, z)]) for z in range(8)]
    assert planned(shuffled(lines, seed)).moves.path_count == 1
    rings = [ring(0) + np.outer(z * (1 + 0.2 * np.sin(np.linspace(0, 6 * np.pi, 49))), [0, 0, 1]) for z in range(10)]
    plan = planned(shuffled(rings, seed))
    assert plan.moves.path_count == 1 and not warnings(plan)


def test_a_spiral_keeps_its_points_and_one_drawn_from_the_top_is_turned_round():
    drawn = helix()
    for way in (1, -1):
        plan = planned(drawn[::way])
        assert plan.moves.path_count == 1 and not warnings(plan)
        distance, index = cKDTree(plan.moves.points[plan.moves.printing]).query(drawn[1:] + plan.offset)
        assert distance.max() < 2e-3 and (np.diff(index) > 0).all()


def test_tall_spirals_that_collide_as_drawn_take_turns():
    towers = [helix(turns=30, radius=12) + [x, 0, 0] for x in (0, 70)]
    assert planned(towers, join_drawn=False).blocked
    plan = planned(towers)
    assert plan.moves.path_count == 3 and not plan.blocked
    plan = acap.plan_print(arranged([acap.drawn_paths(towers[0])], ["coil"], plan.settings, 2), plan.settings)
    assert not plan.blocked and np.unique(plan.moves.object[plan.moves.printing]).tolist() == [0, 1]


@pytest.mark.parametrize("preset", ["eazao_zero", "wasp_2040"])
@pytest.mark.parametrize("shape", ["spiral", "bare spiral", "spiral from the top", "rings"])
def test_a_base_fills_the_lowest_layers_and_the_wall_carries_on_from_it(preset, shape):
    settings = acap.load_settings(preset)
    layer, width = settings.layer_height, settings.path_width
    drawn = [ring(k * layer) for k in range(13)] if shape == "rings" else helix(layer)[72 * (shape != "spiral") :]
    drawn = drawn[::-1] if shape == "spiral from the top" else drawn
    plan = planned(drawn, preset, {"speed": 0.5}, base_layers=3, join_drawn=False, skirt="none")
    moves, floor, top = plan.moves, settings.first_layer + 2 * layer, settings.first_layer + 12 * layer
    assert moves.path_count == 1 and not warnings(plan) and Kind.BASE in moves.kind
    assert moves.points[moves.printing, 2].max() == pytest.approx(top, abs=1e-3)
    wall = top - floor - layer / 2 * (shape != "rings")
    wanted = np.pi * (25 + width / 2) ** 2 * floor + 2 * np.pi * 25 * width * wall
    assert moves.volume.sum() == pytest.approx(wanted * settings.flow, rel=0.04)
    assert moves.speed[moves.printing].max() <= settings.print_speed / 2


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_each_layer_of_a_base_under_a_weave_is_whole(depth):
    plan = planned(weave(depth), base_layers=3)
    layers = np.bincount(plan.moves.layer, plan.moves.volume)[:3]
    assert layers == pytest.approx(np.pi * 31.5**2, rel=0.08) and plan.moves.path_count == 1 and not warnings(plan)


def test_an_open_wall_gets_no_base_and_says_so():
    plan = planned([[(0, 0, z), (50, 0, z)] for z in range(6)], base_layers=2)
    assert warnings(plan) == ["no_base"] and plan.moves.path_count == 1


def scribble(random):
    kind, z, x = random.integers(6), random.integers(4), random.uniform(-15, 15)
    count = random.integers(2, 30)
    return [
        ring(z, random.uniform(1, 25), x, random.integers(3, 30)),
        helix(random.uniform(0.3, 2), random.integers(1, 4), random.uniform(2, 20), 12) + [x, 0, z],
        np.cumsum(random.normal(0, [4, 4, 0.3], (count, 3)), axis=0) + [x, 0, z],
        np.array([(x, 0, z), (x, 0, z + random.uniform(0.01, 6))]),
        np.array([(x, 9, z), (x + random.uniform(0.01, 30), 9, z), (x, 9, z)]),
        np.array([(x, -9, 0), (x + 9, -9, 5), (x + 18, -9, 0)]),
    ][kind]


@pytest.mark.parametrize("seed", range(24))
def test_any_scribble_is_planned_or_refused(seed):
    random = np.random.default_rng(seed)
    curves = [scribble(random) for _ in range(random.integers(1, 6))]
    changes = {"join_drawn": bool(seed % 3), "base_layers": 2 * (seed % 3 == 2), "hanging_loops": bool(seed % 2)}
    try:
        plan = planned(curves, **changes)
    except acap.Refusal as refusal:
        assert "too small" in str(refusal) or "No order of these curves" in str(refusal)
        return
    moves = plan.moves
    assert np.isfinite(moves.volume).all() and moves.points[:, 2].min() >= 0.5
    assert moves.points[moves.printing, 2].max() >= max(curve[:, 2].max() for curve in curves) + plan.offset[2] - 1.01
