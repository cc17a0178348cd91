"""Each check of the beads fails on a planted fault, in a file as in a table, and passes its sound twin."""

from dataclasses import replace

import numpy as np
import pytest
from body_helpers import flaws, planned, star_pot
from test_verify import CLAY, failures, moves_of, tube, wall

from acap_core import export_gcode, load_settings, plan_print, samples
from acap_core.formats.gcode_file import verify_gcode
from acap_core.verify import crossings, probes, replay
from acap_core.verify.replay import verify_moves


def file_failures(tmp_path, mesh, made_with, judged_with="clay", ending=""):
    path = tmp_path / "made.gcode"
    export_gcode(plan_print(mesh, load_settings("clay", made_with)), path)
    path.write_text(path.read_text().replace(";ACAP:END", f"{ending};ACAP:END"))
    return {check.name for check in verify_gcode(path, load_settings(judged_with)).checks if not check.passed}


@pytest.mark.parametrize(
    ("made_with", "fails"),
    [
        ({}, None),
        ({"layer_height": 0.5}, None),
        ({"layer_height": 2.4}, None),
        ({"layer_height": 0.3, "min_thickness": 0.1}, "thickness"),
        ({"layer_height": 4, "max_thickness": 8}, "thickness"),
        ({"flow": 0.05}, "flow"),
        ({"flow": 4}, "flow"),
    ],
)
def test_a_file_made_for_another_bead(tmp_path, made_with, fails):
    found = file_failures(tmp_path, samples.tube(30, 24, 48, 2), made_with)
    assert fails in found if fails else not found


def test_layers_laid_three_times_at_one_height():
    assert (
        "inside a bead"
        in failures(moves_of(np.repeat(tube().reshape(20, 49, 3), 3, axis=0).reshape(-1, 3)))["thickness"].message
    )


@pytest.mark.parametrize("layers", [20, 300])
def test_one_lap_laid_below_the_top(layers):
    check = failures(moves_of([*tube(layers=layers), *tube(layers=1, bottom=layers - 2)]))["thickness"]
    assert check.places[0][2] == pytest.approx(layers - 1)


@pytest.mark.parametrize(("beyond", "holds"), [(8, True), (40, False)])
@pytest.mark.parametrize("comes_back", [False, True])
def test_a_bead_that_runs_on_beyond_its_wall(beyond, holds, comes_back):
    path = [*wall(100, 10), (100, 100, 11), (160 + beyond, 100, 11)]
    path += [(160 + beyond, 100, 12), (100, 100, 12)] * comes_back
    found = failures(moves_of(path))
    assert not found if holds else "out into the air" in found["unsupported"].message


@pytest.mark.parametrize(("max_bridge", "holds"), [(1, False), (15, False), (26, True)])
def test_a_gap_is_held_to_the_longest_bridge(max_bridge, holds):
    left, right = np.array(wall(100, 10)), np.array(wall(100, 10)) + [86, 0, 0]
    moves = moves_of(left, right, [(100, 100, 11), (246, 100, 11)])
    assert list(failures(moves, replace(CLAY, max_bridge=max_bridge))) == ["unsupported"] * (not holds)


def flared(shift):
    """Ten upright turns, and five that each lie `shift` mm further out."""
    return [
        *tube(layers=10),
        *np.concatenate([tube(layers=1, radius=20 + shift * k, bottom=9 + k) for k in range(1, 6)]),
    ]


@pytest.mark.parametrize(("shift", "said"), [(3.5, None), (4.6, "sag"), (5.7, "leak"), (7, "leak")])
def test_the_bond_is_the_real_overlap(shift, said):
    found = failures(moves_of(flared(shift)))
    assert said in found["bond"].message if said else not found


def test_a_wide_bead_is_judged_by_its_own_width():
    moves = moves_of(flared(5.7))
    assert not failures(replace(moves, width=moves.width * 1.7))


@pytest.mark.parametrize(("beneath", "shift", "holds"), [(17, 3.3, True), (6, 3.3, False), (17, 5.6, False)])
def test_a_narrow_bead_holds_further_out_on_a_wide_one(beneath, shift, holds):
    moves = moves_of([*tube(layers=10), *tube(layers=1, radius=20 + shift, bottom=10)])
    moves = replace(moves, width=np.where(moves.points[:, 2] > 10, 3.6, beneath))
    assert ("bond" not in failures(moves)) == holds


