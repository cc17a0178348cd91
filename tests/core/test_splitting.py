"""Models that overhang themselves or are too large come apart into few parts, each of which prints."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy.spatial import cKDTree

from acap_core import Cancelled, Refusal, load_settings, read_mesh, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.geometry.mesh import Mesh
from acap_core.geometry.topology import boundary_edges
from acap_core.mesh.caps import capped
from acap_core.mesh.clean import face_areas
from acap_core.mesh.implicit import keep_negative
from acap_core.orientation.bodies import Bodies
from acap_core.pipeline import plan_paths
from acap_core.splitting.bodies import ready_to_cut
from acap_core.splitting.cuts import Plane, cuts_along, repeat
from acap_core.splitting.figure import dog
from acap_core.splitting.search import FULL, QUICK, split_model

CLAY = load_settings("clay")
EAZAO = load_settings("eazao_zero")
BRIEF = replace(FULL, cells=400, thorough=0, spare=0)


def area(mesh):
    return face_areas(mesh).sum()


def solid(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces)


def assert_each_prints(parts, settings):
    for part in parts:
        plan = plan_paths(part.standing(), settings)
        assert plan.support_need == part.need != "model"
        assert part.steady and not plan.blocked


def test_an_animal_comes_apart_into_few_parts_that_print():
    figure = dog(7)
    assert plan_paths(figure, CLAY).support_need != "none"
    parts = split_model(figure, CLAY, effort=replace(BRIEF, thorough=1))
    assert 2 <= len(parts) <= 6
    assert sum(solid(part.mesh).volume for part in parts) == pytest.approx(abs(solid(figure).volume), rel=1e-3)
    assert_each_prints(parts, CLAY)


def test_the_command_cuts_a_jar_along_its_crease_and_says_how_the_parts_go_together(tmp_path, capsys):
    jar = samples.revolve([0, 50, 62, 60, 0], [0, 0, 30, 57, 70], sides=32)
    write_stl(jar, tmp_path / "jar.stl")
    report = tmp_path / "parts" / "split.json"
    assert (
        main(
            ["split", str(tmp_path / "jar.stl"), "--preset", "clay", "-o", str(report.parent), "--report", str(report)]
        )
        == 0
    )
    assert "100%" in capsys.readouterr().err
    entries = json.loads(report.read_text())["parts"]
    assert sorted(path.name for path in report.parent.glob("*.stl")) == ["jar_part_1.stl", "jar_part_2.stl"]
    back = []
    for entry in entries:
        part = read_mesh(entry["file"])
        assert part.vertices[:, 2].min() == pytest.approx(0, abs=1e-4)
        assert plan_paths(part, CLAY).support_need == entry["support_need"] != "model"
        back.append((part.vertices - entry["shift_mm"]) @ entry["rotation"])
    assert cKDTree(np.concatenate(back)).query(jar.vertices)[0].max() < 0.01
    seam = back[0][cKDTree(back[1]).query(back[0])[0] < 0.01]
    assert np.allclose(seam[:, 2], 57, atol=0.1) or np.allclose(seam[:, 2], 0, atol=0.1)


def test_a_vase_that_is_too_tall_once_it_is_enlarged_is_cut_across_at_its_own_size():
    vase, settings = samples.revolve([0, 40, 50, 40], [0, 0, 110, 230], sides=24), replace(EAZAO, shrinkage=12.0)
    parts = split_model(vase, settings, effort=QUICK)
    assert [part.need for part in parts] == ["none", "none"]
    assert sum(part.area for part in parts) == pytest.approx(area(vase))
    assert sum(part.standing().vertices[:, 2].max() for part in parts) == pytest.approx(230, abs=0.1)
    assert len(split_model(vase, EAZAO, effort=QUICK)) == 1


def test_the_parts_of_a_hollow_vase_are_closed_and_keep_its_material():
    vase = samples.revolve([0, 40, 50, 44, 34, 0], [0, 0, 300, 300, 6, 6], sides=24)
    parts = split_model(vase, EAZAO, effort=QUICK)
    assert len(parts) == 2 and all(solid(part.mesh).is_volume for part in parts)
    assert sum(solid(part.mesh).volume for part in parts) == pytest.approx(abs(solid(vase).volume), rel=1e-3)


def test_the_parts_of_shells_that_overlap_are_closed_and_hold_nothing_twice():
    ball = trimesh.creation.icosphere(2, 60)
    ball = Mesh(np.array(ball.vertices), np.array(ball.faces))
    parts = split_model(samples.combine(ball, samples.moved(ball, x=60)), CLAY, effort=QUICK)
    assert len(parts) > 1 and not any(len(boundary_edges(part.mesh)) for part in parts)
    assert sum(solid(part.mesh).volume for part in parts) == pytest.approx(27 / 16 * solid(ball).volume, rel=0.02)


def test_a_cut_takes_off_one_leg_and_leaves_the_other():
    cuts = list(cuts_along(samples.arch(), Plane(np.array([0.0, 0, 1]), 20.0), 100, 0))
    assert sorted(len(cut.parts) for cut in cuts) == [2, 2, 3]
    for cut in cuts:
        assert sum(map(area, cut.parts)) == pytest.approx(area(samples.arch()))
        assert list(map(area, repeat(cut, samples.arch()))) == pytest.approx(list(map(area, cut.parts)))


@pytest.mark.parametrize("seed", range(6))
def test_any_cut_through_a_wall_is_closed_again(seed):
    random = np.random.default_rng(seed)
    cup = samples.revolve([0, 40, 45, 43, 38, 0], [0, 0, 60, 60, 4, 4], sides=int(random.integers(5, 20)))
    normal = random.normal(size=3)
    normal /= np.linalg.norm(normal)
    heights = (cup.vertices - [0, 0, 30]) @ normal
    parts = [capped(keep_negative(cup, side * heights), normal, 30 * normal[2], 0.1) for side in (1, -1)]
    assert not any(len(boundary_edges(part)) for part in parts)
    assert sum(abs(solid(part).volume) for part in parts) == pytest.approx(abs(solid(cup).volume), rel=1e-3)


def test_a_model_far_too_large_is_refused_at_once_and_a_split_can_be_cancelled():
    seen = []
    with pytest.raises(Refusal, match="scale"):
        split_model(samples.tube(30_000, 90_000, 12, 1), EAZAO, lambda _, done: seen.append(done))
    assert len(seen) < 5

    def cancel(_stage, done):
        if done > 0.02:
            raise Cancelled

    with pytest.raises(Cancelled):
        split_model(samples.tube(30, 400, 12, 1), EAZAO, cancel)


def test_a_cracked_shell_among_overlapping_ones_is_cut_as_it_is():
    ball = trimesh.creation.icosphere(4, 60)
    whole, cracked = (Mesh(np.array(ball.vertices), np.array(ball.faces[first:])) for first in (0, 1))
    mesh = samples.combine(whole, samples.moved(cracked, x=60))
    assert len(ready_to_cut(mesh, Bodies.of(mesh, CLAY), 20)[0].faces) == len(mesh.faces)
