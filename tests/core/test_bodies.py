"""A closed model prints as it was drawn: judged by where the material lies."""

import numpy as np
import pytest
from body_helpers import as_mesh, bare_places, flaws, outline, outside_share, planned, spots
from manifold3d import CrossSection, Manifold
from plan_helpers import note_codes, volume
from scipy.spatial import cKDTree

from acap_core import Mesh, load_settings, samples
from acap_core.beads import laying
from acap_core.geometry.mesh import combine
from acap_core.geometry.shapes import without_slits
from acap_core.plan.moves import Kind
from acap_core.slicing.sections import _tidied

WIDTH = 3.0  # of the preset


def cup(wall, radius=20, height=14, floor=3, sides=48):
    return samples.revolve(
        [0, radius, radius, radius - wall, radius - wall, 0], [0, 0, height, height, floor, floor], sides
    )


def pot(shape, wall, height, floor):
    return shape.extrude(height) - shape.offset(-wall).extrude(height).translate((0, 0, floor))


def assert_as_drawn(plan, solid, layers):
    for layer in layers:
        section = solid.slice((layer + 0.5) * plan.settings.layer_height)
        bare, count = bare_places(plan, section, layer)
        assert len(bare) < 0.015 * count + 2
        assert outside_share(plan, section, layer) < 0.02


@pytest.mark.parametrize("seed", range(12))
def test_random_pots_of_any_outline_have_their_material_where_it_was_drawn(seed):
    rng, preset = np.random.default_rng(seed), ("eazao_zero", "wasp_2040", "potterbot_10_pro")[seed % 3]
    settings = load_settings(preset)
    width, layer = settings.path_width, settings.layer_height
    shape = outline(("clover", "star", "tee", "bean")[seed % 4], rng.uniform(11, 14) * width, rng)
    solid = pot(shape.rotate(rng.uniform(0, 360)), rng.uniform(0.9, 3.2) * width, 9 * layer, 3 * layer)
    if seed % 2:
        solid += Manifold.cube((40 * width, rng.uniform(1, 3) * width, 18 * layer), True) ^ solid.project().extrude(
            9 * layer
        )
    plan = planned(as_mesh(solid), preset)
    assert plan.moves.path_count == 1 and not flaws(plan)
    assert volume(plan) == pytest.approx(solid.volume(), rel=0.05)
    assert_as_drawn(plan, solid, (0, 1, 2, 5, 6))


@pytest.mark.parametrize("kind", ["clover", "star", "tee", "bean"])
@pytest.mark.parametrize("pattern", ["spiral", "lines"])
def test_no_hole_goes_through_a_floor(kind, pattern):
    shape = outline(kind, 42)
    plan = planned(as_mesh(pot(shape, 3, 10, 3)), base_pattern=pattern)
    bare = [set(map(tuple, bare_places(plan, shape, layer)[0])) for layer in range(3)]
    assert not set.intersection(*bare) and not flaws(plan)


@pytest.mark.parametrize("radius", [36, 44, 51])
@pytest.mark.parametrize("petals", [5, 6])
def test_no_pinhole_stays_at_the_sharp_corners_of_a_floor(petals, radius):
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    reach = radius * (0.73 + 0.27 * np.cos(petals * angle))
    shape = CrossSection([reach[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])])
    plan = planned(as_mesh(pot(shape, 3.3, 6, 3)))
    bare = [set(map(tuple, bare_places(plan, shape.offset(-WIDTH), layer)[0])) for layer in range(3)]
    assert not set.intersection(*bare) and not flaws(plan)


@pytest.mark.parametrize(
    "solid",
    [Manifold.cube((60, 40, 6)), Manifold.cylinder(24, 3.5, quality=32), Manifold.cylinder(12, 24, 27, quality=48)],
    ids=["slab", "rod", "lid"],
)
def test_a_thin_solid_is_filled(solid):
    plan = planned(as_mesh(solid))
    assert plan.moves.path_count == 1 and not flaws(plan)
    assert volume(plan) == pytest.approx(solid.volume(), rel=0.04)
    assert_as_drawn(plan, solid, (1, 4, 5))


def test_thickness_is_judged_place_by_place():
    block, fin = Manifold.cube((36, 36, 30)), Manifold.cube((30, 9, 30)).translate((30, 12, 0))
    points, moves = spots(planned(as_mesh(block + fin)))
    tree = cKDTree(points[moves.layer == 15, :2])
    assert tree.query([18, 18])[0] > 4 * WIDTH and tree.query([50, 16.5])[0] < 0.7 * WIDTH


