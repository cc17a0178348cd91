"""A computed model in another file or another scene, and a print of many paths."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, addon, compute, export, opps, plan_of, reopen

from acap_core import samples


def computed_solid():
    bpy.ops.mesh.primitive_cylinder_add(radius=20, depth=12)
    compute()
    assert bpy.context.object.display_type == "BOUNDS"


@pytest.mark.parametrize("link", [True, False])
@pytest.mark.parametrize("saved_as_box", [False, True])
def test_a_model_from_a_computed_file_arrives_in_full(tmp_path, link, saved_as_box):
    computed_solid()
    path = str(tmp_path / "pots.blend")
    if saved_as_box:  # as version 2 saved it; this call runs no handler
        bpy.data.libraries.write(path, {bpy.context.object})
    else:
        bpy.ops.wm.save_as_mainfile(filepath=path)
    assert bpy.context.object.display_type == "BOUNDS"
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=link) as (_, wanted):
        wanted.objects = ["Cylinder"]
    assert saved_as_box or wanted.objects[0].display_type == "TEXTURED"
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    bpy.context.view_layer.update()
    assert wanted.objects[0].display_type == "TEXTURED"
    reopen(tmp_path)
    assert bpy.data.objects["Cylinder"].display_type == "TEXTURED"


def test_its_own_file_opens_with_the_paths_in_sight(tmp_path):
    computed_solid()
    reopen(tmp_path)
    assert bpy.data.objects["Cylinder"].display_type == "BOUNDS"
    bpy.context.scene.acap.show = "MODEL"
    assert bpy.data.objects["Cylinder"].display_type == "TEXTURED"


@pytest.mark.parametrize("action", ["compute", "nested", "delete", "live"])
def test_a_linked_copy_of_a_scene_leaves_the_first_one_its_result(tmp_path, action):
    model, first = add(), bpy.context.scene
    result = compute()
    if action == "nested":
        folder = bpy.data.collections.new("Prints")
        first.collection.children.link(folder)
        first.collection.children.unlink(result)
        folder.children.link(result)
    before = export(tmp_path)
    bpy.ops.scene.new(type="LINK_COPY")
    second = bpy.context.scene
    assert second != first
    activate(model)
    second.acap.settings.layer_height = 2
    if action == "delete":
        bpy.ops.acap.delete_result()
    elif action == "live":
        second.acap.live = True
    else:
        assert plan_of(compute()).settings.layer_height == 2 and len(opps(second.objects)) == 1
    assert result not in addon("scene.results").all_results(second)
    bpy.context.window.scene = first
    activate(model)
    assert export(tmp_path) == before and len(opps(first.objects)) == 1 and not first.acap.live


def test_of_many_transfers_only_those_that_matter_are_numbered():
    add(samples.combine(*(samples.moved(samples.tube(8, 3, 12, 2), 30 * (k % 4), 30 * (k // 4), 0) for k in range(16))))
    result, gizmos = compute(), addon("scene.viewport.gizmos")
    record, all_in_sight = addon("scene.results").load(result), np.ones(15, bool)

    def numbered(selected=-1, in_sight=all_in_sight):
        return gizmos.transfers(record).opp[gizmos.worth_numbering(record, result.acap, selected, in_sight)].tolist()

    assert numbered() == [] and numbered(selected=5) == [5, 6]
    assert numbered(in_sight=np.arange(15) < 4) == [1, 2, 3, 4]
    result.acap.playback = 99
    assert numbered() == [15]


def test_a_section_shows_the_beads_below_its_height_and_nothing_that_covers_them():
    model = add(samples.tube(20, 20, 32, 2))
    result, shapes = compute(), addon("scene.viewport.shapes")
    record = addon("scene.results").load(result)
    result.acap.section = 50
    assert addon("scene.display").drawn_by_overlay(bpy.context.scene, result)
    assert not model.visible_get() and not opps()[0].visible_get()
    moves, height = record.plan.moves_on_bed, addon("scene.record").section_height(record, 50)
    beads = shapes.beads(moves, np.ones((len(moves), 3)))
    shown = shapes.below(moves, np.arange(len(moves)), beads.indices, height)
    assert height == pytest.approx(10) and beads.vertices[shown[shown.any(axis=1)], 2].max() == pytest.approx(
        10, abs=0.6
    )
    bpy.ops.acap.select_model()
    assert model.visible_get() and opps()[0].visible_get()


def test_a_long_straight_bead_is_shown_at_its_width_up_to_a_corner_and_is_no_edit():
    add(samples.revolve([40, 40], [0, 4], sides=4))
    result = compute()
    moves = plan_of(result).moves_on_bed
    shown, places = addon("scene.thinning").with_square_corners(moves, np.arange(len(moves)))
    assert len(shown) > len(moves) and shown.lengths.sum() == pytest.approx(moves.lengths.sum())
    assert shown.points[places % 1 == 0] == pytest.approx(moves.points)
    corners = addon("scene.viewport.shapes").beads(shown, np.ones((len(shown), 3))).vertices.reshape(-1, 4, 3)
    long = np.flatnonzero(shown.printing & (shown.runs > 12))
    across = (corners[long, 0] - corners[long, 1])[:, :2]
    assert np.abs((across * shown.steps[long, :2]).sum(axis=1) / shown.runs[long]).max() < 0.1
    assert not addon("scene.edits").is_edited(result)


def test_the_curves_of_an_older_file_are_not_taken_for_edited():
    for path in (Path(__file__).parents[1] / "released").rglob("*.blend"):
        bpy.ops.wm.open_mainfile(filepath=str(path))
        results = addon("scene.results").all_results(bpy.context.scene)
        assert results and not any(map(addon("scene.edits").is_edited, results))
