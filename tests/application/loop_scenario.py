"""The designer's loop in the real window at 1920 x 1080: edit, live result, undo, texture, export."""

import sys
import time
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parent))
import window_driver as ui  # noqa: E402
from window_scenario import background, compute, contents, differing, finish, opps, record, result, results  # noqa: E402

# The title bar and the task bar of a desktop take this much of a 1080p screen from Blender.
DESKTOP_PIXELS = 80


def state():
    return bpy.context.scene.acap


def height():
    moves = record().plan.moves
    return moves.points[moves.printing, 2].max()


def caught_up():
    """Wait for the live plan of the model as it is now, and return the seconds that this took."""
    started, fresh = time.monotonic(), ui.module("scene.freshness")

    def ready():
        assert not background.failure, background.failure
        with ui.in_view():
            return results.readable(result()) and not fresh.as_it_stands(bpy.context, result())[1]

    yield from ui.until(ready)
    seconds = time.monotonic() - started
    yield from finish()
    return seconds


def undo():
    yield from ui.move(900, 600)
    yield from ui.press("Z", 900, 600, ctrl=True)
    yield from ui.settle()


def change(**values):
    for key, value in values.items():
        setattr(state().settings, key, value)
    ui.operate(bpy.ops.ed.undo_push, message="Settings")


def live_edits():
    yield from ui.press("ESC")  # the splash screen
    ui.operate(bpy.ops.object.select_all, action="SELECT")
    ui.operate(bpy.ops.object.delete)
    yield from ui.open_tab()
    ui.operate(bpy.ops.acap.load_preset, name="eazao_zero")
    ui.operate(bpy.ops.acap.add_sample, name="cup")
    yield from ui.click_button("acap.live", across=0.75)
    yield from caught_up()
    first, before = height(), contents()
    whole = yield from ui.screenshot("loop_live")
    assert (yield from ui.frames_while_idle()) <= 2

    ui.operate(bpy.ops.transform.resize, value=(1, 1, 0.6))
    print(f"A live plan took {(yield from caught_up()):.2f} s", flush=True)
    assert abs(height() - 0.6 * first) < 2 and differing(whole, (yield from ui.screenshot("loop_lower"))) > 10_000
    assert contents() == before and [found.name for found in bpy.context.view_layer.objects.selected] == ["Cup"]

    # One undo takes the edit back: the live plan has added no step.
    yield from undo()
    assert bpy.data.objects["Cup"].scale.z == 1 and state().live
    yield from caught_up()
    assert height() == first

    ui.operate(bpy.ops.object.mode_set, mode="EDIT")
    ui.operate(bpy.ops.mesh.select_all, action="SELECT")
    ui.operate(bpy.ops.transform.resize, value=(1, 1, 1.2))
    print(f"A live plan in Edit Mode took {(yield from caught_up()):.2f} s", flush=True)
    yield from ui.screenshot("loop_edit_mode")
    assert bpy.context.mode == "EDIT_MESH" and height() > 1.15 * first
    yield from undo()
    yield from caught_up()
    assert height() == first
    ui.operate(bpy.ops.object.mode_set, mode="OBJECT")


def texture_and_export():
    plain = yield from ui.screenshot("loop_plain")
    length = record().estimate.print_mm
    change(texture="weave", shrinkage=12)
    yield from caught_up()
    assert record().estimate.paths == 1 and record().estimate.print_mm > 1.3 * length
    assert differing(plain, (yield from ui.screenshot("loop_texture"))) > 10_000
    # The main panel is one screen: all that stands above the switch is in sight if the switch is.
    assert (yield from ui.find_button("acap.show"))[1] > ui.region("UI").y + DESKTOP_PIXELS

    digest = result().acap.digest
    change(start_gcode="G28 ; my own")
    yield 1
    assert not background.running and result().acap.digest == digest
    yield from ui.click_button("export_gcode")
    yield from ui.confirm_file_browser()
    yield from ui.until(Path("Cup.gcode").exists)
    assert "G28 ; my own" in Path("Cup.gcode").read_text()


def model_and_paths():
    cup = bpy.data.objects["Cup"]
    yield from ui.click_button("acap.live", across=0.75)
    yield from ui.until(lambda: len(opps()) == 1 and opps()[0].visible_get(), 20)
    paths = yield from ui.screenshot("loop_curves")
    view = ui.region("WINDOW")
    middle = Vector((0, 0, cup.dimensions.z / 2))
    spot = np.array(location_3d_to_region_2d(view, ui.area().spaces.active.region_3d, middle)) + [view.x, view.y]
    for show in ("MODEL", "BOTH"):
        state().show = show
        ui.operate(bpy.ops.object.select_all, action="DESELECT")
        assert differing(paths, (yield from ui.screenshot(f"loop_{show.lower()}"))) > 10_000
        yield from ui.click(*spot)
        yield from ui.until(cup.select_get, 20)
    state().show = "PATHS"

    ui.operate(bpy.ops.acap.select_opp, index=0)
    yield from ui.move(*spot)
    yield from ui.press("D", *spot, shift=True)
    yield from ui.move(*(spot + [-400, 0]))
    yield from ui.press("RET", *spot)
    mine = bpy.context.view_layer.objects.active
    assert mine.location.length > 10 and "acap_part" not in mine
    name = mine.name
    with ui.in_view():
        ui.module("scene.curves").select_only(bpy.context, cup)
    change(texture="none")
    yield from compute()
    assert name in bpy.data.objects
    # Back through live plans, the switch and the curves that it made, and forward again.
    for step in [bpy.ops.ed.undo] * 12 + [bpy.ops.ed.redo] * 12:
        with ui.in_view():
            step()
        yield 0.01
    assert name in bpy.data.objects


def remedy():
    ui.new_file()
    ui.operate(bpy.ops.acap.load_preset, name="eazao_zero")
    ui.operate(bpy.ops.acap.add_sample, name="cup")
    change(strength=0.8)
    yield from compute()
    code = record().notes[0].code
    result().acap.colour = "RESERVE"
    yield from ui.screenshot("loop_warning")
    digest = result().acap.digest
    yield from ui.click_button("apply_remedy")
    yield from ui.until(lambda: result().acap.digest != digest)
    yield from finish()
    assert code not in [note.code for note in record().notes if note.warning]


def scenario():
    for part in (live_edits, texture_and_export, model_and_paths, remedy):
        started = time.monotonic()
        yield from part()
        print(f"{part.__name__}: {time.monotonic() - started:.0f} s", flush=True)


if __name__ == "__main__":
    ui.play(scenario())
