import numpy as np
import pytest
from plan_helpers import beads, farthest_bare_spot, note_codes, planned, runs, volume

from acap_core import Mesh, load_settings, samples
from acap_core.curving.levels import Anchor, excess_table, solve_levels
from acap_core.curving.limits import Limits, Rates
from acap_core.mesh.refine import split_long_edges
from acap_core.plan.moves import Kind

X = np.linspace(-100, 100, 161)


def bump(u, centre, width):
    return np.exp(-(((u - centre) / width) ** 2))


def sheet(bottom, top):
    return samples.grid(X, 0 * X, bottom + (top - bottom) * np.linspace(0, 1, 9)[:, None])


def broken_line(*corners, length=200):
    along, heights = np.array(corners).T
    return samples.wall(length, lambda u: np.interp(u, along, heights), columns=200, rows=4)


def counts(plan):
    assert all(check.passed for check in plan.checks)
    return plan.flat_paths, plan.moves.path_count


def note(plan, code):
    return next(note for note in plan.notes if note.code == code)


def levels_of(*groups):
    limits = Limits.of(load_settings("clay"))
    anchors = [Anchor(np.array(points, float), wanted) for points, wanted in groups]
    levels = solve_levels(anchors, excess_table(anchors, limits, {}), Rates(0.5, 2.5), limits, on_bed=True)
    return None if levels is None else levels.tolist()


def test_a_field_exists_while_the_heights_stay_within_the_thickness_ratio():
    # Above the flat first layer, 10 layers reach 25 mm at most and 5 mm at least.
    assert levels_of(([[0, 0, 6], [100, 0, 26]], 16)) == [11]
    assert levels_of(([[0, 0, 6], [100, 0, 27]], 16)) is None


def test_a_cliff_between_two_stretches_takes_enough_layers():
    assert levels_of(([[0, 0, 30]], 35), ([[0, 0, 40]], 35)) == [35, 39]


def test_two_stretches_that_each_stand_over_the_other_have_no_field():
    assert levels_of(([[0, 0, 30], [50, 0, 40]], 35), ([[0, 0, 40], [50, 0, 30]], 35)) is None


def test_a_gentle_crown_is_one_path_whose_last_turn_follows_the_rim():
    plan = planned(samples.crown(45, 50, 5, 4))
    points, row = beads(plan)
    last = points[plan.moves.layer[row] == plan.moves.layer.max()]
    assert counts(plan) == (5, 1)
    assert plan.patch_types == ("III",)
    assert last[:, 2] == pytest.approx(46 + 4 * np.cos(5 * np.arctan2(last[:, 1], last[:, 0])), abs=0.4)
    assert runs(plan).sum() == pytest.approx(46 * 2 * np.pi * 45, rel=0.012)  # layers are no thicker on average


def test_a_single_peak_is_followed_too_unless_that_is_turned_off():
    tilted = samples.tube(40, lambda angle: 40 + 10 * np.cos(angle))
    smooth, stepped = planned(tilted), planned(tilted, smooth_rims=False)
    assert (smooth.patch_types, stepped.patch_types) == (("III",), ("I",))
    assert Kind.LINK not in smooth.moves.kind
    points, row = beads(smooth)
    last = points[smooth.moves.layer[row] == smooth.moves.layer.max()]
    assert last[:, 2] == pytest.approx(40 + last[:, 0] / 4, abs=0.2)


def test_one_gentle_flank_is_enough():
    assert counts(planned(broken_line((0, 20), (0.25, 20), (0.3, 45), (0.55, 30), (0.7, 60), (1, 5)))) == (2, 1)


def test_three_gentle_peaks_merge_and_the_steep_fourth_carries_on():
    def rim(u):
        return 35 + 7 * sum(bump(u, centre, 0.06) for centre in (0.12, 0.36, 0.84)) + 30 * bump(u, 0.6, 0.04)

    plan = planned(samples.wall(240, rim, columns=240))
    assert counts(plan) == (4, 1)
    assert plan.moves.points[:, 2].max() > 61


def test_the_teeth_of_a_saw_merge_one_above_the_other():
    saw = samples.wall(200, lambda u: 35 + np.interp(u * 4 % 1, [0, 0.92, 1], [0, 10, 0]), columns=400, rows=4)
    assert counts(planned(saw)) == (4, 1)


def test_separate_parts_get_their_own_bands():
    low, high = samples.moved(samples.crown(35, 30, 4, 3), x=-42), samples.moved(samples.crown(35, 70, 3, 4), x=42)
    plan = planned(samples.combine(low, high, samples.moved(samples.tube(15, 50), y=60)))
    assert counts(plan) == (8, 3)
    assert sorted(plan.patch_types) == ["I", "III", "III"]
    assert plan.figures["curved_bands"] == 2


