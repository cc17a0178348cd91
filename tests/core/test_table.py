"""The table of beads, what its rows rest on, and the one grid."""

import numpy as np
import pytest
from plan_helpers import planned

from acap_core import samples
from acap_core.geometry.grid import Grid
from acap_core.plan.contact import AIR, BED, rests_on
from acap_core.plan.moves import Kind, Moves, concatenate
from acap_core.settings import Settings


def lines(*heights, y=0.0):
    """A path to and fro, 60 mm long at each height."""
    points = [(x, y, z) for turn, z in enumerate(heights) for x in (0, 20, 40, 60)[:: 1 - 2 * (turn % 2)]]
    kind = np.minimum(np.arange(len(points)), 1)
    return Moves(np.array(points, float), kind, kind * 1.0, kind * 6.0, 0 * kind, 0 * kind)


@pytest.mark.parametrize("preset", ["clay", "eazao_zero"])
def test_a_finished_wall_knows_the_bead_beneath_and_its_normal(preset):
    plan = planned(samples.cone(20, 30, 20), preset)
    moves = plan.moves
    rows = np.flatnonzero((moves.kind == Kind.WALL) & (moves.layer > 3) & (moves.layer < 16))
    assert (moves.beneath[rows] >= 0).all() and (moves.beneath[rows] < rows).all()
    assert np.mean(abs(moves.points[rows, 2] - moves.points[moves.beneath[rows], 2] - 1) < 0.15) > 0.97
    assert np.median(moves.normals[rows, 2]) == pytest.approx(-1 / np.sqrt(5), abs=0.03)
    assert (np.diff(moves.time) > 0).all() and ((moves.volume > 0) == moves.printing).all()


def test_taking_and_joining_rows_keeps_what_they_rest_on():
    table = lines(1, 2)
    table.beneath[4:] = [3, 2, 1, 0]
    assert table.take(np.array([0, 3, 4, 6, 7])).beneath.tolist() == [-1, -1, 1, 1, 0]
    assert concatenate([table, table]).beneath[8:].tolist() == [-1] * 4 + [11, 10, 9, 8]


def test_splitting_keeps_the_way_the_material_and_the_time():
    moves = planned(samples.wall(30, 4)).moves
    parts = moves.split(1 + 2 * moves.printing)
    assert len(parts) == len(moves) + 2 * moves.printing.sum()
    assert (parts.lengths.sum(), parts.volume.sum()) == pytest.approx((moves.lengths.sum(), moves.volume.sum()))
    assert (np.diff(parts.time) > 0).all() and parts.time[-1] == moves.time[-1]


@pytest.mark.parametrize(("y", "z", "held"), [(0, 5, True), (6, 4, True), (7, 5, False), (0, 8, False)])
def test_a_bead_rests_on_what_is_under_or_beside_it(y, z, held):
    found = rests_on(concatenate([lines(1, 2, 3, 4), lines(z, y=y)]), np.array([1, 18]), Settings())
    assert found[0] == BED and (8 < found[1] < 16 if held else found[1] == AIR)


def test_a_grid_finds_nodes_and_reads_between_them():
    points = np.array([[-1.2, 3.1, 5], [2.1, 4.4, 7], [2.2, 4.6, 6]])
    grid = Grid.around(points, 0.5, margin=1)
    assert grid.places(grid.nearest(points)) == pytest.approx(np.array([[-1, 3], [2, 4.5], [2, 4.5]]))
    assert grid.marked(points).sum() == 2
    assert grid.read(grid.highest(points, points[:, 2]), points).tolist() == [5, 7, 7]
    assert grid.read(grid.lowest(points, points[:, 2]), points).tolist() == [5, 6, 6]
    assert grid.interpolate(grid.nodes() @ [2, -3], points) == pytest.approx(points[:, :2] @ [2, -3])
