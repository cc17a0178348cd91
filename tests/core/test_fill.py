"""Floors, caps and ledges: covered, with the right amount of material, and never at the cost of a path."""

import numpy as np
import pytest
from fill_helpers import assert_covered, bareness, beads, planned, radius
from plan_helpers import note_codes
from scipy.spatial import cKDTree

from acap_core import Mesh, Refusal, load_settings, samples
from acap_core.beads.laying import Memory, lay_courses
from acap_core.fill.cells import Terrain
from acap_core.fill.finding import find_fill
from acap_core.fill.route import Junction, route
from acap_core.geometry.topology import boundary_edges
from acap_core.mesh.clean import weld
from acap_core.mesh.implicit import keep_negative
from acap_core.mesh.prepare import prepare_mesh
from acap_core.plan.moves import Kind
from acap_core.slicing.cut import cut_flat
from acap_core.slicing.parts import sort_parts


def sheet(outline, height=lambda x, y: 0 * x):
    """The surface z = height over the part of the plane where `outline` is negative."""
    x, y = np.meshgrid(*2 * [np.linspace(-70, 70, 71)])
    whole = samples.grid(x, y, height(x, y))
    return keep_negative(whole, outline(*whole.vertices[:, :2].T))


def tray(outline):
    """A flat floor with a wall, 4 mm high, on all its edges."""
    floor = sheet(outline)
    (a, b), count = boundary_edges(floor).T, len(floor.vertices)
    walls = [np.column_stack([a, b, b + count]), np.column_stack([a, b + count, a + count])]
    return Mesh(np.vstack([floor.vertices, floor.vertices + (0, 0, 4)]), np.vstack([floor.faces, *walls]))


def filled(mesh, **values):
    settings = load_settings("clay", values)
    placed = prepare_mesh(mesh, settings).mesh
    parts = sort_parts(placed, settings)
    laid = lay_courses(parts, cut_flat(parts, settings)[0], settings, Memory(), None, lambda: None)
    return laid.courses, find_fill(Terrain(parts.surface, settings, parts.heights), laid, settings), settings


OUTLINES = {
    "box": lambda x, y: np.maximum(abs(x) - 63, abs(y) - 35),
    "star": lambda x, y: np.hypot(x, y) - 45 - 18 * np.cos(5 * np.arctan2(y, x)),
    "dumbbell": lambda x, y: np.minimum(np.hypot(abs(x) - 40, y) - 26, np.maximum(abs(x) - 40, abs(y) - 8.5)),
    "horseshoe": lambda x, y: np.maximum(abs(np.hypot(x, y) - 45) - 19, x - abs(y) - 10),
}


def test_floor_winds_outwards_and_runs_on_into_the_wall():
    plan = planned(samples.cup(33, 10))
    kinds = plan.moves.kind
    assert plan.moves.path_count == 1
    assert kinds[np.flatnonzero(np.diff(kinds)) + 1].tolist() == [Kind.FILL, Kind.WALL, Kind.TRAVEL]
    floor, volume = beads(plan, Kind.FILL)
    assert np.allclose(floor[:, 2], 1)
    assert radius(floor)[0] < 4 and (np.maximum.accumulate(radius(floor)) - radius(floor)).max() < 1
    assert volume.sum() == pytest.approx(np.pi * 30**2, rel=0.02)
    first_layer = beads(plan)[0][: len(floor) + 300]
    assert (np.diff(np.unwrap(np.arctan2(first_layer[:, 1], first_layer[:, 0])))[20:] > 0).all()


