import json

import numpy as np
import pytest
from head_helpers import assert_clear, object_sequence

from acap_core import Mesh, Refusal, load_settings, samples
from acap_core.cli import main
from acap_core.formats.write import stl_bytes
from acap_core.mesh.plates import arranged, plate_of
from acap_core.pipeline import plan_paths

CUP = samples.tube(15, 40)


def bottoms(plate):
    return [plate.vertices[plate.faces[plate.face_object == each], 2].min() for each in range(len(plate.names))]


def test_objects_are_set_down_on_the_bed_unless_they_are_above_another():
    parts = [CUP, samples.moved(CUP, x=28, y=28, z=-7), samples.moved(CUP, z=40)]
    assert bottoms(plate_of(parts, "abc")) == [-7, -7, 33]


def test_names_are_made_distinct():
    assert plate_of([CUP] * 4, ["cup", "cup", "cup 1", "jug"]).names == ("cup 2", "cup 3", "cup 1", "jug")


@pytest.mark.parametrize(
    ("preset", "cup", "count"),
    [("prusa_mk4", samples.tube(4, 13), 4), ("potterbot_10_pro", CUP, 6), ("wasp_2040", samples.tube(15, 15), 5)],
)
def test_copies_are_arranged_so_that_each_is_one_path(preset, cup, count):
    settings = load_settings(preset, {"skirt": "none"})
    plan = plan_paths(arranged([cup], ["cup"], settings, count), settings)
    assert plan.objects == tuple(f"cup {number + 1}" for number in range(count))
    assert plan.moves.path_count == count and sorted(object_sequence(plan)) == list(range(count))
    assert not plan.blocked


def test_the_only_object_that_is_taller_than_the_nozzle_comes_last():
    settings = load_settings("eazao_zero")
    plan = plan_paths(arranged([CUP, samples.tube(15, 12)], ["tall", "low"], settings), settings)
    assert object_sequence(plan) == [1, 0]


def test_a_crowded_bed_makes_objects_take_turns_and_a_full_one_is_refused():
    settings = load_settings("potterbot_10_pro", {"bed_x": 100, "bed_y": 100})
    plan = plan_paths(arranged([CUP], ["cup"], settings, 4), settings)
    assert len(object_sequence(plan)) > 4
    assert_clear(plan)
    with pytest.raises(Refusal, match="room for 4"):
        arranged([CUP], ["cup"], settings, 5)
    with pytest.raises(Refusal, match="^bowl: .*does not fit"):
        arranged([CUP, samples.tube(60, 20)], ["cup", "bowl"], settings)


def test_an_object_of_loose_parts_is_finished_before_a_nearer_one_is_begun():
    pair = samples.combine(CUP, samples.moved(CUP, x=120))
    plan = plan_paths(plate_of([pair, samples.moved(CUP, x=60)], ["pair", "middle"]), load_settings("clay"))
    assert plan.moves.path_count == 3 and len(object_sequence(plan)) == 2


def test_beads_know_their_object_when_one_stands_inside_the_other():
    settings = load_settings("clay", {"shrinkage": 12, "skirt": "loops"})
    plan = plan_paths(plate_of([samples.tube(40, 10), CUP], ["outer", "inner"]), settings)
    moves = plan.moves.take(plan.moves.printing)
    radius = np.hypot(*(moves.points - plan.offset)[:, :2].T)
    assert np.array_equal(moves.object, np.where(radius > 48, -1, radius < 30))


def test_the_command_line_makes_one_plate_only_when_asked(tmp_path):
    files = [tmp_path / "a.stl", tmp_path / "b.stl"]
    for file in files:
        file.write_bytes(stl_bytes(samples.tube(15, 8)))

    def sliced(*flags):
        assert (
            main(
                [
                    "slice",
                    *map(str, files),
                    "--preset",
                    "clay",
                    "-q",
                    "-j",
                    "1",
                    "--report",
                    str(tmp_path / "r.json"),
                    *flags,
                ]
            )
            == 0
        )
        return json.loads((tmp_path / "r.json").read_text())

    assert sliced("--plate", "--copies", "2")["objects"] == ["a 1", "a 2", "b 1", "b 2"]
    assert [file.name for file in tmp_path.glob("*.gcode")] == ["plate.gcode"]
    assert [entry["paths"] for entry in sliced("--copies", "3")] == [3, 3]
    assert [entry["paths"] for entry in sliced()] == [1, 1]


def random_head(rng):
    boxes = []
    for _ in range(rng.integers(1, 5)):
        (x, y), (width, depth) = rng.uniform(-40, 40, 2), rng.uniform(4, 35, 2)
        width = np.inf if rng.random() < 0.25 else width
        boxes.append(f"{rng.uniform(4, 20):.1f} {x - width:.1f} {x + width:.1f} {y - depth:.1f} {y + depth:.1f}")
    return {
        "head_boxes": "; ".join(boxes),
        "body_diameter": rng.uniform(8, 30),
        "cone_height": rng.uniform(6, 14),
        "nozzle_length": rng.choice([15, 200]),
        "clearance": rng.uniform(0, 2.5),
    }


def random_object(rng):
    """A leaning tube, a wall with a wavy top or two towers; turned, and perhaps mirrored."""
    size, height, waves = rng.uniform(7, 12), rng.uniform(6, 24), rng.uniform(2, 14)
    mesh = [
        samples.tube(size, height),
        samples.wall(4 * size, lambda u: height * (1 + 0.25 * np.sin(waves * u)), columns=24),
        samples.two_towers(7, height, size),
    ][rng.integers(3)]
    turn = rng.uniform(0, 2 * np.pi)
    matrix = np.array(
        [[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [*rng.uniform(-0.3, 0.3, 2), 1]]
    )
    return Mesh(mesh.vertices @ matrix * [rng.choice([-1, 1]), 1, 1], mesh.faces)


def random_plan(seed):
    rng = np.random.default_rng(seed)
    options = {"nonstop": seed % 3 == 2, "skirt": rng.choice(["none", "loops"]), "layer_height": 1.5}
    settings = load_settings("potterbot_10_pro", random_head(rng) | options)
    objects = [random_object(rng) for _ in range(rng.integers(2, 5))]
    names = [f"part {number}" for number in range(len(objects))]
    if seed % 2:
        return plan_paths(arranged(objects, names, settings), settings)
    places = rng.permutation(6)
    moved = [samples.moved(mesh, x=62 * (place % 3), y=62 * (place // 3)) for mesh, place in zip(objects, places)]
    return plan_paths(plate_of(moved, names), settings)


@pytest.mark.parametrize("seed", range(9))
def test_random_heads_clear_random_plates(seed):
    plan = random_plan(seed)
    assert_clear(plan)
    assert set(object_sequence(plan)) == set(range(len(plan.objects)))
    assert plan.flat_lower_bound <= plan.flat_paths
    assert plan.moves.path_count == 1 or not plan.settings.nonstop
