"""Reading a model: its faces, or else its lines, with its modifiers, instances, rotation and scale."""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats, offsets
from ..acap_core.geometry.mesh import TO_SEAM, Mesh, joined_attributes
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.limits import check_points, check_triangles
from .attributes import array_of, painted_attributes, point_values
from .texture import GROUP
from .units import ScaleChoice, reading_of
from .wires import CURVES, Wires, as_drawing, wires_of

_SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")  # the types that Blender turns into a mesh


@dataclass(frozen=True)
class ModelSummary:
    """What is known of a model without keeping its mesh. In Blender units, from the object's origin."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    faces: int
    closed: bool  # some part of it has no open edge
    geometry: str  # digest of the evaluated mesh, before the object's own transform
    paint: str  # digest of all that is painted on it or stored on its points; empty if there is nothing
    pose: str  # digest of its rotation and scale
    rotation: tuple[float, ...]  # its quaternion in the world
    lines: int = 0  # edges of a model that has no faces, which is printed as it was drawn
    unread: bool = False  # it has curves whose points Blender does not give

    @property
    def drawn(self) -> bool:
        """Whether it is printed as it was drawn."""
        return bool(self.lines or self.unread)

    @property
    def size(self) -> tuple[float, ...]:
        """Edges of the box around it."""
        return tuple(high - low for low, high in zip(self.low, self.high))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A model as it was read for planning."""

    mesh: Mesh  # mm, from the object's origin: its location plays no part in the print
    shape: ModelSummary
    reading: ScaleChoice


def is_model(candidate: bpy.types.Object | None) -> bool:
    """Whether an object is of a kind that can have faces or lines."""
    return candidate is not None and (candidate.type in (*_SURFACES, *CURVES) or has_instances(candidate))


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
    """The model's surface, or its drawn paths, in millimetres. Raises Refusal."""
    if not is_model(model):
        raise Refusal(f"'{model.name}' has no surface. Select a mesh, a curve or a text, or click Add Sample.")
    if model.hide_viewport or not _is_enabled(context.view_layer.layer_collection, model):
        raise Refusal(f"'{model.name}' is disabled in the viewport. Enable it and its collection in the Outliner.")
    refuse_sculpt_mode(model)
    with _revealed(context, model):
        mesh, shape = _read(context, model, triangles=True)
    if shape.unread:
        raise Refusal(f"Blender does not give the points of '{model.name}'. End its nodes with Curve to Mesh.")
    if not (shape.faces or shape.lines):
        raise Refusal(f"'{model.name}' has no faces and no lines. {surface_advice(model)}")
    reading = reading_of(model, context.scene, shape.size)
    to_seam = {name: mesh.attributes[name] * reading.millimetres for name in TO_SEAM if name in mesh.attributes}
    mesh = replace(mesh, vertices=mesh.vertices * reading.millimetres, attributes={**mesh.attributes, **to_seam})
    return Snapshot(mesh, shape, reading)


def surface_advice(model: bpy.types.Object) -> str:
    """How to give something to print to a model that has nothing."""
    if model.type in ("CURVE", *CURVES):
        return "Draw a line in it."
    if model.type == "META":
        return "Make its balls larger, or its resolution finer."
    return "Give it a surface, or edges to print along."


def refuse_sculpt_mode(model: bpy.types.Object) -> None:
    """In Sculpt Mode the evaluated mesh can lack the latest strokes, and lacks a Multires modifier's detail."""
    if model.mode == "SCULPT":
        raise Refusal(f"'{model.name}' is in Sculpt Mode, where Blender withholds its detail. Switch to Object Mode.")


def measure(context: bpy.types.Context, model: bpy.types.Object) -> ModelSummary:
    """The shape of a model as it is now. This may be called while a panel is drawn."""
    return _read(context, model, triangles=False)[1]


def measure_in_full(context: bpy.types.Context, model: bpy.types.Object) -> ModelSummary:
    """The shape that planning would read, for an operator. Raises Refusal."""
    refuse_sculpt_mode(model)
    with _revealed(context, model):
        return measure(context, model)


def fingerprint(shape: ModelSummary, reading: ScaleChoice) -> str:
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


