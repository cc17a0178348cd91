"""The replay passes legal prints, and each of its checks fails on a planted fault."""

import math
from dataclasses import replace

import numpy as np
import pytest
from plan_helpers import find_collisions

from acap_core.geometry.mesh import Mesh
from acap_core.plan.model import SupportPiece
from acap_core.plan.moves import Kind, Moves
from acap_core.printer.head import Head
from acap_core.printer.nozzle import Nozzle, path_slope_limit
from acap_core.settings import Settings
from acap_core.verify.pairs import intrusions
from acap_core.verify.replay import verify_moves

CLAY = Settings()
FDM = replace(
    CLAY, layer_height=0.2, path_width=1.5, min_thickness=0.05, max_thickness=0.7, reference_thickness=0.35,
    tip_diameter=1.0, body_diameter=9.0, cone_height=2.9, nozzle_length=8.0,
)  # fmt: skip


def moves_of(*paths, settings=CLAY, lift=2.0, thickness=None):
    """The paths in turn, joined by travels `lift` above the highest bead, or straight ones if it is None."""
    points, kind, top = [], [], 0.0
    for path in (np.array(path, float) for path in paths):
        way = [path[0]]
        if points and lift is not None:
            way = [[*points[-1][:2], top + lift], [*path[0, :2], top + lift], path[0]]
        points += [*way, *path[1:]]
        kind += [Kind.TRAVEL] * len(way) + [Kind.WALL] * (len(path) - 1)
        top = max(top, path[:, 2].max())
    kind = np.array(kind)
    thickness = (kind != Kind.TRAVEL) * (settings.layer_height if thickness is None else thickness)
    zeros = np.zeros(len(kind), int)
    return Moves(np.array(points), kind, thickness, np.full(len(kind), settings.path_width), zeros, zeros)


def tube(x=100.0, layers=20, pitch=1.0, radius=20.0, bottom=0.0):
    angle = np.tile(np.linspace(0, 2 * np.pi, 49), layers)
    z = bottom + pitch * np.repeat(np.arange(1, layers + 1), 49)
    return np.column_stack([x + radius * np.cos(angle), 100 + radius * np.sin(angle), z])


def wall(y, layers, pitch=1.0):
    ends = [(100, 160), (160, 100)]
    return [(x, y, pitch * (k + 1)) for k in range(layers) for x in ends[k % 2]]


def box(low, high):
    corners = np.array([[(low, high)[i >> axis & 1][axis] for axis in range(3)] for i in range(8)], float)
    quads = np.array([[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]])
    return Mesh(corners, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]))


def failures(moves, settings=CLAY, support=None, pause_before=-1):
    pieces = [SupportPiece(support, pause_before)] if support else []
    return {check.name: check for check in verify_moves(moves, settings, pieces) if not check.passed}


def test_a_sound_print_passes_every_check_and_only_two_can_block():
    checks = verify_moves(moves_of(tube(), tube(x=160)), CLAY)
    assert [(check.name, check.passed, check.blocking) for check in checks] == [
        ("collision", True, True),
        ("build_volume", True, True),
        ("slope", True, False),
        ("thickness", True, False),
        ("unsupported", True, False),
        ("flow", True, False),
        ("bond", True, False),
        ("firmware", True, False),
    ]


@pytest.mark.parametrize(("apart", "hits"), [(2.0, True), (2.8, True), (3.0, False), (6.0, False)])
def test_the_nozzle_needs_its_radius_beside_a_taller_wall(apart, hits):
    assert bool(find_collisions(moves_of(wall(100, 20), wall(100 + apart, 3)), CLAY)) == hits


def test_clearance_widens_the_nozzle():
    assert find_collisions(moves_of(wall(100, 20), wall(105, 3)), replace(CLAY, clearance=3.0))


@pytest.mark.parametrize(("layers", "hits"), [(8, False), (11, True)])
def test_a_wall_fits_under_the_cone_up_to_its_height_there(layers, hits):
    # 2 mm from the axis the cone is 1.09 mm up, and 0.35 mm of graze is allowed.
    moves = moves_of(wall(100, layers, 0.2), wall(102, 1, 0.2), settings=FDM)
    assert bool(find_collisions(moves, FDM)) == hits


@pytest.mark.parametrize(("layers", "hits"), [(91, False), (92, True)])
def test_the_carriage_spans_the_bed(layers, hits):
    found = failures(moves_of(tube(layers=layers), tube(x=400, layers=2)))
    assert list(found) == ["collision"] * hits
    assert all("carriage" in check.message for check in found.values())


def test_one_long_travel_through_a_wall_is_found_at_the_wall():
    moves = moves_of(wall(100, 20), [(130, 20, 1), (131, 20, 1)], [(130, 300, 1), (131, 300, 1)])
    moves.points[-4:-2, 2] = 1
    check = failures(moves)["collision"]
    assert "on a travel" in check.message
    assert np.allclose(check.places, [(130, 100, 1)], atol=3)


