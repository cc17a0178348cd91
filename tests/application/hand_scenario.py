"""The designer's hand in the real window at 1920 x 1080: draw a path, paint a speed, edit a result, export."""

import sys
import time
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parent))
import window_driver as ui  # noqa: E402
from window_scenario import background, compute, differing, finish, opps, record, result  # noqa: E402


def pixel(*place):
    view = ui.region("WINDOW")
    return np.array(location_3d_to_region_2d(view, ui.area().spaces.active.region_3d, Vector(place))) + [view.x, view.y]


def moves():
    return record().plan.moves_on_bed


def warnings():
    return [note.code for note in record().notes if note.warning]


def export(name):
    yield from ui.click_button("export_gcode")
    yield from ui.confirm_file_browser()
    yield from ui.until(Path(f"{name}.gcode").exists)
    yield from ui.until(lambda: len(bpy.context.window_manager.windows) == 1)
    return Path(f"{name}.gcode").read_text()


def take_brush():
    """Debian's Blender comes with none."""
    bpy.data.brushes.new("Paint", mode="WEIGHT_PAINT").asset_mark()
    yield from ui.settle()
    ui.operate(bpy.ops.brush.asset_activate, asset_library_type="LOCAL", relative_asset_identifier="Brush/Paint")
    yield from ui.settle()


def printer_and_clay():
    yield from ui.press("ESC")  # the splash screen
    ui.new_file()
    yield from ui.open_tab()
    bpy.context.scene.acap.settings.shrinkage = 12
    ui.operate(bpy.ops.acap.load_preset, "INVOKE_DEFAULT", name="eazao_zero", keep_design=True)
    bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)
    yield from ui.until(lambda: bpy.context.scene.acap.preset == "eazao_zero", 20)
    assert bpy.context.scene.acap.settings.shrinkage == 12
    yield from ui.find_button("shrinkage", across=0.75)
    ui.operate(bpy.ops.acap.load_clay)


def draw():
    yield from ui.open_panels("hand")
    yield from ui.click_button("draw_path")
    yield from ui.settle()
    turn = np.linspace(0, 5 * np.pi, 70)
    sketch = (12 + 2.4 * turn)[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    yield from ui.drag([pixel(x, y, 0) for x, y in sketch])
    yield from ui.click_button("compute_opps")
    yield from finish()
    assert result(), background.failure
    ui.operate(bpy.ops.object.mode_set, mode="OBJECT")
    yield from ui.screenshot("hand_drawn")
    printed = (moves().points - record().plan.offset)[np.roll(moves().printing, -1) | moves().printing, :2]
    assert moves().path_count == 1 and not warnings()
    assert np.abs(printed[[0, -1]] - sketch[[0, -1]]).max() < 3
    assert (yield from export("Path")).count(";PATH:") == 1


def nodes():
    ui.operate(bpy.ops.object.select_all, action="SELECT")
    ui.operate(bpy.ops.acap.delete_result)
    ui.operate(bpy.ops.object.delete)
    ui.operate(bpy.ops.acap.add_sample, name="path_from_nodes")
    yield from compute()
    result().acap.colour = "SPEED"
    yield from ui.open_panels("preview")
    whole = yield from ui.screenshot("hand_nodes")
    assert moves().path_count == 1 and not warnings()
    result().acap.section = 40
    assert differing(whole, (yield from ui.screenshot("hand_section"))) > 10_000
    ui.operate(bpy.ops.acap.delete_result)
    ui.operate(bpy.ops.object.delete)


def paint():
    ui.operate(bpy.ops.acap.add_sample, name="cup")
    cup = bpy.context.view_layer.objects.active
    cup.data = ui.module("scene.curves").mesh_data("Cup", ui.module("acap_core.samples").tube(30, 40, 96, 30))
    bpy.context.scene.acap.settings.print_speed = 10
    yield from compute()
    yield from ui.open_panels("hand")
    yield from ui.click_button("paint(kind='SPEED')")
    yield from ui.until(lambda: cup.mode == "WEIGHT_PAINT", 20)
    yield from take_brush()
    yield from ui.drag([pixel(x, -30, 20 + 0.4 * x) for x in np.linspace(-25, 25, 25)])
    yield from ui.screenshot("hand_painting")
    yield from ui.click_button("paint(kind='SPEED')")
    yield from ui.until(lambda: cup.mode == "OBJECT", 20)
    yield from compute()
    yield from ui.screenshot("hand_painted")
    speeds = moves().speed[moves().printing]
    assert result().acap.colour == "SPEED" and np.median(speeds) == 10 and 0.01 < (speeds > 15).mean() < 0.4


def edit():
    result().acap.colour = "OPP"
    yield from ui.open_panels()
    ui.operate(bpy.ops.acap.select_opp, index=0)
    ui.operate(bpy.ops.object.mode_set, mode="EDIT")
    yield from ui.screenshot("hand_does_not_count")
    before = moves()
    yield from ui.click_button("edit_paths")
    yield from ui.until(lambda: not opps(), 20)
    paths = bpy.context.view_layer.objects.active
    for vertex in paths.data.vertices:
        vertex.select = vertex.co.z > 39.5 and vertex.co.x > 0 and abs(vertex.co.y) < 4
    for edge in paths.data.edges:
        edge.select = False
    ui.operate(bpy.ops.object.mode_set, mode="EDIT")
    ui.operate(bpy.ops.transform.translate, value=(9, 0, 0), use_proportional_edit=True, proportional_size=24)
    yield from ui.open_panels("hand")
    yield from ui.screenshot("hand_editing")
    ui.operate(bpy.ops.object.mode_set, mode="OBJECT")
    yield from compute()
    yield from ui.screenshot("hand_edited")
    assert abs(np.ptp(moves().points[:, 0]) - np.ptp(before.points[:, 0]) - 9) < 1
    assert moves().path_count == 1 and moves().speed[moves().printing].max() > 15
    assert ";PATH:" in (yield from export(paths.name))
    yield from ui.click_button("export_points")
    yield from ui.confirm_file_browser()
    yield from ui.until(Path(f"{paths.name}.csv").exists)
    for step in [bpy.ops.ed.undo] * 8 + [bpy.ops.ed.redo] * 8:
        with ui.in_view():
            step()
        yield 0.01
    assert moves().path_count == 1


def solid():
    ui.operate(bpy.ops.acap.delete_result)
    ui.operate(bpy.ops.object.delete)
    ui.operate(bpy.ops.mesh.primitive_cube_add, size=44, location=(0, 0, 22))
    cube = bpy.context.view_layer.objects.active
    yield from ui.open_panels("preview")
    yield from ui.click_button("acap_own_design", across=0.75)
    yield from ui.until(lambda: cube.acap_own_design, 20)
    cube.acap_design.rib_spacing = 14
    yield from compute()
    digest = result().acap.digest
    yield from ui.click_button("apply_remedy", across=0.7)
    yield from ui.until(lambda: result().acap.digest != digest)
    yield from finish()
    assert cube.acap_design.close_lids and not bpy.context.scene.acap.settings.close_lids
    closed = yield from ui.screenshot("hand_solid")
    result().acap.section = 60
    assert differing(closed, (yield from ui.screenshot("hand_ribs"))) > 10_000


def scenario():
    for part in (printer_and_clay, draw, nodes, paint, edit, solid):
        started = time.monotonic()
        yield from part()
        print(f"{part.__name__}: {time.monotonic() - started:.0f} s", flush=True)


if __name__ == "__main__":
    ui.play(scenario())
