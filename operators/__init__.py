"""One file per user action. Each reads the scene, calls the core and shows the result."""

import pkgutil
from importlib import import_module

import bpy

from . import command, preview

# Every class named ACAP_OT_... in a file of this folder.
CLASSES = tuple(
    dict.fromkeys(
        value
        for found in pkgutil.iter_modules(__path__)
        for name, value in vars(import_module(f".{found.name}", __name__)).items()
        if name.startswith("ACAP_OT_")
    )
)
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(CLASSES)


def register() -> None:
    """Add the operators and the `acap` command."""
    _register_classes()
    command.register()


def unregister() -> None:
    """Take them away."""
    command.unregister()
    preview.stop_playing()
    _unregister_classes()