@pytest.mark.parametrize(("values", "share"), [({}, 0.45), ({"walls": "solid"}, 1), ({"thickest_wall": 40}, 1)])
def test_a_thick_solid_is_a_vase_unless_it_is_to_be_filled(values, share):
    plan = planned(samples.revolve([0, 15, 15, 0], [0, 0, 24, 24]), **values)
    assert volume(plan) == pytest.approx(share * np.pi * 15**2 * 24, rel=0.04)
    assert plan.moves.path_count == 1 and not flaws(plan)


def test_a_solid_bottle_stays_open_through_its_narrow_neck():
    plan = planned(samples.revolve([0, 18, 18, 7, 7, 0], [0, 0, 22, 40, 50, 50]))
    points = spots(plan)[0]
    assert np.hypot(*points[points[:, 2] > 3.5, :2].T).min() == pytest.approx(7 - WIDTH / 2, abs=0.2)
    assert "vent" not in note_codes(plan) and not flaws(plan)


@pytest.mark.parametrize("walls", ["auto", "outer", "solid"])
@pytest.mark.parametrize("beads", [1, 2])
def test_true_size_keeps_the_beads_inside(walls, beads):
    mesh = cup(7, 18, 24) if walls == "outer" else samples.revolve([0, 18, 18, 0], [0, 0, 24, 24])
    points, moves = spots(planned(mesh, walls=walls, wall_beads=beads))
    assert np.percentile(np.hypot(*points[:, :2].T) + moves.width / 2, 99.5) == pytest.approx(18, abs=0.12)


def slanted(mesh, above):
    x, y, z = mesh.vertices.T
    return Mesh(np.column_stack([x, y, z + 0.15 * x * (z > above)]), mesh.faces)


TURN = np.linspace(0, np.pi, 9)
RIMS = {
    "rounded": ([0, 20, *(17.5 + 2.5 * np.cos(TURN)), 15, 0], [0, 0, *(23.5 + 2.5 * np.sin(TURN)), 3, 3]),
    "bevelled": ([0, 20, 20, 18.5, 16.5, 15, 15, 0], [0, 0, 24.5, 26, 26, 24.5, 3, 3]),
    "solid": ([0, 20, 20, 0], [0, 0, 26, 26]),
}


@pytest.mark.parametrize(("rim", "walls"), [*((rim, "auto") for rim in RIMS), ("bevelled", "outer")])
def test_the_last_layer_follows_a_slanted_rim(rim, walls):
    plan = planned(slanted(samples.revolve(*RIMS[rim], 48), 20), walls=walls)
    points, moves = spots(plan)
    last = points[moves.layer == moves.layer.max()]
    assert plan.moves.path_count == 1 and not flaws(plan)
    assert np.ptp(last[:, :2], axis=0).min() > 32
    assert np.percentile(abs(last[:, 2] - 26 - 0.15 * last[:, 0]), 95) < 0.8  # the rest is the ramp up to it


def test_a_narrow_wall_is_wider_on_the_bed():
    moves = spots(planned(samples.revolve([20, 20, 17.9, 17.9, 20], [0, 8, 8, 0, 0], 48)))[1]
    assert [np.median(moves.width[moves.layer == layer]) for layer in (0, 3)] == pytest.approx([2.63, 2.1], abs=0.05)


def test_a_fin_does_not_end_curving():
    fin = Mesh(np.array([[17, 0, 0], [35, 0, 0], [35, 0, 10], [17, 0, 10.0]]), np.array([[0, 1, 2], [0, 2, 3]]))
    plan = planned(combine(slanted(cup(6, height=26), 20), fin))
    assert plan.figures["curved_bands"] == 1 and plan.moves.path_count == 1
    assert spots(plan)[0][:, 0].max() > 33


def test_the_floor_settings_work_on_a_hollow_pot():
    def base(**values):
        moves = planned(cup(3, 30, 22), **values).moves
        own = moves.kind == Kind.BASE
        return moves.volume[own].sum(), moves.layer[own].max() + 1, np.count_nonzero(moves.runs[own] > 20)

    size, layers, lines = base()
    assert (layers, lines) == (3, 0) and size == pytest.approx(3 * np.pi * 27**2, rel=0.03)
    assert base(floor_layers=6)[:2] == pytest.approx((2 * size, 6), rel=0.02)
    assert base(base_flow=1.2)[0] == pytest.approx(1.2 * size, rel=0.02)
    assert base(base_pattern="lines")[2] > 20


