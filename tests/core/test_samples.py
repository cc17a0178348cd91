"""The sample shapes are what their names say."""

import numpy as np
import pytest

from acap_core import samples
from acap_core.geometry.topology import boundary_edges, connected_labels
from acap_core.mesh.clean import face_areas


def rim_count(mesh):
    rims = boundary_edges(mesh)
    return len(np.unique(connected_labels(len(mesh.vertices), *rims.T)[rims]))


@pytest.mark.parametrize(
    ("mesh", "area", "rims"),
    [
        (samples.tube(20, 10), 2 * np.pi * 20 * 10, 2),
        (samples.tube(20, lambda angle: 10 + 3 * np.sin(angle)), 2 * np.pi * 20 * 10, 2),
        (samples.cone(40, 10, 40), np.pi * 50 * 50, 2),
        (samples.wall(100, lambda along: 10 + 20 * along), 2000, 1),
        (samples.window_wall(100, 60, (30, 20)), 6000 - 300, 2),
        (samples.half_pipe(30, 40), np.pi * 30 * 40, 1),
        (samples.cup(30, 40), np.pi * 30 * (30 + 80), 1),
        (samples.dome(40), 2 * np.pi * 40**2, 1),
        (samples.two_towers(15, 40), 4 * np.pi * 15 * 40, 4),
        (samples.ribbed_tube(30, 30, ribs=3, depth=20), 2 * np.pi * 30 * 30 + 3 * 600, 1),
    ],
)
def test_area_and_rims(mesh, area, rims):
    assert face_areas(mesh).sum() == pytest.approx(area, rel=0.003)
    assert rim_count(mesh) == rims
    assert mesh.vertices[:, 2].min() == 0


def test_gyroid_ends_on_its_box():
    mesh = samples.gyroid(40, (2, 1, 1), steps=10)
    rim = mesh.vertices[boundary_edges(mesh).ravel()]
    assert np.minimum(abs(rim), abs(rim - [80, 40, 40])).min(axis=1).max() == 0
    assert face_areas(mesh).sum() == pytest.approx(2 * 3.0917 * 40**2, rel=0.02)


def test_branching_vase_has_a_level_foot_three_mouths_and_little_lean():
    mesh = samples.branching_vase()
    assert rim_count(mesh) == 4
    heights = mesh.vertices[boundary_edges(mesh), 2]
    assert (heights[heights < 80] == 0).all()
    assert heights.max() == pytest.approx(100, abs=0.1)
    a, b, c = mesh.vertices[mesh.faces.T]
    areas = face_areas(mesh)
    lean = np.degrees(np.arcsin(abs(np.cross(b - a, c - a)[:, 2]) / (2 * areas)))
    assert areas[lean > 45].sum() < 0.01 * areas.sum()
