"""Reading a model: the faces that Blender makes of an object, with its modifiers, instances, rotation and scale."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats
from ..acap_core.geometry.mesh import Mesh
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.limits import check_triangles
from .texture import GROUP, painted_weights
from .units import Reading, reading_of

_SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")  # the types that Blender turns into a mesh


@dataclass(frozen=True)
class Shape:
    """What is known of a model without keeping its mesh. In Blender units, from the object's origin."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    faces: int
    closed: bool  # some part of it has no open edge
    geometry: str  # digest of the evaluated mesh, before the object's own transform
    paint: str  # digest of the weights that say where a texture goes; empty if there are none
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


def is_model(candidate: bpy.types.Object | None) -> bool:
    """Whether an object is of a kind that can have faces."""
    return candidate is not None and (candidate.type in _SURFACES or has_instances(candidate))


def has_instances(model: bpy.types.Object) -> bool:
    """Whether an object may show other objects, or geometry that its nodes make."""
    return model.instance_type != "NONE" or any(modifier.type == "NODES" for modifier in model.modifiers)


def surface_holder(scene: bpy.types.Scene, chosen: bpy.types.Object) -> bpy.types.Object:
    """The object itself. For a metaball, the first of its family by name: that one holds the surface of them all."""
    if chosen.type != "META":
        return chosen

    def family_and_number(ball: bpy.types.Object) -> tuple[str, int]:
        stem, _, number = ball.name.rpartition(".")
        return (stem, int(number)) if stem and number.isdecimal() else (ball.name, 0)

    family = family_and_number(chosen)[0]
    balls = [found for found in scene.objects if found.type == "META" and family_and_number(found)[0] == family]
    return min(balls, key=family_and_number, default=chosen)


def read_model(context: bpy.types.Context, model: bpy.types.Object) -> Snapshot:
    """The model's surface in millimetres. Raises Refusal."""
    if not is_model(model):
        raise Refusal(f"'{model.name}' has no surface. Select a mesh, a curve or a text, or click Add Sample.")
    if model.hide_viewport or not _is_enabled(context.view_layer.layer_collection, model):
        raise Refusal(f"'{model.name}' is disabled in the viewport. Enable it and its collection in the Outliner.")
    refuse_sculpt_mode(model)
    with _revealed(context, model):
        mesh, shape = _read(context, model, triangles=True)
    if not len(mesh.faces):
        raise Refusal(f"'{model.name}' has no faces. {surface_advice(model)}")
    reading = reading_of(model, context.scene, shape.size)
    return Snapshot(replace(mesh, vertices=mesh.vertices * reading.millimetres), shape, reading)


def surface_advice(model: bpy.types.Object) -> str:
    """How to give faces to a model that has none."""
    if model.type in ("CURVE", "FONT"):
        return "Give it an Extrude or a Bevel, under Geometry in its data properties."
    if model.type == "META":
        return "Make its balls larger, or its resolution finer."
    return "Give it a surface, for example by extruding its edges upwards."


def refuse_sculpt_mode(model: bpy.types.Object) -> None:
    """In Sculpt Mode the evaluated mesh can lack the latest strokes, and lacks a Multires modifier's detail."""
    if model.mode == "SCULPT":
        raise Refusal(f"'{model.name}' is in Sculpt Mode, where Blender withholds its detail. Switch to Object Mode.")


def measure(context: bpy.types.Context, model: bpy.types.Object) -> Shape:
    """The shape of a model as it is now. This may be called while a panel is drawn."""
    return _read(context, model, triangles=False)[1]


def measure_in_full(context: bpy.types.Context, model: bpy.types.Object) -> Shape:
    """The shape that planning would read, for an operator. Raises Refusal."""
    refuse_sculpt_mode(model)
    with _revealed(context, model):
        return measure(context, model)


def fingerprint(shape: Shape, reading: Reading) -> str:
    """Equal for two readings of a model that print the same."""
    return f"{shape.geometry} {shape.pose} {reading.millimetres:.6g} {shape.paint}".rstrip()


def rounded_digest(values: Floats, digest: int = 0) -> int:
    """A checksum to five digits, as Blender's versions differ in the last ones."""
    largest = float(np.abs(values).max()) or 1.0
    return zlib.crc32(f"{largest:.5g}".encode() + (np.round(values / largest, 5) + 0.0).tobytes(), digest)