def test_two_bands_lie_one_above_the_other_with_flat_layers_between():
    sill = np.where(abs(X) <= 70, 30 + 4 * np.cos(X / 70 * 3 * np.pi), 26)
    lintel = np.maximum(26 + 50 * (1 - abs(X) / 70), sill)
    plan = planned(samples.combine(sheet(0 * X, sill), sheet(lintel, 100 + 4 * np.cos(X / 11))))
    points, row = beads(plan)
    between = (points[:, 2] > 55) & (points[:, 2] < 70) & (abs(points[:, 0]) > 60) & (abs(points[:, 0]) < 90)
    assert counts(plan) == (7, 2)
    assert plan.figures["curved_bands"] == 2
    assert points[between, 2] == pytest.approx(points[between, 2].round(), abs=0.02)


def test_raising_a_valley_makes_branches_shorter_than_the_nozzle():
    horns = broken_line((0, 40), (0.1, 60), (0.2, 46), (0.5, 30), (0.8, 46), (0.9, 60), (1, 40))
    assert counts(planned(horns, nozzle_length=20)) == (3, 2)


def test_a_slightly_steep_rim_is_trimmed_within_the_tolerance_and_reported():
    peaks = broken_line((0, 20), (0.3, 50), (0.5, 25.5), (0.7, 50), (1, 20))
    plan = planned(peaks)
    assert counts(plan) == (2, 1)
    assert 1 < plan.figures["rim_trim_mm"] <= 2.5
    assert f"{plan.figures['rim_trim_mm']:.2f} mm" in note(plan, "rim_trimmed").message
    assert counts(planned(peaks, rim_tolerance=0)) == (2, 2)


@pytest.mark.parametrize(
    ("reason", "corners", "changes"),
    [
        ("slope", [(0, 20), (0.4, 20), (0.45, 40), (0.5, 20), (0.55, 50), (0.6, 20), (1, 20)], {}),
        ("thickness", [(0, 2), (0.2, 2), (0.45, 22), (0.7, 2), (0.95, 25), (1, 25)], {}),
        ("collision", [(0, 20), (0.2, 20), (0.45, 40), (0.7, 20), (0.95, 45), (1, 45)], {"nozzle_length": 8}),
    ],
)
def test_the_report_says_why_and_where_a_peak_stays_separate(reason, corners, changes):
    plan = planned(broken_line(*corners), **changes)
    x, _, z = np.array(note(plan, f"separate_{reason}").places[0]) - plan.offset
    assert {code for code in note_codes(plan) if code.startswith("separate")} == {f"separate_{reason}"}
    assert (x, z) == pytest.approx((-10, corners[2][1]))


def test_with_supports_a_gentle_arch_starts_as_one_path():
    arch = sheet(14 * np.cos(X / 160 * np.pi).clip(0) ** 2 * (abs(X) < 80), 50 + 0 * X)
    plan = planned(arch, supports=True)
    assert counts(plan) == (2, 1)
    assert plan.support is not None
    assert planned(arch).moves.path_count == 2


def test_a_patch_of_curved_layers_only_is_type_two():
    assert planned(sheet(4 + 4 * np.cos(X / 16), 14 + 4 * np.cos(X / 16)), supports=True).patch_types == ("II",)


def test_the_outlet_stays_out_of_the_layer_beneath_on_a_slope():
    # A 28 degree rim: the 2.6 mm tip reaches 1.38 mm down, so thin layers alone would not clear the one beneath.
    plan = planned(broken_line((0, 30), (0.15, 30), (0.45, 62), (0.55, 62), (0.85, 30), (1, 30)))
    points, row = beads(plan)
    last = points[(plan.moves.layer[row] == plan.moves.layer.max()) & (abs(abs(points[:, 0]) - 62) < 2)]
    above_rim = last[:, 2] - np.interp(abs(last[:, 0]), [10, 70], [62, 30])
    assert 0.2 < above_rim.min() <= above_rim.max() < 0.9


def test_an_uneven_level_rim_does_not_break_into_paths():
    noisy = samples.tube(40, lambda angle: 30.5 + np.random.default_rng(0).normal(0, 0.15, len(angle)))
    flat, curved = counts(planned(noisy))
    assert flat > 3
    assert curved == 1


