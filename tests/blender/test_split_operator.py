"""Split Model makes new objects at the model's scale, and leaves the model alone."""

import bpy
import numpy as np
import pytest
from blender_helpers import activate, add, compute, contents, plan_of, reopen
from scipy.spatial import cKDTree

from acap_core import samples

JAR = samples.revolve([0, 60, 60, 45, 0], [0, 0, 40, 55, 62], sides=24)  # its roof hangs over its floor


def world(found):
    bpy.context.view_layer.update()
    return np.array([found.matrix_world @ vertex.co for vertex in found.data.vertices])


@pytest.mark.parametrize(("scale", "unit"), [(0.001, "AUTO"), (0.03, "HEIGHT")])
def test_the_parts_print_at_the_models_scale_and_go_back_into_place(scale, unit, tmp_path):
    model = add(JAR, "Jar", scale)
    model.location, model.rotation_euler = (3, -2, 1), (0, 0, 0.4)
    model.acap_unit, model.acap_height = unit, 62
    before = world(model)
    assert bpy.ops.acap.split_model() == {"FINISHED"}
    parts = list(bpy.data.collections["Parts of Jar"].objects)
    assert len(parts) == 2
    assert np.array_equal(world(model), before) and not model.hide_get()
    assert (
        before[:, 0].max() < world(parts[0])[:, 0].min() and world(parts[0])[:, 0].max() < world(parts[1])[:, 0].min()
    )
    for part in parts:
        activate(part)
        plan = plan_of(compute())
        assert plan.support_need == part["acap_need"] != "model"
        assert np.ptp(plan.moves.points[plan.moves.printing, 0]) == pytest.approx(part.dimensions.x / scale, abs=7)

    reopen(tmp_path)
    activate(bpy.data.objects["Jar"])
    assert bpy.ops.acap.arrange_parts(arrangement="IN_PLACE") == {"FINISHED"}
    placed = np.concatenate([world(part) for part in bpy.data.collections["Parts of Jar"].objects])
    assert cKDTree(placed).query(before)[0].max() < 0.01 * scale


def test_a_refusal_leaves_the_scene_as_it_was():
    add(samples.tube(0.5, 3, 12, 1))
    before = contents()
    with pytest.raises(RuntimeError, match="too small"):
        bpy.ops.acap.split_model()
    with pytest.raises(RuntimeError, match="Split Model first"):
        bpy.ops.acap.arrange_parts()
    assert contents() == before