def test_what_is_printed_later_is_not_in_the_way():
    assert not find_collisions(moves_of(wall(102.5, 1), wall(100, 20)), CLAY)


@pytest.mark.parametrize("settings", [CLAY, FDM])
@pytest.mark.parametrize("downhill", [False, True])
def test_a_slope_at_the_limit_is_legal_and_a_steeper_one_is_not(settings, downhill):
    def ramp(grade):
        line = [(100, 100, settings.layer_height), (110, 100, settings.layer_height + 10 * grade)]
        return failures(moves_of(line[::-1] if downhill else line, settings=settings), settings)

    limit = path_slope_limit(settings)
    assert not {"slope", "collision"} & set(ramp(limit))
    steep = ramp(math.tan(math.atan(limit) + math.radians(12)))
    assert "slope" in steep
    assert ("collision" in steep) == downhill


@pytest.mark.parametrize("seed", range(6))
def test_the_tree_finds_exactly_the_pairs_that_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    nozzle = Nozzle.of([CLAY, FDM][seed % 2])
    count = int(random.integers(2, 900))
    points = np.cumsum(random.normal(0, [1, 1, 0.2], (count, 3)), axis=0)
    solid = random.random(count) < 0.8
    offset = points[None] - points[:, None]
    entry = offset[..., 2] - nozzle.headroom(np.hypot(offset[..., 0], offset[..., 1]))
    expected = np.where(np.tri(count, dtype=bool) & solid, entry, 0).max(axis=1) > 0.05
    assert expected.any()
    assert np.array_equal(intrusions(points, np.ones(count, bool), solid, Head(nozzle), 0.05) > 0, expected)


@pytest.mark.parametrize("pitch", [0.3, 3.0])
def test_thickness_is_measured_and_not_taken_on_trust(pitch):
    assert f"typically {pitch:.2f} mm" in failures(moves_of(tube(pitch=pitch)))["thickness"].message


def test_the_ramps_of_a_short_spiral_may_be_thin():
    turns = np.linspace(0, 4, 401)
    z = 1 + np.clip(turns - 1, 0, 2)
    points = np.column_stack([100 + 30 * np.cos(2 * np.pi * turns), 100 + 30 * np.sin(2 * np.pi * turns), z])
    thickness = np.where(turns <= 1, 1, np.minimum(np.minimum(turns - 1, 4 - turns), 1))
    assert not failures(moves_of(points, thickness=thickness))
    assert list(failures(moves_of(points))) == ["thickness"]


def test_a_start_in_mid_air_is_reported_with_its_place():
    check = failures(moves_of(tube(), tube(x=200, layers=3, bottom=10)))["unsupported"]
    assert "mid-air" in check.message
    assert np.allclose(check.places[0], (220, 100, 11), atol=1)


@pytest.mark.parametrize(("radius", "holds"), [(15, True), (45, False)])
def test_a_short_bridge_holds_and_a_long_one_does_not(radius, holds):
    path = [*tube(radius=radius), (100 + radius, 100, 21), (100 - radius, 100, 21)]
    assert ("unsupported" not in failures(moves_of(path))) == holds


def test_the_build_volume_may_be_round_and_centred():
    corner = moves_of([(90, 90, 1), (80, 90, 1)])
    square = replace(CLAY, bed_x=200.0, bed_y=200.0, origin="centre")
    assert not failures(corner, square)
    assert failures(corner, replace(square, bed_shape="round"))["build_volume"].places[0] == (90, 90, 1)


@pytest.mark.parametrize("point", [(-1, 9, 1), (9, 371, 1), (9, 9, 391), (9, 9, -0.1), (np.nan, 9, 1), (1e15, 9, 1)])
def test_a_travel_out_of_the_volume_blocks(point):
    assert "build_volume" in failures(moves_of([(10, 10, 1), (20, 10, 1)], [point], lift=None))


def test_a_support_holds_beads_and_may_not_be_grazed():
    moves = moves_of(tube(layers=3, bottom=10))
    assert not failures(moves, support=box((70, 70, 0), (130, 130, 9.5)))
    assert "support" in failures(moves, support=box((70, 70, 0), (130, 130, 11.5)))["collision"].message


def test_a_support_counts_from_the_pause_on():
    moves, support = moves_of(tube(layers=30)), box((95, 95, 0), (105, 105, 100))
    assert find_collisions(moves, CLAY, support)
    assert find_collisions(moves, CLAY, support, pause_before=5 * 49)
    assert not find_collisions(moves, CLAY, support, pause_before=12 * 49)


def test_a_print_of_one_point_has_nothing_to_fail():
    assert not failures(moves_of([(10, 10, 1)]))
