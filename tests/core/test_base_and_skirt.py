"""What is added at the bed: a solid base, a brim, a skirt or a prime line."""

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


def base_tops(plan):
    return sorted(set(beads(plan, Kind.BASE)[0][:, 2].round().tolist()))


@pytest.mark.parametrize(
    ("mesh", "values", "tops"),
    [
        (samples.cup(20, 6), {}, [1, 2, 3]),
        (samples.revolve([0, 20, 20, 0], [0, 0, 8, 8]), {}, [1, 2, 3]),
        (samples.revolve([0, 20, 20], [1.2, 0, 8]), {}, [1, 2, 3]),
        (samples.tube(20, 6), {}, []),
        (samples.half_pipe(20, 6), {}, []),
        (samples.revolve([30, 20, 20], [0, 0, 6]), {}, []),
        (samples.revolve([40, 40, 0], [0, 2, 12]), {}, []),
        (samples.cup(20, 6), {"base_layers": 0}, []),
        (samples.cup(20, 6), {"base_layers": 2}, [1, 2]),
        (samples.tube(20, 6), {"base_layers": 4}, [1, 2, 3, 4]),
    ],
    ids=["cup", "solid", "hollow foot", "tube", "sheet", "flange", "roof", "none asked", "two asked", "tube asked"],
)
def test_real_printer_gives_a_base_to_a_floor_and_to_nothing_else(mesh, values, tops):
    plan = planned(mesh, "eazao_zero", **values)
    assert base_tops(plan) == tops and "no_base" not in note_codes(plan)


def test_of_a_cup_and_a_tube_only_the_cup_gets_a_base():
    pair = samples.combine(samples.moved(samples.cup(15, 6), x=-25), samples.moved(samples.tube(15, 6), x=25))
    assert beads(planned(pair, "eazao_zero"), Kind.BASE)[0][:, 0].max() < 0


@pytest.mark.parametrize("hole", [0, 4], ids=["plain", "drain hole"])
def test_lines_fill_a_base_and_cross_those_beneath(hole):
    mesh = samples.revolve([hole, 18, 18], [0, 0, 1])
    plan = planned(mesh, "prusa_mk4")
    moves = plan.moves
    assert moves.path_count == 1 and all(check.passed for check in plan.checks)
    base, volume = beads(plan, Kind.BASE)
    assert radius(base).min() > hole
    assert volume.sum() == pytest.approx(0.6 * np.pi * (17.75**2 - hole**2), rel=0.02)
    for top, along in ((0.2, 1), (0.4, 0), (0.6, 1)):
        lines = (moves.kind == Kind.BASE) & np.isclose(moves.points[:, 2], top) & (moves.runs > 8)
        assert lines.sum() > 50 and np.allclose(moves.steps[lines, 1 - along], 0, atol=0.02)
    assert_covered(mesh, plan)


@pytest.mark.parametrize(
    ("mesh", "area"),
    [
        (samples.tube(20, 5), np.pi * (30.5**2 - 21.5**2)),
        (samples.cup(20, 5), np.pi * (30.5**2 - 21.5**2)),
        (samples.wall(60, 5), 2 * 60 * 9 + np.pi * (10.5**2 - 1.5**2)),
    ],
    ids=["tube", "cup", "sheet"],
)
def test_brim_starts_the_path_and_runs_on_into_the_print(mesh, area):
    plan = planned(mesh, "eazao_zero", brim_width=9)
    kinds = plan.moves.kind[plan.moves.printing]
    brim, volume = beads(plan, Kind.BRIM)
    assert plan.moves.path_count == 1 and (np.diff((kinds == Kind.BRIM).astype(int)) <= 0).all()
    assert np.allclose(brim[:, 2], 1) and volume.sum() == pytest.approx(area, rel=0.05)
    away = cKDTree(beads(plan, Kind.WALL)[0]).query(brim)[0]
    assert away[0] == pytest.approx(9, abs=0.5) and away[-1] < 0.5
    assert all(check.passed for check in plan.checks) and not any(note.warning for note in plan.notes)


def test_towers_share_a_brim_and_it_costs_no_path():
    plan = planned(samples.two_towers(12, 6, 12), "eazao_zero", brim_width=12)
    brim = beads(plan, Kind.BRIM)[0]
    assert plan.moves.path_count == 2 and brim[:, 0].max() == pytest.approx(-brim[:, 0].min(), abs=0.3)


def test_brim_narrows_to_fit_the_bed_and_its_remedy_ends_the_warning():
    plan = planned(samples.tube(66, 3), "eazao_zero", brim_width=15)
    (note,) = (note for note in plan.notes if note.code == "no_brim")
    assert radius(beads(plan, Kind.BRIM)[0]).max() == pytest.approx(72, abs=0.3)
    assert note.remedies[0].settings == {"brim_width": 6}
    assert "no_brim" not in note_codes(planned(samples.tube(66, 3), "eazao_zero", brim_width=6))


def test_a_line_along_an_inner_edge_does_not_run_on_the_ring():
    x, y = np.array([(0, 0), (24, 0), (24, 10), (11.2, 10), (11.2, 24), (0, 24)]).T
    for shift in np.arange(0, 1, 0.125):
        wall = samples.grid(x + shift * (x == 11.2), y, np.array([[0], [0.2]]), closed=True)
        plan = planned(wall, "prusa_mk4", base_layers=1)
        assert all(check.passed for check in plan.checks)


def test_no_long_bead_of_a_base_is_too_starved_to_stick():
    angle = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    reach = 12 - 2.4 * (np.arange(14) % 2)
    star = samples.grid(reach * np.cos(angle), reach * np.sin(angle), np.array([[0], [0.2]]), closed=True)
    moves = planned(star, "prusa_mk4", base_layers=1).moves
    long = (moves.kind == Kind.BASE) & (moves.runs > 1.6)
    assert moves.width[long].min() > 0.3


def test_lines_wait_for_a_wall_that_stands_among_them():
    planter = samples.revolve([3, 3, 16, 16], [1, 0, 0, 1])
    plan = planned(planter, "prusa_mk4")
    lines = np.flatnonzero((plan.moves.kind == Kind.BASE) & (plan.moves.runs > 4))
    assert radius(plan.moves.points[lines] - plan.offset).min() > 3.3
    assert radius(beads(plan)[0]).min() == pytest.approx(3, abs=0.1)
