"""A designer at work in the real window, run inside Blender by test_application.py."""

import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parent))
import window_driver as ui  # noqa: E402

background, results = ui.module("scene.background"), ui.module("scene.results")


def result():
    with ui.in_view():
        return results.current_result(bpy.context)


def record():
    return results.load(result())


def contents():
    return [sorted(getattr(bpy.data, kind).keys()) for kind in ("objects", "collections", "curves", "materials")]


def opps():
    return [found for found in bpy.data.objects if "acap_opp" in found]


def start(operator=bpy.ops.acap.compute_opps):
    assert ui.operate(operator, "INVOKE_DEFAULT") == {"RUNNING_MODAL"}
    return background.running.worker


def owed():
    """Whether the forecast or the remedies are still to follow."""
    with ui.in_view():
        fresh = results.readable(result()) and ui.module("scene.freshness").is_fresh(bpy.context, result())
        return fresh and result().acap.owed and not background.failure


def finish():
    yield from ui.until(lambda: not background.running and not ui.window().modal_operators and not owed())


def compute():
    start()
    yield from finish()
    assert not background.failure, background.failure


def in_viewport(picture):
    """The part of a screenshot in which the model stands."""
    view = ui.region("WINDOW")
    return picture[view.y + 130 : view.y + view.height - 60, view.x + 200 : ui.region("UI").x - 100]


def pixels_of(picture, colour):
    """How many pixels of the viewport have this hue, however they are lit."""
    shown = in_viewport(picture).reshape(-1, 3).astype(float)
    shown, wanted = shown - shown.mean(axis=1, keepdims=True), np.array(colour) - np.mean(colour)
    size = np.linalg.norm(shown, axis=1)
    return int(((size > 25) & (shown @ wanted > 0.97 * size * np.linalg.norm(wanted))).sum())


def differing(first, second):
    return int((abs(in_viewport(first) - in_viewport(second)).max(axis=2) > 30).sum())


def first_print():
    yield from ui.press("ESC")  # the splash screen
    yield from ui.open_tab()
    yield from ui.click_button("compute_opps")
    assert "default cube" in background.failure.message
    yield from ui.screenshot("empty")
    assert not {"scipy", "networkx", "manifold3d"} & set(sys.modules)
    yield from ui.click_button("add_sample")
    yield from ui.click_button("compute_opps")
    yield from finish()
    assert result(), background.failure
    picture = yield from ui.screenshot("result")
    assert (yield from ui.frames_while_idle()) <= 2
    assert len(opps()) == record().estimate.paths > 1
    for index in range(len(opps())):
        assert pixels_of(picture, ui.module("scene.viewport.colours").opp_colour(index)) > 1000

    yield from ui.click_button("export_gcode")
    yield from ui.confirm_file_browser()
    yield from ui.until(Path("Branching Vase.gcode").exists)


def gizmos_and_preview():
    with ui.in_view():
        badges = ui.module("scene.viewport.gizmos")._place(bpy.context, result(), record())
    assert len(badges) == record().estimate.transfers
    for badge in badges:
        yield from ui.click(*(badge.centre + [ui.region("WINDOW").x, ui.region("WINDOW").y]))
        yield from ui.until(lambda opp=badge.opp: result().acap.selected == opp, 20)
    yield from ui.open_panels("paths")
    whole = yield from ui.screenshot("selected")
    yield from ui.click_button("isolate_opp(index=1)", across=0.8)
    assert result().acap.isolated == 1
    assert differing(whole, (yield from ui.screenshot("isolated"))) > 10_000
    ui.operate(bpy.ops.acap.select_model)

    yield from ui.open_panels("preview")
    seen = [whole]
    for option, value in [("style", "LINES"), ("colour", "SLOPE"), ("style", "BEADS"), ("colour", "OVERHANG"),
                          ("colour", "THICKNESS"), ("playback", 40), ("playback", 85), ("colour", "OPP")]:  # fmt: skip
        setattr(result().acap, option, value)
        seen.append((yield from ui.screenshot(f"{option}_{value}".lower())))
        assert differing(seen[-2], seen[-1]) > 3000, (option, value)
    ui.operate(bpy.ops.acap.play)
    yield from ui.until(lambda: result().acap.playback == 100)
    assert bpy.data.objects["Branching Vase"].visible_get()


