"""Walls with a thickness, judged by the material and the place of the beads."""

import numpy as np
import pytest
from plan_helpers import beads, note_codes, volume
from scipy.spatial import cKDTree

from acap_core import load_settings, samples
from acap_core.geometry.mesh import Mesh, combine
from acap_core.mesh.shells import area_vectors
from acap_core.pipeline import plan_paths
from acap_core.plan.moves import Kind
from acap_core.regions.surfaces import wall_of
from acap_core.slicing.elements import Elements

WIDTH = 3.0  # of the preset


def planned(mesh, preset="eazao_zero", **overrides):
    plan = plan_paths(mesh, load_settings(preset, overrides))
    assert not plan.blocked
    return plan


def solid_volume(mesh):
    return abs(np.einsum("ij,ij->", mesh.vertices[mesh.faces[:, 0]], area_vectors(mesh))) / 3


def cup(wall, radius=20, height=14, floor=2, sides=32):
    inner = radius - wall
    return samples.revolve([0, radius, radius, inner, inner, 0], [0, 0, height, height, floor, floor], sides)


def ring(outer, inner, bottom, top):
    return samples.revolve([outer, outer, inner, inner, outer], [bottom, top, top, bottom, bottom], 32)


def block(x, y, z):
    """A box between the given pairs of coordinates."""
    unit = samples.moved(samples.revolve([0, 0.5**0.5, 0.5**0.5, 0], [0, 0, 1, 1], 4), 0.5, 0.5, turn=45)
    low, high = np.array([x, y, z], float).T
    shape = (unit.vertices - unit.vertices.min(axis=0)) / np.ptp(unit.vertices, axis=0)
    return Mesh(low + shape * (high - low), unit.faces)


def changed(mesh, change):
    return Mesh(np.column_stack(change(*mesh.vertices.T)), mesh.faces)


def taken_for(plan):
    return next(note.message for note in plan.notes if note.code == "walls")


def radii(plan, bottom, top):
    """Distance from the axis, and width, of the full beads between two heights."""
    points, row = beads(plan)
    chosen = (points[:, 2] > bottom) & (points[:, 2] < top) & (plan.moves.kind[row] != Kind.LINK)
    return np.hypot(*points[chosen, :2].T), plan.moves.width[row[chosen]]


def assert_sound(plan, size, paths=1, narrowest=0.599):
    assert plan.moves.path_count == paths
    assert volume(plan) == pytest.approx(size, rel=0.04)
    assert not [note.message for note in plan.notes if note.warning]
    assert not [check.message for check in plan.checks if not check.passed]
    widths = plan.moves.width[plan.moves.kind == Kind.WALL] / plan.settings.path_width
    assert widths.min() > narrowest and widths.max() < 1.401


@pytest.mark.parametrize(("wall", "count"), [(2.1, 1), (3.9, 1), (5, 2), (9, 3)])
def test_a_wall_gets_the_beads_that_fill_it(wall, count):
    mesh = cup(wall, sides=96)
    plan = planned(mesh)
    assert_sound(plan, solid_volume(mesh))
    assert "two sides" in taken_for(plan)
    radius, width = radii(plan, 5, 12)
    lane = (20 - radius) / (wall / count) - 0.5
    assert np.percentile(abs(lane - lane.round()), 96) < 0.05  # the rest are the rungs between the beads
    assert set(lane.round()) == set(range(count))
    assert np.median(width) == pytest.approx(wall / count, rel=0.02)


@pytest.mark.parametrize(("wall", "floor", "run"), [(0.37, 0.6, 1), (0.6, 0.4, 3), (1.2, 0.4, 3)])
def test_a_thin_floor_with_a_leaning_foot_holds_its_wall(wall, floor, run):
    z = np.linspace(0, 1.0, 11) ** (2 if run > 1 else 1)
    radius = 12 + run * (np.sqrt(z * (2 - z)) if run > 1 else z)
    inner = np.append(floor, z[z > floor + 0.01])[::-1]
    radii = [0, *radius, radius[-1], radius[-1] - wall, *(np.interp(inner, z, radius) - wall), 0]
    mesh = samples.revolve(radii, [0, *z, 4, 4, *inner, floor], 48)
    assert_sound(planned(mesh, "prusa_mk4"), solid_volume(mesh))


