"""Paths that are printed as they were drawn."""

import numpy as np
import pytest
from drawn_helpers import helix, ring, warnings, weave
from scipy.spatial import cKDTree

import acap_core as acap
from acap_core.drawn.table import lay_drawing
from acap_core.geometry.drawing import MOST_CURVES, chain_edges
from acap_core.mesh.plates import arranged, plate_of
from acap_core.plan.moves import Kind
from acap_core.samples import tube

EAZAO = acap.load_settings("eazao_zero")


def planned(paths, preset="eazao_zero", values=None, **changes):
    return acap.plan_print(acap.drawn_paths(paths, **values or {}), acap.load_settings(preset, changes))


def laid(paths, **values):
    return lay_drawing(acap.drawn_paths(paths, **values), EAZAO).moves


@pytest.mark.parametrize("preset", ["eazao_zero", "potterbot_10_pro", "wasp_2040", "prusa_mk4"])
def test_a_spiral_keeps_its_points_and_passes_all_checks(preset):
    settings = acap.load_settings(preset)
    drawn = helix(settings.layer_height, radius=35) + [500, -70, 33]
    plan = planned(drawn, preset)
    points = plan.moves_on_bed.points[plan.moves.kind == Kind.WALL]
    distance, index = cKDTree(points).query(drawn[1:] + plan.offset)
    assert distance.max() < 2e-3 and (np.diff(index) > 0).all()
    assert points[:, 2].min() == pytest.approx(settings.first_layer)
    middle = (0, 0) if settings.origin == "centre" else (settings.bed_x / 2, settings.bed_y / 2)
    assert (points.min(axis=0) + points.max(axis=0))[:2] / 2 == pytest.approx(middle, abs=0.01)
    assert not warnings(plan) and len(plan.patch_types) == 1 and (plan.stability is None) == (preset == "prusa_mk4")
    assert plan.moves.layer.max() == 12


@pytest.mark.parametrize("seed", range(12))
def test_the_flow_follows_the_true_gap(seed):
    """Layers that wave ever more, on a wall that leans, with points at any spacing."""
    random = np.random.default_rng(seed)
    pitch, swell, flare = random.uniform(0.8, 1.2), random.uniform(0, 0.25), random.uniform(-0.5, 0.8)
    drawn = helix(pitch, 10, per_turn=int(random.choice([60, 150, 900])), flare=flare)
    drawn[:, 2] *= 1 + swell * np.sin(3 * np.arctan2(drawn[:, 1], drawn[:, 0]))
    table = lay_drawing(acap.drawn_paths(drawn), EAZAO)
    moves = table.moves
    x, y, _ = (moves.points - moves.steps / 2 - table.offset).T
    high = moves.layer >= 2
    assert moves.thickness[high] == pytest.approx(pitch * (1 + swell * np.sin(3 * np.arctan2(y, x)))[high], abs=0.05)
    assert (moves.layer[moves.beneath[high]] == moves.layer[high] - 1).mean() > 0.97


