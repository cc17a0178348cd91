"""Drawn paths in files, and any plan as points that read back."""

import numpy as np
import pytest
from drawn_helpers import beads, ring, warnings

import acap_core as acap
from acap_core import samples
from acap_core.formats.points import point_columns

SQUARE = [[0, 0, 0], [9.5, 0, 0], [9.5, 9, 0], [0, 9, 1]]


def read(folder, text, name="paths.csv"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return acap.read_mesh(folder / name)


@pytest.mark.parametrize(
    "text",
    [
        "0,0,0\n9.5,0,0\n9.5,9,0\n0,9,1",
        '\ufeff"X","Y","Z"\r\n0, 0, 0\r\n9.5, 0, 0\r\n9.5, 9, 0\r\n0, 9, 1\r\n',
        "note;z;x (mm);y\na;0;0;0\nb;0;9,5;0\nc;0;9,5;9\nd;1;0;9\n",
        "# from a script\n0 0 0\n9.5  0 0\n9.5 9 0\n0 9 1\n",
        "{0, 0, 0}\n{9.5, 0, 0}\n{9.5, 9, 0}\n{0, 9, 1}\n",
        "x\ty\tz\n0\t0\t0\n\n9.5\t0\t0\n\n9.5\t9\t0\n\n0\t9\t1\n".encode("utf-16"),
    ],
)
def test_a_table_may_be_spelt_in_many_ways(tmp_path, text):
    drawing = read(tmp_path, text)
    assert drawing.vertices.tolist() == SQUARE and drawing.starts.tolist() == [0, 4]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("x,y,z\n0,0,0\n9.5,0,0\n\n9.5,9,0\n0,9,1", "a.csv"),
        ("x,y,z,path\n0,0,0,foot\n9.5,0,0,foot\n9.5,9,0,rim\n0,9,1,rim", "a.csv"),
        ("x,y,z,on\n0,0,0,off\n9.5,0,0,on\n5,5,5,0\n9.5,9,0,false\n0,9,1,1", "a.txt"),
        ("v 0 0 0\nv 9.5 0 0\nv 9.5 9 0\nv 0 9 1\nl 1 2\nl -2 -1\n", "a.obj"),
    ],
)
def test_a_file_may_hold_several_paths(tmp_path, text, name):
    drawing = read(tmp_path, text, name)
    assert drawing.vertices.tolist() == SQUARE and drawing.starts.tolist() == [0, 2, 4]


@pytest.mark.parametrize("lines", ["l 1 2 3 4", "l 3 4\nl 1 2\nl 2 3", "l 1/1 2/2 3/3\nl 3 4"])
def test_the_lines_of_an_obj_file_are_joined(tmp_path, lines):
    drawing = read(tmp_path, f"v 0 0 0\nv 9.5 0 0\nv 9.5 9 0\nv 0 9 1\n{lines}\n", "a.obj")
    assert drawing.vertices.tolist() == SQUARE and len(drawing.starts) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c\n1,2,3", "must name x, y and z"),
        ("x,y,z\n", "no path to print"),
        ("x,y,z\n0,0,0\n1,oops,0", "Line 3 has 'oops' as its y"),
        ("x,y,z\n0,0,0\n1,2", "Line 3 has '' as its z"),
        ("x,y,z\n0,0,0\n1,inf,0", "not numbers"),
        ("x,y,z,acap_version\n0,0,0,2\n9,0,0,2", "newer ACAP"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(tmp_path, text, words):
    with pytest.raises(acap.Refusal, match=words):
        read(tmp_path, text)


def test_columns_give_speed_width_and_flow(tmp_path):
    drawing = read(tmp_path, "x,y,z,speed,width,flow\n0,0,0,,,\n20,0,0,7,4,\n20,20,0,,,1.5\n")
    plan = acap.plan_print(drawing, acap.load_settings("eazao_zero", {"first_layer_speed": 40}))
    assert beads(plan)[:, 3:].ravel() == pytest.approx([80, 7, 90, 10])


@pytest.mark.parametrize(
    ("model", "preset", "changes"),
    [
        (samples.tube(20, 12, 32, 2), "eazao_zero", {"shrinkage": 12, "z_offset": 0.4, "skirt": "line"}),
        (samples.tube(20, 12, 32, 2), "eazao_zero", {"texture": "weave", "pause_heights": "6", "base_layers": 2}),
        (samples.branching_vase(), "clay", {}),
        (samples.tube(8, 3, 32, 2), "prusa_mk4", {}),
    ],
)
def test_points_read_back_to_the_same_print(tmp_path, model, preset, changes):
    settings = acap.load_settings(preset, changes)
    plan = acap.plan_print(model, settings)
    acap.export_points(plan, tmp_path / "points.csv")
    again = acap.plan_print(acap.read_mesh(tmp_path / "points.csv"), settings)
    assert beads(again) == pytest.approx(beads(plan), rel=2e-3, abs=2e-4)
    assert again.moves.path_count == plan.moves.path_count and len(again.pauses) == len(plan.pauses)
    assert set(warnings(again)) <= set(warnings(plan))


def test_a_bridge_is_not_slowed_and_fattened_twice(tmp_path):
    settings = acap.load_settings("eazao_zero", {"bridge_speed": 50, "bridge_flow": 1.4})
    piers = [[(x, -9, z), (x, 9, z)] for z in range(3) for x in (0, 20)]
    plan = acap.plan_print(acap.drawn_paths([*piers, [(0, 0, 3), (20, 0, 3)]]), settings)
    acap.export_points(plan, tmp_path / "points.csv")
    again = acap.plan_print(acap.read_mesh(tmp_path / "points.csv"), settings)
    assert plan.moves.width.max() == pytest.approx(4.2)
    assert again.moves.volume.sum() == pytest.approx(plan.moves.volume.sum(), rel=0.02)
    assert again.moves.time[-1] == pytest.approx(plan.moves.time[-1], rel=0.02)


def test_points_tell_the_walls_direction():
    plan = acap.plan_print(samples.revolve([20, 30], [0, 20]), acap.load_settings("eazao_zero"))
    columns = point_columns(plan)
    wall = (columns["on"] > 0) & (columns["z"] > 4) & (columns["z"] < 17)
    outward = np.column_stack([columns["x"] - 75, columns["y"] - 75])[wall]
    outward /= np.hypot(*outward.T)[:, None]
    up, normal = (np.column_stack([columns[name + axis] for axis in "xyz"])[wall] for name in "un")
    assert np.median(up @ [0, 0, 1]) == pytest.approx(2 / 5**0.5, abs=0.02)
    assert np.median((up[:, :2] * outward).sum(axis=1)) == pytest.approx(1 / 5**0.5, abs=0.03)
    assert np.abs((up * normal).sum(axis=1)).max() < 1e-6 and np.linalg.norm(normal, axis=1) == pytest.approx(1)


def test_points_of_a_collision_need_force(tmp_path):
    plan = acap.plan_print(acap.drawn_paths([ring(z) for z in range(8, -1, -1)]), acap.load_settings("eazao_zero"))
    with pytest.raises(acap.Refusal, match="hits the print"):
        acap.export_points(plan, tmp_path / "points.csv")
    assert not list(tmp_path.iterdir())