@pytest.mark.parametrize(("floor", "layers"), [(0.2, 3), (1, 3), (2, 2), (5, 5)])
def test_a_floor_is_as_thick_as_drawn_if_that_holds_water(floor, layers):
    moves = planned(cup(3, floor=floor)).moves
    assert set(moves.layer[moves.kind == Kind.BASE]) == set(range(layers))


def test_a_shallow_pattern_in_a_tile_is_not_taken_for_a_floor():
    tile = samples.revolve([0, 20, 20, 15, 15, 0], [0, 0, 3, 3, 1, 1])
    assert volume(planned(tile)) == pytest.approx(np.pi * (400 * 3 - 225 * 2), rel=0.04)


def test_an_uneven_floor_at_a_cut_makes_no_ragged_layer():
    inner = np.linspace(17, 0, 12)
    plan = planned(samples.revolve([0, 20, 20, 17, *inner], [0, 0, 12, 12, *(3.5 + 0.03 * np.cos(inner))], 48))
    assert plan.moves.path_count == 1 and not flaws(plan)
    areas = np.bincount(plan.moves.layer, plan.moves.volume)[:12] / np.pi
    assert np.minimum(abs(areas / 400 - 1), abs(areas / 111 - 1))[:6].max() < 0.3


@pytest.mark.parametrize("mesh", [cup(6), cup(9), samples.tube(20, 14)], ids=["two beads", "three", "double wall"])
def test_joints_and_layer_changes_do_not_stack_up(mesh):
    moves = planned(mesh, wall_beads=2).moves
    steps = moves.steps[:, 0] + 1j * moves.steps[:, 1]
    sharp = np.append(abs(np.angle(steps[1:] * steps[:-1].conj())) > 1, False) & moves.printing
    assert (moves.steps[:, 2] < 0.5 * moves.runs)[moves.printing & (moves.layer > 0)].all()
    for layer in range(3, 12):
        lower, upper = (moves.points[sharp & (moves.layer == each), :2] for each in (layer, layer + 1))
        assert cKDTree(lower).query(upper)[0].min() > 1.5 * WIDTH


def test_one_bead_becomes_three_without_a_groove():
    section = CrossSection.circle(25, 96) - CrossSection.circle(20, 96).translate((2.4, 0))
    plan = planned(as_mesh(section.extrude(6)))
    assert len(bare_places(plan, section, 3)[0]) <= 2 and not flaws(plan)


def test_a_handle_is_one_piece_with_its_wall():
    plan = planned(samples.mug(20, 50))
    points, moves = spots(plan)
    assert plan.moves.path_count <= planned(samples.mug(20, 50), walls="outer").moves.path_count and not flaws(plan)
    # Where the handle leaves the wall, the bead on the face runs round both, and nothing is dragged across.
    layer = moves.layer[(points[:, 0] > 25) & (points[:, 2] < 25)].min()
    face = points[(moves.layer == layer) & (moves.inner == 0), 0]
    assert face.min() < -17 and face.max() > 24
    assert plan.moves.runs[(plan.moves.kind == Kind.LINK) & (plan.moves.layer == layer)].sum() < 5 * WIDTH


def test_a_bevelled_mouth_gets_no_lid():
    plan = planned(samples.revolve([0, 25, 17, 14.5, 22.5, 0], [0, 0, 20, 19, 3, 3], 48))
    points = spots(plan)[0]
    assert np.hypot(*points[points[:, 2] > 3.5, :2].T).min() > 14.5 and not flaws(plan)


def test_thin_knurls_are_printed_with_their_cup():
    knurls = [Manifold.cube((8, 1, 8)).translate((18, 0, 0)).rotate((0, 0, turn)) for turn in range(0, 360, 30)]
    plan = planned(as_mesh(pot(CrossSection.circle(20, 48), 3, 8, 3), *knurls))
    points, moves = spots(plan)
    tips = points[(moves.layer == 5) & (np.hypot(*points[:, :2].T) > 24)]
    assert len(set(np.rint(np.degrees(np.arctan2(tips[:, 1], tips[:, 0])) / 30) % 12)) == 12
    assert plan.moves.path_count == 1 and "wall_too_thin" in note_codes(plan)