def test_a_spiral_starts_with_a_ramp_and_a_zigzag_gets_no_blob_at_its_turns():
    moves = laid(helix())
    ramp = moves.layer == 1
    assert moves.thickness[ramp] == pytest.approx(np.maximum(moves.points[ramp, 2] - 1, 0.05), abs=0.03)
    zigzag = [(40 * ((k + 1) // 2 % 2), 0, k // 2) for k in range(16)]
    moves = laid(np.array(zigzag))
    assert moves.thickness[moves.runs > 0] == pytest.approx(1) and moves.runs.sum() == pytest.approx(8 * 40)


def test_a_long_line_is_cut_only_where_its_gap_changes():
    moves = laid([[(0, 0, 0), (60, 0, 0)], [(0, 0, 0.6), (60, 0, 1.5)]])
    assert np.count_nonzero(moves.patch == 0) == 2
    assert (moves.thickness * moves.runs)[moves.patch == 1].sum() == pytest.approx(60 * 1.05, rel=0.01)


def test_lines_beside_or_across_each_other_keep_their_flow():
    lines = [[(0, 3 * k, 0), (30, 3 * k, 0)] for k in range(8)] + [[(15, -5, 0), (15, 30, 0)]]
    moves = laid(lines)
    assert moves.thickness[moves.printing] == pytest.approx(1)


def test_curves_keep_their_order_and_direction_and_get_safe_transfers_and_pauses():
    rings = [ring(z, start=z)[:: 1 - 2 * (z % 2)] for z in range(8)]
    plan = planned(rings, pause_heights="4")
    moves = plan.moves
    assert moves.path_count == 8 and not plan.blocked and len(plan.pauses) == 1
    for patch, drawn in enumerate(rings):
        assert moves.points[moves.printing & (moves.patch == patch)] == pytest.approx(drawn[1:] + plan.offset, abs=1e-3)
    level = ~moves.printing & (moves.runs > 0)
    assert (moves.points[level, 2] > np.maximum.accumulate(moves.points[:, 2] * moves.printing)[level]).all()


def test_a_path_that_runs_into_the_print_is_blocked_and_one_in_mid_air_is_warned_of():
    plan = planned([ring(z) for z in range(8, -1, -1)])
    assert plan.blocked and "drawn_order" in warnings(plan)
    assert "unsupported" in warnings(planned([ring(0), ring(9)], hanging_loops=True))


def hanging_loops():
    drawn = helix(turns=10, per_turn=360)
    turn = np.arange(len(drawn)) / 360
    out = np.where((turn > 8) & (turn < 9), np.sin(4 * np.pi * turn) ** 8, 0)
    return drawn * np.column_stack([1 + out, 1 + out, np.ones(len(out))])


def test_a_loop_may_hang():
    plan = planned(hanging_loops())
    (note,) = (note for note in plan.notes if note.code == "drawn_loops")
    assert not plan.blocked
    plan = planned(hanging_loops(), **note.remedies[0].settings)
    hanging = plan.moves.kind == Kind.HANGING
    assert not warnings(plan) and plan.moves.lengths[hanging].sum() > 150
    assert plan.moves.volume[hanging].sum() == pytest.approx(3 * plan.moves.lengths[hanging].sum(), rel=0.01)


def test_a_line_that_is_pulled_straight_up_gets_its_material():
    moves = planned([(0, 0, 0), (20, 0, 0), (20, 0, 8)]).moves
    assert moves.volume.sum() == pytest.approx(3 * 28, rel=0.01)


def test_speed_flow_and_width_can_be_given():
    plan = planned([ring(0), ring(1)], values={"speed": [0.5, np.full(49, 0.8)], "flow": 1.2, "width": [3, 2.5]})
    moves = plan.moves.take(plan.moves.printing)
    assert moves.speed == pytest.approx(np.where(moves.patch, 20, 12.5))
    assert moves.width == pytest.approx(np.where(moves.patch, 3, 3.6))


def test_shrinkage_and_plates():
    assert np.ptp(planned(ring(0), shrinkage=20).moves.points[:, 0]) == pytest.approx(62.5)
    drawing = acap.drawn_paths(helix(turns=3, radius=12))
    plan = acap.plan_print(arranged([drawing], ["coil"], EAZAO, 3), EAZAO)
    assert plan.objects == ("coil 1", "coil 2", "coil 3") and not plan.blocked
    assert np.unique(plan.moves.object[plan.moves.printing]).tolist() == [0, 1, 2]
    with pytest.raises(acap.Refusal, match="cannot share"):
        plate_of([drawing, tube(10, 10)], ["coil", "tube"])


@pytest.mark.parametrize(
    ("paths", "values", "words"),
    [
        ([], {}, r"shape \(n, 3\)"),
        ([[(0, 0), (1, 1)]], {}, r"shape \(n, 3\)"),
        ([(0, 0, 0), (0, 0, 0)], {}, "fewer than two points"),
        ([(0, 0, 0), (np.nan, 9, 0)], {}, "not numbers"),
        ([(0, 0, 0), (900, 0, 0)], {}, "does not fit"),
        ([(0, 0, 0), (0.1, 0, 0)], {}, "too small"),
        (ring(0), {"speed": 0}, "acap_speed is 0"),
        (ring(0), {"speed": [1, 2]}, "n of them"),
        (ring(0), {"width": 300}, "in mm"),
        (ring(0), {"colour": 1}, "no 'colour'"),
        (np.zeros((1_000_000, 2, 3)), {}, f"limit is {MOST_CURVES:,}"),
        (np.tile([(0, 0, 0), (140, 0, 0)], (100_000, 1)), {}, "points and the limit"),
    ],
)
def test_what_cannot_be_printed_is_refused(paths, values, words):
    with pytest.raises(acap.Refusal, match=words):
        planned(paths, values=values)


@pytest.mark.parametrize("seed", range(8))
def test_loose_edges_in_any_order_become_their_lines(seed):
    random = np.random.default_rng(seed)
    edges = np.array([(k, k + 1) for k in range(9)] + [(10 + k, 10 + (k + 1) % 7) for k in range(7)])
    edges[[2, 12]] = edges[[2, 12], ::-1]
    index, starts = chain_edges(random.permutation(edges))
    line, loop = sorted(np.split(index, starts[1:-1]), key=min)
    assert line.tolist() == list(range(10)) and len(loop) == 8 and (np.diff(loop) % 7 == 1).all()


def test_a_line_goes_straight_on_through_a_vertex_that_it_visits_twice():
    way = [0, 1, 2, 3, 1, 4]
    assert chain_edges(np.column_stack([way[:-1], way[1:]]))[0].tolist() == way


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_a_weave_spans_its_gaps_and_does_not_fill_them(depth):
    plan = planned(weave(depth, 30))
    assert not warnings(plan) and plan.moves.volume.sum() == pytest.approx(3 * plan.moves.runs.sum(), rel=0.05)
