"""The 3D view's overlay: coloured or partial beads, the nozzle, the build volume, marks and the legend."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix, Vector

from ...acap_core.geometry.arrays import Floats, Ints
from ...acap_core.mesh.placement import bed_offset
from ...acap_core.plan.model import SupportPiece
from ...acap_core.runtime.errors import Refusal
from ...acap_core.settings import Settings
from ..display import drawn_by_overlay, support_in_pieces, view_of
from ..freshness import as_shown
from ..model import is_model
from ..parts import parts_of
from ..record import Record, nozzle_at, placed_supports, section_height
from ..results import all_results, current_model, current_result, models_of, placement, printer_to_world, readable
from ..settings import read_settings
from ..thinning import drawn_rows, with_square_corners
from ..units import reading_of
from ..watch import shape_of
from ..window import tab_is_open
from . import legend, paint, shapes
from .colours import SUPPORT, WARNING, point_colours

_PAINTED = ("SPEED", "WIDTH")  # the colours that show what was painted
_FAINT = 0.75  # opacity of the lines that are drawn on the model


@dataclass(frozen=True, eq=False)
class _Paths:
    """A result's paths on the graphics card. Dragging the slider only changes the range that is drawn."""

    recipe: tuple[str, ...]  # what it was made from
    vertices: Any
    indices: np.ndarray
    section: float  # % of the height up to which the batch has the beads
    batch: Any
    rows: Ints  # the plan's move for each point that it holds
    stride: int  # indices per point
    colours: Floats  # of all the plan's points


_handlers: list[Any] = []
_paths: dict[int, _Paths] = {}  # by result


def shown_result(context: bpy.types.Context) -> tuple[bpy.types.Collection, Record] | None:
    """The current result, if the user has not hidden it."""
    result = current_result(context)
    record = readable(result)
    return (result, record) if record and _is_visible(context, result) else None


def forget() -> None:
    """Free the batches."""
    _paths.clear()
    _support_batch.cache_clear()


def register() -> None:
    """Start drawing."""
    if bpy.app.background:  # the bpy module crashes on exit if it still holds a draw handler
        return
    add = bpy.types.SpaceView3D.draw_handler_add
    _handlers.extend([add(_draw_scene, (), "WINDOW", "POST_VIEW"), add(_draw_labels, (), "WINDOW", "POST_PIXEL")])


def unregister() -> None:
    """Stop drawing."""
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")


def _is_visible(context: bpy.types.Context, result: bpy.types.Collection) -> bool:
    space, objects = context.space_data, models_of(result) if result.acap.curves_behind else parts_of(result)
    if not objects or (space.local_view and not any(found.local_view_get(space) for found in objects)):
        return False
    layers = [context.view_layer.layer_collection]
    for layer in layers:
        if layer.collection == result:
            return bool(layer.visible_get())
        layers.extend(layer.children)
    return False


def _draw_scene() -> None:
    context = bpy.context
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    drawn = [result for result in all_results(context.scene) if drawn_by_overlay(context.scene, result)]
    for gone in _paths.keys() - {result.session_uid for result in drawn}:
        del _paths[gone]
    for result in drawn:
        if (record := readable(result)) and _is_visible(context, result):
            matrix, faint = printer_to_world(result, record), view_of(context.scene, result) == "BOTH"
            with gpu.matrix.push_pop():
                if faint:
                    gpu.matrix.multiply_matrix(_towards_the_eye(context, result, record))
                gpu.matrix.multiply_matrix(matrix)
                _draw_paths(result, record, "FAINT" if faint else result.acap.style)
    gpu.state.depth_mask_set(False)
    wanted = context.scene.acap.show_volume and context.space_data.overlay.show_overlays and tab_is_open(context.area)
    if wanted and (printer := _printer(context)):
        _draw_volume(context, *printer)
    gpu.state.depth_test_set("NONE")


def _towards_the_eye(context: bpy.types.Context, result: bpy.types.Collection, record: Record) -> Matrix:
    """Lifts lines out of the model's wall by about a bead, and leaves them at the same pixels."""
    view, lift = context.region_data, record.plan.settings.path_width / result.acap.millimetres
    eye = view.view_matrix.inverted()
    if not view.is_perspective:
        return Matrix.Translation(eye.col[2].xyz * lift)
    distance = (printer_to_world(result, record) @ Vector(record.plan.moves.points[0]) - eye.translation).length
    shrink = Matrix.Scale(distance / (distance + lift), 4)
    return Matrix.Translation(eye.translation) @ shrink @ Matrix.Translation(-eye.translation)


