"""Drawing in a region's pixels."""

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ...acap_core.geometry.arrays import Bools, Floats

WHITE, INK = (1.0, 1.0, 1.0, 1.0), (0.07, 0.07, 0.07, 1.0)
_TURN = np.linspace(0, 2 * np.pi, 28, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


def ui_scale() -> float:
    """Pixels per unit of Blender's interface."""
    return float(bpy.context.preferences.system.ui_scale)


def project(context: bpy.types.Context, matrix: Matrix, points: Floats) -> tuple[Floats, Bools]:
    """(n, 2) pixels of the (n, 3) points that `matrix` puts into the scene, and which lie in front of the eye."""
    to_view = np.array(context.region_data.perspective_matrix @ matrix)
    clip = points @ to_view[:, :3].T + to_view[:, 3]
    in_front = clip[:, 3] > 1e-9
    flat = clip[:, :2] / np.where(in_front, clip[:, 3], 1)[:, None]
    return (flat + 1) / 2 * [context.region.width, context.region.height], in_front


def polygon(corners: Floats, colour: tuple[float, ...]) -> None:
    """Fill a convex outline of (n, 2) pixels."""
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    fan = [(0, k, k + 1) for k in range(1, len(corners) - 1)]
    batch = batch_for_shader(shader, "TRIS", {"pos": np.asarray(corners, np.float32)}, indices=fan)
    gpu.state.blend_set("ALPHA")
    shader.bind()
    shader.uniform_float("color", (*colour, 1.0)[:4])
    batch.draw(shader)
    gpu.state.blend_set("NONE")


def line(points: Floats, width: float, colour: tuple[float, ...]) -> None:
    """Stroke (n, 2) pixels."""
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    ends = np.column_stack([points, np.zeros(len(points))]).astype(np.float32)
    gpu.state.blend_set("ALPHA")
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width)
    shader.uniform_float("color", (*colour, 1.0)[:4])
    batch_for_shader(shader, "LINE_STRIP", {"pos": ends}).draw(shader)
    gpu.state.blend_set("NONE")


def disc(centre: Floats, radius: float, colour: tuple[float, ...]) -> None:
    """Fill a circle."""
    polygon(centre + radius * _CIRCLE, colour)


def box(x: float, y: float, width: float, height: float, colour: tuple[float, ...]) -> None:
    """Fill a rectangle from its lower left corner."""
    polygon(np.array([(x, y), (x + width, y), (x + width, y + height), (x, y + height)]), colour)


def text(
    words: str, at: Floats | tuple[float, float], colour: tuple[float, ...] = WHITE, align: float = 0, size: float = 12
) -> None:
    """Write a line, level with the pixel `at`. `align` is 0 to start there, 0.5 to centre there, 1 to end there."""
    x, y = at
    blf.size(0, size * ui_scale())
    blf.color(0, *colour)
    blf.position(0, round(x - align * blf.dimensions(0, words)[0]), round(y - blf.dimensions(0, "0")[1] / 2), 0)
    blf.draw(0, words)