@pytest.mark.parametrize(("slit", "leaks"), [(0, False), (1, False), (3, True), (12, True)])
def test_a_floor_that_stops_short_of_its_wall(slit, leaks):
    floor = np.concatenate([tube(layers=1, radius=radius) for radius in range(3, 40, 6)])
    found = failures(moves_of([*floor, *tube(radius=45 + slit)]))
    assert "does not meet its wall" in found["bond"].message if leaks else not found


@pytest.mark.parametrize(("travel", "fails"), [("G0 Z10\nG0 X-1\n", "collision"), ("G0 Z-5\n", "build_volume")])
@pytest.mark.parametrize("own_marks", [False, True])
def test_the_last_travel_is_checked_to_its_end(tmp_path, travel, fails, own_marks):
    path = tmp_path / "pot.gcode"
    export_gcode(plan_print(samples.tube(30, 24, 48, 2), CLAY), path)
    text = path.read_text().replace(";ACAP:END", f";ACAP:END\nG0 X235 Y185\n{travel}")
    path.write_text(text if own_marks else text.replace(";ACAP", ";"))
    assert {check.name for check in verify_gcode(path, CLAY).checks if not check.passed} == {fails}


@pytest.mark.parametrize("in_slabs", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_quick_proof_changes_no_verdict(seed, in_slabs, monkeypatch):
    if in_slabs:  # as on a large print, and with the second proof
        monkeypatch.setattr(crossings, "_SLAB", 50)
        monkeypatch.setattr(crossings, "_MUCH_DOUBT", 0)
    rng = np.random.default_rng(seed)
    radii, heights = (
        25 + np.cumsum(rng.choice([0, 1, -2, 5], 14, p=[0.5, 0.25, 0.2, 0.05])),
        rng.choice([1, 1, 1, 0.3, 3, 0], 14, p=[0.3, 0.3, 0.3, 0.04, 0.03, 0.03]),
    )
    moves = moves_of(
        np.concatenate([tube(layers=1, radius=r, bottom=z) for r, z in zip(radii, np.cumsum(heights) - heights[0])])
    )
    quick = [check.passed for check in verify_moves(moves, CLAY)]
    monkeypatch.setattr(replay, "doubtful_stretches", lambda beads, *_: (beads.path_start, beads.path_end))
    assert [check.passed for check in verify_moves(moves, CLAY)] == quick
    monkeypatch.setattr(probes, "_MANY_SLOTS", 0)  # the search in pairs, as on a large print
    assert [check.passed for check in verify_moves(moves, CLAY)] == quick


@pytest.mark.parametrize(
    ("heights", "fails"), [((1, 2, 3, 4), []), ((1, 2, 2.1, 3.1), ["thickness"]), ((1, 2, 9), ["unsupported"])]
)
def test_the_second_proof_hides_no_fault_in_crossed_lines(heights, fails, monkeypatch):
    lines = np.array([(x, y) for row, y in enumerate(range(60, 145, 6)) for x in (60, 144)[:: 1 - row % 2 * 2]])
    moves = moves_of(*(np.insert(lines[:, :: 1 - n % 2 * 2] * 1.0, 2, z, axis=1) for n, z in enumerate(heights)))
    without = list(failures(moves))
    monkeypatch.setattr(crossings, "_MUCH_DOUBT", 0)
    assert list(failures(moves)) == without
    assert set(fails) <= set(without) if fails else not without


@pytest.mark.parametrize("twist", [0, 0.004])
def test_the_corners_of_a_thick_floor_are_no_slit_at_its_wall(twist):
    radii, heights = [0, 61, 63.6, 66.1, 68.4, 70.4, 72.1, 74, 63, 62, 0], [0, 0, 0.26, 1, 2.3, 3.9, 6, 12, 12, 6, 6]
    assert not flaws(planned(star_pot(9, radii, heights, twist), "potterbot_10_pro"))
