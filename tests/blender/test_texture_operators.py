"""Painting a texture and choosing its image."""

import bpy
import numpy as np
import pytest
from blender_helpers import add, addon, compute, plan_of

from acap_core import samples
from acap_core.formats.read_png import read_png


def raised(model_radius=20):
    """mm that the wall stands out at most, on the left and on the right."""
    plan = plan_of(compute())
    x, y, _ = (plan.moves.points[plan.moves.printing] - plan.offset).T
    swing = np.hypot(x, y) - model_radius
    return swing[x < -10].max(), swing[x > 10].max()


def test_the_paint_button_makes_the_group_and_what_is_painted_stands_out():
    model = add(samples.tube(20, 16, 48, 2))
    bpy.context.scene.acap.settings.texture = "painted"
    model.vertex_groups.new(name="Other").add(range(len(model.data.vertices)), 1.0, "REPLACE")
    with pytest.raises(RuntimeError, match="press Paint"):
        compute()
    assert bpy.ops.acap.paint_texture() == {"FINISHED"} and model.mode == "WEIGHT_PAINT"
    model.vertex_groups.active.add([each.index for each in model.data.vertices if each.co.x > 0], 1.0, "REPLACE")
    assert bpy.ops.acap.paint_texture() == {"FINISHED"} and model.mode == "OBJECT"
    model.modifiers.new("Subdivision", "SUBSURF").subdivision_type = "SIMPLE"
    assert raised() == pytest.approx((0, 1.5), abs=0.15)


@pytest.mark.parametrize(
    ("name", "kind", "columns"), [("a.png", "PNG", 64), ("a.jpg", "JPEG", 64), ("a.png", "PNG", 4096)]
)
def test_any_image_that_blender_reads_can_be_chosen(tmp_path, name, kind, columns):
    image = bpy.data.images.new("Drawn", columns, 16)
    pixels = np.ones((16, columns, 4), np.float32)
    pixels[:, : columns // 2, :3] = 0
    image.pixels.foreach_set(pixels.ravel())
    image.file_format = kind
    image.save(filepath=str(tmp_path / name))
    add(samples.tube(20, 16, 48, 2))
    stored = bpy.context.scene.acap.settings
    stored.texture, stored.texture_repeats = "image", 1
    assert bpy.ops.acap.choose_texture_image(filepath=str(tmp_path / name)) == {"FINISHED"}
    assert read_png(addon("scene.texture").image_file(stored.texture_image)).shape[1] == min(columns, 2048)
    assert raised() == pytest.approx((0, 1.5), abs=0.15) and bpy.data.images.keys() == ["Drawn"]


def test_a_file_that_is_no_image_is_refused(tmp_path):
    (tmp_path / "notes.png").write_text("no picture")
    with pytest.raises(RuntimeError, match="not an image"):
        bpy.ops.acap.choose_texture_image(filepath=str(tmp_path / "notes.png"))
    assert not bpy.context.scene.acap.settings.texture_image and not bpy.data.images
