"""The checkout, enabled as an extension in the real bpy module."""

import atexit
import shutil
import tempfile
from pathlib import Path

import pytest

from tools.checkout import enable_checkout

# Blender reads its user folder when it is first imported, which the test modules do as they are collected.
_scratch = Path(tempfile.mkdtemp(prefix="acap-tests-"))
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
enable_checkout(_scratch)


@pytest.fixture(autouse=True)
def empty_scene():
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
