"""What is added at the bed: a solid base, a skirt or a prime line."""

import numpy as np
import pytest
from fill_helpers import assert_covered, beads, planned, radius
from plan_helpers import note_codes
from scipy.spatial import cKDTree

from acap_core import samples
from acap_core.mesh.implicit import keep_negative
from acap_core.plan.moves import Kind


@pytest.mark.parametrize("mesh", [samples.tube(33, 10), samples.cup(33, 10)], ids=["tube", "cup"])
@pytest.mark.parametrize("flow", [1, 1.2])
def test_base_is_solid_runs_on_into_the_wall_and_has_its_own_flow(mesh, flow):
    plan = planned(mesh, base_layers=3, base_flow=flow)
    base, volume = beads(plan, Kind.BASE)
    assert plan.moves.path_count == 1 and Kind.FILL not in plan.moves.kind
    assert np.bincount(np.rint(base[:, 2]).astype(int), volume) == pytest.approx(
        [0, *3 * [flow * np.pi * 30**2]], rel=0.03
    )
    assert beads(plan, Kind.WALL)[1].sum() == pytest.approx(2 * np.pi * 33 * 6 * 10, rel=0.01)
    assert beads(plan)[0][:, 2].max() == pytest.approx(10)


def test_joints_of_base_layers_are_staggered():
    base = beads(planned(samples.tube(45, 6), base_layers=2), Kind.BASE)[0]
    lower, upper = (base[np.isclose(base[:, 2], z), :2] for z in (1, 2))
    assert np.percentile(cKDTree(lower).query(upper)[0], 75) > 1.5


@pytest.mark.parametrize(
    "mesh",
    [
        samples.revolve([0, 50, 55], [0, 4, 10]),
        samples.revolve([0, 40, 40], [2, 0, 8]),
        samples.revolve([55, 30, 30], [0, 0, 8]),
        samples.ribbed_tube(35, 8, 2, -20),
    ],
    ids=["shallow dish", "bulging floor", "flange outside", "ribs"],
)
def test_base_costs_no_path_and_leaves_nothing_bare(mesh):
    plan = planned(mesh, base_layers=3)
    assert plan.moves.path_count == 1
    assert set(np.rint(beads(plan, Kind.BASE)[0][:, 2])) == {1, 2, 3}
    assert_covered(mesh, plan)


def test_base_keeps_a_drain_hole_open():
    base = beads(planned(samples.revolve([9, 40, 40], [0, 0, 8]), base_layers=3), Kind.BASE)[0]
    assert 10 < radius(base).min() < 12.5  # half a bead from the edge, and staggered beads are narrower


def test_each_tower_gets_its_own_base():
    plan = planned(samples.two_towers(15, 8, 30), base_layers=2)
    assert plan.moves.path_count == 2
    assert beads(plan, Kind.BASE)[1].sum() == pytest.approx(2 * 2 * np.pi * 12**2, rel=0.06)


@pytest.mark.parametrize("notched", [False, True], ids=["half pipe", "notch at the bed"])
def test_wall_that_is_open_at_the_bed_gets_a_note_and_no_base(notched):
    tube = samples.tube(30, 10)
    x, y, z = tube.vertices.T
    mesh = keep_negative(tube, np.minimum(x - 25, 2 - z)) if notched else samples.half_pipe(30, 10)
    plan = planned(mesh, base_layers=3)
    assert "no_base" in note_codes(plan) and Kind.BASE not in plan.moves.kind


def test_skirt_circles_the_print_and_changes_nothing_of_it():
    plain, plan = planned(samples.cup(30, 6)), planned(samples.cup(30, 6), skirt="loops", skirt_loops=2)
    skirt = beads(plan, Kind.SKIRT)[0]
    assert plan.moves.path_count == 2 and set(plan.moves.patch[plan.moves.kind == Kind.SKIRT]) == {-1}
    assert np.allclose(skirt[:, 2], 1) and radius(skirt).min() == pytest.approx(30 + 3 + 10 + 3, abs=0.3)
    assert np.ptp(np.unwrap(np.arctan2(skirt[:, 1], skirt[:, 0]))) == pytest.approx(4 * np.pi, abs=0.1)
    assert np.array_equal(plan.moves.points[-len(plain.moves.points) :], plain.moves.points)


def test_prime_line_is_straight_and_beside_the_print():
    line = beads(planned(samples.tube(30, 6), skirt="line"), Kind.SKIRT)[0]
    assert np.allclose(line[:, 1], -46, atol=0.1) and np.ptp(line[:, 0]) > 100


@pytest.mark.parametrize("shape", ["rectangle", "round"])
def test_skirt_makes_way_on_a_small_bed(shape):
    def on_bed(size):
        return planned(samples.tube(30, 6), skirt="loops", bed_x=size, bed_y=size, bed_shape=shape)

    assert 36 < radius(beads(on_bed(100), Kind.SKIRT)[0]).min() < 42
    cramped = on_bed(70)
    assert Kind.SKIRT not in cramped.moves.kind and "no_skirt" in note_codes(cramped)