def _paths_of(result: bpy.types.Collection, record: Record, style: str, shader: Any) -> _Paths:
    state, plan = result.acap, record.plan
    recipe, paths = (state.digest, style, state.colour), _paths.get(result.session_uid)
    if paths is None or paths.recipe != recipe:
        colours = point_colours(plan, state.colour)
        rows = drawn_rows(plan.moves_on_bed, plan.settings.path_width, colours if state.colour in _PAINTED else None)
        moves, places = with_square_corners(plan.moves_on_bed, rows)
        rows = np.ceil(places).astype(np.int64)
        if style == "BEADS":
            shape = shapes.beads(moves, colours[rows])
        else:
            shape = shapes.lines(moves, colours[rows], _FAINT if style == "FAINT" else 1)
        vertices = gpu.types.GPUVertBuf(shader.format_calc(), len(shape.vertices))
        vertices.attr_fill("pos", shape.vertices)
        vertices.attr_fill("color", shape.colours)
        paths = _Paths(recipe, vertices, shape.indices, -1, None, rows, shape.indices.size // len(rows), colours)
    if paths.section != state.section:
        shown = shapes.below(plan.moves_on_bed, paths.rows, paths.indices, section_height(record, state.section))
        kind = "TRIS" if shown.shape[1] == 3 else "LINES"
        batch = gpu.types.GPUBatch(type=kind, buf=paths.vertices, elem=gpu.types.GPUIndexBuf(type=kind, seq=shown))
        paths = _paths[result.session_uid] = replace(paths, section=state.section, batch=batch)
    return paths


def _draw_paths(result: bpy.types.Collection, record: Record, style: str) -> None:
    state, moves = result.acap, record.plan.moves_on_bed
    shader = gpu.shader.from_builtin("SMOOTH_COLOR")
    paths = _paths_of(result, record, style, shader)
    wanted = [0, len(moves.points)]
    if state.isolated >= 0 and len(rows := np.flatnonzero(moves.patch == state.isolated)):
        wanted = [int(rows[0]), int(rows[-1]) + 1]
    row, tip = nozzle_at(record, state.playback)
    first, end = np.searchsorted(
        paths.rows, [wanted[0], min(wanted[1], row if state.playback < 100 else wanted[1])]
    ).tolist()
    shader.bind()
    if style != "FAINT" and support_in_pieces(result, record):
        for support in placed_supports(record, state.playback):
            _support_batch(support).draw(shader)
    gpu.state.blend_set("ALPHA")
    if end > first:  # a count of 0 would draw everything
        paths.batch.draw_range(shader, elem_start=paths.stride * first, elem_count=paths.stride * (end - first))
    if state.playback < 100:
        if wanted[0] <= row < wanted[1]:
            piece = shapes.unfinished(moves, paths.rows[end - 1], row, tip, paths.colours[row], style == "BEADS")
            _batch(shader, piece).draw(shader)
        gpu.matrix.translate(tip)
        _batch(shader, shapes.nozzle(record.plan.settings)).draw(shader)
        if boxes := shapes.head_boxes(record.plan.settings):
            gpu.state.depth_mask_set(False)
            _batch(shader, boxes).draw(shader)
            gpu.state.depth_mask_set(True)
    gpu.state.blend_set("NONE")


@lru_cache(maxsize=32)
def _support_batch(piece: SupportPiece) -> Any:
    return _batch(gpu.shader.from_builtin("SMOOTH_COLOR"), shapes.solid(piece.mesh, SUPPORT))


def _batch(shader: Any, shape: shapes.Figure) -> Any:
    kind = "TRIS" if shape.indices.shape[1] == 3 else "LINES"
    return batch_for_shader(shader, kind, {"pos": shape.vertices, "color": shape.colours}, indices=shape.indices)


def _printer(context: bpy.types.Context) -> tuple[Settings, Matrix] | None:
    """The chosen printer and its place around the model as it is now."""
    model = current_model(context)
    if model is None or not is_model(model):
        return None
    shown = shown_result(context)
    if shown and (len(shown[1].plan.objects) > 1):  # only planning knows where a plate lies
        return shown[1].plan.settings, printer_to_world(*shown)
    try:
        settings = read_settings(context.scene)
    except Refusal:
        return None
    shape = shape_of(context, model)
    millimetres = reading_of(model, context.scene, shape.size).millimetres * settings.enlargement
    offset = bed_offset(np.array([shape.low, shape.high]) * millimetres, settings)
    offset[2] += settings.first_layer * bool(shape.lines)
    return settings, placement(model.matrix_world.translation, millimetres, offset)


def _draw_volume(context: bpy.types.Context, settings: Settings, matrix: Matrix) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    batch = batch_for_shader(shader, "LINES", {"pos": shapes.volume(settings).astype(np.float32)})
    gpu.state.blend_set("ALPHA")
    with gpu.matrix.push_pop():
        gpu.matrix.multiply_matrix(matrix)
        shader.bind()
        shader.uniform_float("viewportSize", (context.region.width, context.region.height))
        shader.uniform_float("lineWidth", 1.5 * paint.ui_scale())
        shader.uniform_float("color", (0.55, 0.75, 1.0, 0.6))
        batch.draw(shader)
    gpu.state.blend_set("NONE")


def _draw_labels() -> None:
    context = bpy.context
    if context.space_data.overlay.show_overlays and (shown := shown_result(context)):
        result, record = shown
        in_sight = view_of(context.scene, result) != "MODEL"
        if result.acap.show_marks and result.acap.playback == 100 and (in_sight or context.mode == "OBJECT"):
            _draw_marks(context, result, as_shown(context, result)[0])
        if in_sight:
            legend.draw_legend(context, result.acap.colour, record.plan)


def _draw_marks(context: bpy.types.Context, result: bpy.types.Collection, record: Record) -> None:
    state, scale, matrix = result.acap, paint.ui_scale(), printer_to_world(result, record)
    for index, note in enumerate(record.notes):
        if not note.places or not (note.warning or index == state.note):
            continue
        pixels, in_front = paint.project(context, matrix, np.array(note.places))
        for place in np.flatnonzero(in_front)[::-1].tolist():
            visited = (index, place) == (state.note, state.place)
            radius = scale * (12 if visited else 8 if place == 0 else 4)
            paint.disc(pixels[place], radius + 1.5 * scale, paint.WHITE)
            paint.disc(pixels[place], radius, WARNING if note.warning else (0.2, 0.5, 0.95))
            if visited or place == 0:
                paint.text("!" if note.warning else "i", pixels[place], align=0.5, size=16 if visited else 12)
