"""ACAP for Blender. Imports wait for `register`, so that tools may import this file without Blender."""

from types import ModuleType


def register() -> None:
    """Called by Blender when the add-on is enabled."""
    for part in _parts():
        part.register()


def unregister() -> None:
    """Called by Blender when the add-on is disabled."""
    for part in reversed(_parts()):
        part.unregister()


def _parts() -> tuple[ModuleType, ...]:
    from . import operators, panels
    from .scene import lifecycle

    return lifecycle, operators, panels
