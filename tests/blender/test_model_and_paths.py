"""The switch between model and paths, Blender's modes, and curves that the user has duplicated."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, addon, compute, export, opps, reopen, world_points

from tools.checkout import MODULE


def overlay_draws(result):
    return addon("scene.display").drawn_by_overlay(bpy.context.scene, result)


def test_one_switch_shows_the_model_the_paths_or_both(tmp_path):
    model = add()
    result = compute()
    gcode = export(tmp_path)
    activate(opps()[0])
    for show, curves, overlay in (("MODEL", False, False), ("BOTH", False, True), ("PATHS", True, False)):
        bpy.context.scene.acap.show = show
        assert (opps()[0].visible_get(), overlay_draws(result)) == (curves, overlay)
        assert bpy.context.selected_objects == [model] and model.display_type == "TEXTURED"
        assert export(tmp_path) == gcode


@pytest.mark.parametrize("mode", ["EDIT", "SCULPT", "WEIGHT_PAINT"])
def test_the_paths_make_way_while_the_model_is_worked_on(mode):
    add()
    result = compute()
    for now, seen in ((mode, False), ("OBJECT", True)):
        bpy.ops.object.mode_set(mode=now)
        bpy.context.view_layer.update()
        assert opps()[0].visible_get() == seen and not overlay_draws(result)
    assert bpy.context.scene.acap.show == "PATHS"


@pytest.mark.parametrize("way_back", ["switch", "edit", "delete", "outliner", "duplicate", "disable"])
def test_a_solid_that_would_cover_its_beads_is_a_box_only_meanwhile(way_back):
    bpy.ops.mesh.primitive_cylinder_add(radius=20, depth=12)
    model = bpy.context.object
    model.display_type = "SOLID"
    result = compute()
    assert model.display_type == "BOUNDS" and model.select_get()
    if way_back == "switch":
        bpy.context.scene.acap.show = "BOTH"
    elif way_back == "edit":
        bpy.ops.object.mode_set(mode="EDIT")
    elif way_back == "delete":
        bpy.ops.acap.delete_result()
    elif way_back == "outliner":
        bpy.data.collections.remove(result)
    elif way_back == "duplicate":
        bpy.ops.object.duplicate()
    else:
        bpy.ops.preferences.addon_disable(module=MODULE)
        bpy.ops.preferences.addon_enable(module=MODULE)
        assert model.display_type == "SOLID"
        return
    bpy.context.view_layer.update()
    assert bpy.context.object.display_type == "SOLID" and not bpy.context.object.keys()


@pytest.mark.parametrize("how", ["duplicate", "linked", "script", "original deleted"])
def test_a_duplicated_path_is_the_users(how, tmp_path):
    model = add()
    model.location = (5, 6, 7)
    result = compute()
    original = activate(opps()[0])
    points = world_points(original)
    if how == "script":
        result.objects.link(mine := original.copy())
    else:
        bpy.ops.object.duplicate(linked=how == "linked")
        mine = bpy.context.object
    name = mine.name
    if how == "original deleted":
        activate(original)
        bpy.ops.object.delete()
    model.scale.z = 2
    activate(model)
    compute()
    reopen(tmp_path)
    compute()
    assert len(opps()) == 1 and len(bpy.data.objects) == 3
    bpy.ops.acap.delete_result()
    mine = bpy.data.objects[name]
    mine.location.x += 10
    assert world_points(mine) == pytest.approx(points + [10, 0, 0], abs=1e-4)
    assert mine.visible_get() and not any(mine.lock_location)


def test_curves_show_each_beads_width_and_brim_and_strands_apart():
    add()
    result = compute()
    plan, kinds = addon("scene.results").load(result).plan, addon("acap_core.plan.moves").Kind
    kind, width = plan.moves.kind.copy(), plan.moves.width.copy()
    beads = np.flatnonzero(plan.moves.printing)
    kind[beads[:10]], kind[beads[50:60]], width[beads[-20:]] = kinds.BRIM, kinds.STRAND, 9
    plan = replace(plan, moves=replace(plan.moves, kind=kind, width=width))
    addon("scene.curves").build_curves(bpy.context, result, addon("scene.record").record_of(plan))
    addon("scene.display").update_display(bpy.context, result)
    parts = {part["acap_part"]: part for part in result.objects}
    assert sorted(parts) == ["brim", "path", "strands"] and len({tuple(part.color) for part in parts.values()}) == 3
    curve = parts["path"].data
    widths = [2 * (curve.bevel_depth + curve.extrude) * point.radius for point in curve.splines[-1].points]
    assert widths[-20:] == pytest.approx([9] * 20) and widths[0] == pytest.approx(6)
    colours = addon("scene.viewport.colours").point_colours(plan, "OPP")
    assert len(np.unique(colours[beads], axis=0)) == 3
