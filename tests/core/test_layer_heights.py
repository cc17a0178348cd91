"""Layers that follow the lean, and a first layer with its own height."""

import numpy as np
import pytest
from fill_helpers import assert_covered, beads, overlaps, planned, radius

from acap_core import Mesh, Refusal, load_settings, plan_print, samples
from acap_core.plan.moves import Kind
from acap_core.slicing.heights import layer_heights
from acap_core.slicing.slicer import slice_flat

WASP = load_settings("wasp_2040")


def flared(degrees, rise=6):
    out = 20 + rise * np.tan(np.radians(degrees))
    return samples.revolve([20, 20, out, out], [0, 6, 6 + rise, 12 + rise])


def tops(mesh, settings=WASP):
    return np.unique(slice_flat(mesh, settings).points[:, 2])


@pytest.mark.parametrize("preset", ["eazao_zero", "wasp_2040", "prusa_mk4"])
@pytest.mark.parametrize("outwards", [1, -1])
def test_each_bead_keeps_two_fifths_of_its_width_on_a_leaning_wall(preset, outwards):
    settings = load_settings(preset)
    width, rise = settings.path_width, 8 * settings.layer_height
    # Whole layers would step aside by 0.9 widths.
    mesh = samples.revolve(width * (14 + outwards * np.array([-3.6, 3.6])), [0, rise])
    plan = planned(mesh, preset)
    assert plan.moves.path_count == 1 and overlaps(plan).min() >= 0.39
    assert overlaps(planned(mesh, preset, follow_lean=False)).min() < 0.15
    assert beads(plan)[1].sum() == pytest.approx(2 * np.pi * 14 * width**2 * rise, rel=0.05)


def test_only_the_flare_is_thinned_and_the_layers_above_lie_where_they_did():
    heights = tops(flared(59))
    thickness = np.diff(heights, prepend=0)
    assert heights[:5].tolist() == [1, 2, 3, 4, 5] and heights[-5:] == pytest.approx([14, 15, 16, 17, 18])
    on_flare = thickness[(heights > 7) & (heights < 12)]
    assert on_flare.min() >= 0.5 and on_flare.max() * np.tan(np.radians(59)) <= 0.6 * WASP.path_width


def test_no_layer_is_thinner_than_the_printer_allows():
    assert np.diff(tops(flared(68))).min() == pytest.approx(WASP.min_thickness)


def test_thin_layers_are_cut_on_the_surface_of_a_tall_face():
    layers = slice_flat(samples.revolve([20, 44], [0, 14], 256), WASP)
    top = np.unique(layers.points[:, 2])
    middle = (top - np.diff(top, prepend=0) / 2)[layers.level[layers.owner]]
    assert radius(layers.points)[middle > 1] == pytest.approx(20 + 24 / 14 * middle[middle > 1], abs=0.06)


@pytest.mark.parametrize(
    "mesh",
    [
        flared(40),
        samples.cup(20, 10),
        samples.revolve([20, 20, 30, 30], [0, 5, 5.2, 10]),
        samples.revolve([20, 20, 20.4, 20.4], [0, 5, 5.2, 10]),
    ],
    ids=["gentle flare", "floor", "ledge that fill covers", "relief"],
)
def test_layers_stay_even_where_thinner_ones_would_not_help(mesh):
    assert layer_heights(mesh, WASP).thickness(np.arange(30)).tolist() == [1] * 30


def test_curved_layers_keep_their_hold_on_a_flare():
    cone = samples.cone(20, 44, 20, rows=10)
    x, y, z = cone.vertices.T
    raised = z + 2 * np.cos(2 * np.arctan2(y, x)) * (z / 20) ** 2
    scale = (20 + 1.2 * raised) / np.hypot(x, y)
    plan = planned(Mesh(np.column_stack([x * scale, y * scale, raised]), cone.faces), "wasp_2040")
    assert (plan.flat_paths, plan.moves.path_count) == (2, 1)
    assert overlaps(plan).min() >= 0.39


@pytest.mark.parametrize("first", [0.6, 1.5])
@pytest.mark.parametrize("floor_layers", [0, 3])
def test_first_layer_has_its_own_height_in_wall_floor_brim_and_skirt(first, floor_layers):
    mesh = samples.cup(20, first + 9)
    plan = planned(mesh, "eazao_zero", first_layer_height=first, floor_layers=floor_layers, brim_width=6, skirt="line")
    moves = plan.moves
    on_bed = moves.printing & (moves.points[:, 2] < first + 0.01)
    assert set(moves.kind[on_bed]) == {Kind.WALL, Kind.BASE if floor_layers else Kind.FILL, Kind.BRIM, Kind.SKIRT}
    assert np.allclose(moves.points[on_bed, 2], first) and np.allclose(moves.thickness[on_bed], first, atol=0.02)
    assert moves.points[moves.printing, 2].max() == pytest.approx(first + 9)
    assert beads(plan, Kind.WALL)[1].sum() == pytest.approx(2 * np.pi * 20 * 3 * (first + 9), rel=0.01)
    assert all(check.passed for check in plan.checks)
    assert_covered(mesh, plan)


def test_curved_layers_start_from_a_thick_first_layer():
    plan = planned(samples.crown(30, 14, 3, 2), "eazao_zero", first_layer_height=1.5)
    assert plan.moves.path_count == 1 and all(check.passed for check in plan.checks)
    assert beads(plan)[0][:, 2].min() == pytest.approx(1.5)


@pytest.mark.parametrize("values", [{"first_layer_height": 0.3}, {"first_layer_height": 2}])
def test_first_layer_outside_the_thickness_range_is_refused(values):
    with pytest.raises(Refusal, match=r"First Layer Height .* from 0.5 to 1.6 mm"):
        load_settings("eazao_zero", values)


@pytest.mark.parametrize(("height", "printed"), [(8.69, 8.69), (8.65, 8.6), (8.6, 8.6), (8.72, 8.8)])
def test_a_level_rim_is_not_left_a_whole_thin_layer_short(height, printed):
    plan = plan_print(samples.tube(15, height), load_settings("prusa_mk4"))
    assert plan.moves.points[plan.moves.printing, 2].max() == pytest.approx(printed, abs=1e-3)
    assert plan.moves.path_count == 1
    assert all(check.passed for check in plan.checks)
