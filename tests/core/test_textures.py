"""Textures and shrinkage, measured on the finished moves."""

from dataclasses import replace

import numpy as np
import pytest
from plan_helpers import beads, note_codes
from test_png import png

from acap_core import Refusal, load_settings, plan_print, samples
from acap_core.formats.report import report
from acap_core.mesh.plates import plate_of
from acap_core.pipeline import plan_paths

PATTERNS = ["weave", "ribs", "loops", "bumps"]
DEPTH, LENGTH = 1.5, 12


def textured(mesh, texture, preset="eazao_zero", **values):
    """A plan that passes every check."""
    plan = plan_paths(mesh, load_settings(preset, {"texture": texture, "base_layers": 0} | values))
    assert [check.message for check in plan.checks if not check.passed] == []
    return plan


def swings(plan, radius=30.0):
    """Angle, height and mm outside a round wall, along the path. `radius` may be a function of the height."""
    x, y, z = beads(plan, 0.2)[0].T
    return np.arctan2(y, x), z, np.hypot(x, y) - (radius(z - 0.5) if callable(radius) else radius)


def turns(plan, radius, low, high):
    """(turns, 720) the swing at even angles, for the whole turns between two heights."""
    angle, z, swing = swings(plan, radius)
    way = np.abs(np.unwrap(angle) - angle[0])[(z > low) & (z < high)] / (2 * np.pi)
    even = way[0] + np.arange(int(way[-1] - way[0]) * 720) / 720
    return np.interp(even, way, swing[(z > low) & (z < high)]).reshape(-1, 720)


@pytest.mark.parametrize("texture", PATTERNS)
def test_a_pattern_swings_its_depth_to_both_sides_and_fades_at_foot_and_rim(texture):
    plan = textured(samples.tube(30, 30), texture)
    _, z, swing = swings(plan)
    assert plan.moves.path_count == 1 and not [note for note in plan.notes if note.warning]
    assert (swing.min(), swing.max()) == pytest.approx((-DEPTH, DEPTH), abs=0.1)
    assert np.abs(swing[(z < 1.01) | (z > 29.99)]).max() < 0.1
    assert np.abs(swing[(z < 2.5) | (z > 28.5)]).max() < DEPTH / 2


@pytest.mark.parametrize("radius", [9, *np.random.default_rng(0).uniform(10, 45, 4).round(2)])
@pytest.mark.parametrize(("texture", "half"), [("ribs", 0), ("weave", 0.5)])
def test_the_pattern_is_one_unbroken_wave_at_any_radius(texture, half, radius):
    swing = turns(textured(samples.tube(radius, 22), texture), radius, 6, 16).ravel()
    waves = round(2 * np.pi * radius / LENGTH - half) + half
    wave = np.exp(2j * np.pi * waves * np.arange(len(swing)) / 720)
    assert np.abs(swing - (2 * np.mean(swing * wave.conj()) * wave).real).max() < 0.15 * DEPTH


@pytest.mark.parametrize(("bottom", "top"), [(45, 12), (12, 45)])
@pytest.mark.parametrize(("texture", "sign"), [("ribs", 1), ("weave", -1)])
def test_waves_keep_about_their_length_and_their_place_on_a_cone(texture, sign, bottom, top):
    def radius(z):
        return bottom + (top - bottom) * z / 70

    swing = turns(textured(samples.cone(bottom, top, 70), texture), radius, 6, 64)
    lengths = 2 * np.pi * radius(np.linspace(6, 64, len(swing))) / np.abs(np.fft.rfft(swing, 2880)).argmax(axis=1) * 4
    assert lengths.min() > LENGTH / 1.9 and lengths.max() < 1.9 * LENGTH
    assert np.abs(swing[1:] - sign * swing[:-1]).max() < 0.4 * DEPTH


def test_ribs_run_straight_up_a_sheet_and_past_its_window_and_leave_its_edges():
    x, y, z = beads(textured(samples.window_wall(100, 50, (24, 24)), "ribs"), 0.2)[0].T
    x -= (x.min() + x.max()) / 2
    clear = (np.abs(x) < 44) & (np.abs(x) + np.abs(z - 25) > 22) & (np.abs(z - 25) < 19)
    assert np.abs(y + DEPTH * np.cos(2 * np.pi * x / LENGTH))[clear].max() < 0.2
    assert np.abs(y[np.abs(x) > 49.5]).max() < 0.2


def test_a_weave_follows_curved_layers():
    mesh = samples.crown(30, 40, 3, 3)
    plain, woven = (textured(mesh, texture) for texture in ("none", "weave"))
    (angle, z, swing), (plain_angle, plain_z, _) = swings(woven), swings(plain)
    assert woven.patch_types == plain.patch_types != ("I",) and np.ptp(swing) > 1.9 * DEPTH
    assert np.abs(np.interp(np.unwrap(angle), np.unwrap(plain_angle), plain_z) - z).max() < 0.2


