"""Enabling and disabling the scene layer, and following Blender through saving, loading and undo."""

import atexit

import bpy
from bpy.app.handlers import persistent

from . import background, display, properties, results, watch
from .settings import pin_settings, uses_acap
from .viewport import gizmos, overlay
from .window import redraw


@persistent
def _after_update(_scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    watch.note_changes(depsgraph)


@persistent
def _after_jump(*_: object) -> None:
    watch.forget()


@persistent
def _before_load(*_: object) -> None:
    background.cancel()
    background.failure = None
    for cache in (watch, results, overlay):
        cache.forget()


@persistent
def _before_save(*_: object) -> None:
    for scene in bpy.data.scenes:
        if scene.library is None and uses_acap(scene):
            pin_settings(scene)


_HANDLERS = (
    ("depsgraph_update_post", _after_update),
    ("undo_post", _after_jump),
    ("redo_post", _after_jump),
    ("frame_change_post", _after_jump),
    ("load_pre", _before_load),
    ("save_pre", _before_save),
)


def register() -> None:
    """Add the properties, the handlers, the overlay and the gizmos."""
    properties.register()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    overlay.register()
    gizmos.register()
    atexit.register(background.shut_down)


def unregister() -> None:
    """Leave nothing behind but the curves and the stored values."""
    atexit.unregister(background.shut_down)
    background.shut_down()
    if getattr(bpy.context, "view_layer", None):  # there is none while Blender quits
        display.restore_all(bpy.context)
    _before_load()
    if bpy.app.timers.is_registered(redraw):
        bpy.app.timers.unregister(redraw)
    gizmos.unregister()
    overlay.unregister()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    properties.unregister()