def test_a_floor_is_solid_and_a_drain_stays_open():
    mesh = samples.revolve([5, 22, 25, 20, 17.5, 5, 5], [0, 0, 14, 14, 3, 3, 0], 32)
    plan = planned(mesh, base_layers=3)
    assert_sound(plan, solid_volume(mesh))
    radius = np.sort(radii(plan, 1.5, 2.5)[0])
    assert 5 + 0.3 * WIDTH < radius[0] < 5 + 0.7 * WIDTH
    assert np.diff(radius).max() < 1.4 * WIDTH


def test_thickness_may_change_round_the_pot_and_leaves_no_gap():
    mesh = changed(cup(6.5), lambda x, y, z: (x + 4 * (np.hypot(x, y) < 15) * (z > 0), y, z))
    plan = planned(mesh)
    assert_sound(plan, solid_volume(mesh))
    points, row = beads(plan, 0.2)
    own = (abs(points[:, 2] - 8) < 0.1) & (plan.moves.kind[row] == Kind.WALL)
    spots = np.random.default_rng(0).uniform(-20, 20, (4000, 2))
    spots = spots[(np.hypot(*spots.T) < 19.8) & (np.hypot(*(spots - [4, 0]).T) > 13.6)]
    assert cKDTree(points[own, :2]).query(spots)[0].max() < 0.85 * WIDTH


@pytest.mark.parametrize("wall", [3, 6])
def test_a_slanted_rim_is_followed_by_the_last_layer(wall):
    mesh = changed(cup(wall, height=24), lambda x, y, z: (x, y, z + 0.15 * x * (z > 20)))
    plan = planned(mesh)
    assert_sound(plan, solid_volume(mesh))
    top = plan.moves.points[plan.moves.printing & (plan.moves.layer == plan.moves.layer.max())] - plan.offset
    assert np.ptp(top[:, 0]) > 30
    assert abs(top[:, 2] - 24 - 0.15 * top[:, 0]).max() < 1.2


def test_a_rim_too_steep_to_follow_is_still_filled():
    mesh = changed(cup(6, height=24), lambda x, y, z: (x, y, z + 0.9 * x * (z > 20)))
    plan = planned(mesh)
    assert plan.moves.path_count == 1 and all(check.passed for check in plan.checks)
    assert volume(plan) == pytest.approx(solid_volume(mesh), rel=0.02)


@pytest.mark.parametrize("flipped", [0, 0.4, 1])
def test_overlapping_shells_are_one_body_however_they_are_wound(flipped):
    pot = cup(4)
    mesh = combine(pot, block((17, 32), (-3, 3), (0, 14)), block((-5, 5), (-5, 5), (0.5, 1.5)))
    flip = np.random.default_rng(1).random(len(mesh.faces)) < flipped
    mesh = Mesh(mesh.vertices, np.where(flip[:, None], mesh.faces[:, ::-1], mesh.faces))
    # The block in the floor is buried or, wound the other way, a void: either is within the tolerance.
    assert_sound(planned(mesh), solid_volume(pot) + 12.1 * 6 * 14)


def test_shells_that_share_faces_are_one_body():
    pot = samples.revolve([0, 20, 20, 20, 20, 17, 17, 0], [0, 0, 4, 12, 16, 16, 2, 2], 32)
    band = samples.revolve([20, 22, 20, 20], [4, 8, 12, 4], 32)
    assert_sound(planned(combine(pot, band)), solid_volume(pot) + solid_volume(band))


def test_spokes_and_a_socket_ring_are_one_path_and_the_socket_stays_open():
    shade, socket = ring(28, 25, 0, 16), ring(13, 7, 0, 3)
    spokes = [samples.moved(block((11, 26), (-3, 3), (0, 3)), turn=turn) for turn in (0, 120, 240)]
    plan = planned(combine(shade, socket, *spokes))
    assert_sound(plan, solid_volume(shade) + solid_volume(socket) + 3 * 12 * 6 * 3)
    assert radii(plan, 0, 20)[0].min() > 7.8


