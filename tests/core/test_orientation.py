"""Models with one right way up are stood that way, and hopeless ones get advice."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from acap_core import samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.geometry.mesh import Mesh
from acap_core.mesh.clean import weld
from acap_core.orientation import stances
from acap_core.orientation.footing import balances, centres_of_mass, find_footing
from acap_core.orientation.search import find_orientations, turned
from acap_core.pipeline import plan_print
from acap_core.runtime.errors import Cancelled, Refusal
from acap_core.settings import load_settings

CLAY = load_settings("clay", {"curved_layers": False})
VASE = samples.revolve([0, 20, 32, 18, 26], [0, 0, 35, 70, 90], sides=32)


@pytest.mark.parametrize("angles", [(90, 0, 0), (180, 0, 0), (77, 31, 140)])
def test_a_fallen_vase_is_stood_on_its_floor(angles):
    fall = Rotation.from_euler("xyz", angles, degrees=True).as_matrix()
    lying = samples.moved(turned(VASE, fall), x=5000)
    best = find_orientations(lying, CLAY).best[0]
    assert np.allclose(best.up, fall[:, 2], atol=1e-4)
    assert np.allclose(best.rotation @ best.rotation.T, np.eye(3))
    assert np.linalg.det(best.rotation) == pytest.approx(1)
    assert (best.paths, best.need, best.support_volume, best.steady) == (1, "none", 0, True)
    assert best.height == pytest.approx(90, abs=0.01)
    assert best.footing == pytest.approx(np.pi * 23**2, rel=0.05)
    plan = plan_print(turned(lying, best.rotation), CLAY)
    assert (plan.moves.path_count, plan.support_need) == (1, "none")


def test_a_model_that_stands_well_is_left_alone():
    found = find_orientations(samples.tube(sides=24, rows=2), CLAY, count=2)
    assert [option.up for option in found.best] == [(0, 0, 1), pytest.approx((0, 0, -1), abs=1e-6)]
    assert np.allclose(found.best[0].rotation, np.eye(3))


def test_a_narrow_end_that_stands_is_not_turned_for_a_larger_footing():
    assert find_orientations(samples.cone(20, 35, sides=24, rows=2), CLAY).best[0].up == (0, 0, 1)


@pytest.mark.parametrize("tilt", [0, 90])
def test_a_pot_is_offered_on_its_base_even_if_its_shoulder_overhangs_it(tilt):
    pot = samples.revolve([0, 48, 69, 69, 17, 14, 14, 20], [0, 0, 30, 48, 55, 59, 72, 80], sides=48)
    fall = Rotation.from_euler("x", tilt, degrees=True).as_matrix()
    found = find_orientations(turned(pot, fall), CLAY)
    best = found.best[0]
    assert np.allclose(best.up, fall[:, 2], atol=1e-4)
    assert (best.paths, best.need, best.steady) == (1, "model", True)
    assert "Cut the model" in found.notes[0].message


def test_a_bowl_stays_on_its_foot_ring():
    bowl = weld(samples.combine(samples.tube(26, 6, 48, 1), samples.revolve([0, 26, 44, 50], [6, 6, 24, 44], 48)))
    best = find_orientations(bowl, CLAY).best
    assert (best[0].up, best[0].need, best[0].steady) == ((0, 0, 1), "ground", True)
    assert all(option.steady == (abs(option.up[2]) > 0.999) for option in best)


@pytest.mark.parametrize("preset", ["clay", "fdm"])
@pytest.mark.parametrize(
    ("mesh", "tilt", "rocks"),
    [
        (samples.cup(30, 70), 0, False),
        (samples.cup(30, 70), 44, True),
        (samples.cup(30, 70), 90, True),
        (samples.cup(10, 70), 90, True),
        (samples.dome(40), 180, True),
        (samples.wall(), 0, False),
        (samples.revolve([10, 50], [0, 30]), 0, False),
    ],
)
def test_an_edge_or_a_rounded_side_is_no_foot(mesh, tilt, rocks, preset):
    mesh = turned(mesh, Rotation.from_euler("x", tilt, degrees=True).as_matrix())
    assert find_footing(samples.moved(mesh, z=-mesh.vertices[:, 2].min()), load_settings(preset)).rocks == rocks


def test_a_print_must_also_balance_when_it_is_half_done():
    z = np.linspace(0, 100, 200)
    wave = np.column_stack([30 * np.sin(z * np.pi / 50), 0 * z, z])
    centres, foot = centres_of_mass(wave, np.ones(200)), np.array([[-8.0, -8], [8, -8], [8, 8], [-8, 8]])
    assert balances(foot, centres[-1:], CLAY)
    assert not balances(foot, centres, CLAY)


def test_fine_beads_are_counted_with_larger_ones(monkeypatch):
    count, used = stances.count_flat_paths, []
    monkeypatch.setattr(stances, "count_flat_paths", lambda mesh, fine: used.append(fine) or count(mesh, fine))
    assert find_orientations(VASE, load_settings("prusa_mk4")).best[0].paths == 1
    assert used[0].path_width > 1
    assert used[0].path_width / used[0].layer_height == pytest.approx(0.5 / 0.2)


def test_fewer_paths_win():
    # Upright, each leg is a path of its own; on its end the flat arch is one.
    best = find_orientations(samples.arch(), replace(CLAY, material="plastic")).best
    assert (best[0].paths, abs(best[0].up[0])) == (1, pytest.approx(1))
    assert best[-1].paths == 2


def test_a_long_wall_is_spun_to_fit_the_bed():
    small = replace(CLAY, bed_x=100.0, bed_y=100.0, bed_z=100.0)
    wall = samples.wall(125, 30, columns=4, rows=2)
    best = find_orientations(wall, small).best[0]
    assert best.up == (0, 0, 1)
    assert not plan_print(turned(wall, best.rotation), small).blocked


def test_a_closed_ball_has_no_way_up_and_should_be_cut():
    ball = trimesh.creation.icosphere(2, 70)
    found = find_orientations(Mesh(np.array(ball.vertices), np.array(ball.faces)), CLAY)
    assert found.best == ()
    assert "Cut the model" in found.notes[0].message


def test_a_model_that_is_too_large_is_told_so():
    found = find_orientations(samples.tube(400, 600, sides=12, rows=1), CLAY)
    assert found.best == ()
    assert "Scale it down" in found.notes[0].message


@pytest.mark.parametrize("mesh", [samples.tube(0.03, 0.1), Mesh(np.zeros((0, 3)), np.zeros((0, 3), int))])
def test_an_empty_or_tiny_model_is_refused(mesh):
    with pytest.raises(Refusal):
        find_orientations(mesh, CLAY)


def test_a_single_triangle_stands_on_an_edge():
    best = find_orientations(Mesh(np.array([[0.0, 0, 0], [60, 0, 0], [30, 40, 0]]), np.array([[0, 1, 2]])), CLAY).best[
        0
    ]
    assert (best.paths, best.need) == (1, "none")
    assert best.up[2] == pytest.approx(0, abs=1e-6)


def test_the_search_reports_progress_and_can_be_cancelled():
    seen = []

    def progress(stage, done):
        seen.append(done)
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        find_orientations(VASE, CLAY, progress=progress)
    assert seen == sorted(seen)
    assert len(seen) > 5


def test_the_forecast_keeps_a_sheet_off_its_end_although_that_saves_a_path():
    best = find_orientations(samples.arch(), CLAY, count=5).best
    on_end = next(option for option in best if abs(option.up[0]) > 0.999)
    assert on_end.paths == 1 and on_end.reserve < best[0].reserve
    assert "forecast" in on_end.warning
    assert abs(best[0].up[2]) == pytest.approx(1)


def test_a_hollow_cup_is_stood_on_its_floor_and_needs_no_support():
    cup = samples.revolve([0, 35, 35, 30, 30, 0], [0, 0, 50, 50, 6, 6], sides=24)
    best = find_orientations(turned(cup, np.diag([1.0, -1, -1])), CLAY, count=1).best[0]
    assert (best.need, best.up[2]) == ("none", pytest.approx(-1))


def test_the_fit_allows_for_the_shrinkage():
    small, tube = replace(CLAY, bed_x=100.0, bed_y=100.0, bed_z=100.0), samples.tube(45, 95, 12, 1)
    assert find_orientations(tube, small, count=1).best
    assert not find_orientations(tube, replace(small, shrinkage=15.0)).best


def test_a_turn_about_z_is_offered_where_the_head_then_needs_fewer_paths():
    settings = replace(CLAY, material="plastic", nozzle_temperature=200, head_boxes="8 -inf inf -12 12")
    towers = samples.combine(*(samples.moved(samples.tube(15, 40, 16, 1), x=x) for x in (-40, 40)))
    best = find_orientations(towers, settings, count=1).best[0]
    assert (best.paths, best.up) == (2, (0, 0, 1)) and best.turn
    assert plan_print(turned(towers, best.rotation), settings).moves.path_count == 2
    assert plan_print(towers, settings).moves.path_count > 2


def test_the_command_warns_when_the_way_up_that_it_chose_may_topple(tmp_path, capsys):
    around, along = np.linspace(0, np.pi, 17), np.linspace(0, np.pi, 25)[:, None]
    bulge = np.sin(along) ** 0.8
    boat = samples.grid(35 * bulge * np.cos(around), 25 * bulge * np.sin(around) + 12 * bulge, -60 * np.cos(along))
    boat = samples.moved(replace(boat, vertices=boat.vertices + np.outer(boat.vertices[:, 2] ** 2, [0, 0.004, 0])))
    write_stl(boat, tmp_path / "boat.stl")
    report = tmp_path / "boat.json"
    assert main(["slice", str(tmp_path / "boat.stl"), "--preset", "clay", "--orient", "--report", str(report)]) == 0
    result = json.loads(report.read_text())
    assert not result["orientation"]["steady"]
    assert any("may topple" in warning for warning in result["warnings"])
    assert "may topple" in capsys.readouterr().err


def test_a_relief_tile_stays_on_its_back():
    x, y = np.meshgrid(np.linspace(-30, 30, 21), np.linspace(-30, 30, 21))
    rim = np.maximum(abs(x), abs(y)) == 30
    top = samples.grid(x, y, np.where(rim, 9, 10 + np.sin(x / 5) * np.sin(y / 5)))
    sides = samples.revolve([0, 30 * 2**0.5, 30 * 2**0.5], [0, 0, 9], sides=4)
    tile = samples.combine(top, samples.moved(sides, turn=45))
    assert find_orientations(tile, load_settings("eazao_zero"), 1).best[0].up == (0, 0, 1)
