import numpy as np
import pytest

from acap_core import Mesh, load_settings, plan_print, samples
from acap_core.geometry.polylines import essential_points, limit_grade, subdivide
from acap_core.slicing.slicer import densified, level_sets, slice_flat

CLAY = load_settings("clay")


def test_a_tube_gives_one_contour_a_layer_at_the_layers_top():
    elements = slice_flat(samples.tube(20, 10, sides=256), CLAY)
    assert elements.level.tolist() == list(range(10))
    assert elements.closed.all()
    assert elements.lengths == pytest.approx(2 * np.pi * 20, rel=2e-3)
    assert elements.points[:, 2] == pytest.approx(elements.level[elements.owner] + 1)


def test_layers_are_cut_at_their_middle():
    elements = slice_flat(samples.cone(30, 20, 10, sides=256), CLAY)
    assert np.hypot(*elements.points[:, :2].T) == pytest.approx(29.5 - elements.level[elements.owner], abs=0.04)


def test_a_sheet_gives_open_segments_with_samples_half_a_width_apart():
    elements = slice_flat(samples.wall(100, 5, columns=1, rows=1), CLAY)
    assert not elements.closed.any()
    assert elements.lengths == pytest.approx([100] * 5)
    assert np.diff(elements.along).max() <= 3 + 1e-9


def test_sharp_corners_are_kept():
    elements = slice_flat(samples.tube(20, 3, sides=4), CLAY)
    for corner in ([20, 0], [0, 20], [-20, 0], [0, -20]):
        assert len(set(elements.owner[np.linalg.norm(elements.points[:, :2] - corner, axis=1) < 1e-9])) == 3


@pytest.mark.parametrize("noise", [0, 1e-6])
def test_vertices_and_a_ledge_exactly_on_a_cut_are_ordinary(noise):
    mesh = samples.revolve([30, 30, 30, 20, 20], [0, 1.5, 2.5, 2.5, 4.5])
    shaken = mesh.vertices + np.random.default_rng(0).uniform(-noise, noise, mesh.vertices.shape)
    elements = slice_flat(Mesh(shaken, mesh.faces), CLAY)
    assert elements.closed.tolist() == [True] * 5
    assert elements.lengths / (2 * np.pi) == pytest.approx([30, 30, 30, 20, 20], rel=2e-3)


def test_curves_end_where_three_faces_meet():
    elements = slice_flat(samples.ribbed_tube(30, 1, ribs=2), CLAY)
    assert sorted(elements.lengths) == pytest.approx([20, 20, 30 * np.pi, 30 * np.pi], rel=2e-3)


def test_nothing_to_cut_gives_no_elements():
    assert len(slice_flat(samples.tube(20, 0.4), CLAY)) == 0


@pytest.mark.parametrize("seed", range(5))
def test_level_sets_lie_on_their_level_whatever_the_winding(seed):
    rng = np.random.default_rng(seed)
    mesh, tilt = samples.gyroid(30, (1, 1, 1), steps=8), np.append(rng.normal(0, 0.3, 2), 1)
    field = mesh.vertices @ tilt + 50
    faces = rng.permuted(rng.permutation(mesh.faces), axis=1)
    clean, shuffled = level_sets(mesh.vertices, mesh.faces, field), level_sets(mesh.vertices, faces, field)
    assert shuffled.points @ tilt + 50 == pytest.approx(shuffled.level[shuffled.owner] + 0.5, abs=2e-3)
    assert np.sort(shuffled.lengths) == pytest.approx(np.sort(clean.lengths))
    first, last = shuffled.points[shuffled.starts[:-1]], shuffled.points[shuffled.starts[1:] - 1]
    assert first[shuffled.closed] == pytest.approx(last[shuffled.closed])


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_every_point_within_the_tolerance(seed):
    points = np.cumsum(np.random.default_rng(seed).normal([1, 0, 0], 0.1, (400, 3)), axis=0)
    keep = essential_points(points, np.isin(np.arange(400), [0, 399]), 0.2)
    dense = subdivide(points[keep], np.array([0, keep.sum()]), 0.01)[0]
    assert keep.sum() < 150
    assert max(np.linalg.norm(dense - point, axis=1).min() for point in points) <= 0.201


def test_limit_grade_cuts_a_spike_to_a_tent():
    assert limit_grade(np.array([0, 9, 9, 9, 0.0]), np.arange(5.0), 2).tolist() == [0, 2, 4, 2, 0]


def test_a_large_print_is_sampled_sparsely_and_can_be_made_dense_in_part():
    fine = load_settings("prusa_mk4")
    elements = slice_flat(samples.tube(60, 60, sides=4, rows=1), fine)
    assert np.diff(elements.along).max() > fine.path_width
    dense = densified(elements, (elements.level == 7)[elements.owner], fine.path_width)
    assert np.diff(dense.of_levels(7, 8).along).max() <= fine.path_width / 2 + 1e-9
    assert np.array_equal(dense.of_levels(8, 300).points, elements.of_levels(8, 300).points)
    assert dense.lengths == pytest.approx(elements.lengths)


@pytest.mark.parametrize(("breadth", "top", "warned"), [(4, 40, True), (4, 14, True), (7, 40, False)])
def test_a_fin_narrower_than_the_bead_gets_a_warning_that_shows_where(breadth, top, warned):
    fin = samples.moved(samples.wall(breadth, top - 10, columns=1), x=20, z=10)
    plan = plan_print(samples.combine(samples.wall(80, 10), fin), CLAY)
    notes = [note for note in plan.notes if note.code == "narrow_part"]
    assert [note.warning for note in notes] == [True] * warned
    for note in notes:
        assert np.subtract(note.places, plan.offset) == pytest.approx(np.array([[20, 0, (10 + top) / 2]]), abs=1.1)


def test_the_point_of_a_peak_is_no_narrow_part():
    plan = plan_print(samples.wall(40, lambda u: 61 - 60 * abs(2 * u - 1), columns=2), CLAY)
    assert plan.figures["short_pieces"] >= 3 and all(note.code != "narrow_part" for note in plan.notes)
