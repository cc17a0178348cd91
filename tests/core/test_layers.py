"""Imports point one way: panels -> operators -> scene -> acap_core, and the core knows nothing of Blender."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["acap_core", "scene", "operators", "panels"]
LIBRARIES = {"numpy", "scipy", "networkx", "manifold3d", *sys.stdlib_module_names}
BLENDER = {"bpy", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "bpy_extras"}


# Inside the core, each imports only from those after it, so there can be no cycle.
CORE = """__main__ cli remedies splitting orientation samples pipeline completion formats gcode support stability
verify drawn toolpath curving ordering fill beads regions slicing
mesh plan printer settings geometry runtime""".split()  # noqa: SIM905


def imported(path):
    """The dotted name behind each import in parts, those inside functions too, and whether it is relative."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name.split("."), False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else ()
            for name in [node.module] if node.module else [alias.name for alias in node.names]:
                yield [*above, *name.split(".")], bool(node.level)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_what_lies_beneath_it(layer):
    beneath = LAYERS[: LAYERS.index(layer) + 1]
    outside = LIBRARIES if layer == "acap_core" else LIBRARIES | BLENDER
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    for path in files:
        for name, relative in imported(path):
            assert name[0] in (beneath if relative else outside), f"{path} imports {name}"


def test_imports_inside_the_core_run_downwards_only():
    core = ROOT / "acap_core"
    files = [path for path in core.rglob("*.py") if path != core / "__init__.py"]
    assert len(files) > 100
    for path in files:
        home = path.relative_to(core).parts[0].removesuffix(".py")
        for name, relative in imported(path):
            assert not relative or name[1] in CORE[CORE.index(home) :], f"{path} imports {name}"


def test_importing_the_whole_core_loads_no_blender_module():
    script = (
        "import acap_core, importlib, pkgutil, sys\n"
        "for found in pkgutil.walk_packages(acap_core.__path__, 'acap_core.'):\n"
        "    if not found.name.endswith('__main__'): importlib.import_module(found.name)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert "acap_core.pipeline" in loaded.stdout.split() and not BLENDER & set(loaded.stdout.split())