def _is_enabled(layer: bpy.types.LayerCollection, model: bpy.types.Object) -> bool:
    """Blender applies no modifiers to an object that lies only in disabled collections."""
    if layer.collection.hide_viewport:
        return False
    here = not layer.exclude and layer.collection in model.users_collection
    return here or any(_is_enabled(child, model) for child in layer.children)


@contextmanager
def _revealed(context: bpy.types.Context, model: bpy.types.Object) -> Iterator[None]:
    """Blender makes no instances for a hidden object, so it is shown while it is read."""
    hidden = has_instances(model) and model.name in context.view_layer.objects and model.hide_get()
    if hidden:
        model.hide_set(False)
    try:
        yield
    finally:
        if hidden:
            model.hide_set(True)


def _read(context: bpy.types.Context, model: bpy.types.Object, triangles: bool) -> tuple[Mesh, Shape]:
    depsgraph = context.evaluated_depsgraph_get()
    evaluated = model.evaluated_get(depsgraph)
    vertices, faces = [np.empty((0, 3))], [np.empty((0, 3), np.int64)]
    digest = polygons = count = triangle_count = 0
    closed = False
    painted: dict[int, Floats] = {}  # by place in `vertices`
    for data, placement in _parts(depsgraph, evaluated):
        if not data or not data.polygons:
            continue
        points = _array(data.attributes["position"].data, "vector", np.float32, 3)
        corners = _array(data.attributes[".corner_vert"].data, "value", np.int32, 1).ravel()
        digest = zlib.crc32(corners.data, zlib.crc32(points.data, digest))
        polygons += len(data.polygons)
        closed |= len(corners) >= 2 * len(data.edges)
        if triangles:
            triangle_count += len(corners) - 2 * len(data.polygons)
            check_triangles(triangle_count)
            faces.append(corners[_array(data.loop_triangles, "loops", np.int32, 3)].astype(np.int64) + count)
        # A vertex group is the object's own; an instance has only what its nodes give it.
        if (placement is None or GROUP in data.attributes) and (found := painted_weights(evaluated, data)) is not None:
            painted[len(vertices)] = found
        used = np.zeros(len(points), bool)
        used[corners] = True
        points[~used] = points[corners[0]]  # a stray vertex is no part of the size
        if placement is not None:
            digest = rounded_digest(placement, digest)
        vertices.append(points if placement is None else points @ placement[:3, :3].T + placement[:3, 3])
        count += len(points)
    linear = np.array(evaluated.matrix_world)[:3, :3].astype(np.float64)
    placed = np.concatenate(vertices) @ linear.T
    low, high = (tuple(float(end(axis)) if count else 0.0 for axis in placed.T) for end in (np.min, np.max))
    pose, rotation = f"{rounded_digest(linear):08x}", tuple(evaluated.matrix_world.decompose()[1])
    weights = None
    if painted:
        weights = np.concatenate([painted.get(index, np.ones(len(part))) for index, part in enumerate(vertices)])
    paint = "" if weights is None else f"{rounded_digest(weights):08x}"
    shape = Shape(low, high, polygons, closed, f"{polygons}-{digest:08x}", paint, pose, rotation)
    return Mesh(placed, np.concatenate(faces), weights), shape


def _parts(
    depsgraph: bpy.types.Depsgraph, evaluated: bpy.types.Object
) -> Iterator[tuple[bpy.types.Mesh, Floats | None]]:
    """The object's own mesh, then each mesh that it instances, with its (4, 4) place in the object."""
    repeats_own = False  # Blender lists the surface of a curve, text or metaball as its first instance too
    if evaluated.type in _SURFACES:
        try:
            own = evaluated.to_mesh()
            repeats_own = evaluated.type != "MESH" and bool(own and own.polygons)
            yield own, None
        finally:
            evaluated.to_mesh_clear()
    if has_instances(evaluated):
        inverse = evaluated.matrix_world.inverted_safe()
        for instance in depsgraph.object_instances:
            if instance.is_instance and instance.parent == evaluated and instance.object.type == "MESH":
                if not repeats_own:
                    yield instance.object.data, np.array(inverse @ instance.matrix_world, np.float64)
                repeats_own = False


def _array(items: bpy.types.bpy_prop_collection, field: str, dtype: type, width: int) -> np.ndarray:
    array: np.ndarray = np.empty(len(items) * width, dtype)
    items.foreach_get(field, array)
    return array.reshape(-1, width)
