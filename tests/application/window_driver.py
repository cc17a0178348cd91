"""Works Blender's real window from inside. A scenario is a generator: each `yield` lets the window run for a while."""

import importlib
import os
import shutil
import time
import traceback
from pathlib import Path

import bpy
from xwd import read_dump

ADDON = "bl_ext.user_default.acap"
FRAME_BUFFER = Path("Xvfb_screen0")
drawn = set()
_found = {}


def module(name):
    return importlib.import_module(f"{ADDON}.{name}")


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(region for region in area().regions if region.type == kind)


def in_view(kind="WINDOW"):
    return bpy.context.temp_override(window=window(), area=area(), region=region(kind))


def operate(operator, *mode, **properties):
    """Call an operator as a menu in the 3D view would, with an undo step."""
    with in_view():
        return operator(*(mode or ["EXEC_DEFAULT"]), True, **properties)


def new_file():
    """An empty file that does not start with the printer last used."""
    module("scene.choices")._last_used_file().unlink(missing_ok=True)
    bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        yield 0.02


def settle():
    """Wait until the window has been drawn again, however slow the machine."""
    for _ in range(2):
        frames = []
        handle = bpy.types.SpaceView3D.draw_handler_add(frames.append, (1,), "WINDOW", "POST_PIXEL")
        area().tag_redraw()
        yield from until(frames.__len__)
        bpy.types.SpaceView3D.draw_handler_remove(handle, "WINDOW")
    yield 0.05


def frames_while_idle():
    """How often the 3D view is drawn in two seconds in which nothing happens."""
    frames = []
    handle = bpy.types.SpaceView3D.draw_handler_add(frames.append, (1,), "WINDOW", "POST_PIXEL")
    yield 2
    bpy.types.SpaceView3D.draw_handler_remove(handle, "WINDOW")
    return len(frames)


def move(x, y):
    window().event_simulate("MOUSEMOVE", "NOTHING", x=int(x), y=int(y))
    yield 0.01


def press(key, x=600, y=500, **modifiers):
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, x=int(x), y=int(y), **modifiers)
        yield 0.01


def click(x, y):
    yield from move(x + 1, y)
    yield from move(x, y)
    yield from press("LEFTMOUSE", x, y)


def drag(pixels):
    """A stroke with the left button down."""
    yield from move(*pixels[0])
    window().event_simulate("LEFTMOUSE", "PRESS", x=int(pixels[0][0]), y=int(pixels[0][1]))
    for x, y in pixels:
        yield from move(x, y)
    window().event_simulate("LEFTMOUSE", "RELEASE", x=int(x), y=int(y))
    yield from settle()


def command_at(x, y):
    """The Python command or the data path of the button at a pixel, if there is one."""
    yield from move(x, y)
    bpy.context.window_manager.clipboard = ""
    with in_view("UI"):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
        elif bpy.ops.ui.copy_data_path_button.poll():
            bpy.ops.ui.copy_data_path_button()
    return bpy.context.window_manager.clipboard


def find_button(command, across=0.45):
    """Where in the sidebar the button lies whose Python command holds `command`."""
    yield from settle()
    sidebar = region("UI")
    x = sidebar.x + across * sidebar.width
    top = sidebar.y + sidebar.height - 10
    # Each try draws the window again, so the search starts just above where the button last was.
    for y in [*range(_found.get(command, top - 300) + 36, sidebar.y, -12), *range(top, sidebar.y, -6)]:
        if command in (yield from command_at(x, y)):
            yield from settle()  # the button that the mouse has just left may still have answered
            if command in (yield from command_at(x, y - 3)):
                _found[command] = y
                return x, y - 3
    raise AssertionError(f"the sidebar shows no button for {command}")


def click_button(command, across=0.45):
    yield from click(*(yield from find_button(command, across)))


def confirm_file_browser():
    yield from until(lambda: len(bpy.context.window_manager.windows) == 2)
    browser = bpy.context.window_manager.windows[1]
    yield from until(lambda: getattr(browser.screen.areas[0].spaces.active, "params", None))
    yield from screenshot("export")
    with bpy.context.temp_override(window=browser, area=browser.screen.areas[0]):
        bpy.ops.file.execute()


def open_tab():
    with in_view():
        area().spaces.active.show_region_ui = True
    yield from until(lambda: region("UI").width > 100)
    yield from settle()
    region("UI").active_panel_category = "ACAP"
    yield from settle()


def watch_panels():
    """Note in `drawn` each panel, list and menu whose drawing ran to its end."""

    def watched(cls, draw):
        def draw_and_note(self, context):
            draw(self, context)
            drawn.add(cls.__name__)

        return draw_and_note

    for cls in module("panels").CLASSES:
        if hasattr(cls, "draw"):
            cls.draw = watched(cls, cls.draw)


def open_panels(*names):
    """Python cannot open a panel, but a panel that is new to the sidebar starts as its class says."""
    panels = [cls for cls in module("panels").CLASSES if getattr(cls, "bl_parent_id", "")]
    for cls in reversed(panels):
        bpy.utils.unregister_class(cls)
    ending = f"_{time.monotonic_ns() % 10**9}"
    for cls in panels:
        cls.bl_idname = cls.__name__ + ending
        if cls.bl_parent_id.startswith("ACAP_PT_settings"):
            cls.bl_parent_id = "ACAP_PT_settings" + ending
        cls.bl_options = set() if cls.__name__.removeprefix("ACAP_PT_") in names else {"DEFAULT_CLOSED"}
        bpy.utils.register_class(cls)
    yield from settle()


def screenshot(name):
    """Keep the screen as an X window dump, and return its (rows, columns, 3) colours from the bottom up."""
    yield from settle()
    shutil.copy(FRAME_BUFFER, f"{name}.xwd")
    return read_dump(Path(f"{name}.xwd"))[::-1].astype(int)


def play(scenario):
    """Run the scenario, then quit. It has passed if "SCENARIO PASSED" is printed."""

    def step():
        try:
            return next(scenario)
        except StopIteration:
            print("SCENARIO PASSED", flush=True)
            with in_view():
                bpy.ops.wm.quit_blender()
        except BaseException:
            traceback.print_exc()
            shutil.copy(FRAME_BUFFER, "failure.xwd")
            os._exit(1)

    module("scene.choices")._last_used_file().unlink(missing_ok=True)
    view = bpy.context.preferences.view
    view.show_splash = view.use_save_prompt = view.show_tooltips = False
    view.smooth_view = 0
    bpy.context.preferences.system.viewport_aa = "FXAA"
    bpy.context.preferences.use_preferences_save = False
    bpy.app.timers.register(step, first_interval=0.5, persistent=True)
