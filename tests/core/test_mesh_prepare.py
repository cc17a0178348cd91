"""Messy meshes are mended, and hopeless ones are refused with a remedy."""

import re
from dataclasses import replace

import numpy as np
import pytest

from acap_core import samples
from acap_core.geometry.mesh import Mesh
from acap_core.geometry.topology import boundary_edges, part_labels
from acap_core.mesh.clean import face_areas
from acap_core.mesh.prepare import mend_mesh, prepare_mesh
from acap_core.mesh.thick_walls import thick_wall_note
from acap_core.runtime import limits
from acap_core.runtime.errors import Refusal
from acap_core.settings import Settings
from acap_core.slicing.slicer import slice_flat

CLAY = Settings()
FINE = replace(CLAY, layer_height=0.2, path_width=1.5)
TUBE = samples.tube(radius=30, height=20, sides=48, rows=5)


def soup(mesh, jitter=0.0):
    vertices = mesh.vertices[mesh.faces.ravel()]
    vertices = vertices + np.random.default_rng(0).uniform(-jitter, jitter, vertices.shape)
    return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))


def scaled(mesh, factor):
    return Mesh(mesh.vertices * factor, mesh.faces)


def with_faces(faces, mesh=TUBE):
    return Mesh(mesh.vertices, np.asarray(faces))


def with_vertices(*extra):
    return Mesh(np.vstack([TUBE.vertices, extra]), TUBE.faces)


def half_tube(start, rows, margin=0.0):
    angle = np.linspace(start + margin, start + np.pi - margin, 25)
    return samples.grid(30 * np.cos(angle), 30 * np.sin(angle), np.linspace(0, 20, rows + 1)[:, None])


MESSY_TUBES = {
    "soup": soup(TUBE),
    "jittered soup": soup(TUBE, 0.02),
    "single precision": Mesh(TUBE.vertices.astype(np.float32), TUBE.faces.astype(np.int32)),
    "doubled faces": with_faces([*TUBE.faces, *TUBE.faces[::3], *TUBE.faces[::2, ::-1]]),
    "two-sided quads": with_faces([*TUBE.faces, *TUBE.faces.reshape(-1, 6)[:, [5, 2, 1, 5, 1, 0]].reshape(-1, 3)]),
    "doubled object": samples.combine(TUBE, TUBE),
    "flipped faces": with_faces([face[::-1] if number % 3 else face for number, face in enumerate(TUBE.faces)]),
    "degenerate faces": with_faces([*TUBE.faces, (0, 0, 5), (7, 7, 7), (0, 48, 96)]),
    "stray vertices": with_vertices((900, 0, -500), (np.nan, 0, 0)),
    "stray line": samples.combine(TUBE, Mesh(np.array([[0, 0, -9.0], [0, 0, -5], [0, 0, 700]]), np.array([[0, 1, 2]]))),
    "negative scale": scaled(TUBE, -1),
    "far away": samples.moved(TUBE, 3e8, -1e9, 5e7),
    "upright cracks": samples.combine(half_tube(0, 5, 1e-3), half_tube(np.pi, 5)),
    "upright cracks, unmatched": samples.combine(half_tube(0, 7, 1e-3), half_tube(np.pi, 3)),
    "overlaps, unmatched": samples.combine(half_tube(0, 11, -1e-3), half_tube(np.pi, 1)),
    "level crack on a cut, unmatched": samples.combine(
        samples.tube(30, 10.48, 48, 2), samples.moved(samples.tube(30, 9.48, 70, 2), z=10.52)
    ),
}


@pytest.mark.parametrize("name", MESSY_TUBES)
def test_messy_tube_becomes_the_clean_one(name):
    prepared = prepare_mesh(MESSY_TUBES[name], CLAY)
    mesh = prepared.mesh
    assert mesh.vertices.min(axis=0) == pytest.approx([205, 155, 0], abs=0.05)
    assert mesh.vertices.max(axis=0) == pytest.approx([265, 215, 20], abs=0.05)
    assert face_areas(mesh).min() > 0
    assert face_areas(mesh).sum() == pytest.approx(2 * np.pi * 30 * 20, rel=0.005)
    assert abs(mesh.vertices[boundary_edges(mesh), 2] - 10) == pytest.approx(10, abs=0.05)
    layers = slice_flat(mesh, CLAY)
    assert layers.level.tolist() == list(range(20))
    assert layers.closed.all()
    assert not prepared.notes


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_sound_mesh_is_only_moved(name):
    mesh = samples.SAMPLES[name]()
    prepared = prepare_mesh(mesh, CLAY)
    assert np.array_equal(prepared.mesh.faces, mesh.faces)
    assert np.array_equal(prepared.mesh.vertices, mesh.vertices + prepared.offset)
    assert not prepared.notes