def undo_and_staleness():
    before, digest = contents(), result().acap.digest
    bpy.context.scene.acap.settings.curved_layers = False
    ui.operate(bpy.ops.ed.undo_push, message="Curved Layers")
    yield from ui.open_panels()
    yield from ui.screenshot("stale")
    yield from ui.find_button("allow_stale=True")
    yield from compute()
    flat = contents()
    assert flat != before
    yield from ui.press("Z", ctrl=True)
    yield from ui.until(lambda: contents() == before, 20)
    assert result().acap.digest == digest
    yield from ui.press("Z", ctrl=True, shift=True)
    yield from ui.until(lambda: contents() == flat, 20)
    ui.operate(bpy.ops.acap.export_gcode, filepath="redone.gcode")

    ui.operate(bpy.ops.object.mode_set, mode="EDIT")
    ui.operate(bpy.ops.mesh.select_all, action="SELECT")
    ui.operate(bpy.ops.transform.resize, value=(1, 1, 0.8))
    yield from compute()
    assert bpy.context.mode == "EDIT_MESH" and record().plan.moves.points[:, 2].max() < 90
    for key in ({}, {}, {"shift": True}, {"shift": True}):
        yield from ui.press("Z", ctrl=True, **key)
        yield from ui.settle()
    ui.operate(bpy.ops.object.mode_set, mode="OBJECT")
    ui.operate(bpy.ops.acap.export_gcode, filepath="edited.gcode")


def slow_job():
    """A lattice in thin layers, which takes long enough to be interrupted."""
    ui.new_file()
    ui.operate(bpy.ops.acap.add_sample, name="gyroid")
    ui.operate(bpy.ops.acap.load_preset, name="fdm")
    yield from ui.settle()


def interruptions():
    yield from slow_job()
    before, worker = contents(), start()
    yield from ui.until(lambda: worker.progress()[1] > 0)
    worker._process.send_signal(signal.SIGSTOP)  # a run that does not end, however fast the machine
    yield from ui.screenshot("running")
    assert background.running
    pressed = time.monotonic()
    yield from ui.press("ESC")
    yield from finish()
    print(f"Esc took {time.monotonic() - pressed:.2f} s")
    assert contents() == before and not worker.alive

    worker = start()
    ui.new_file()
    yield from finish()
    assert not worker.alive and not bpy.data.objects

    yield from slow_job()
    worker = start()
    bpy.ops.preferences.addon_disable(module=ui.ADDON)
    yield from ui.settle()
    assert contents() == before and not worker.alive and not ui.window().modal_operators
    bpy.ops.preferences.addon_enable(module=ui.ADDON)
    yield from ui.open_tab()

    ui.operate(bpy.ops.acap.load_preset, name="clay")
    ui.operate(bpy.ops.acap.add_sample, name="cup")
    start()
    ui.operate(bpy.ops.object.delete)
    yield from finish()
    assert "left the scene" in background.failure.message and not opps()

    ui.operate(bpy.ops.ed.undo)
    start()
    ui.operate(bpy.ops.transform.translate, value=(0, 50, 0))
    ui.operate(bpy.ops.ed.undo)
    bpy.data.objects["Cup"].name = "Renamed"
    yield from finish()
    assert result().acap.model.name == "Renamed"
    ui.operate(bpy.ops.object.delete)
    yield from ui.screenshot("model_deleted")


