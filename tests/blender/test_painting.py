"""Speed, flow and the seam, painted in Weight Paint or stored as attributes."""

import bpy
import numpy as np
import pytest
from blender_helpers import add, addon, compute, export, plan_of

from acap_core import samples


def painted(kind, weight):
    """A tube whose half towards +X has the weight."""
    model = add(samples.tube(20, 12, 32, 2))
    plain = plan_of(compute())
    bpy.ops.acap.paint(kind=kind)
    assert bpy.context.mode == "PAINT_WEIGHT" and model.vertex_groups.active.name == f"ACAP {kind.title()}"
    bpy.ops.acap.paint(kind=kind)
    assert bpy.context.mode == "OBJECT"
    if kind != "SEAM":
        assert plan_of(compute()).moves.volume == pytest.approx(plain.moves.volume)
    model.vertex_groups.active.add([v.index for v in model.data.vertices if v.co.x > 0], weight, "REPLACE")
    return model, plain


def sides(plan):
    x = plan.moves.points[:, 0] - plan.offset[0]
    return plan.moves.printing & (x < -8), plan.moves.printing & (x > 8)


@pytest.mark.parametrize(("kind", "column", "weight", "factor"), [("SPEED", "speed", 0, 0.5), ("FLOW", "width", 1, 2)])
def test_blue_is_half_and_red_is_double_and_the_preview_shows_it(kind, column, weight, factor, tmp_path):
    _, plain = painted(kind, weight)
    with pytest.raises(RuntimeError, match="model has changed"):
        export(tmp_path)
    result = compute()
    plan, usual = plan_of(result), np.median(getattr(plain.moves, column))
    left, right = sides(plan)
    values = getattr(plan.moves, column)
    assert values[left] == pytest.approx(usual) and values[right] == pytest.approx(factor * usual)
    colours = addon("scene.viewport.colours").point_colours(plan, result.acap.colour)
    assert np.abs(colours[left].mean(axis=0) - colours[right].mean(axis=0)).max() > 0.3
    bpy.ops.acap.paint(kind=kind, clear=True)
    assert getattr(plan_of(compute()).moves, column) == pytest.approx(getattr(plain.moves, column))


@pytest.mark.parametrize("domain", ["POINT", "EDGE", "FACE", "CORNER", "GROUP"])
def test_an_attribute_is_a_factor_on_any_domain(domain):
    model = add()
    if domain == "GROUP":
        model.vertex_groups.new(name="acap_speed").add(range(len(model.data.vertices)), 0.4, "REPLACE")
    else:
        values = model.data.attributes.new("acap_speed", "FLOAT", domain).data
        values.foreach_set("value", [0.4] * len(values))
    model.modifiers.new("Twist", "SIMPLE_DEFORM").angle = 0.1
    moves = plan_of(compute()).moves
    assert moves.speed[moves.printing] == pytest.approx(10)


def joints(plan):
    moves = plan.moves
    return (moves.points - plan.offset)[moves.printing & (np.diff(moves.layer, prepend=0) > 0) & (moves.layer > 2)]


def test_the_seam_goes_where_it_is_painted_and_the_preview_shows_it():
    bpy.context.scene.acap.settings.alternate_turns = True
    model, plain = painted("SEAM", 1)
    model.rotation_euler.z = np.pi * (joints(plain)[0, 0] > 0)
    result = compute()
    plan = plan_of(result)
    assert (joints(plan)[:, 0] * joints(plain)[0, 0] < 0).all()
    colours = addon("scene.viewport.colours").point_colours(plan, result.acap.colour)
    red = (plan.moves.points - plan.offset)[plan.moves.printing & (colours[:, 0] > 0.9)]
    assert len(red) >= 12 and np.linalg.norm(red[:, :2] - joints(plan)[0, :2], axis=1).max() < 6


@pytest.mark.parametrize("scale", [1, 0.001])
def test_the_seam_goes_to_the_cursor_and_stays_on_the_model(scale, tmp_path):
    model = add(samples.tube(20, 12, 32, 2), scale=scale)
    model.location = (300 * scale, 0, 0)
    bpy.context.scene.acap.settings.alternate_turns = True
    plain = joints(plan_of(compute()))
    bpy.context.scene.cursor.location = (300 * scale, 45 * scale, 0)
    bpy.ops.acap.seam_to_cursor()
    with pytest.raises(RuntimeError, match="model has changed"):
        export(tmp_path)
    assert np.abs(joints(plan_of(compute()))[:, :2] - [0, 20]).max() < 4
    model.rotation_euler.z = np.pi
    assert np.abs(joints(plan_of(compute()))[:, :2] - [0, -20]).max() < 4
    model.rotation_euler.z = 0
    bpy.ops.acap.seam_to_cursor(clear=True)
    assert joints(plan_of(compute())) == pytest.approx(plain)


def test_a_large_plan_keeps_the_points_at_which_its_paint_changes():
    count = 30_000
    points, blank = np.outer(np.arange(count), [1.0, 0, 0]), np.zeros(count, np.int64)
    moves = addon("acap_core.plan.moves").Moves(
        points, np.sign(np.arange(count)), blank + 1.0, blank + 3.0, blank, blank
    )
    colours, thinned = np.outer(np.arange(count) > 1000, [1.0, 0, 0]), addon("scene.thinning").drawn_rows
    assert (
        1000 not in thinned(moves, 3) and 1000 in thinned(moves, 3, colours) and len(thinned(moves, 3, colours)) < 1000
    )
