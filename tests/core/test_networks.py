"""Pieces of a layer that touch become one trail; others are left alone."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial import cKDTree

from acap_core import samples
from acap_core.geometry.arrays import offsets
from acap_core.plan.moves import Kind, Moves
from acap_core.settings import Settings
from acap_core.slicing.elements import Elements
from acap_core.slicing.networks.joining import join_pieces
from acap_core.slicing.networks.matching import pair_up
from acap_core.slicing.slicer import slice_flat
from acap_core.toolpath.passes import meets_itself, share_passes

CLAY = Settings()
WIDTH = CLAY.path_width
RING = 2 * np.pi * 30


def dense(points, step):
    parts = [np.linspace(a, b, int(np.linalg.norm(b - a) / step) + 2)[:-1] for a, b in pairwise(points)]
    return np.concatenate([*parts, points[-1:]])


def layer(*lines, heights=None):
    """One level of XY polylines. One that ends where it starts is a contour."""
    lines = [np.array(line, float) for line in lines]
    heights = heights or [1] * len(lines)
    points = [dense(np.insert(line, 2, z, axis=1), WIDTH / 2) for line, z in zip(lines, heights, strict=True)]
    closed = np.array([np.array_equal(line[0], line[-1]) for line in lines])
    return Elements(np.concatenate(points), offsets([len(p) for p in points]), np.zeros(len(lines), int), closed)


def circle(x=0, y=0, radius=30):
    angle = np.append(np.linspace(0, 2 * np.pi, 120, endpoint=False), 0)
    return np.column_stack([x + radius * np.cos(angle), y + radius * np.sin(angle)])


def square(x, y):
    return [(x, y), (x + 40, y), (x + 40, y + 40), (x, y + 40), (x, y)]


def polylines(elements):
    return np.split(elements.points, elements.starts[1:-1])


def farthest(points, elements):
    return cKDTree(np.concatenate([dense(line, 0.2) for line in polylines(elements)])).query(points)[0].max()


def joined(elements):
    """The joined elements, checked against everything that later stages rely on."""
    result = join_pieces(elements, CLAY)
    assert (np.diff(result.level) >= 0).all()
    for line, closed in zip(polylines(result), result.closed, strict=True):
        assert np.linalg.norm(np.diff(line, axis=0), axis=1).max() <= WIDTH / 2 + 1e-6
        assert not closed or np.array_equal(line[0], line[-1])
    assert farthest(elements.points, result) <= 0.55 * WIDTH
    assert farthest(result.points, elements) <= 0.45 * WIDTH
    return result


@pytest.mark.parametrize(
    ("lines", "closed", "length"),
    [
        pytest.param([circle(), [(30, 0), (50, 0)]], False, RING + 20, id="rib"),
        pytest.param([circle(), [(0, 34.5), (0, 50)]], False, RING + 20, id="rib that stops short"),
        pytest.param([circle(), [(-30, 0), (30, 0)]], False, RING + 60, id="partition"),
        pytest.param([circle(), circle(40)], True, 2 * RING, id="crossing tubes"),
        pytest.param([circle(), circle(62)], True, 2 * RING, id="touching tubes"),
        pytest.param([circle(), circle(60), circle(30, 52)], True, 3 * RING, id="three touching tubes"),
        pytest.param([circle(), [(-50, 3), (50, 3)]], False, RING + 100, id="wall through a tube"),
        pytest.param([[(0, 0), (40, 0)], [(80, 0), (41, 0)]], False, 80, id="crack"),
        pytest.param([circle()[:-1]], True, RING, id="cracked tube"),
        pytest.param([circle()[:60], circle()[60:-1]], True, RING, id="tube in halves"),
        pytest.param([[(-40, 0), (40, 0)], [(1, 0), (1, 15)]], False, 80 + 2 * 15, id="T: the short arm twice"),
        pytest.param([[(-40, 0), (10, 0)], [(0, -15), (0, 50)]], False, 115 + 25, id="X: the short arms twice"),
        pytest.param([circle(), [(30, 0), (50, 0)], [(-30, 0), (-45, 0)]], False, RING + 20 + 30, id="two ribs"),
        pytest.param([square(0, 0), square(40, 0)], False, 280, id="boxes with a wall in common"),
        pytest.param([circle(), circle()], True, RING, id="doubled tube"),
        pytest.param([circle(), circle(radius=28)], True, RING, id="two sides of a thin wall"),
        pytest.param([circle(), [(30, 0), (32, 0)]], True, RING, id="stub inside the bead"),
    ],
)
def test_network_becomes_one_trail_of_the_least_length(lines, closed, length):
    result = joined(layer(*lines))
    assert result.closed.tolist() == [closed]
    assert result.lengths[0] == pytest.approx(length, abs=0.7)


@pytest.mark.parametrize(
    "elements",
    [
        pytest.param(layer(circle()), id="tube"),
        pytest.param(layer(circle(), circle(66)), id="two tubes"),
        pytest.param(layer(circle(), circle(radius=24)), id="tube in a tube"),
        pytest.param(layer(circle()[:-3]), id="tube with a slot"),
        pytest.param(layer([(0, 0), (40, 0)], [(44, 0), (80, 0)]), id="window"),
        pytest.param(layer([(0, 0), (40, 0)], [(-9, 30), (20, 4.5), (49, 30)]), id="walls that graze"),
        pytest.param(layer([(0, 0), (2, 0)]), id="speck"),
        pytest.param(layer(circle(), circle(40), heights=[1, 9]), id="curved layers that pass over each other"),
        pytest.param(Elements.empty(), id="nothing"),
    ],
)
def test_what_does_not_touch_is_left_alone(elements):
    assert join_pieces(elements, CLAY) is elements


def test_wall_that_two_parts_share_in_part_is_printed_once():
    assert joined(layer(square(0, 0), square(40, 15))).lengths == pytest.approx([320 - 25], abs=WIDTH / 2)


def test_short_pieces_in_a_row_are_not_taken_for_doubles():
    result = joined(layer(*([(x, 0), (x + 1.9, 0)] for x in range(0, 40, 2))))
    assert result.lengths == pytest.approx([39.9])


def test_dropping_a_double_never_bares_another():
    assert len(joined(layer(*(circle(radius=30 - 2.5 * ring) for ring in range(5))))) <= 3


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize(("ribs", "depth"), [(1, 20), (2, -15), (4, 20), (7, 12)])
def test_ribbed_tube_has_one_trail_a_layer_with_the_same_ends(ribs, depth, shared):
    mesh = samples.moved(samples.ribbed_tube(height=6, ribs=ribs, depth=depth, shared=shared), turn=17)
    result = joined(slice_flat(mesh, CLAY))
    assert result.level.tolist() == list(range(6))
    assert result.lengths.max() <= RING + (2 * ribs - 1) * abs(depth) + 1
    ends = np.array([sorted(line[[0, -1], :2].round(1).tolist()) for line in polylines(result)])
    assert np.ptp(ends, axis=0).max() < 0.2


@pytest.mark.parametrize("seed", range(40))
def test_random_lines_and_rings_end_as_trails_that_do_not_touch(seed):
    rng = np.random.default_rng(seed)
    # On a coarse grid, ends meet exactly and lines run along each other.
    grain = 10 if seed % 2 else 1e-3
    lines = [(rng.uniform(-50, 50, (rng.integers(2, 4), 2)) / grain).round() * grain for _ in range(rng.integers(2, 9))]
    rings = [circle(*rng.uniform(-50, 50, 2), rng.uniform(2, 25)) for _ in range(rng.integers(0, 4))]
    elements = layer(*lines, *rings)
    result = joined(elements)
    assert result.lengths.sum() <= 2 * elements.lengths.sum()
    trees = [cKDTree(dense(line, 0.2)) for line in polylines(result)]
    assert not any(a.count_neighbors(b, 0.25 * WIDTH) for number, a in enumerate(trees) for b in trees[:number])


def test_crossing_tubes_meet_themselves_and_a_plain_tube_does_not():
    assert meets_itself(joined(layer(circle(), circle(37), circle(200)))).tolist() == [True, False]


def printed_cross(settings, direction=1, start_height=1):
    """The moves over a cross whose arms of 10 and 15 mm are run twice, and each move's horizontal length."""
    places = joined(layer([(-40, 0), (10, 0)], [(0, -15), (0, 50)])).points[::direction]
    places = np.vstack([[*places[0, :2], start_height], places])
    ones = np.ones(len(places))
    kind = np.where(np.arange(len(places)) < 2, Kind.TRAVEL, Kind.WALL)
    moves = share_passes(Moves(places, kind, ones, WIDTH * ones, 0 * kind, 0 * kind), places, settings)
    run = np.append(0, np.linalg.norm(np.diff(places[:, :2], axis=0), axis=1))
    assert run @ (moves.width * moves.thickness) == pytest.approx(115 * WIDTH)
    return moves