def warnings_and_supports():
    ui.new_file()
    yield from ui.screenshot("nothing")
    ui.operate(bpy.ops.acap.add_sample, name="dome")
    ui.operate(bpy.ops.acap.set_height, height=70)
    yield from compute()
    yield from ui.click_button("show_place")
    picture = yield from ui.screenshot("warning")
    place = results.printer_to_world(result(), record()) @ Vector(record().notes[0].places[0])
    view = ui.region("WINDOW")
    pixel = location_3d_to_region_2d(view, ui.area().spaces.active.region_3d, place)
    assert (pixel - Vector((view.width, view.height)) / 2).length < 3
    assert pixels_of(picture, ui.module("scene.viewport.colours").WARNING) > 200

    bpy.context.scene.acap.settings.supports = True
    yield from compute()
    result().acap.playback = 60
    yield from ui.open_panels("figures", "stability", "hand")
    yield from ui.screenshot("figures")
    yield from ui.open_panels("notes")
    yield from ui.screenshot("support")
    yield from ui.find_button("export_support")

    plan = record().plan
    moves = replace(plan.moves, points=plan.moves.points.copy())
    moves.points[len(moves.points) // 2, 2] = 2  # the nozzle dives through the wall
    checks = ui.module("acap_core.verify.replay").verify_moves(moves, plan.settings)
    results.store(result(), ui.module("scene.record").record_of(replace(plan, moves=moves, checks=checks)))
    result().acap.playback = 100
    yield from ui.screenshot("blocked")
    yield from ui.find_button("force=True")
    ui.operate(bpy.ops.acap.delete_result)


def plate():
    ui.new_file()
    ui.operate(bpy.ops.acap.load_preset, name="eazao_zero")
    for _ in range(2):
        ui.operate(bpy.ops.acap.add_sample, name="cup")
    bpy.context.scene.acap.settings.nonstop = True
    ui.operate(bpy.ops.object.select_all, action="SELECT")
    ui.operate(bpy.ops.view3d.view_selected)
    yield from ui.open_panels()
    yield from ui.click_button("selected=True")
    yield from ui.until(lambda: result() or background.failure)
    assert len(record().plan.objects) == 2 and record().estimate.paths == 1
    strand = ui.module("scene.viewport.colours").KINDS[ui.module("acap_core.plan.moves").Kind.STRAND][1]
    assert pixels_of((yield from ui.screenshot("plate")), strand) > 50

    ui.operate(bpy.ops.acap.load_preset, name="potterbot_10_pro")
    ui.operate(bpy.ops.acap.compute_opps, same_plate=True)
    result().acap.playback = 70
    yield from ui.screenshot("head")


def orientation():
    ui.new_file()
    ui.operate(bpy.ops.acap.add_sample, name="cup")
    ui.operate(bpy.ops.transform.rotate, value=1.3, orient_axis="Y")

    def upright():
        return bpy.data.objects["Cup"].matrix_world[2][2] > 0.999

    yield from ui.open_panels("orientation")
    yield from ui.click_button("find_orientation")
    yield from ui.until(lambda: bpy.context.scene.acap.orientations)
    yield from ui.click_button("apply_orientation(index=0)", across=0.72)
    yield from ui.screenshot("orientation")
    assert upright()
    yield from ui.move(600, 500)
    yield from ui.press("Z", ctrl=True)
    yield from ui.until(lambda: not upright(), 20)

    bottle = ui.module("acap_core.samples").revolve([0, 69, 69, 14, 14], [0, 0, 48, 55, 72], sides=32)
    cup = bpy.data.objects["Cup"]
    cup.data, cup.rotation_euler = ui.module("scene.curves").mesh_data("Bottle", bottle), (0, 0, 0)
    ui.operate(bpy.ops.acap.find_orientation)
    yield from ui.screenshot("orientation_overhang")
    assert "model" in [offer.need for offer in bpy.context.scene.acap.orientations]


def split():
    ui.operate(bpy.ops.acap.split_model)
    yield from ui.screenshot("split")
    yield from ui.find_button("arrange_parts", across=0.3)


def settings_and_menus():
    ui.operate(bpy.ops.acap.load_preset, name="eazao_potter")
    groups = [cls.__name__.removeprefix("ACAP_PT_") for cls in ui.module("panels.settings").GROUP_PANELS]
    for first in range(0, len(groups), 3):
        yield from ui.open_panels("settings", *groups[first : first + 3])
        yield from ui.screenshot(groups[first])
    for dialog in ("measure_head", "calibrate", "resume_print", "enter_setup", "save_clay"):
        ui.operate(getattr(bpy.ops.acap, dialog), "INVOKE_DEFAULT")
        yield from ui.screenshot(dialog)
        for _ in range(2):  # the first may only leave a text field
            yield from ui.press("ESC")
    assert "ACAP_PT_settings_heating" not in ui.drawn
    ui.operate(bpy.ops.acap.load_preset, name="prusa_mk4")
    yield from ui.open_panels("settings", "settings_heating")
    for menu in ("ACAP_MT_presets", "ACAP_MT_preset_files", "ACAP_MT_clays", "TOPBAR_MT_file_export"):
        ui.operate(bpy.ops.wm.call_menu, name=menu)
        yield from ui.screenshot(menu.lower())
        yield from ui.press("ESC")
    ui.operate(bpy.ops.acap.save_preset, "INVOKE_DEFAULT")
    yield from ui.screenshot("save_preset")
    yield from ui.press("RET")
    yield from ui.press("RET")
    yield from ui.until(lambda: bpy.context.scene.acap.preset == "My printer", 20)
    ui.operate(bpy.ops.acap.edit_code, key="start_gcode")
    yield from ui.screenshot("start_code")
    assert "G28" in bpy.context.window_manager.windows[-1].screen.areas[0].spaces.active.text.as_string()


def scenario():
    ui.watch_panels()
    for part in (first_print, gizmos_and_preview, undo_and_staleness, interruptions, warnings_and_supports,
                 plate, orientation, split, settings_and_menus):  # fmt: skip
        started = time.monotonic()
        yield from part()
        print(f"{part.__name__}: {time.monotonic() - started:.0f} s", flush=True)
    assert ui.drawn == {cls.__name__ for cls in ui.module("panels").CLASSES if hasattr(cls, "draw")}


if __name__ == "__main__":
    ui.play(scenario())
