"""Imports point one way: panels -> operators -> scene -> acap_core, and the core knows nothing of Blender."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["acap_core", "scene", "operators", "panels"]
LIBRARIES = {"numpy", "scipy", "networkx", *sys.stdlib_module_names}
BLENDER = {"bpy", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "bpy_extras"}


def imported(path):
    """The top-level name behind each import in a file, those inside functions too, and whether it is relative."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name.partition(".")[0], False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            yield [*above, *(node.module or node.names[0].name).split(".")][0], bool(node.level)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_what_lies_beneath_it(layer):
    beneath = LAYERS[: LAYERS.index(layer) + 1]
    outside = LIBRARIES if layer == "acap_core" else LIBRARIES | BLENDER
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    for path in files:
        for name, relative in imported(path):
            assert name in (beneath if relative else outside), f"{path} imports {name}"


def test_importing_the_whole_core_loads_no_blender_module():
    script = (
        "import acap_core, importlib, pkgutil, sys\n"
        "for found in pkgutil.walk_packages(acap_core.__path__, 'acap_core.'):\n"
        "    if not found.name.endswith('__main__'): importlib.import_module(found.name)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert "acap_core.pipeline" in loaded.stdout.split() and not BLENDER & set(loaded.stdout.split())