@pytest.mark.parametrize("direction", [1, -1])
def test_stretch_run_twice_becomes_two_half_layers(direction):
    moves = printed_cross(CLAY, direction)
    (low,) = np.nonzero(moves.points[:, 2] < 1)
    assert moves.points[low, 2].min() == np.median(moves.points[low, 2]) == pytest.approx(0.5)
    assert (moves.width == WIDTH).all()
    for row in low:
        visits = np.flatnonzero(np.linalg.norm(moves.points[:, :2] - moves.points[row, :2], axis=1) < 1e-6)
        assert moves.points[visits, 2] == pytest.approx([moves.points[row, 2], 1])


@pytest.mark.parametrize(
    ("changes", "start_height"), [({"min_thickness": 0.7}, 1), ({"reference_thickness": 0.4}, 1), ({}, 30)]
)
def test_second_pass_tops_up_the_first_where_half_layers_are_too_thin_or_could_collide(changes, start_height):
    moves = printed_cross(replace(CLAY, **changes), start_height=start_height)
    assert (moves.points[1:, 2] == 1).all()
    assert moves.width[moves.width < WIDTH][[0, -1]] == pytest.approx([0.8 * WIDTH, 0.2 * WIDTH])


@pytest.mark.parametrize("seed", range(30))
def test_loose_ends_are_paired_at_the_least_cost_of_all_ways(seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 20, (2 * rng.integers(1, 5), 2))
    distance, cost_as_end = np.linalg.norm(places[:, None] - places, axis=2), rng.uniform(0, 3, len(places))

    def least(ends, spare):
        if not ends:
            return 0
        first, *rest = ends
        paired = [distance[first, other] + least([end for end in rest if end != other], spare) for other in rest]
        return min([*paired, cost_as_end[first] + least(rest, spare - 1) if spare else np.inf])

    pairs = pair_up(distance, cost_as_end)
    left = np.setdiff1d(np.arange(len(places)), pairs)
    cost = sum(distance[pair] for pair in pairs) + cost_as_end[left].sum()
    assert len(left) in (0, 2) and cost == pytest.approx(least(list(range(len(places))), 2), abs=0.01)
