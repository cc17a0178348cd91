"""The objects that show a plan: a curve per OPP, others for transfers, skirt, brim and strands, and the support."""

import math
from collections.abc import Sequence

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats, Ints
from ..acap_core.geometry.mesh import Mesh
from ..acap_core.plan.model import Plan
from ..acap_core.plan.moves import Kind, Moves
from .parts import MARK, OPP, OWNER, PART, SECTION, hand_over_copies, is_part, list_parts, listed_parts, parts_of
from .plate import ReadModels
from .record import Record, transfer_rows
from .results import keep, new_result, result_of
from .sharing import leave_to_others
from .thinning import drawn_rows, with_square_corners
from .viewport.colours import KINDS, SUPPORT, TRANSFER, Colour, linear, opp_colour

_LINE_RADIUS = 0.3  # of a layer's height: neighbouring lines stay apart
# Sweeping a bead along a larger plan would stall the window at every change of style; the overlay draws it instead.
MOST_SWEPT_POINTS = 300_000

Parts = dict[str, bpy.types.Object]  # by the first words of their names


def show_plan(
    context: bpy.types.Context, models: Sequence[bpy.types.Object], job: ReadModels, record: Record
) -> bpy.types.Collection:
    """Make the models' result, in place of those that they had. If anything fails, the earlier ones are left whole."""
    parts = _all_or_none(models[0], record.plan, job.millimetres * record.plan.settings.enlargement)
    earlier = list(dict.fromkeys(filter(None, (result_of(context.scene, model) for model in models))))
    earlier = [result for result in earlier if not leave_to_others(context.scene, result)]
    result = earlier[0] if earlier else new_result(context.scene, models[0])
    for other in earlier[1:]:
        remove_result(other)
    keep(result, models, job, record)
    for view in ("isolated", "playback"):
        result.acap.property_unset(view)
    _install(context, result, parts)
    return result


def build_curves(context: bpy.types.Context, result: bpy.types.Collection, record: Record) -> None:
    """Let a result's objects catch up with the plan that it holds."""
    _install(context, result, _all_or_none(result.acap.model, record.plan, result.acap.millimetres))


def remove_result(result: bpy.types.Collection) -> None:
    """Delete a result. What the user has put into it stays, and so does the collection then."""
    if leave_to_others(bpy.context.scene, result):
        return
    hand_over_copies(bpy.context.scene)
    remove_parts(_replaceable(result))
    if result.objects or result.children:
        del result[MARK]
        result.property_unset("acap")
        hand_over_copies(bpy.context.scene)
    else:
        bpy.data.collections.remove(result)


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
    width, height, line = part[SECTION]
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


def shown_runs(plan: Plan, millimetres: float) -> tuple[Floats, Moves, Floats, dict[int, list[Ints]]]:
    """Where among the plan's rows the curves' points lie, their table, their places in Blender units, and `_runs`."""
    moves, rows = with_square_corners(plan.moves_on_bed, drawn_rows(plan.moves_on_bed, plan.settings.path_width))
    # The plan holds the nozzle's way, along the top of each bead. Their middles lie on the model.
    middles = moves.points - plan.offset
    middles[:, 2] -= np.where(moves.printing, moves.thickness, np.roll(moves.thickness, -1)) / 2
    return rows, moves, middles / millimetres, _runs(moves)


def _all_or_none(model: bpy.types.Object, plan: Plan, millimetres: float) -> Parts:
    before = _datablocks()
    try:
        return _make_parts(model, plan, millimetres)
    except BaseException:
        bpy.data.batch_remove(_datablocks() - before)
        raise


def _install(context: bpy.types.Context, result: bpy.types.Collection, parts: Parts) -> None:
    model = result.acap.model
    old = [*_replaceable(result), *_orphans(context.scene, model)]
    if context.view_layer.objects.active in old:
        select_only(context, model)
    remove_parts(old)
    list_parts(result, parts.values())
    for name, part in parts.items():
        part.name = part.data.name = f"{name} of {model.name[:40]}"
        part[OWNER] = result
        result.objects.link(part)
        if context.space_data and getattr(context.space_data, "local_view", None):
            context.view_layer.update()
            part.local_view_set(context.space_data, True)
    result.acap.curves_behind = False
    hand_over_copies(context.scene)


