"""Solids with a hollow core: what lies over it is carried, its air gets out, and it takes one path."""

import numpy as np
import pytest
from body_helpers import as_mesh, flaws, longest_span, outline, planned, sealed_air, spots
from manifold3d import Manifold
from plan_helpers import note_codes, volume
from scipy.spatial import cKDTree

from acap_core import load_settings, samples
from acap_core.mesh.plates import arranged
from acap_core.plan.moves import Kind

WIDTH = 3.0  # of the preset
BRICK = samples.brick(70, 40, 28)


def assert_carried(plan, paths=1):
    assert plan.moves.path_count == paths and not flaws(plan)
    assert longest_span(plan) <= min(8, plan.settings.max_bridge / plan.settings.path_width)
    if plan.settings.material == "paste":
        assert sealed_air(plan) < 12 * plan.settings.path_width**3


def inside(plan, layer):
    """Points of a layer of the brick that lie clear of its wall."""
    points, moves = spots(plan)
    return points[(moves.layer == layer) & (abs(points[:, :2]) < [35 - 2 * WIDTH, 20 - 2 * WIDTH]).all(axis=1)]


def test_a_brick_is_open_until_it_is_closed_and_says_which():
    plan = planned(BRICK)
    (note,) = (note for note in plan.notes if note.code == "open_lid")
    assert not any(len(inside(plan, layer)) for layer in range(3, 28)) and "vent" not in note_codes(plan)
    closed = planned(BRICK, **note.remedies[0].settings)
    assert_carried(closed)
    assert {"closed_lid", "vent"} <= note_codes(closed) and "open_lid" not in note_codes(closed)


def test_ribs_grow_only_under_the_roof_and_leave_no_mark():
    plan = planned(BRICK, close_lids=True)
    lengths = [len(inside(plan, layer)) for layer in range(3, 25)]
    assert not any(lengths[:8]) and lengths[-1] > 0 and np.diff(lengths).min() > -0.1 * lengths[-1]
    points, moves = spots(plan)
    for layer in range(10, 27):
        face = points[(moves.layer == layer) & (moves.inner == 0)]
        front = np.column_stack([np.linspace(-30, 30, 200), np.full(200, -20)])
        away, near = cKDTree(face[:, :2]).query(front)
        assert (away - moves.width[(moves.layer == layer) & (moves.inner == 0)][near] / 2).max() < 0.2 * WIDTH


@pytest.mark.parametrize("layers", [1, 5])
def test_a_top_has_its_own_layers(layers):
    plan = planned(BRICK, close_lids=True, top_layers=layers)
    full = np.bincount(plan.moves.layer, plan.moves.volume) > 0.9 * 70 * 40
    assert full.tolist() == [True] * 3 + [False] * (25 - layers) + [True] * layers


def test_a_short_longest_bridge_brings_more_ribs():
    assert_carried(planned(BRICK, close_lids=True, max_bridge=10))


@pytest.mark.parametrize(("spacing", "count"), [(14, 4), (30, 1)])
def test_regular_ribs_run_through_the_whole_core(spacing, count):
    plan = planned(BRICK, rib_spacing=spacing)
    assert_carried(plan)
    for layer in (7, 26):
        x = np.sort(inside(plan, layer)[:, 0])
        middles = [rib.mean() for rib in np.split(x, np.flatnonzero(np.diff(x) > 1.5 * WIDTH) + 1)]
        assert len(middles) == count and np.diff(middles) == pytest.approx(spacing, abs=0.5)


def test_the_cells_between_regular_ribs_share_one_vent():
    plan = planned(BRICK, rib_spacing=14, close_lids=True)
    assert_carried(plan)
    (vent,) = next(note for note in plan.notes if note.code == "vent").places
    assert vent[2] == 0


COLUMN = Manifold.cylinder(50, 13, quality=48)
BLOCK = Manifold.cylinder(26, 32, quality=48)
SOLIDS = {
    "ledge": BLOCK + COLUMN,
    "hanging bore": Manifold.cylinder(44, 31, quality=48) - Manifold.cylinder(30, 6, quality=24).translate((0, 0, 26)),
    "hole through": BLOCK - Manifold.cylinder(30, 6, quality=24).translate((12, 3, 0)),
    "dish": Manifold.cylinder(32, 30, quality=48) - Manifold.sphere(120, 96).translate((0, 0, 148)),
    "dome": Manifold.sphere(30, 64).trim_by_plane((0, 0, 1), 0),
    "spire": Manifold.cylinder(60, 22, 0.5, quality=48),
}


