"""Enabling and disabling the scene layer, and following Blender through saving, loading and undo."""

import atexit

import bpy
from bpy.app.handlers import persistent

from . import background, display, follow_up, live, properties, results, watch
from .choices import start_with_last_choices
from .parts import hand_over_copies
from .settings import migrate, pin_settings, uses_acap
from .viewport import gizmos, overlay
from .window import redraw


@persistent
def _after_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    watch.note_changes(depsgraph)
    if depsgraph.mode != "VIEWPORT" or scene != bpy.context.scene:
        return
    arrived = depsgraph.id_type_updated("COLLECTION") or depsgraph.id_type_updated("SCENE")
    if arrived:
        display.undim_linked()
        display.undim_strays(scene)
    if not uses_acap(scene):
        return
    if arrived:
        hand_over_copies(scene)
    display.follow_modes(bpy.context)
    live.wake()
    follow_up.wake()


@persistent
def _after_frame(*_: object) -> None:
    watch.forget()


@persistent
def _after_undo(*_: object) -> None:
    watch.forget()
    display.update_all(bpy.context)
    live.wake()
    follow_up.wake()


@persistent
def _before_load(*_: object) -> None:
    background.cancel()
    background.failure = None
    for cache in (live, follow_up, watch, results, overlay):
        cache.forget()


@persistent
def _after_load(*_: object) -> None:
    for scene in filter(uses_acap, bpy.data.scenes):
        migrate(scene)
    display.take_as_applied()
    display.show_as_boxes(True)
    display.undim_linked()
    live.wake()
    follow_up.wake()


@persistent
def _before_save(*_: object) -> None:
    for scene in bpy.data.scenes:
        if scene.library is None and uses_acap(scene):
            pin_settings(scene)
    display.show_as_boxes(False)


@persistent
def _after_save(*_: object) -> None:
    display.show_as_boxes(True)


_HANDLERS = (
    ("depsgraph_update_post", _after_update),
    ("undo_post", _after_undo),
    ("redo_post", _after_undo),
    ("frame_change_post", _after_frame),
    ("load_pre", _before_load),
    ("load_post", _after_load),
    ("save_pre", _before_save),
    ("save_post", _after_save),
    ("save_post_fail", _after_save),
)


def register() -> None:
    """Add the properties, the handlers, the overlay and the gizmos."""
    properties.register()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    overlay.register()
    gizmos.register()
    atexit.register(background.shut_down)
    if not bpy.app.background:
        bpy.app.timers.register(_after_load)  # a file may be open already, and cannot be read while registering


def unregister() -> None:
    """Leave nothing behind but the curves and the stored values."""
    atexit.unregister(background.shut_down)
    background.shut_down()
    if getattr(bpy.context, "view_layer", None):  # there is none while Blender quits
        display.restore_all(bpy.context)
    _before_load()
    for timer in filter(bpy.app.timers.is_registered, (redraw, _after_load, start_with_last_choices)):
        bpy.app.timers.unregister(timer)
    gizmos.unregister()
    overlay.unregister()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    properties.unregister()
