import ast
import subprocess
import sys
from functools import partial

import bpy
from blender_helpers import add, addon, compute, export

from tools.checkout import MODULE, ROOT


def test_enabling_imports_neither_scipy_nor_networkx(tmp_path):
    script = (
        "import pathlib, sys; from tools.checkout import enable_checkout; enable_checkout(pathlib.Path(sys.argv[1]));"
        "print('loaded:', {'scipy', 'networkx'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert "loaded: set()" in done.stdout, done.stdout + done.stderr


def test_disabling_leaves_nothing_registered_and_loses_nothing(tmp_path):
    add()
    compute()
    before = export(tmp_path)
    bpy.ops.preferences.addon_disable(module=MODULE)
    try:
        handlers = [found for event in bpy.app.handlers if isinstance(event, list) for found in event]
        assert not [found for found in handlers if found.__module__.startswith(MODULE)]
        assert not dir(bpy.ops.acap) and not [name for name in dir(bpy.types) if name.startswith("ACAP")]
        assert not hasattr(bpy.context.scene, "acap")
    finally:
        bpy.ops.preferences.addon_enable(module=MODULE)
    assert export(tmp_path) == before


def test_a_worker_process_plans_the_same_under_blenders_name_for_the_package():
    snapshot = addon("scene.model").read_model(bpy.context, add())
    call = partial(addon("scene.tasks").plan, snapshot.mesh, addon("scene.settings").read_settings(bpy.context.scene))
    (outcome,) = addon("acap_core.runtime.workers").run_all([call], 1)
    assert (outcome.result().plan.moves.points == call().plan.moves.points).all()


def test_every_icon_exists_in_this_blender():
    """Only a window draws the panels, and the tests have a window in one version alone."""
    known = set(bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items.keys())
    other_words = {"UI", "VIEW_3D", "DEFAULT_CLOSED", "INVOKE_DEFAULT", "HEIGHT", "MESH", "ACAP", "I", "II", "III"}
    other_words |= {"AUTO", "SCULPT", "GPENCIL", "OUTLINER_OB_", "LAID_OUT", "IN_PLACE"}
    other_words |= {"EDIT_CURVE", "SPEED", "FLOW", "SEAM"}
    for path in (ROOT / "panels").glob("*.py"):
        words = {node.value for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Constant)}
        capitals = {word for word in words if isinstance(word, str) and word.isidentifier() and word.isupper()}
        assert not capitals - known - other_words, path