def _read(context: bpy.types.Context, model: bpy.types.Object, triangles: bool) -> tuple[Mesh, ModelSummary]:
    depsgraph = context.evaluated_depsgraph_get()
    evaluated = model.evaluated_get(depsgraph)
    vertices, faces = [np.empty((0, 3))], [np.empty((0, 3), np.int64)]
    digest = polygons = count = triangle_count = 0
    closed = False
    painted: dict[int, Floats] = {}  # by place in `vertices`
    values: list[Mapping[str, Floats]] = [{}]
    for data, placement in _parts(depsgraph, evaluated):
        if not data or not data.polygons:
            continue
        points = array_of(data.attributes["position"].data, "vector", np.float32, 3)
        corners = array_of(data.attributes[".corner_vert"].data, "value", np.int32, 1).ravel()
        digest = zlib.crc32(corners.data, zlib.crc32(points.data, digest))
        polygons += len(data.polygons)
        closed |= len(corners) >= 2 * len(data.edges)
        if triangles:
            triangle_count += len(corners) - 2 * len(data.polygons)
            check_triangles(triangle_count)
            faces.append(corners[array_of(data.loop_triangles, "loops", np.int32, 3)].astype(np.int64) + count)
        # A vertex group is the object's own; an instance has only what its nodes give it.
        owner = evaluated if placement is None else None
        if (found := point_values(data, GROUP, owner=owner)) is not None:
            painted[len(vertices)] = found
        values.append(painted_attributes(owner, data))
        used = np.zeros(len(points), bool)
        used[corners] = True
        points[~used] = points[corners[0]]  # a stray vertex is no part of the size
        if placement is not None:
            digest = rounded_digest(placement, digest)
        vertices.append(points if placement is None else points @ placement[:3, :3].T + placement[:3, 3])
        count += len(points)
    if not polygons:
        return _read_lines(depsgraph, evaluated, triangles)
    weights = None
    if painted:
        weights = np.concatenate([painted.get(index, np.ones(len(part))) for index, part in enumerate(vertices)])
    placed, attributes = (
        _posed(evaluated, np.concatenate(vertices)),
        joined_attributes(values, list(map(len, vertices))),
    )
    if model.is_property_set("acap_seam_place"):
        attributes |= dict(zip(TO_SEAM, (_posed(evaluated, np.array([model.acap_seam_place])) - placed).T))
    mesh = Mesh(placed, np.concatenate(faces), weights, attributes)
    return mesh, replace(_shape(evaluated, mesh, f"{polygons}-{digest:08x}"), faces=polygons, closed=closed)


def _read_lines(depsgraph: bpy.types.Depsgraph, evaluated: bpy.types.Object, paths: bool) -> tuple[Mesh, ModelSummary]:
    """The same for a model with no faces. Its edges are joined into `paths` only if those are asked for."""
    parts = [Wires(), *wires_of(depsgraph, evaluated, has_instances(evaluated))]
    sizes = [len(part.points) for part in parts]
    points = np.concatenate([part.points for part in parts])
    edges = np.concatenate([part.edges + first for part, first in zip(parts, offsets(np.array(sizes)))])
    digest = zlib.crc32(edges.tobytes(), zlib.crc32(points.astype(np.float32).tobytes()))
    wires = Wires(_posed(evaluated, points), edges, joined_attributes([part.attributes for part in parts], sizes))
    used = np.bincount(edges.ravel(), minlength=len(points)) > 0
    mesh = Mesh(wires.points[used], np.empty((0, 3), np.int64), attributes=wires.attributes)
    shape = replace(_shape(evaluated, mesh, f"{len(edges)}-{digest:08x}"), lines=len(edges))
    if any(part.unread for part in parts):
        return mesh, replace(shape, unread=True)
    if paths and len(edges):
        check_points(len(points))
        mesh = as_drawing(wires)
    return mesh, shape


def _posed(evaluated: bpy.types.Object, points: Floats) -> Floats:
    """(n, 3) points of an object, turned and scaled as it is."""
    return np.asarray(points @ np.array(evaluated.matrix_world)[:3, :3].astype(np.float64).T)


def _shape(evaluated: bpy.types.Object, mesh: Mesh, geometry: str) -> ModelSummary:
    """As far as faces and lines have it in common."""
    placed, linear = mesh.vertices, np.array(evaluated.matrix_world)[:3, :3].astype(np.float64)
    low, high = (tuple(float(end(axis)) if len(placed) else 0.0 for axis in placed.T) for end in (np.min, np.max))
    paint = [] if mesh.weights is None else [f"{rounded_digest(mesh.weights):08x}"]
    paint += [f"{name}:{rounded_digest(np.nan_to_num(values)):08x}" for name, values in mesh.attributes.items()]
    pose, rotation = f"{rounded_digest(linear):08x}", tuple(evaluated.matrix_world.decompose()[1])
    return ModelSummary(low, high, 0, False, geometry, " ".join(paint), pose, rotation)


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
