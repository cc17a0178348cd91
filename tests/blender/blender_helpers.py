import gzip
import importlib

import bpy
import numpy as np

from acap_core import samples
from tools.checkout import MODULE


def addon(name):
    """A module of the add-on as Blender loaded it."""
    return importlib.import_module(f"{MODULE}.{name}")


def towers():
    """Two tubes that are higher than the nozzle is long: three paths in clay, and quick to plan."""
    return samples.combine(*(samples.moved(samples.tube(15, 100, 24, 2), x, 0, 0) for x in (-30, 30)))


def add(mesh=None, name="Pot", scale=1.0):
    """Link a mesh, by default a small tube, and make it active."""
    mesh = mesh or samples.tube(20, 12, 32, 2)
    data = bpy.data.meshes.new(name)
    data.from_pydata((mesh.vertices * scale).tolist(), [], mesh.faces.tolist())
    model = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(model)
    return activate(model)


def activate(model):
    bpy.context.view_layer.update()
    for selected in bpy.context.selected_objects:
        selected.select_set(False)
    model.select_set(True)
    bpy.context.view_layer.objects.active = model
    return model


def compute():
    """Compute the active model, and return its result."""
    assert bpy.ops.acap.compute_opps() == {"FINISHED"}
    return addon("scene.results").current_result(bpy.context)


def plan_of(result):
    return addon("scene.results").load(result).plan


def top_of(plan):
    return plan.moves.points[plan.moves.printing, 2].max()


def opps(objects=None):
    found = [part for part in objects or bpy.data.objects if "acap_opp" in part]
    return sorted(found, key=lambda part: part["acap_opp"])


def world_points(curve):
    bpy.context.view_layer.update()
    return np.array([curve.matrix_world @ point.co.xyz for spline in curve.data.splines for point in spline.points])


def export(folder, **options):
    path = folder / "out.gcode"
    assert bpy.ops.acap.export_gcode(filepath=str(path), **options) == {"FINISHED"}
    return path.read_bytes()


def reopen(folder):
    path = str(folder / "saved.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.open_mainfile(filepath=path)


def contents():
    """The names of all that an operator could leave behind."""
    kinds = ("objects", "collections", "curves", "meshes", "materials")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def released_gcode(path):
    """A file that an earlier release wrote, with today's version in its header."""
    today = addon("acap_core.runtime.version").version()
    return gzip.decompress(path.read_bytes()).replace(b"by ACAP 0.1.0", f"by ACAP {today}".encode(), 1)