def _replaceable(result: bpy.types.Collection) -> list[bpy.types.Object]:
    """Its parts, and those that the user has deleted: the result's list keeps them in the file."""
    return parts_of(result) + [part for part in listed_parts(result) if not part.users_collection]


def _make_parts(model: bpy.types.Object, plan: Plan, millimetres: float) -> Parts:
    settings, (_, moves, middles, runs_by_owner) = plan.settings, shown_runs(plan, millimetres)
    line = _LINE_RADIUS * settings.layer_height / millimetres
    parts = {}
    for owner, runs in runs_by_owner.items():
        name, colour = ("path", opp_colour(owner)) if owner >= 0 else KINDS[Kind(-owner)]
        # A curve has one section, scaled at each point to the bead's width. That of its thicker beads leaves no gaps.
        beads = np.concatenate([rows[1:] for rows in runs])
        width = float(np.median(moves.width[beads]))
        height = float(np.percentile(moves.thickness[beads] * width / moves.width[beads], 90))
        height = min(max(height, settings.layer_height if owner >= 0 else 0), width)
        radii = [moves.width[rows.clip(min=rows[1])] / width for rows in runs]
        part = _object(name, _curve([middles[rows] for rows in runs], radii), colour, model)
        part[SECTION] = [width / millimetres, height / millimetres, line]
        if owner >= 0:
            part[OPP] = owner
        parts[f"OPP {owner + 1}" if owner >= 0 else name.capitalize()] = part
    if transfers := [middles[first : last + 1] for first, last in zip(*transfer_rows(moves))]:
        part = parts["Transfers"] = _object("transfers", _curve(transfers), TRANSFER, model)
        part.data.bevel_depth = max(line, settings.path_width / 12 / millimetres)
        part.hide_render = True
    if plan.support is not None and len(plan.support.faces):
        support = Mesh((plan.support.vertices - plan.offset) / millimetres, plan.support.faces)
        parts["Support"] = _object("support", mesh_data("Support", support), SUPPORT, model)
    return parts


def _runs(moves: Moves) -> dict[int, list[Ints]]:
    """The points of each unbroken run of beads, by OPP. The kinds with a colour of their own go by minus their Kind."""
    owner = np.where(moves.patch < 0, -Kind.SKIRT, moves.patch)
    owner = np.where(np.isin(moves.kind, list(KINDS)), -moves.kind, owner)
    breaks = (owner[2:] != owner[1:-1]) | (moves.printing[2:] != moves.printing[1:-1])
    firsts = [1, *(np.flatnonzero(breaks) + 2).tolist()]
    runs: dict[int, list[Ints]] = {}
    for first, end in zip(firsts, [*firsts[1:], len(owner)]):
        if moves.kind[first] != Kind.TRAVEL:
            runs.setdefault(int(owner[first]), []).append(np.arange(first - 1, end))
    return runs


def _curve(polylines: list[Floats], radii: Sequence[Floats] = ()) -> bpy.types.Curve:
    curve = bpy.data.curves.new("ACAP", "CURVE")
    curve.dimensions, curve.twist_mode, curve.bevel_resolution, curve.use_path = "3D", "Z_UP", 0, False
    for points in polylines:
        spline = curve.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", np.column_stack([points, np.ones(len(points))]).astype(np.float32).ravel())
        # Blender extrudes a curve upwards, and a bead lies flat.
        spline.points.foreach_set("tilt", np.full(len(points), math.pi / 2, np.float32))
        spline.use_smooth = True
    for spline, radius in zip(curve.splines, radii):
        spline.points.foreach_set("radius", radius.astype(np.float32))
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
