"""What people ask of single-wall printing, and other slicers are reported to get wrong."""

import numpy as np
import pytest

from acap_core import Mesh, load_settings, plan_print, samples
from acap_core.plan.moves import Kind

CLAY = load_settings("clay")


def planned(mesh, settings=CLAY):
    plan = plan_print(mesh, settings)
    assert not plan.blocked
    return plan


def beads(plan):
    """Ten points on each extruding move, in the model's own coordinates, and the mm3 that each stands for."""
    moves = plan.moves
    rows = np.flatnonzero(moves.printing)
    start, step = moves.points[rows - 1], moves.points[rows] - moves.points[rows - 1]
    points = start[:, None] + step[:, None] * np.linspace(0.05, 0.95, 10)[:, None]
    volume = np.hypot(step[:, 0], step[:, 1]) * moves.width[rows] * moves.thickness[rows]
    return points.reshape(-1, 3) - plan.offset, np.repeat(volume / 10, 10)


def printed_length(plan):
    return np.linalg.norm(np.diff(plan.moves.points[:, :2], axis=0), axis=1)[plan.moves.printing[1:]].sum()


@pytest.mark.parametrize("mesh", [samples.half_pipe(30, 20), samples.wall(120, 20, wave=8)], ids=["half pipe", "sheet"])
def test_open_wall_is_printed_to_and_fro_with_no_travel_and_no_doubled_line(mesh):
    plan = planned(mesh)
    foot = mesh.vertices[mesh.vertices[:, 2] == 0]
    assert plan.moves.printing[2:-1].all()
    assert not (plan.moves.kind == Kind.LINK).any()
    assert printed_length(plan) == pytest.approx(20 * np.linalg.norm(np.diff(foot, axis=0), axis=1).sum(), rel=0.02)


def test_path_lies_on_the_surface_with_no_inset():
    points, _ = beads(planned(samples.tube(20, 15), load_settings("clay", {"path_width": 3})))
    assert np.hypot(points[:, 0], points[:, 1]) == pytest.approx(20, abs=0.06)


def test_squashed_cone_has_no_seam():
    points, _ = beads(planned(samples.cone(40, 22, 9)))
    angle = np.unwrap(np.arctan2(points[:, 1], points[:, 0]))
    angle = abs(angle - angle[0])
    assert (np.diff(angle) > 0).all()
    # A seam would step the whole 2 mm inward, and 1 mm up, in one place.
    marks = np.arange(0, angle[-1], np.radians(10))
    inward = -np.diff(np.interp(marks, angle, np.hypot(points[:, 0], points[:, 1])))
    upward = np.diff(np.interp(marks, angle, points[:, 2]))
    assert inward.max() < 0.7
    assert upward.max() < 0.35
    assert np.median(inward) == pytest.approx(2 / 36, rel=0.25)


def test_no_line_crosses_a_window():
    tube = samples.tube(30, 40, sides=96, rows=20)
    x, y, z = tube.vertices[tube.faces].mean(axis=1).T
    tube = Mesh(tube.vertices, tube.faces[~((abs(np.arctan2(y, x)) < np.pi / 8) & (abs(z - 20) < 10))])
    plan = planned(tube)
    x, y, z = beads(plan)[0].T
    assert plan.moves.path_count == 1
    assert not ((x > 0) & (abs(y) < 10.5) & (z > 11.1) & (z < 29.9)).any()


@pytest.mark.parametrize("gap", [7, 30])
def test_no_line_runs_between_two_tubes(gap):
    plan = planned(samples.two_towers(15, 20, gap))
    assert plan.moves.path_count == 2
    assert abs(beads(plan)[0][:, 0]).min() > gap / 2 - 0.2


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("ribs", [1, 2, 4])
def test_each_rib_is_in_every_layer_of_one_path(ribs, shared):
    plan = planned(samples.ribbed_tube(30, 12, ribs, depth=24, shared=shared))
    points, volume = beads(plan)
    assert plan.moves.path_count == 1
    outer = np.hypot(points[:, 0], points[:, 1]) > 36
    rib = np.round(np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) * ribs).astype(int) % ribs
    amounts = np.zeros((ribs, 12))
    np.add.at(amounts, (rib[outer], (points[outer, 2] - 0.25).astype(int)), volume[outer])
    assert amounts == pytest.approx(18 * CLAY.path_width * CLAY.layer_height, rel=0.12)


def test_tubes_that_intersect_are_one_path():
    assert planned(samples.two_towers(20, 15, gap=-12)).moves.path_count == 1


def test_cone_flared_past_the_lean_limit_is_warned_of_with_its_place():
    plan = planned(samples.revolve([20, 20, 60], [0, 20, 32]))
    (note,) = [note for note in plan.notes if note.code == "overhang"]
    assert note.warning
    x, y, z = (np.array(note.places) - plan.offset).T
    assert (z > 19).all()
    assert np.hypot(x, y) == pytest.approx(20 + (z - 20) * 40 / 12, abs=CLAY.path_width)
    assert not [note for note in planned(samples.cone(20, 30, 30)).notes if note.warning]
