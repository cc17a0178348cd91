"""What people ask of single-wall printing, judged from the G-code alone."""

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, body_of, commands, run

from acap_core import load_settings, plan_print, samples
from acap_core.gcode.export import gcode_text

CENTRE = np.array([235, 185])


def gcode(mesh, **overrides):
    return gcode_text(plan_print(mesh, load_settings("clay", {"path_width": 3, **overrides})))


def beads(text):
    """The number of paths, points all along the beads around the bed's centre, and the volume that each stands for."""
    moves = run(text)
    on = moves.printing
    counts = np.ceil(moves.length[on] / 0.5).astype(int)
    share = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])[:, None]
    start, end = (np.repeat(column[on], counts, axis=0) for column in (moves.start, moves.end))
    return (
        moves.paths,
        start + share * (end - start) - [*CENTRE, 0],
        np.repeat(moves.fed[on] / counts, counts) * FILAMENT_AREA,
    )


def radius(points):
    return np.hypot(points[:, 0], points[:, 1])


@pytest.mark.parametrize("mesh", [samples.half_pipe(30, 20), samples.wall(100, 20, wave=8)], ids=["half pipe", "wavy"])
def test_an_open_sheet_goes_to_and_fro_with_no_travel_and_no_doubled_line(mesh):
    moves = run(gcode(mesh))
    foot = mesh.vertices[mesh.vertices[:, 2] == 0]
    assert moves.paths == 1
    assert moves.length[moves.printing].sum() == pytest.approx(
        20 * np.linalg.norm(np.diff(foot, axis=0), axis=1).sum(), rel=0.02
    )


def test_a_tube_is_printed_on_its_surface_with_no_inset():
    paths, points, volume = beads(gcode(samples.tube(20, 15)))
    assert paths == 1
    assert abs(radius(points) - 20).max() < 0.08
    assert volume.sum() == pytest.approx(2 * np.pi * 20 * 15 * 3, rel=0.01)


def test_a_cup_has_no_bulge_and_a_level_rim():
    paths, points, volume = beads(gcode(samples.cup(20, 15)))
    wall = radius(points) > 19.5
    sector = ((np.arctan2(points[:, 1], points[:, 0]) / (2 * np.pi) % 1) * 12).astype(int)
    assert paths == 1
    assert np.bincount(sector[wall], volume[wall]) == pytest.approx(2 * np.pi * 20 * 15 * 3 / 12, rel=0.04)
    assert [points[sector == i, 2].max() for i in range(12)] == pytest.approx([15] * 12, abs=0.01)


def test_a_base_runs_on_into_the_wall_with_its_own_flow():
    plain, rich = (beads(gcode(samples.tube(20, 15), base_layers=3, base_flow=flow)) for flow in (1, 1.2))
    (inner, wall), (rich_inner, rich_wall) = (
        (volume[radius(points) < 16].sum(), volume[points[:, 2] > 5].sum()) for _, points, volume in (plain, rich)
    )
    assert plain[0] == rich[0] == 1
    assert inner == pytest.approx(np.pi * 16**2 * 3, rel=0.1)
    assert (rich_inner / inner, rich_wall / wall) == pytest.approx((1.2, 1), rel=0.01)


def test_a_squat_cone_spirals_inward_without_a_seam():
    paths, points, _ = beads(gcode(samples.cone(30, 15, 9)))
    inward = -np.diff(radius(points)) / np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1)
    assert paths == 1
    assert radius(points) == pytest.approx(30 - (points[:, 2] - 0.5) * 15 / 9, abs=0.1)
    assert abs(inward).max() < np.sin(np.radians(15))  # a seam would step straight across
    assert np.diff(points[:, 2]).min() >= 0


def test_no_line_crosses_a_window_or_joins_two_tubes():
    _, points, _ = beads(gcode(samples.window_wall(100, 60, (30, 30))))
    assert (abs(points[:, 0]) + abs(points[:, 2] - 0.5 - 30)).min() > 13
    paths, points, _ = beads(gcode(samples.two_towers(15, 10, gap=30)))
    assert paths == 2 and abs(points[:, 0]).min() > 14.9


def test_a_rib_is_in_every_layer():
    mesh = samples.ribbed_tube(30, 10, depth=20)
    _, points, volume = beads(gcode(mesh))
    middle = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2 * [1, 1, 0]
    on_rib = (radius(points + middle) > 35) & (radius(points + middle) < 45)
    assert volume[on_rib].sum() == pytest.approx(10 * 10 * 3, rel=0.07)
    assert np.diff(np.sort([0, *points[on_rib, 2], 10])).max() < 1.5


def test_a_cone_flared_too_far_warns_in_the_file_and_says_where():
    warnings = [line for line in gcode(samples.cone(10, 70, 20)).splitlines() if line.startswith("; warning:")]
    assert any(" X" in line and " Z" in line for line in warnings)


def test_nothing_halts_a_cup_on_klipper():
    lines = [line.split()[0] for line in commands(body_of(gcode(samples.cup(20, 15), firmware="klipper")))]
    assert set(lines[lines.index("G1") : -1]) == {"G1"}
