"""The objects that show a plan: a curve per OPP, one for the transfers, one for a skirt, and the support."""

import math

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats, Ints
from ..acap_core.geometry.mesh import Mesh
from ..acap_core.plan.model import Plan
from ..acap_core.plan.moves import Moves
from .model import Snapshot, fingerprint
from .record import Record
from .results import OPP, OWNER, PART, is_part, parts_of, result_of, store
from .thinning import drawn_rows
from .viewport.colours import SKIRT, SUPPORT, TRANSFER, Colour, linear, opp_colour

_LINE_RADIUS = 0.3  # of a layer's height: neighbouring lines stay apart
# Sweeping a bead along a larger plan would stall the window at every change of style; the overlay draws it instead.
MOST_SWEPT_POINTS = 300_000


def show_plan(
    context: bpy.types.Context, model: bpy.types.Object, snapshot: Snapshot, record: Record
) -> bpy.types.Collection:
    """Make or replace the model's result. If anything fails, the earlier one is left whole."""
    plan, millimetres = record.plan, snapshot.reading.millimetres
    before = _datablocks()
    try:
        parts = _make_parts(model, plan, millimetres)
    except BaseException:
        bpy.data.batch_remove(_datablocks() - before)
        raise

    result = result_of(context.scene, model)
    if result is None:
        result = bpy.data.collections.new(f"OPPs of {model.name}")
        context.scene.collection.children.link(result)
    old = [*parts_of(result), *_orphans(context.scene, model)]
    if context.view_layer.objects.active in old:
        select_only(context, model)
    remove_parts(old)
    for name, part in parts.items():
        part.name = part.data.name = f"{name} of {model.name[:40]}"
        part[OWNER] = result
        result.objects.link(part)
        if context.space_data and getattr(context.space_data, "local_view", None):
            context.view_layer.update()
            part.local_view_set(context.space_data, True)

    store(result, record)
    state = result.acap
    state.model, state.origin, state.millimetres = model, model.matrix_world.translation, millimetres
    state.fingerprint = fingerprint(snapshot.shape, snapshot.reading)
    state.opps.clear()
    for _ in plan.patch_types:
        state.opps.add()
    for view in ("isolated", "playback", "note", "place"):
        state.property_unset(view)
    return result


def remove_parts(parts: list[bpy.types.Object]) -> None:
    """Delete objects of a result, with the data that nothing else uses."""
    if any(part.mode != "OBJECT" for part in parts):
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.batch_remove({*parts, *(part.data for part in parts if part.data.users == 1)})


def select_only(context: bpy.types.Context, chosen: bpy.types.Object) -> None:
    """Make an object the active and only selected one, as a click on it would."""
    if chosen.name not in context.view_layer.objects:
        return
    active = context.view_layer.objects.active
    if active and active != chosen and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for selected in list(context.view_layer.objects.selected):
        selected.select_set(False)
    chosen.select_set(True)
    context.view_layer.objects.active = chosen


def set_profile(part: bpy.types.Object, beads: bool) -> None:
    """Give a path's curve the section of its bead, or that of a thin line."""
    width, height, line = part["acap_section"]
    depth, extrude = (height / 2, max(width - height, 0) / 2) if beads else (line, 0)
    curve = part.data
    if not math.isclose(curve.bevel_depth, depth, rel_tol=1e-5):  # any assignment has Blender sweep it again
        curve.bevel_depth, curve.extrude = depth, extrude


def mesh_data(name: str, mesh: Mesh) -> bpy.types.Mesh:
    """A Blender mesh with the same triangles."""
    data = bpy.data.meshes.new(name)
    data.vertices.add(len(mesh.vertices))
    data.vertices.foreach_set("co", mesh.vertices.astype(np.float32).ravel())
    data.loops.add(mesh.faces.size)
    data.loops.foreach_set("vertex_index", mesh.faces.astype(np.int32).ravel())
    data.polygons.add(len(mesh.faces))
    data.polygons.foreach_set("loop_start", np.arange(0, mesh.faces.size, 3, dtype=np.int32))
    data.update(calc_edges=True)
    data.shade_flat()
    return data