def test_input_is_left_as_it_was():
    mesh = soup(TUBE, 0.02)
    vertices, faces = mesh.vertices.copy(), mesh.faces.copy()
    prepare_mesh(mesh, CLAY)
    assert np.array_equal(mesh.vertices, vertices)
    assert np.array_equal(mesh.faces, faces)


def test_flat_sliver_is_replaced_by_splitting_its_neighbour():
    vertices = np.array([[0, 0, 10.0], [40, 0, 10], [20, 0, 10], [20, 0, 0], [20, 0, 20]])
    mesh = mend_mesh(Mesh(vertices, np.array([[0, 1, 3], [0, 1, 2], [0, 2, 4], [2, 1, 4]])), CLAY)
    assert face_areas(mesh).tolist() == [100] * 4
    assert len(boundary_edges(mesh)) == 4


def test_rim_finer_than_the_crack_tolerance_does_not_shrivel():
    mesh = samples.tube(radius=10, height=5, sides=2000, rows=1)
    assert len(mend_mesh(mesh, CLAY).faces) == len(mesh.faces)
    assert len(mend_mesh(soup(mesh, 1e-4), CLAY).vertices) == len(mesh.vertices)


@pytest.mark.parametrize("jitter", [1e-5, 0.02])
def test_noisy_soup_with_slivers_gets_its_rims_back(jitter):
    def rim_length(mesh):
        tail, head = mesh.vertices[boundary_edges(mesh).T]
        return np.linalg.norm(head - tail, axis=1).sum()

    mesh = samples.branching_vase(step=5)
    assert rim_length(mend_mesh(soup(mesh, jitter), CLAY)) == pytest.approx(rim_length(mesh), rel=0.002)


def test_real_gap_is_no_crack():
    mesh = samples.combine(half_tube(0, 5, 0.03), half_tube(np.pi, 5))
    assert part_labels(mend_mesh(mesh, CLAY)).max() == 1


def test_centre_origin_puts_the_model_around_zero():
    prepared = prepare_mesh(samples.moved(TUBE, 5, 6, 7), replace(CLAY, origin="centre"))
    assert prepared.offset == pytest.approx((-5, -6, -7))


def solidified(thickness):
    return samples.revolve([0, 30, 40, 40 - thickness, 30 - thickness, 0], [0, 0, 50, 50, thickness, thickness])


@pytest.mark.parametrize("settings", [CLAY, FINE])
@pytest.mark.parametrize("thickness", [0.01, 2, 5])
def test_solidified_wall_is_noticed(thickness, settings):
    (note,) = thick_wall_note(solidified(thickness), replace(settings, walls="surface"))
    assert note.code == "thick_wall"
    assert note.remedies[0].settings == {"walls": "auto"}
    assert float(re.search(r"about (\S+) mm", note.message)[1]) == pytest.approx(thickness, rel=0.12)


@pytest.mark.parametrize(
    "mesh",
    [
        samples.revolve([0, 30, 30, 0], [0, 0, 40, 40]),
        samples.two_towers(radius=4, gap=40),
        samples.two_towers(gap=1),
        samples.revolve(30 + 6 * np.cos(np.linspace(0, 2 * np.pi, 25)), 6 * np.sin(np.linspace(0, 2 * np.pi, 25))),
    ],
    ids=["solid", "narrow tubes", "close tubes", "torus"],
)
def test_single_walls_are_not_taken_for_thick(mesh):
    assert not thick_wall_note(prepare_mesh(mesh, CLAY).mesh, CLAY)