def test_a_wide_dish_with_a_fine_bead_is_not_refused():
    dish = Manifold.cube((110, 75, 1.2)) - Manifold.cube((100, 65, 1)).translate((5, 5, 0.8))
    assert volume(planned(as_mesh(dish), "prusa_mk4")) == pytest.approx(dish.volume(), rel=0.03)


def test_shells_with_holes_that_are_pushed_together_lose_their_buried_faces():
    ball = samples.revolve([0, 16, 16, 2], [0, 0, 24, 24])
    points = spots(planned(combine(ball, samples.moved(ball, 17))))[0]
    middle = points[(points[:, 2] > 5) & (points[:, 2] < 12), :2]
    assert np.minimum(np.hypot(*middle.T), np.hypot(*(middle - [17, 0]).T)).min() > 14


def test_a_brim_goes_round_all_beads_of_a_wall():
    plan = planned(samples.half_pipe(15, 8), wall_beads=3, brim_width=9)
    points, moves = spots(plan)
    wall = points[(moves.kind != Kind.BRIM) & (moves.layer == 0), :2]
    assert np.percentile(cKDTree(wall).query(points[moves.kind == Kind.BRIM, :2])[0], 2) > 0.7 * WIDTH
    assert plan.moves.path_count == 1 and not flaws(plan)


@pytest.mark.parametrize("inner", [True, False])
@pytest.mark.parametrize("tip", [0.55, 0.7])
def test_the_very_tip_of_a_bevelled_rim_hangs_no_bead_off_the_wall(inner, tip):
    rim = (12 + tip, 11.5)[:: -1 if inner else 1]
    plan = planned(samples.revolve([0, 30, 30, 26.2, 26.2, 0], [0, 0, *rim, 3, 3], 48))
    assert plan.moves.path_count == 1 and not flaws(plan)


@pytest.mark.parametrize("radius", np.linspace(30, 36, 9))
def test_the_middle_of_a_star_has_no_pinhole(radius):
    corners = radius * np.tile([1, 0.68], 7) * np.exp(2j * np.pi * np.arange(14) / 14)
    plan = planned(as_mesh(CrossSection([np.column_stack([corners.real, corners.imag])]).extrude(1)))
    points, moves = spots(plan)
    assert (np.hypot(*points[:, :2].T) - moves.width / 2).min() < 0.12 * WIDTH


@pytest.mark.parametrize("flare", [4.0, 4.4, 4.8])
def test_a_narrow_ring_at_the_edge_of_the_floor_beneath_leans_on_its_neighbour(flare):
    radii = [0, 24 - flare / 2, *(24 + flare / 2 + np.array([0, 2, 2.5, 2.5]))]
    assert not flaws(planned(samples.revolve(radii, [0, 0.5, 1.5, 2.5, 3.5, 8])))


@pytest.mark.parametrize("gap", [0.02, 0.05, 0.1])
def test_a_neck_between_two_pieces_that_nearly_touch_has_no_slit(gap):
    pair = CrossSection.circle(35, 96).translate((-35, 0)) + CrossSection.circle(5, 24).translate((5 + gap, 0))
    joined = _tidied(pair, 0.5)
    assert joined.num_contour() == 1 and (without_slits(joined, 0.08) - joined).area() < 2e-3


@pytest.mark.parametrize("mesh", [cup(12, radius=40), samples.mug()])
def test_the_sparse_samples_of_a_large_print_change_neither_paths_nor_material(mesh, monkeypatch):
    usual = planned(mesh)
    monkeypatch.setattr(laying, "_MANY_SAMPLES", 1)
    sparse = planned(mesh)
    assert sparse.moves.path_count == usual.moves.path_count and len(flaws(sparse)) == len(flaws(usual))
    assert volume(sparse) == pytest.approx(volume(usual), rel=0.01)


@pytest.mark.parametrize(("taper", "warns"), [(10, False), (30, True)])
@pytest.mark.parametrize("beside_a_taller_pot", [False, True])
def test_a_sharp_rim_is_no_thin_wall_at_any_height(beside_a_taller_pot, taper, warns):
    sharp = samples.revolve([0, 20, 20, 19.8, 17, 17, 0], [0, 0, 36, 36, 36 - taper, 3, 3], 48)
    plan = planned(combine(sharp, samples.moved(cup(3, height=50), 55)) if beside_a_taller_pot else sharp)
    assert ("wall_too_thin" in note_codes(plan)) == warns