def test_cup_has_no_bulge_at_the_floor_and_ends_level():
    plan = planned(samples.cup(25, 12), path_width=3)
    points, volume = beads(plan)
    sector = (np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) * 16) % 16
    # Every sector holds a wall 3 mm wide and 12 mm high, and beside it a floor 1 mm thick.
    foot = (points[:, 2] < 1.01) & (radius(points) > 14)
    assert np.bincount(sector[foot].astype(int), volume[foot]).max() < 1.15 * np.pi * (26.5**2 - 14**2) / 16
    wall, material = beads(plan, Kind.WALL)
    column = np.bincount((np.arctan2(wall[:, 1], wall[:, 0]) / (2 * np.pi) * 16 % 16).astype(int), material)
    assert column == pytest.approx(np.full(16, 2 * np.pi * 25 * 3 * 12 / 16), rel=0.03)
    rim = wall[wall[:, 2] > 11.99]
    assert wall[:, 2].max() == pytest.approx(12)
    assert np.ptp(np.unwrap(np.arctan2(rim[:, 1], rim[:, 0]))) > 0.99 * 2 * np.pi


@pytest.mark.parametrize("name", OUTLINES)
def test_floor_of_any_outline_is_covered_in_one_path(name):
    mesh = tray(OUTLINES[name])
    plan = planned(mesh)
    assert plan.moves.path_count == 1
    assert_covered(mesh, plan)
    assert OUTLINES[name](*beads(plan, Kind.FILL)[0][:, :2].T).max() < 0.5


def test_floor_keeps_out_of_its_holes():
    def outline(x, y):
        return np.maximum.reduce([np.hypot(x, y) - 65, 12 - np.hypot(x - 25, y), 9 - np.hypot(x + 25, y - 10)])

    mesh = tray(outline)
    plan = planned(mesh)
    floor, volume = beads(plan, Kind.FILL)
    assert plan.moves.path_count == 3  # one for each wall
    assert_covered(mesh, plan)
    assert outline(*floor[:, :2].T).max() < 0.5
    assert volume.sum() == pytest.approx(np.pi * (62**2 - 15**2 - 12**2), rel=0.03)


@pytest.mark.parametrize("preset", ["clay", "fdm"])
def test_cap_is_a_single_inward_spiral_on_the_surface(preset):
    size = 60 if preset == "clay" else 18
    plan = planned(samples.revolve([size, size, 0], [0, 4, 4 + size / 12]), preset)
    cap, layer, width = beads(plan, Kind.FILL)[0], plan.settings.layer_height, plan.settings.path_width
    assert plan.moves.path_count == 1 and plan.moves.kind[plan.moves.printing][-1] == Kind.FILL
    assert (radius(cap) - np.minimum.accumulate(radius(cap))).max() < width / 4
    inner = cap[radius(cap) < size - 2 * width]
    assert inner[:, 2] == pytest.approx(4 + (size - radius(inner)) / 12 + layer / 2, abs=layer / 10)


def test_two_summits_are_covered_without_a_transfer():
    def height(x, y):
        return np.minimum(6 + 2.4 * np.exp(-((abs(x) - 28) ** 2 + y**2) / 500), 65 - np.hypot(x, y))

    mesh = sheet(lambda x, y: np.hypot(x, y) - 65, height)
    plan = planned(mesh)
    assert plan.moves.path_count == 1
    assert_covered(mesh, plan)


def test_gentle_bump_beside_the_main_summit_takes_no_path():
    def height(x, y):
        return np.maximum(16 - np.hypot(x + 20, y) / 4, 5.9 - np.hypot(x - 36, y) / 5).clip(0)

    mesh = sheet(
        lambda x, y: np.hypot(x / 1.3, y) - 53, lambda x, y: np.minimum(height(x, y) + 2, 53 - np.hypot(x / 1.3, y))
    )
    plan = planned(mesh, curved_layers=False)
    assert plan.moves.path_count == 1 < planned(mesh, curved_layers=False, fill_angle=0).moves.path_count
    assert_covered(mesh, plan)


@pytest.mark.parametrize("breadth", [6, 6.4, 7.5, 12, 18, 30, -6.4, -20])
def test_ledge_leads_from_the_lower_wall_to_the_upper(breadth):
    mesh = samples.revolve([45, 45, 45 - breadth, 45 - breadth], [0, 5, 5, 10])
    plan = planned(mesh)
    assert plan.moves.path_count == 1
    assert_covered(mesh, plan)
    # A slit gets the narrowest bead that can be laid, 0.3 widths.
    between = 2 * np.pi * (45 - breadth / 2) * max(abs(breadth) - 6, 1.8)
    assert beads(plan, Kind.FILL)[1].sum() == pytest.approx(between, rel=0.15 if abs(breadth) < 8 else 0.05)