def test_a_single_surface_on_a_thick_wall_gets_one_bead_outside_it():
    fin = Mesh(np.array([[15, 0, 0], [35, 0, 0], [35, 0, 14], [15, 0, 14.0]]), np.array([[0, 1, 2], [0, 2, 3]]))
    plan = planned(combine(cup(6), fin))
    assert_sound(plan, solid_volume(cup(6)) + 15 * 14 * WIDTH, narrowest=0.15)  # the way back only tops the fin up
    assert "1 part is taken for a surface" in taken_for(plan)


def test_sides_that_cross_still_give_one_path():
    turn = np.radians(22.5)
    mesh = changed(
        cup(2.5, radius=35, sides=8),
        lambda x, y, z: (
            *np.where(
                np.hypot(x, y) < 34, (x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)), (x, y)
            ),
            z,
        ),
    )
    plan = planned(mesh)
    assert plan.moves.path_count == 1
    assert volume(plan) == pytest.approx(solid_volume(mesh), rel=0.12)


@pytest.mark.parametrize("walls", ["auto", "outer"])
def test_a_closed_hollow_is_no_second_wall_and_its_lid_stays_open(walls):
    can = combine(samples.revolve([0, 24, 24, 0], [0, 0, 20, 20]), samples.revolve([0, 21, 21, 0], [3, 3, 17, 17]))
    plan = planned(can, walls=walls)
    assert plan.moves.path_count == 1 and "open_lid" in note_codes(plan)
    assert radii(plan, 5, 30)[0] == pytest.approx(22.5, abs=0.1)


def test_outer_prints_the_outside_alone_and_surface_both_sides():
    assert radii(planned(cup(8, floor=6), walls="outer", true_size=False), 4.5, 20)[0] == pytest.approx(20, abs=0.15)
    assert radii(planned(cup(8, floor=6), walls="outer"), 4.5, 20)[0] == pytest.approx(18.5, abs=0.15)
    both = planned(cup(8), walls="surface")
    assert set(radii(both, 5, 12)[0].round()) == {12, 20}
    assert "thick_wall" in note_codes(both)


def test_a_solid_prints_as_a_vase_without_its_buried_faces():
    one = samples.revolve([0, 15, 15, 0], [0, 0, 24, 24])
    plain = planned(one)
    assert "solid" in taken_for(plain)
    assert radii(plain, 4, 30)[0] == pytest.approx(15 - WIDTH / 2, abs=0.05)
    plan = planned(combine(one, samples.moved(one, 16)))
    points = beads(plan)[0]
    points = points[points[:, 2] > 5, :2]
    assert plan.moves.path_count == 1
    assert np.minimum(np.hypot(*points.T), np.hypot(*(points - [16, 0]).T)).min() > 13.2


def test_an_open_sheet_inside_a_solid_is_printed_as_a_rib():
    rib = samples.grid(*np.meshgrid(np.linspace(-18, 18, 5), [0.0, 0.0])[:2], np.array([[0.2] * 5, [23.8] * 5]))
    plan = planned(combine(block((-20, 20), (-15, 15), (0, 24)), rib))
    assert "a solid" in taken_for(plan) and "a surface" in taken_for(plan)
    points = beads(plan)[0]
    assert np.linalg.norm(points - [0, 0, 10], axis=1).min() < WIDTH / 2


def test_a_pinhole_is_no_obstacle_but_a_broken_shell_is_a_surface():
    mesh = cup(4, height=20, sides=200)
    upright = np.flatnonzero(np.ptp(mesh.vertices[mesh.faces, 2], axis=1) > 19)
    assert_sound(planned(Mesh(mesh.vertices, np.delete(mesh.faces, upright[0], axis=0))), solid_volume(mesh))
    plan = planned(Mesh(mesh.vertices, np.delete(mesh.faces, upright[:20], axis=0)))
    (note,) = (note for note in plan.notes if note.code == "thick_wall")
    assert "open at" in note.message and note.places
    assert "surface" in taken_for(plan)