@pytest.mark.parametrize("name", SOLIDS)
def test_whatever_lies_over_a_core_is_carried(name):
    plan = planned(as_mesh(SOLIDS[name]), close_lids=True)
    assert_carried(plan)
    assert volume(plan) < 0.75 * SOLIDS[name].volume()


@pytest.mark.parametrize("seed", range(6))
def test_random_blocks_of_any_outline(seed):
    rng, preset = np.random.default_rng(seed), ("eazao_zero", "wasp_2040", "potterbot_10_pro")[seed % 3]
    shape = outline(("clover", "star", "tee", "bean")[seed % 4], rng.uniform(36, 44), rng).rotate(rng.uniform(0, 360))
    assert_carried(planned(as_mesh(shape.extrude(27)), preset, close_lids=True))


def test_a_solid_that_branches_takes_the_paths_of_its_outside():
    towers = [Manifold.cylinder(40, 13, quality=32).translate((x, 0, 0)) for x in (-30, 30)]
    mesh = as_mesh(sum(towers, Manifold.cube((90, 30, 24)).translate((-45, -15, 0))))
    assert_carried(planned(mesh, close_lids=True), planned(mesh, walls="surface").moves.path_count)


def test_air_that_the_model_seals_in_is_warned_of():
    void = Manifold.sphere(8, 32).translate((0, 0, 12))
    plan = planned(as_mesh(Manifold.cylinder(24, 14, quality=32) - void))
    (note,) = (note for note in plan.notes if note.code == "sealed_air")
    assert note.warning and np.subtract(note.places[0], plan.offset) == pytest.approx([0, 0, 12], abs=0.1)


@pytest.mark.parametrize("values", [{"texture": "weave"}, {"shrinkage": 12}, {"nonstop": True}, {"true_size": False}])
def test_ribs_work_with_other_features(values):
    plan = planned(BRICK, close_lids=True, **values)
    assert plan.moves.path_count == 1 and not flaws(plan) and longest_span(plan) <= 8


def test_ribs_work_with_a_pause_on_a_plate_and_in_plastic():
    paused = planned(BRICK, close_lids=True, pause_heights="20", pause_confirmed=True)
    assert_carried(paused, 2)
    small = samples.brick(34, 30, 24)
    plate = planned(arranged([small], ["brick"], load_settings("eazao_zero"), 2), close_lids=True)
    assert not flaws(plate) and len(next(note for note in plate.notes if note.code == "vent").places) == 2
    plastic = planned(samples.brick(14, 12, 11), "prusa_mk4", close_lids=True)
    assert_carried(plastic)
    assert "vent" not in note_codes(plastic)


def top_misses(plan, height):
    points, moves = spots(plan)
    last = points[moves.layer == moves.layer.max()]
    return last, abs(last[:, 2] - height(*last[:, :2].T))


def test_a_relief_is_the_last_layer():
    plan = planned(samples.tile(70, 9, 1))
    last, miss = top_misses(plan, lambda x, y: 9 + np.cos(3.2 * np.pi * np.hypot(x / 35 + 0.3, y / 35 + 0.2)))
    assert plan.moves.path_count == 1 and not flaws(plan)
    assert np.ptp(last[:, :2], axis=0).min() > 65 and miss.mean() < 0.1
    assert planned(samples.tile(70, 9, 1), curved_layers=False).moves.path_count > 1


def test_where_a_relief_is_too_steep_the_layers_are_flat():
    tile = samples.tile(60, 8, 0.8)
    boss = samples.revolve([0, 9, 7, 0], [5, 5, 20, 20])
    plan = planned(samples.combine(tile, boss))
    moves = plan.moves
    assert plan.figures["curved_bands"] == 1 and moves.path_count == 1 and not flaws(plan)
    assert np.ptp(moves.points[(moves.layer == moves.layer.max()) & (moves.kind == Kind.WALL), 2]) < 0.3
