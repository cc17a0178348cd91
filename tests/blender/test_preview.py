import math

import bpy
import numpy as np
import pytest
from blender_helpers import add, addon, compute, opps, plan_of, towers
from mathutils import Vector

from acap_core import samples
from tools.checkout import MODULE


def visible():
    return sorted(found.name.split(" of ")[0] for found in bpy.context.scene.objects if found.visible_get())


ALL = ["OPP 1", "OPP 2", "OPP 3", "Pot", "Transfers"]


def test_selecting_and_isolating():
    add(towers())
    state = compute().acap
    assert state.selected == -1
    bpy.ops.acap.select_opp(index=1)
    assert bpy.context.selected_objects == [opps()[1]] and state.selected == 1
    bpy.ops.acap.isolate_opp(index=2)
    assert visible() == ["OPP 3"]
    state.selected = 0
    assert visible() == ["OPP 1"] and bpy.context.selected_objects == [opps()[0]]
    bpy.ops.acap.isolate_opp(index=0)
    assert visible() == ALL
    with pytest.raises(RuntimeError, match="has 3 OPPs"):
        bpy.ops.acap.select_opp(index=3)


@pytest.mark.parametrize("way_out", ["slider", "compute", "disable"])
def test_playback_hides_the_model_only_for_its_duration(way_out):
    model = add(towers())
    state = compute().acap
    state.playback = 50
    assert visible() == []
    if way_out == "slider":
        state.playback = 100
    elif way_out == "compute":
        compute()
    else:
        bpy.ops.preferences.addon_disable(module=MODULE)
        bpy.ops.preferences.addon_enable(module=MODULE)
    assert visible() == ALL and model.select_get()


def test_a_model_that_the_user_hid_stays_hidden():
    model = add()
    state = compute().acap
    model.hide_set(True)
    state.playback = 50
    state.playback = 100
    assert model.hide_get()


def test_lines_are_thin():
    add()
    compute().acap.style = "LINES"
    bpy.context.view_layer.update()
    assert opps()[0].dimensions.x == pytest.approx(40.6, abs=0.3)


def test_overlay_beads_have_the_true_section():
    add()
    moves = plan_of(compute()).moves
    shape = addon("scene.viewport.shapes").beads(moves, np.ones((len(moves.points), 3)))
    used = shape.vertices[np.unique(shape.indices[np.repeat(moves.printing, 8)])] - [235, 185, 0]
    radius = np.hypot(used[:, 0], used[:, 1])
    assert (radius.min(), radius.max()) == pytest.approx((17, 23), abs=0.2)
    assert (used[:, 2].min(), used[:, 2].max()) == pytest.approx((0, 12), abs=0.1)


def test_overhang_colours_measure_the_lean_of_a_cone():
    add(samples.revolve([20, 20 + 20 * math.tan(math.radians(40))], [0, 20], 64))
    plan = plan_of(compute())
    leans = addon("scene.viewport.colours").leans(plan.moves, plan.settings)
    assert np.percentile(leans[plan.moves.printing & (plan.moves.layer > 2)], [20, 80]) == pytest.approx(40, abs=4)


def test_the_colours_of_many_opps_differ():
    colours = np.array([addon("scene.viewport.colours").opp_colour(index) for index in range(300)])
    assert len(np.unique((colours * 255).round(), axis=0)) == 300
    assert np.linalg.norm(np.diff(colours, axis=0), axis=1).min() > 0.25


def test_the_nozzle_runs_from_the_first_point_to_the_last():
    add(towers())
    record = addon("scene.results").load(compute())
    ends = [addon("scene.record").nozzle_at(record, percent)[1] for percent in (0, 100)]
    assert np.array(ends) == pytest.approx(record.plan.moves.points[[0, -1]])


def test_a_warning_leads_to_its_place_on_the_model():
    model = add(samples.revolve([20, 20, 60], [0, 30, 38], 48), scale=0.001)
    model.location = (1, 2, 3)
    record = addon("scene.results").load(compute())
    assert record.notes[0].warning
    bpy.ops.acap.show_place(index=0)
    (area,) = (area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    place = (area.spaces.active.region_3d.view_location - model.location) * 1000
    assert 29 < place.z < 40 and 18 < place.xy.length < 62


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1)])
def test_a_vase_on_its_side_is_stood_up(scale):
    model = add(samples.revolve([25, 30, 15], [0, 30, 60], 32))
    model.rotation_euler, model.location, model.scale = (math.pi / 2, 0, 0.4), (10, 20, 30), scale
    with pytest.raises(RuntimeError, match="Find Orientation first"):
        bpy.ops.acap.apply_orientation(index=0)
    bpy.ops.acap.find_orientation()
    for _ in range(2):  # a direction is a place to be in, not a turn to add
        bpy.ops.acap.apply_orientation(index=0)
        assert abs((model.matrix_world.to_3x3() @ Vector((0, 0, 1))).z) == pytest.approx(1, abs=1e-4)
    assert min((model.matrix_world @ vertex.co).z for vertex in model.data.vertices) == pytest.approx(0, abs=1e-3)
    assert plan_of(compute()).support_need == "none"


def test_a_large_plan_is_thinned_for_drawing_but_keeps_its_transfers(monkeypatch):
    add(towers())
    moves, thinning = plan_of(compute()).moves, addon("scene.thinning")
    monkeypatch.setattr(thinning, "_ALL_DRAWN", 100)
    thinned = moves.take(thinning.drawn_rows(moves, 20))
    assert len(thinned.points) < 0.7 * len(moves.points)
    for shift in (0, -1):  # both ends of every travel
        ends = [some.points[np.roll(~some.printing, shift)] for some in (thinned, moves)]
        assert (ends[0] == ends[1]).all()


def test_each_piece_of_a_support_appears_at_its_pause():
    add(samples.dome(45))
    bpy.ops.acap.load_preset(name="eazao_zero")
    stored = bpy.context.scene.acap.settings
    stored.supports = stored.support_pause = True
    result = compute()
    record, display = addon("scene.results").load(result), addon("scene.display")
    (support,) = (part for part in result.objects if part["acap_part"] == "support")
    assert support.visible_get() and not display.support_in_pieces(result, record)
    for count, piece in enumerate(record.plan.supports):
        before, after = (100 * record.along[piece.row + step] / record.along[-1] for step in (-2, 2))
        placed = [len(addon("scene.record").placed_supports(record, percent)) for percent in (before, after)]
        assert piece.row < 0 or placed == [count, count + 1]
    result.acap.playback = 1
    assert not support.visible_get() and display.support_in_pieces(result, record)