def broken(value):
    vertices = TUBE.vertices.copy()
    vertices[3, 1] = value
    return Mesh(vertices, TUBE.faces)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("mesh", "words"),
    [
        (Mesh(np.zeros((0, 3)), np.zeros((0, 3), int)), "no faces"),
        (with_faces([]), "no faces"),
        (scaled(TUBE, 0), "scale is not zero"),
        (broken(np.nan), "1 of the model's vertices.*NaN"),
        (broken(np.inf), "infinite"),
        (broken(1e300), "astronomically"),
        (with_faces([(0, 1, 10_000)]), "does not exist"),
        (with_faces([(0, 1, -1)]), "does not exist"),
        (with_faces([(0, 1, 49, 48)]), "Triangulate"),
        (Mesh(TUBE.vertices[:, :2], TUBE.faces), r"shape \(n, 3\)"),
        (scaled(TUBE, 1000), "does not fit.*scale it by 0.001"),
        (scaled(TUBE, 0.001), "too small.*metres, scale it by 1000"),
        (scaled(TUBE, 1 / 25.4), "too small.*inches, scale it by 25.4"),
        (scaled(samples.dome(), [1, 1, 0]), "lower than one layer.*upright"),
        (scaled(TUBE, [1, 1, 0.01]), "lower than one layer"),
        (samples.tube(1, 300), "too small.*lower the path width"),
    ],
)
def test_refusal_names_cause_and_remedy(mesh, words):
    with pytest.raises(Refusal, match=words):
        prepare_mesh(mesh, CLAY)


@pytest.mark.parametrize("settings", [CLAY, replace(CLAY, bed_shape="round", bed_x=200, origin="centre")])
@pytest.mark.parametrize("mesh", [samples.wall(900), samples.tube(30, 700), samples.ribbed_tube(200)])
def test_suggested_scale_fits_and_is_nearly_the_largest(mesh, settings):
    with pytest.raises(Refusal, match="does not fit") as refusal:
        prepare_mesh(mesh, settings)
    scale = float(re.search(r"Scale it by (\S+)", str(refusal.value))[1])
    prepare_mesh(scaled(mesh, scale), settings)
    with pytest.raises(Refusal, match="does not fit"):
        prepare_mesh(scaled(mesh, 1.11 * scale), settings)


def test_round_bed_takes_a_tube_but_not_a_box_of_the_same_width():
    settings = replace(CLAY, bed_shape="round", bed_x=200, bed_y=10)
    assert prepare_mesh(samples.tube(99), settings).offset == pytest.approx((100, 100, 0))
    with pytest.raises(Refusal, match="round bed 200 mm"):
        prepare_mesh(samples.moved(samples.tube(99 * np.sqrt(2), sides=4), turn=45), settings)


def test_too_many_triangles_are_refused_unread():
    faces = np.broadcast_to(np.array([0, 1, 48]), (limits.MAX_TRIANGLES + 1, 3))
    with pytest.raises(Refusal, match="Decimate"):
        prepare_mesh(Mesh(TUBE.vertices, faces), CLAY)


@pytest.mark.parametrize(
    ("mesh", "changes", "words"),
    [
        (samples.tube(5, 900), {"layer_height": 0.02, "bed_z": 1000}, "45,000 layers"),
        (samples.tube(150, 300), {"layer_height": 0.05, "path_width": 0.2}, "points"),
        (samples.tube(30, 300, sides=20_000, rows=1), {"layer_height": 0.2}, "points"),
    ],
)
def test_too_large_a_job_is_refused(mesh, changes, words):
    with pytest.raises(Refusal, match=words):
        prepare_mesh(mesh, replace(CLAY, **changes))


def with_foot(heights):
    """TUBE with its lowest ring of vertices at the given heights."""
    vertices = TUBE.vertices.copy()
    foot = vertices[:, 2] == 0
    vertices[foot, 2] = heights(np.arctan2(vertices[foot, 1], vertices[foot, 0]))
    return Mesh(vertices, TUBE.faces)


@pytest.mark.parametrize("heights", [lambda a: 0.4 + 0.4 * np.cos(8 * a), lambda a: 0.7 + 0.7 * np.cos(a)])
def test_a_slightly_uneven_foot_gives_a_whole_first_layer(heights):
    mesh = with_foot(heights)
    before = mesh.vertices.copy()
    assert slice_flat(prepare_mesh(mesh, CLAY).mesh, CLAY).closed.tolist() == [True] * 20
    assert np.array_equal(mesh.vertices, before)


@pytest.mark.parametrize(
    "mesh", [with_foot(lambda a: 1.5 + 1.5 * np.cos(4 * a)), samples.wall(100, lambda u: 1.2 + 20 * abs(u - 0.5))]
)
def test_arches_and_low_top_rims_stay_where_they_are(mesh):
    assert np.sort(prepare_mesh(mesh, CLAY).mesh.vertices[:, 2]) == pytest.approx(np.sort(mesh.vertices[:, 2]))
