"""Reading a model: the evaluated mesh, with its modifiers, rotation and scale. The object is never changed."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats
from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.limits import check_triangles
from .units import Reading, reading_of


@dataclass(frozen=True)
class Shape:
    """What is known of a model without keeping its mesh. In Blender units, from the object's origin."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    faces: int
    geometry: str  # digest of the evaluated mesh, before the object's own transform
    pose: str  # digest of its rotation and scale
    rotation: tuple[float, ...]  # its quaternion in the world

    @property
    def size(self) -> tuple[float, ...]:
        """Edges of the box around it."""
        return tuple(high - low for low, high in zip(self.low, self.high))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A model as it was read for planning."""

    mesh: Mesh  # mm, from the object's origin: its location plays no part in the print
    shape: Shape
    reading: Reading


def read_model(context: bpy.types.Context, model: bpy.types.Object) -> Snapshot:
    """The model's surface in millimetres. Raises Refusal."""
    if model.type != "MESH":
        remedy = "Use Object > Convert > Mesh" if model.type in ("CURVE", "SURFACE", "FONT", "META") else "Select one"
        raise Refusal(f"'{model.name}' is not a mesh. {remedy}, or click Add Sample.")
    if model.hide_viewport or not _is_enabled(context.view_layer.layer_collection, model):
        raise Refusal(f"'{model.name}' is disabled in the viewport. Enable it and its collection in the Outliner.")
    refuse_sculpt_mode(model)
    mesh, shape = _read(context, model, triangles=True)
    if not len(mesh.faces):
        raise Refusal(f"'{model.name}' has no faces. Give it a surface, for example by extruding its edges upwards.")
    reading = reading_of(model, context.scene, shape.size)
    return Snapshot(Mesh(mesh.vertices * reading.millimetres, mesh.faces), shape, reading)


def refuse_sculpt_mode(model: bpy.types.Object) -> None:
    """In Sculpt Mode the evaluated mesh can lack the latest strokes, and lacks a Multires modifier's detail."""
    if model.mode == "SCULPT":
        raise Refusal(f"'{model.name}' is in Sculpt Mode, where Blender withholds its detail. Switch to Object Mode.")


def measure(context: bpy.types.Context, model: bpy.types.Object) -> Shape:
    """The shape of a mesh object as it is now."""
    return _read(context, model, triangles=False)[1]


def fingerprint(shape: Shape, reading: Reading) -> str:
    """Equal for two readings of a model that print the same."""
    return f"{shape.geometry} {shape.pose} {reading.millimetres:.6g}"


def _is_enabled(layer: bpy.types.LayerCollection, model: bpy.types.Object) -> bool:
    """Blender applies no modifiers to an object that lies only in disabled collections."""
    if layer.collection.hide_viewport:
        return False
    here = not layer.exclude and layer.collection in model.users_collection
    return here or any(_is_enabled(child, model) for child in layer.children)


def _read(context: bpy.types.Context, model: bpy.types.Object, triangles: bool) -> tuple[Mesh, Shape]:
    depsgraph = context.evaluated_depsgraph_get()
    evaluated = model.evaluated_get(depsgraph)
    vertices, faces = [np.empty((0, 3))], [np.empty((0, 3), np.int64)]
    digest = polygons = count = 0
    for data, placement in _parts(depsgraph, evaluated):
        if not data or not data.polygons:
            continue
        points = _array(data.attributes["position"].data, "vector", np.float32, 3)
        corners = _array(data.attributes[".corner_vert"].data, "value", np.int32, 1).ravel()
        digest = zlib.crc32(corners.data, zlib.crc32(points.data, digest))
        polygons += len(data.polygons)
        if triangles:
            check_triangles(sum(map(len, faces)) + len(corners) - 2 * len(data.polygons))
            faces.append(corners[_array(data.loop_triangles, "loops", np.int32, 3)].astype(np.int64) + count)
        used = np.zeros(len(points), bool)
        used[corners] = True
        points[~used] = points[corners[0]]  # a stray vertex is no part of the size
        if placement is not None:
            digest = zlib.crc32(_rounded(placement), digest)
        vertices.append(points if placement is None else points @ placement[:3, :3].T + placement[:3, 3])
        count += len(points)
    linear = np.array(evaluated.matrix_world)[:3, :3].astype(np.float64)
    placed = np.concatenate(vertices) @ linear.T
    low, high = (tuple(float(end(axis)) if count else 0.0 for axis in placed.T) for end in (np.min, np.max))
    pose, rotation = f"{zlib.crc32(_rounded(linear)):08x}", tuple(evaluated.matrix_world.decompose()[1])
    shape = Shape(low, high, polygons, f"{polygons}-{digest:08x}", pose, rotation)
    return Mesh(placed, np.concatenate(faces)), shape


def _parts(
    depsgraph: bpy.types.Depsgraph, evaluated: bpy.types.Object
) -> Iterator[tuple[bpy.types.Mesh, Floats | None]]:
    """The object's own mesh, then each mesh that it instances, with its (4, 4) place in the object."""
    try:
        yield evaluated.to_mesh(), None
    finally:
        evaluated.to_mesh_clear()
    if evaluated.is_instancer or any(modifier.type == "NODES" for modifier in evaluated.modifiers):
        inverse = evaluated.matrix_world.inverted_safe()
        for instance in depsgraph.object_instances:
            if instance.is_instance and instance.parent == evaluated and instance.object.type == "MESH":
                yield instance.object.data, np.array(inverse @ instance.matrix_world, np.float64)


def _array(items: bpy.types.bpy_prop_collection, field: str, dtype: type, width: int) -> np.ndarray:
    array: np.ndarray = np.empty(len(items) * width, dtype)
    items.foreach_get(field, array)
    return array.reshape(-1, width)


def _rounded(matrix: Floats) -> bytes:
    """To five digits, as Blender's versions differ in the last ones."""
    largest = float(np.abs(matrix).max()) or 1.0
    return f"{largest:.5g}".encode() + (np.round(matrix / largest, 5) + 0.0).tobytes()
