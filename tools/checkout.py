"""Enabling this checkout as an extension in the bpy module, apart from the user's own Blender settings."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODULE = "bl_ext.checkout.acap"


def enable_checkout(scratch: Path) -> None:
    """Start Blender with its user files in `scratch`. Call this before anything imports bpy."""
    os.environ["BLENDER_USER_RESOURCES"] = str(scratch)
    import bpy

    repository = scratch / "checkout"
    repository.mkdir()
    (repository / "acap").symlink_to(ROOT, target_is_directory=True)
    bpy.context.preferences.extensions.repos.new(name="checkout", module="checkout", custom_directory=str(repository))
    bpy.ops.preferences.addon_enable(module=MODULE)
