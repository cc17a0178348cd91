"""`blender --command acap`: the `acap` command inside Blender, with the wheels and presets found there."""

from typing import Any

import bpy

from ..scene.settings import preset_folders

_handles: list[Any] = []


def _run(arguments: list[str]) -> int:
    from ..acap_core.cli import main

    return main(arguments, preset_folders(), "blender --command acap")


def register() -> None:
    """Add the command."""
    if bpy.app.binary_path:  # the bpy module has no command line, and crashes on exit if it still holds a command
        _handles.append(bpy.utils.register_cli_command("acap", _run))


def unregister() -> None:
    """Take it away."""
    while _handles:
        bpy.utils.unregister_cli_command(_handles.pop())