@pytest.mark.parametrize("degrees", [1, 4, 8, 9.2, 9.5, 12])
@pytest.mark.parametrize("shape", ["roof", "dish"])
def test_every_gentle_slope_is_one_path(shape, degrees):
    rise = 50 * np.tan(np.radians(degrees))
    profile = ([50, 50, 0], [0, 4, 4 + rise]) if shape == "roof" else ([0, 50, 50], [0, rise, rise + 4])
    mesh = samples.revolve(*profile)
    plan = planned(mesh)
    assert plan.moves.path_count == 1
    assert_covered(mesh, plan)


@pytest.mark.parametrize("preset", ["eazao_zero", "potterbot_micro_10", "prusa_mk4"])
@pytest.mark.parametrize("spacing", [0.98, 1.03, 1.2, 1.45])
@pytest.mark.parametrize("shape", ["roof", "dish"])
def test_layers_that_part_on_a_slope_too_steep_for_the_nozzle_are_one_path(shape, spacing, preset):
    settings = load_settings(preset)
    size = 15 * settings.path_width
    rise = 15 * settings.layer_height / spacing
    profile = ([size, size, 0], [0, 4, 4 + rise]) if shape == "roof" else ([0, size, size], [0, rise, rise + 4])
    mesh = samples.revolve(*profile)
    plan = planned(mesh, preset)
    assert plan.moves.path_count == 1
    # On the gentlest of these slopes, neither thin layers nor rings can overlap by much, and the user is told so.
    assert {check.name for check in plan.checks if not check.passed} <= (
        {"bond", "unsupported"} if spacing > 1.4 else set()
    )
    assert_covered(mesh, plan)


@pytest.mark.parametrize("preset", ["clay", "fdm"])
def test_every_turn_of_a_raised_floor_leans_on_an_earlier_one(preset):
    size = 8 * load_settings(preset).path_width
    bowl = weld(samples.combine(samples.tube(size, 4), samples.revolve([0, size, size + 4], [4, 4, 9])))
    plan = planned(bowl, preset)
    assert plan.moves.path_count == 1
    assert all(check.passed for check in plan.checks)
    assert_covered(bowl, plan)


def test_tall_gentle_roof_stays_clear_of_a_short_nozzle():
    mesh = samples.revolve([30, 30, 0], [0, 1, 4.5])
    plan = planned(mesh, "fdm", nozzle_length=3)
    assert plan.moves.path_count == 1
    assert_covered(mesh, plan)


@pytest.mark.parametrize("shape", ["lens", "winding ramp"])
def test_surface_that_lies_over_itself_is_covered_twice(shape):
    turn, out = np.meshgrid(np.linspace(0, 10, 80), [25, 55])
    ramp = samples.grid(out * np.cos(turn), out * np.sin(turn), 1.2 * turn)
    mesh = samples.revolve([0, 50, 0], [0, 4, 8]) if shape == "lens" else ramp
    assert np.percentile(bareness(mesh, planned(mesh, walls="surface")), 99) < 0.65


def test_sheet_with_no_wall_is_printed_from_its_outline():
    mesh = sheet(OUTLINES["box"], lambda x, y: x / 60)
    plan = planned(mesh)
    assert plan.moves.path_count == 1
    assert np.percentile(bareness(mesh, plan), 99) < 0.65


def test_roof_of_a_vault_waits_for_both_its_walls():
    mesh = sheet(lambda x, y: np.maximum(abs(x) - 40, abs(y) - 56), lambda x, y: -30 * (y / 55) ** 4)
    moves = planned(mesh, curved_layers=False).moves
    assert np.flatnonzero(moves.kind == Kind.FILL).min() > np.flatnonzero(moves.patch == 0).max()
    assert moves.path_count == 2