def _make_parts(model: bpy.types.Object, plan: Plan, millimetres: float) -> dict[str, bpy.types.Object]:
    settings = plan.settings
    moves = plan.moves_on_bed.take(drawn_rows(plan.moves_on_bed, settings.path_width))
    # The plan holds the nozzle's way, along the top of each bead. Their middles lie on the model.
    middles = moves.points - plan.offset
    middles[:, 2] -= np.where(moves.printing, moves.thickness, np.roll(moves.thickness, -1)) / 2
    middles /= millimetres
    line = _LINE_RADIUS * settings.layer_height / millimetres
    parts = {}
    for patch, runs in _runs(moves).items():
        if patch == _TRAVEL:
            part = _object("transfers", _curve([middles[rows] for rows in runs]), TRANSFER, model)
            part.data.bevel_depth = max(line, settings.path_width / 12 / millimetres)
            part.hide_render = True
            parts["Transfers"] = part
            continue
        curve = _curve([middles[rows] for rows in runs])
        part = _object("skirt", curve, SKIRT, model) if patch < 0 else _object("path", curve, opp_colour(patch), model)
        # A curve has one section all along. That of its thicker beads leaves no gaps between curved layers.
        height = max(np.percentile(moves.thickness[np.concatenate(runs)], 90), settings.layer_height)
        part["acap_section"] = [settings.path_width / millimetres, height / millimetres, line]
        if patch >= 0:
            part[OPP] = patch
        parts["Skirt" if patch < 0 else f"OPP {patch + 1}"] = part
    if plan.support is not None and len(plan.support.faces):
        support = Mesh((plan.support.vertices - plan.offset) / millimetres, plan.support.faces)
        parts["Support"] = _object("support", mesh_data("Support", support), SUPPORT, model)
    return parts


_TRAVEL = -2


def _runs(moves: Moves) -> dict[int, list[Ints]]:
    """The points of each unbroken run of moves, by OPP. A skirt has -1, and all travels have _TRAVEL."""
    owner = np.where(moves.printing, moves.patch, _TRAVEL)
    firsts = np.flatnonzero(np.diff(owner[1:], prepend=_TRAVEL - 1)) + 1
    runs: dict[int, list[Ints]] = {}
    for first, end in zip(firsts.tolist(), [*firsts[1:].tolist(), len(owner)]):
        runs.setdefault(int(owner[first]), []).append(np.arange(first - 1, end))
    return runs


def _curve(polylines: list[Floats]) -> bpy.types.Curve:
    curve = bpy.data.curves.new("ACAP", "CURVE")
    curve.dimensions, curve.twist_mode, curve.bevel_resolution, curve.use_path = "3D", "Z_UP", 0, False
    for points in polylines:
        spline = curve.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", np.column_stack([points, np.ones(len(points))]).astype(np.float32).ravel())
        # Blender extrudes a curve upwards, and a bead lies flat.
        spline.points.foreach_set("tilt", np.full(len(points), math.pi / 2, np.float32))
        spline.use_smooth = True
    return curve


def _object(kind: str, data: bpy.types.ID, colour: Colour, model: bpy.types.Object) -> bpy.types.Object:
    part = bpy.data.objects.new("ACAP", data)
    part[PART] = kind
    part.color = (*linear(colour), 1)
    data.materials.append(_material(colour))
    # Not a parent: the result would turn and scale with the model, and look up to date when it is not.
    part.location = model.matrix_world.translation
    part.constraints.new("COPY_LOCATION").target = model
    part.lock_location = part.lock_rotation = part.lock_scale = (True, True, True)
    return part


def _material(colour: Colour) -> bpy.types.Material:
    name = "ACAP " + "".join(f"{round(255 * channel):02X}" for channel in colour)
    if material := bpy.data.materials.get((name, None)):
        return material
    material = bpy.data.materials.new(name)
    material.diffuse_color, material.roughness = (*linear(colour), 1), 0.8
    for node in material.node_tree.nodes if material.node_tree else ():  # from Blender 5 on, each has nodes
        if node.type == "BSDF_PRINCIPLED":
            node.inputs["Base Color"].default_value = material.diffuse_color
    return material


def _orphans(scene: bpy.types.Scene, model: bpy.types.Object) -> list[bpy.types.Object]:
    """Deleting a collection in the Outliner leaves its objects behind."""
    return [
        part
        for part in scene.objects
        if is_part(part) and not part.get(OWNER) and any(getattr(c, "target", None) == model for c in part.constraints)
    ]


def _datablocks() -> set[bpy.types.ID]:
    return {*bpy.data.objects, *bpy.data.curves, *bpy.data.meshes, *bpy.data.materials}