def random_rim(seed):
    rng = np.random.default_rng(seed)
    orders, phases = rng.integers(1, 8, 3), rng.uniform(0, 7, 3)
    swings = rng.uniform(0, rng.choice([10, 20, 35]), 3) / (orders + 0.5)
    base = rng.uniform(12, 25) + swings.sum()

    def rim(angle):
        return base + np.cos(np.multiply.outer(angle, orders) + phases) @ swings

    if seed % 2:
        return samples.wall(rng.uniform(120, 200), lambda u: rim(6 * u), rng.uniform(0, 12), rows=6)
    tube = samples.tube(rng.uniform(35, 50), rim, sides=128, rows=6)
    return Mesh(tube.vertices * (1 + np.outer(tube.vertices[:, 2], [1, 1, 0]) * rng.uniform(-0.005, 0.01)), tube.faces)


@pytest.mark.parametrize("seed", range(12))
def test_random_rims_keep_the_limits_and_are_covered(seed):
    mesh = random_rim(seed)
    plan = planned(mesh)
    flat, curved = counts(plan)
    moves, run = plan.moves, runs(plan)
    rise = np.abs(np.diff(moves.points[:, 2], prepend=0))
    within_layer = moves.printing & (np.diff(moves.layer, prepend=0) == 0) & (np.diff(moves.kind, prepend=0) == 0)
    normal = np.cross(*(mesh.vertices[mesh.faces[:, i]] - mesh.vertices[mesh.faces[:, 0]] for i in (1, 2)))
    assert curved <= flat
    assert (rise <= np.tan(np.radians(30)) * run + 1e-6)[within_layer & (moves.kind == Kind.WALL)].all()
    assert moves.thickness.max() <= 2.5
    assert run[moves.printing & (moves.thickness < 0.45)].sum() < 0.04 * run.sum()
    assert farthest_bare_spot(plan, mesh) < 4
    assert volume(plan) == pytest.approx(6 * np.hypot(normal[:, 0], normal[:, 1]).sum() / 2, rel=0.025)


@pytest.mark.parametrize("seed", range(6))
def test_the_count_survives_turning_mirroring_and_subdividing(seed):
    mesh = random_rim(seed)
    variants = (samples.moved(mesh, turn=37), Mesh(mesh.vertices * [-1, 1, 1], mesh.faces), split_long_edges(mesh, 2))
    assert {planned(variant).moves.path_count for variant in variants} == {planned(mesh).moves.path_count}


def test_a_gentle_sheet_is_not_called_steep():
    x, y = np.meshgrid(np.linspace(-80, 80, 41), np.linspace(-50, 50, 21))
    plan = planned(samples.grid(x, y, 5 * np.cos(x / 16) + 10 * np.cos(y / 25)), fill_angle=0)
    assert {code for code in note_codes(plan) if code.startswith("separate")} == {"separate_facing"}


def test_a_steep_leg_on_a_support_is_called_a_foot():
    x = np.linspace(-60, 60, 61)
    lower = 45 * np.cos(x * np.pi / 120)
    legs = samples.grid(x, 0 * x, lower + np.linspace(0, 1, 8)[:, None] * (90 - lower))
    assert note(planned(legs, supports=True), "separate_slope").message.startswith("One foot stays separate")


@pytest.mark.parametrize(
    ("preset", "size", "peaks", "swing"),
    [("eazao_zero", 18, 1, 8), ("potterbot_10_pro", 80, 5, 6), ("prusa_mk4", 16, 3, 1.1)],
    ids=["rim slanted by 24 degrees", "crown", "rim that rises past the heater block"],
)
def test_rims_curve_on_real_printers(preset, size, peaks, swing):
    plan = planned(samples.crown(size, 7 * swing, peaks, swing), preset)
    assert counts(plan) == (peaks, 1)
    points, row = beads(plan)
    last = points[plan.moves.layer[row] == plan.moves.layer.max()]
    rim = 6 * swing + swing * np.cos(peaks * np.arctan2(last[:, 1], last[:, 0]))
    assert np.percentile(abs(last[:, 2] - rim), 97) < 0.3 * plan.settings.layer_height  # but for the step up to it


@pytest.mark.parametrize("preset", ["eazao_zero", "potterbot_10_pro"])
@pytest.mark.parametrize("degrees", [33, 50])
def test_a_rim_too_steep_to_follow_is_printed_whole_in_flat_layers(preset, degrees):
    size = 6 * load_settings(preset).path_width
    mesh = samples.tube(size, lambda angle: size * (1.6 + np.tan(np.radians(degrees)) * np.cos(angle)))
    plan = planned(mesh, preset)
    assert counts(plan) == (1, 1) and plan.figures["rim_trim_mm"] < plan.settings.layer_height
    assert volume(plan) == pytest.approx(2 * np.pi * 1.6 * size**2 * plan.settings.path_width, rel=0.02)
    assert farthest_bare_spot(plan, mesh) < plan.settings.path_width