@pytest.mark.parametrize(
    ("mesh", "preset"),
    [
        (samples.two_towers(12, 30, 8), "eazao_zero"),
        (samples.two_towers(5, 8, 6), "prusa_mk4"),
        (samples.cup(25, 20, 6), "wasp_2040"),
        (samples.ribbed_tube(30, 25), "potterbot_10_pro"),
        (samples.half_pipe(25, 16), "eazao_zero"),
        (samples.tube(30, 16, sides=4), "clay"),
        (samples.tube(3, 14), "eazao_zero"),
    ],
)
@pytest.mark.parametrize("texture", ["weave", "loops"])
def test_no_path_is_added_and_every_check_passes(mesh, preset, texture):
    plain, plan = (textured(mesh, each, preset) for each in ("none", texture))
    assert plan.moves.path_count == plain.moves.path_count and plan.moves.volume.sum() > plain.moves.volume.sum()


def test_loops_cross_their_own_path():
    angle, z, _ = swings(textured(samples.tube(30, 20), "loops"))
    backwards = np.diff(np.unwrap(angle))[(z[1:] > 9) & (z[1:] < 11)] < 0
    assert np.count_nonzero(backwards[1:] & ~backwards[:-1]) == pytest.approx(2 * 15.5, abs=1)


def test_textures_by_height_and_by_path():
    plan = textured(samples.tube(30, 56), "none", texture_by_height="15 mm: ribs; 35,5 = Weave")
    ribs, weave = turns(plan, 30, 20, 30), turns(plan, 30, 41, 50)
    assert np.abs(turns(plan, 30, 2, 14)).max() < 0.1 and min(ribs.max(), weave.max()) > 1.4
    assert np.allclose(ribs[1:], ribs[:-1], atol=0.2) and np.allclose(weave[1:], -weave[:-1], atol=0.2)

    plan = textured(samples.two_towers(15, 18, 40), "ribs", texture_by_path="2: none, 5: weave")
    points, row = beads(plan)
    swing = np.abs(np.hypot(np.abs(points[:, 0]) - 35, points[:, 1]) - 15)
    assert swing[plan.moves.patch[row] == 0].max() > 1.4 and swing[plan.moves.patch[row] == 1].max() < 0.1
    assert "texture_unused" in note_codes(plan)


@pytest.mark.parametrize("texture", ["weave", "ribs"])
def test_both_beads_of_a_double_wall_swing_together(texture):
    plan = textured(samples.tube(30, 20), texture, wall_beads=2)
    angle, _, swing = swings(plan)
    layer = plan.moves.layer[beads(plan, 0.2)[1]]
    sector = np.floor(angle[layer == 10] * 60).astype(int) + 189
    low, high = np.full(380, np.inf), np.full(380, -np.inf)
    np.minimum.at(low, sector, swing[layer == 10])
    np.maximum.at(high, sector, swing[layer == 10])
    assert plan.moves.path_count == 1 and np.ptp(swing) == pytest.approx(3 + 2 * DEPTH, abs=0.2)
    assert np.nanpercentile(np.where(high > low, high - low, np.nan), [5, 95]) == pytest.approx([3.2, 3.2], abs=0.3)


@pytest.fixture
def picture(tmp_path):
    """White in the quarter that is at the top and on the right."""
    levels = np.zeros((40, 40, 1), int)
    levels[:20, 20:] = 255
    (tmp_path / "壺.png").write_bytes(png(levels))
    return {"texture_image": str(tmp_path / "壺.png"), "texture_repeats": 1}


@pytest.mark.parametrize("invert", [False, True])
def test_an_image_stands_upright_round_the_pot_with_its_middle_at_the_front(picture, invert):
    angle, z, swing = swings(textured(samples.tube(30, 40), "image", texture_invert=invert, **picture))
    for side in (1, -1):
        for height in (12, 30):
            raised = ((side, height) == (1, 30)) != invert
            assert swing[(side * np.cos(angle) > 0.3) & (np.abs(z - height) < 4)] == pytest.approx(
                raised * 1.5, abs=0.1
            )


def test_an_image_on_a_sheet_has_no_ledge_that_a_bead_would_fall_from(picture):
    x, y, z = beads(textured(samples.wall(60, 50), "image", texture_depth=4, **picture))[0].T
    x -= (x.min() + x.max()) / 2
    assert -y[np.abs(x - 15) < 1].min() == pytest.approx(4, abs=0.1) and np.abs(y[x < -5]).max() < 0.1
    assert np.abs(np.diff(y[np.abs(x - 15) < 1])).max() < 1


