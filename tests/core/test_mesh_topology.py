"""Edges, boundaries, parts and refinement."""

from collections import Counter

import numpy as np
import pytest

from acap_core import samples
from acap_core.geometry.mesh import Mesh
from acap_core.geometry.topology import boundary_edges, edges, part_labels, scramble
from acap_core.mesh.clean import face_areas, first_equal
from acap_core.mesh.implicit import formula_surface, keep_negative
from acap_core.mesh.refine import split_long_edges
from acap_core.runtime.errors import Refusal


def edge_lengths(mesh, pairs):
    return np.linalg.norm(mesh.vertices[pairs[:, 0]] - mesh.vertices[pairs[:, 1]], axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_boundary_is_the_edges_with_one_face_whatever_the_winding(seed):
    rng = np.random.default_rng(seed)
    mesh = samples.ribbed_tube(ribs=3)
    faces = mesh.faces[rng.random(len(mesh.faces)) > 0.05 * (seed % 3)]
    faces = np.where(rng.random((len(faces), 1)) < 0.1 * (seed % 4), faces[:, ::-1], faces)
    uses = Counter(frozenset((face[side], face[side - 1])) for face in faces.tolist() for side in range(3))
    found = [frozenset(edge) for edge in boundary_edges(Mesh(mesh.vertices, faces)).tolist()]
    assert len(found) == len(set(found))
    assert set(found) == {edge for edge, count in uses.items() if count == 1}


def test_closed_surface_has_no_boundary():
    assert boundary_edges(samples.revolve([0, 20, 0], [0, 20, 40])).shape == (0, 2)


def test_each_side_knows_its_edge():
    mesh = samples.tube(sides=12, rows=3)
    pairs, edge = edges(mesh)
    assert len(mesh.vertices) - len(pairs) + len(mesh.faces) == 0
    assert np.array_equal(pairs[edge[:, 1]], np.sort(mesh.faces[:, 1:], axis=1))


def test_parts_are_told_apart():
    mesh = samples.two_towers()
    assert np.array_equal(part_labels(mesh), mesh.vertices[:, 0] > 0)


@pytest.mark.parametrize("count", [1, 2, 50, 20_000])
def test_hash_table_finds_the_first_equal_value(count):
    values = np.random.default_rng(count).integers(0, count // 2 + 1, count)
    _, first, group = np.unique(values, return_index=True, return_inverse=True)
    assert np.array_equal(first_equal(scramble(values.astype(np.uint64))), first[group])


@pytest.mark.parametrize("everywhere", [True, False])
def test_refining_keeps_the_surface_and_opens_no_crack(everywhere):
    mesh = samples.tube(sides=8, rows=2)
    chosen = None if everywhere else mesh.vertices[mesh.faces, 2].min(axis=1) >= 20
    fine = split_long_edges(mesh, 3.0, chosen)
    pairs = edges(fine)[0]
    above = everywhere | (fine.vertices[pairs, 2].min(axis=1) >= 20)
    assert edge_lengths(fine, pairs[above]).max() <= 3.0
    assert everywhere or edge_lengths(fine, pairs).max() > 20
    assert np.array_equal(fine.vertices[: len(mesh.vertices)], mesh.vertices)
    assert face_areas(fine).sum() == pytest.approx(face_areas(mesh).sum())
    assert edge_lengths(fine, boundary_edges(fine)).sum() == pytest.approx(
        edge_lengths(mesh, boundary_edges(mesh)).sum()
    )


def test_refining_a_fine_mesh_does_nothing():
    mesh = samples.tube()
    assert split_long_edges(mesh, 10.0) is mesh


def test_refining_stops_at_the_triangle_limit(monkeypatch):
    monkeypatch.setattr("acap_core.runtime.limits.MAX_TRIANGLES", 10_000)
    with pytest.raises(Refusal, match="triangles"):
        split_long_edges(samples.tube(), 0.01)


def test_formula_gives_a_sphere_and_a_cut_gives_its_cap():
    axis = np.linspace(-12, 12, 24)
    sphere = formula_surface(lambda points: np.linalg.norm(points, axis=1) - 10, axis, axis, axis)
    assert np.linalg.norm(sphere.vertices, axis=1) == pytest.approx(10, abs=1e-3)
    assert not len(boundary_edges(sphere))
    cap = keep_negative(sphere, 4 - sphere.vertices[:, 2])
    assert face_areas(cap).sum() == pytest.approx(2 * np.pi * 10 * 6, rel=0.01)
    assert cap.vertices[boundary_edges(cap), 2] == pytest.approx(4, abs=0.01)
