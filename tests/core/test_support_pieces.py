"""Supports on real printers: they touch the print, can be put in, sit on each other, and the head clears them."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import trimesh
from plan_helpers import beads
from scipy.spatial import cKDTree

from acap_core import load_settings, samples
from acap_core.formats.write import stl_bytes
from acap_core.mesh.refine import split_long_edges
from acap_core.mesh.shells import area_vectors
from acap_core.pipeline import plan_paths
from acap_core.support.timing import best_stops
from acap_core.verify.verdict import OVERHANGS


def vault():
    """A high hall that runs out into a low tunnel."""
    around, x = np.linspace(0, np.pi, 25), np.linspace(-70, 70, 36)[:, None]
    size = 25 + 27 / (1 + np.exp((x - 10) / 10))
    return samples.grid(x + 0 * around, size * np.cos(around), size * np.sin(around).round(9))


def face():
    """A shell with a nose and two hollows."""
    mesh = samples.dome(55, 50)
    x, y, _ = mesh.vertices.T
    relief = sum(high * np.exp(-((x - a) ** 2 + (y - b) ** 2) / wide**2) for a, b, wide, high in _FEATURES)
    return replace(mesh, vertices=mesh.vertices + np.outer(relief * (np.hypot(x, y) < 50), [0, 0, 1]))


_FEATURES = ((0, -8, 17, 26), (-18, 14, 10, -6), (18, 14, 10, -6))
CASES = {
    "dome": (lambda: samples.dome(55), "eazao_zero"),
    "face": (face, "eazao_zero"),
    "vault": (vault, "wasp_2040"),
    "roof": (lambda: samples.revolve([68, 68, 0], [0, 8, 42], 32), "eazao_zero"),
    "shallow": (lambda: samples.revolve([14, 14, 0], [0, 10, 14.5], 24), "prusa_mk4"),
}


@cache
def supported(name):
    shape, preset = CASES[name]
    mesh = shape()
    return mesh, plan_paths(mesh, load_settings(preset, {"supports": True, "support_pause": True}))


def notes_of(plan):
    return {note.code: note for note in plan.notes}


def warnings_of(plan):
    return [note for note in plan.notes if note.warning and note.code in (*OVERHANGS, "bridge")]


@pytest.mark.parametrize("name", CASES)
def test_nearly_all_that_is_nearly_level_is_held_and_the_head_clears_it(name):
    mesh, plan = supported(name)
    fine = split_long_edges(mesh, 3)
    vectors = area_vectors(fine)
    areas = np.linalg.norm(vectors, axis=1)
    level = np.abs(vectors[:, 2]) > np.cos(np.radians(28 if name == "roof" else 20)) * areas
    gaps = cKDTree(plan.support.vertices - plan.offset).query(fine.vertices[fine.faces[level]].mean(axis=1))[0]
    assert (
        np.average(gaps < plan.settings.path_width / 2 + (2.5 if name == "roof" else 1.5), weights=areas[level]) > 0.85
    )
    assert not warnings_of(plan)
    assert all(check.passed for check in plan.checks if check.name in ("collision", "unsupported"))


@pytest.mark.parametrize("name", CASES)
def test_each_piece_can_be_lowered_in_at_its_pause_and_the_note_says_when_and_where(name):
    plan = supported(name)[1]
    points, rows = beads(plan)
    assert {piece.row for piece in plan.supports} == {pause.row for pause in plan.pauses if pause.reason == "support"}
    for piece in plan.supports:
        outline, printed = (piece.mesh.vertices - plan.offset)[:, :2], points[rows < piece.row, :2]
        assert cKDTree(outline).query(printed)[0].min(initial=np.inf) >= plan.settings.path_width / 2
        assert f"from X{piece.mesh.vertices[:, 0].min():.1f} to" in notes_of(plan)["support"].message
    assert notes_of(plan)["support"].message.count("goes in at") == len(plan.supports)


@pytest.mark.parametrize("name", ["roof", "shallow"])
def test_stacked_pieces_sit_on_pegs_and_the_file_holds_them_all_in_place(name, tmp_path):
    plan = supported(name)[1]
    stacked = [piece for piece in plan.supports if piece.mesh.vertices[:, 2].min() > 0]
    assert stacked
    for piece in stacked:
        earlier = np.concatenate([other.mesh.vertices for other in plan.supports if other.row < piece.row])
        underside, tops = np.split(piece.mesh.vertices, 2)[1], {}
        for x, y, z in earlier.round(6).tolist():
            tops[x, y] = max(z, tops.get((x, y), 0))
        beneath = np.array([tops[x, y] for x, y, _ in underside.round(6).tolist()])
        play = underside[:, 2] - beneath
        assert play.min() > 0 and play.max() < 0.4 and np.median(play) < 0.1
        assert np.ptp(beneath) > 1  # the pegs
    (tmp_path / "support.stl").write_bytes(stl_bytes(plan.support))
    solids = trimesh.load(tmp_path / "support.stl").split(only_watertight=False)
    assert len(solids) == len(plan.supports) and all(solid.is_volume for solid in solids)


def test_a_support_under_a_closed_dome_is_trapped_and_one_under_a_lintel_is_not():
    assert "cannot be taken out" in notes_of(supported("dome")[1])["support_trapped"].message
    around, y = np.linspace(0, np.pi, 33), np.array([[0.0], [30]])
    tunnel = samples.grid(50 * np.cos(around) + 0 * y, y + 0 * around, 40 * np.sin(around).round(9) + 0 * y)
    plan = plan_paths(tunnel, supported("dome")[1].settings)
    assert plan.supports and "support_trapped" not in notes_of(plan)


@pytest.mark.parametrize("supports", [False, True])
def test_no_block_is_built_that_holds_nothing_and_the_remedy_is_the_pause(supports):
    mesh, cured = supported("dome")
    plan = plan_paths(mesh, load_settings("eazao_zero", {"supports": supports}))
    assert (plan.support_need, plan.supports, plan.pauses) == ("ground", (), ())
    (warning,) = warnings_of(plan)
    assert ("No support was built" in warning.message) == supports
    assert replace(plan.settings, **warning.remedies[0].settings) == cured.settings


def test_a_low_overhang_is_offered_a_support_with_no_pause():
    plate, settings = samples.revolve([0, 25, 30, 60], [0, 0, 8, 11]), load_settings("eazao_zero")
    (warning,) = warnings_of(plan_paths(plate, settings))
    assert warning.remedies[0].settings == {"supports": True}
    plan = plan_paths(plate, replace(settings, supports=True))
    assert [piece.row for piece in plan.supports] == [-1]
    assert not warnings_of(plan) and not plan.blocked


@pytest.mark.parametrize("preset", ["eazao_zero", "wasp_2040", "potterbot_10_pro", "prusa_mk4"])
def test_a_soft_foot_and_a_flare_that_keeps_its_bond_are_no_overhangs(preset):
    settings = load_settings(preset)
    width, layer, turn = settings.path_width, settings.layer_height, np.linspace(0, np.pi / 2, 9)
    radii = np.r_[0, 7 * width + 14 * layer * np.sin(turn), 7 * width + 14 * layer + np.array([0, 8 * layer])]
    heights = np.r_[0, 4 * layer * (1 - np.cos(turn)), 10 * layer, 14 * layer]  # the lip leans by 63 degrees
    plan = plan_paths(samples.revolve(radii, heights, 48), settings)
    assert plan.support_need == "none" and not warnings_of(plan)


@pytest.mark.parametrize("seed", range(8))
def test_the_pauses_are_the_best_choice(seed):
    random = np.random.default_rng(seed)
    earliest = random.integers(0, 40, 15)
    latest, weight = earliest + random.integers(-2, 15, 15), random.uniform(0, 3, 15)
    rows, prices = np.arange(2, 50, 6), random.uniform(0.5, 3, 8)

    def worth(stops):
        held = [any(first <= stop <= last for stop in stops) for first, last in zip(earliest, latest)]
        return weight @ held - prices[np.isin(rows, stops)].sum()

    best = max(worth(stops) for count in range(9) for stops in itertools.combinations(rows, count))
    assert worth(best_stops(earliest, latest, weight, rows, prices)) == pytest.approx(best)