def test_an_image_keeps_its_proportions(picture):
    swing = turns(textured(samples.tube(30, 40), "image", **picture | {"texture_repeats": 0}), 30, 28, 32)
    assert np.abs(np.fft.rfft(swing[0]))[1:].argmax() + 1 == round(2 * np.pi * 30 / 39)


def test_painted_weights_raise_the_wall_or_mask_a_pattern():
    mesh = samples.tube(30, 30, 24, 1)
    mesh = replace(mesh, weights=(mesh.vertices[:, 0] > 0) * mesh.vertices[:, 2] / 30)
    angle, z, swing = swings(textured(mesh, "painted"), 29.87)
    middle = (np.abs(angle) < 1) & (np.abs(z - 15) < 9)
    assert np.abs(swing - DEPTH * z / 30)[middle].max() < 0.2 and np.abs(swing[np.abs(angle) > 2]).max() < 0.2
    angle, _, swing = swings(textured(mesh, "ribs"), 29.87)
    assert swing.min() < -1 and np.abs(swing[np.abs(angle) > 2]).max() < 0.2


def test_on_a_plate_each_model_has_the_whole_image_and_only_its_own_paint(picture):
    low, tall = samples.moved(samples.tube(15, 18), -35), samples.moved(samples.tube(15, 40), 35)
    plate = plate_of([replace(low, weights=low.vertices[:, 2] / 18), tall], ["low", "tall"])
    for texture, raised in (("image", [True, True]), ("painted", [True, False])):
        x, y, _ = beads(textured(plate, texture, **picture))[0].T
        assert [np.hypot(x - side, y)[x * side > 0].max() > 15.7 for side in (-35, 35)] == raised


def test_fine_detail_is_slowed_to_the_moves_that_the_printer_takes():
    def busiest_second(plan):
        clock = np.cumsum(plan.moves.lengths / plan.moves.speed)
        return (np.searchsorted(clock, clock + 1) - np.arange(len(clock))).max()

    free, kept = (textured(samples.tube(20, 14), "weave", texture_length=7, max_move_rate=rate) for rate in (0, 30))
    assert busiest_second(free) > 40 and 25 < busiest_second(kept) <= 31
    assert note_codes(kept) - note_codes(free) == {"move_rate"}


def test_a_texture_that_cannot_show_says_why(tmp_path):
    (tmp_path / "black.png").write_bytes(png(np.zeros((4, 4, 1), int)))
    black = textured(samples.tube(20, 14), "image", texture_image=str(tmp_path / "black.png"))
    (note,) = (note for note in black.notes if note.code == "texture_hidden")
    assert note.warning and note.remedies[0].settings == {"texture_invert": True}
    assert "texture_lean" in note_codes(textured(samples.cone(50, 10, 20), "weave"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"texture": "image"}, "Name a PNG file"),
        ({"texture": "image", "texture_image": "absent.png"}, "no file absent.png"),
        ({"texture": "painted"}, "press Paint"),
        ({"texture": "weave", "texture_length": 4}, "Raise it to 6 mm"),
        ({"texture_by_height": "ribs"}, "Write it like"),
        ({"texture_by_height": "-5: ribs"}, "Write it like"),
        ({"texture_by_path": "2: tartan"}, "any of: none, weave"),
        ({"texture_by_path": "0: ribs"}, "from 1"),
        ({"texture_by_path": "2: ribs, 2: weave"}, "twice"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(Refusal, match=message):
        plan_print(samples.tube(20, 6), load_settings("eazao_zero", values))


def test_shrinkage_enlarges_the_print_but_not_the_bead():
    plan = textured(samples.tube(24, 16), "none", shrinkage=20)
    assert swings(plan)[2] == pytest.approx(0, abs=0.1) and plan.moves.layer.max() == 19
    assert report(plan)["size_mm"] == pytest.approx([60, 60, 20], abs=0.1)
    assert report(plan)["fired_size_mm"] == pytest.approx([48, 48, 16], abs=0.1)
    with pytest.raises(Refusal, match="shrinkage"):
        textured(samples.tube(70, 10), "none", shrinkage=20)


def test_a_texture_of_too_many_points_is_refused_by_name_before_the_beads_are_laid():
    stages, fine = [], {"wall_beads": 3, "texture": "ribs", "texture_length": 1.5, "texture_depth": 0.3}
    with pytest.raises(Refusal, match=r"with the texture ribs.*Texture Length.*Wall Beads"):
        plan_paths(
            samples.tube(90, 200, 24, 1), load_settings("prusa_mk4", fine), lambda stage, _: stages.append(stage)
        )
    assert "slice" in stages and "order" not in stages