@pytest.mark.parametrize("walls", ["auto", "surface"])
def test_closed_solid_prints_as_a_vase_unless_asked(walls):
    solid = samples.revolve([0, 30, 30, 0], [0, 0, 24, 24])
    vase, box = planned(solid, walls=walls), planned(solid, walls=walls, close_lids=True)
    assert beads(vase, Kind.FILL, Kind.BASE)[0][:, 2].max() == pytest.approx(1)
    (note,) = (note for note in vase.notes if note.code == "open_lid")
    assert np.subtract(note.places[0], vase.offset) == pytest.approx([0, 0, 24], abs=0.5)
    assert "open_lid" not in note_codes(box) and vase.moves.path_count == box.moves.path_count == 1
    assert_covered(solid, box)


@pytest.mark.parametrize(
    "profile",
    [([30, 30, 0], [0, 12, 12]), ([0, 30, 30, 0], [0, 0, 12, 15]), ([0, 40, 40, 15, 15, 0], [0, 0, 6, 6, 9, 20])],
    ids=["open below", "domed top", "shoulder"],
)
def test_only_a_flat_top_of_a_closed_solid_is_a_lid(profile):
    mesh = samples.revolve(*profile)
    plan = planned(mesh)
    assert "open_lid" not in note_codes(plan)
    assert_covered(mesh, plan)


def test_the_level_crest_of_a_ring_is_no_lid():
    around = np.linspace(0, 2 * np.pi, 81)
    ring = weld(samples.revolve(35 + 15 * np.cos(around), 15 + 15 * np.sin(around)))
    plan = planned(ring)
    assert "open_lid" not in note_codes(plan)
    assert_covered(ring, plan)


@pytest.mark.parametrize(
    ("mesh", "values"),
    [(samples.tube(), {}), (samples.cone(60, 20, 8), {}), (samples.cup(), {"fill_angle": 0})],
    ids=["tube", "layers that overlap", "turned off"],
)
def test_elements_come_back_untouched_where_there_is_nothing_to_fill(mesh, values):
    elements, fill, _ = filled(mesh, **values)
    assert fill.courses is elements and not fill.fillings and not fill.notes


def test_fill_angle_is_the_threshold():
    roof = samples.revolve([50, 50, 0], [0, 4, 4 + 50 * np.tan(np.radians(5))])
    assert filled(roof, fill_angle=5.5)[1].fillings and not filled(roof, fill_angle=4.5)[1].fillings


def test_detour_is_a_fermat_spiral_that_never_crosses_itself():
    _, fill, settings = filled(samples.cup(45, 4))
    seam = fill.courses.points[0]
    way = route(fill.fillings[0], Junction(seam, seam), settings)
    assert np.array_equal(way.points[0], seam) and np.array_equal(way.points[-1], seam)
    xy = way.points[12:-12, :2]
    out = np.linalg.norm(xy - fill.fillings[0].samples[:, :2].mean(axis=0), axis=1)
    assert out.min() < 4 and 0.35 < out.argmin() / len(out) < 0.65
    first, second = cKDTree(xy).query_pairs(0.5 * settings.path_width, output_type="ndarray").T
    assert (second - first).max() <= 3


def test_floor_too_large_for_the_bead_is_refused():
    with pytest.raises(Refusal, match="Raise the path width"):
        planned(samples.cup(150, 0.2), "fdm", path_width=0.2, layer_height=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_random_rolling_roof_is_covered_without_a_collision(seed):
    rng = np.random.default_rng(seed)
    waves, phases, swing = rng.normal(size=(4, 2)) / 20, rng.uniform(0, 6, 4), rng.uniform(0.2, 1.5)

    def height(x, y):
        rolling = swing * sum(np.sin(a * x + b * y + phase) for (a, b), phase in zip(waves, phases))
        return np.minimum(8 + rolling, 2 * (55 - np.hypot(x, y)))

    mesh = sheet(lambda x, y: np.hypot(x, y) - 55, height)
    assert_covered(mesh, planned(mesh, curved_layers=seed % 2 == 0))