def test_a_wall_too_thin_is_warned_of_where_it_is():
    mesh = samples.revolve([0, 20, 20, 19.2, 19.2, 17, 17, 0], [0, 0, 20, 20, 12, 10, 2, 2], 32)
    plan = planned(mesh)
    (note,) = (note for note in plan.notes if note.warning)
    assert note.code == "wall_too_thin" and "0.80 mm" in note.message
    assert min(z for _, _, z in note.places) > 10
    assert radii(plan, 14, 19)[1] == pytest.approx(0.6 * WIDTH)


def test_a_wall_between_two_counts_is_warned_of_and_the_remedy_cures_it():
    narrow = {"narrowest_bead": 1.0, "widest_bead": 1.0}
    (note,) = (note for note in planned(cup(4.4), **narrow).notes if note.warning)
    assert note.code == "wall_too_thick" and note.places
    assert_sound(planned(cup(4.4), **note.remedies[0].settings), solid_volume(cup(4.4)))


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize(
    ("mesh", "length"), [(samples.tube(20, 10), 40 * np.pi), (samples.half_pipe(20, 10), 20 * np.pi)]
)
def test_wall_beads_are_centred_on_a_surface_in_one_path(mesh, length, count):
    plan = planned(mesh, wall_beads=count)
    assert_sound(plan, length * 10 * count * WIDTH)
    radius = radii(plan, 0, 11)[0]
    assert (radius.min(), radius.max()) == pytest.approx(20 + np.array([-0.5, 0.5]) * (count - 1) * WIDTH, abs=0.1)


def test_wall_beads_leave_room_for_the_base():
    plan = planned(samples.cup(20, 10), wall_beads=3, base_layers=3)
    assert volume(plan) == pytest.approx(np.pi * (24.5**2 * 10 - 15.5**2 * 7), rel=0.04)


@pytest.mark.parametrize("lean", [0, 35, 52])
def test_an_even_wall_is_one_path_width_thick_square_across(lean):
    run = 10 * np.tan(np.radians(lean))
    plan = planned(samples.cone(30, 30 - run, 10), even_wall=True)
    assert_sound(plan, np.pi * (60 - run) * np.hypot(10, run) * WIDTH)


@pytest.mark.parametrize("seed", range(8))
def test_random_hollow_pots_get_their_volume_in_one_path(seed):
    rng = np.random.default_rng(seed)
    preset = ("eazao_zero", "wasp_2040", "potterbot_10_pro", "prusa_mk4")[seed % 4]
    settings = load_settings(preset)
    width, layer = settings.path_width, settings.layer_height
    z = layer * np.array([0, 3, 10, 18])
    outer = width * (11 + np.cumsum(rng.uniform(-0.2, 0.2, 4) * np.diff(z, prepend=0) / layer))
    inner = outer[1:] - width * (rng.uniform(1.2, 3) + rng.uniform(-0.3, 0.3, 3))
    mesh = samples.revolve([0, *outer, *inner[::-1], 0], [0, *z, *z[:0:-1], z[1]], int(rng.choice([5, 9, 48])))
    squeeze = rng.uniform(0.75, 1)
    mesh = changed(mesh, lambda x, y, z: (x, y * squeeze, z))
    assert_sound(planned(mesh, preset, min_layer_time=0), solid_volume(mesh))


@pytest.mark.parametrize(("taper", "warns"), [(10, False), (16, True)])
def test_a_wall_may_run_out_into_a_sharp_rim(taper, warns):
    mesh = samples.revolve([0, 30, 30, 29.99, 27, 27, 0], [0, 0, 30, 30, 30 - taper, 3, 3], 48)
    assert ("wall_too_thin" in {note.code for note in planned(mesh).notes}) == warns


@pytest.mark.parametrize("closed", [False, True])
def test_a_curve_of_no_length_has_no_wall(closed):
    dot = Elements(np.ones((3, 3)), np.array([0, 3]), np.array([0]), np.array([closed]))
    assert wall_of(dot, 0, np.full(3, 6.0)).is_empty()
