"""The lines of an object that has no faces: loose edges, curves and Grease Pencil strokes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats, Ints, expand, offsets
from ..acap_core.geometry.drawing import Drawing, chain_edges, drawing_of
from .attributes import ORDER, array_of, path_attributes, point_values

CURVES = ("CURVES", "GREASEPENCIL", "GPENCIL")  # the types that hold curves and never become a mesh
_POLY, _BEZIER = 1, 2  # values of Blender's attribute curve_type
_USUAL_RESOLUTION = 12
_CONVERTER = "ACAP Curves to Edges"


@dataclass(frozen=True, eq=False)
class Wires:
    """Points and the edges between them. With `unread`, Blender shows curves here but does not give their points."""

    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    edges: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    unread: bool = False

    def moved(self, matrix: Any) -> "Wires":
        """By a (4, 4) matrix."""
        matrix = np.array(matrix, np.float64)
        return replace(self, points=self.points @ matrix[:3, :3].T + matrix[:3, 3])


def wires_of(depsgraph: bpy.types.Depsgraph, evaluated: bpy.types.Object, instances: bool) -> Iterator[Wires]:
    """The object's own lines and then those of its instances, in the object's coordinates."""
    own = list(_own(evaluated))
    yield from own
    if not instances:
        return
    # Blender lists what nodes make of an object as its first instances, where that is not of the object's type.
    repeats = evaluated.type not in ("MESH", *CURVES) and any(len(part.edges) for part in own)
    inverse = evaluated.matrix_world.inverted_safe()
    for instance in depsgraph.object_instances:
        if not (instance.is_instance and instance.parent == evaluated):
            continue
        shown, place = instance.object, inverse @ instance.matrix_world
        if shown.type == "MESH":
            if not (repeats and len(shown.data.edges) == len(own[0].edges) and _is_identity(place)):
                yield _of_mesh(None, shown.data).moved(place)
            repeats = False
        elif shown.original != evaluated.original:
            yield from (part.moved(place) for part in _own(shown))
        elif shown.type in ("CURVE", *CURVES):
            yield _made_by_nodes(evaluated)


def as_drawing(wires: Wires) -> Drawing:
    """The edges as paths. Raises Refusal."""
    index, starts = chain_edges(wires.edges)
    if ORDER in wires.attributes:
        order = np.nan_to_num(wires.attributes[ORDER], nan=float(np.finfo(np.float32).max))
        chains = [
            chain[::-1] if np.sign(np.diff(order[chain])).sum() < 0 else chain
            for chain in np.split(index, starts[1:-1])
        ]
        chains.sort(key=lambda chain: order[chain].min())
        index, starts = np.concatenate(chains), offsets(np.array(list(map(len, chains))))
    attributes = {name: values[index] for name, values in wires.attributes.items() if name != ORDER}
    return drawing_of(wires.points[index], starts, attributes)


def make_readable(model: bpy.types.Object) -> None:
    """End the model's modifiers with one that turns curves into edges. It looks the same, and ACAP can read it."""
    tree = bpy.data.node_groups.get((_CONVERTER, None))
    if tree is None:
        tree = bpy.data.node_groups.new(_CONVERTER, "GeometryNodeTree")
        for side in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        kinds = ["NodeGroupInput", "GeometryNodeRealizeInstances", "GeometryNodeSeparateComponents"]
        kinds += ("GeometryNodeCurveToMesh", "GeometryNodeJoinGeometry", "NodeGroupOutput")
        given, real, parts, edges, joined, output = nodes = [tree.nodes.new(kind) for kind in kinds]
        for place, node in enumerate(nodes):
            node.location.x = 200 * place
        for source, target in (
            (given.outputs[0], real), (real.outputs[0], parts), (parts.outputs["Curve"], edges),
            (edges.outputs[0], joined), (parts.outputs["Mesh"], joined), (joined.outputs[0], output),
        ):  # fmt: skip
            tree.links.new(source, target.inputs[0])
    model.modifiers.new(_CONVERTER, "NODES").node_group = tree


def can_be_made_readable(model: bpy.types.Object) -> bool:
    """Whether `make_readable` would help."""
    return model.type in ("MESH", "CURVE", "FONT", "CURVES") and not model.library and _CONVERTER not in model.modifiers


def _own(evaluated: bpy.types.Object) -> Iterator[Wires]:
    data = evaluated.data
    if evaluated.type == "CURVES":
        yield _of_curves(data, data.curve_offset_data)
    elif evaluated.type == "GREASEPENCIL":
        for layer in data.layers:
            if not layer.hide and (frame := layer.current_frame()) and frame.drawing:
                yield _of_curves(frame.drawing, frame.drawing.curve_offsets).moved(layer.matrix_local)
    elif evaluated.type == "GPENCIL":  # up to Blender 4.2
        for layer in data.layers:
            for stroke in layer.active_frame.strokes if layer.active_frame and not layer.hide else ():
                points = array_of(stroke.points, "co", np.float32, 3).astype(np.float64)
                yield Wires(points, _edges(np.array([0, len(points)]), np.array([stroke.use_cyclic]))[0])
    elif evaluated.type in ("MESH", "CURVE", "SURFACE", "FONT"):
        try:
            if mesh := evaluated.to_mesh():
                yield _of_mesh(evaluated, mesh)
        finally:
            evaluated.to_mesh_clear()


def _made_by_nodes(evaluated: bpy.types.Object) -> Wires:
    """From Blender 4.5 on, the curves that nodes make can be read, but not the instances of them."""
    geometry = evaluated.evaluated_geometry() if hasattr(evaluated, "evaluated_geometry") else None
    if geometry is None or geometry.curves is None or geometry.instances_pointcloud() or geometry.grease_pencil:
        return Wires(unread=True)
    return _of_curves(geometry.curves, geometry.curves.curve_offset_data)


def _is_identity(matrix: Any) -> bool:
    return bool(np.allclose(np.array(matrix), np.eye(4), atol=1e-5))


def _of_mesh(owner: bpy.types.Object | None, mesh: bpy.types.Mesh) -> Wires:
    if not mesh.edges:
        return Wires()
    points = array_of(mesh.attributes["position"].data, "vector", np.float32, 3).astype(np.float64)
    edges = array_of(mesh.attributes[".edge_verts"].data, "value", np.int32, 2).astype(np.int64)
    return Wires(points, edges, path_attributes(owner, mesh))


def _of_curves(curves: Any, bounds: Any) -> Wires:
    """Straight and Bézier curves, from their attributes."""
    if len(bounds) < 2:
        return Wires()
    starts = array_of(bounds, "value", np.int32, 1).ravel().astype(np.int64)

    def vectors(name: str) -> Floats:
        return array_of(curves.attributes[name].data, "vector", np.float32, 3).astype(np.float64)

    def numbers(name: str, usual: int) -> Ints:
        values = point_values(curves, name, starts)
        return np.full(starts[-1], usual, np.int64) if values is None else values.astype(np.int64)

    kind, cyclic = numbers("curve_type", 0), numbers("cyclic", 0)[starts[:-1].clip(0, starts[-1] - 1)] > 0
    if not np.isin(kind, [_POLY, _BEZIER]).all():
        return Wires(unread=True)
    points, attributes, (edges, following) = (
        vectors("position"),
        path_attributes(None, curves, starts),
        _edges(starts, cyclic),
    )
    if (kind == _POLY).all():
        return Wires(points, edges, attributes)
    counts = np.where((kind == _BEZIER) & (following >= 0), numbers("resolution", _USUAL_RESOLUTION).clip(1), 1)
    this, part = expand(counts)
    t, after = (part / counts[this])[:, None], following[this]
    leaving, arriving = vectors("handle_right")[this], vectors("handle_left")[after]
    points = (1 - t) ** 3 * points[this] + 3 * t * (1 - t) * ((1 - t) * leaving + t * arriving) + t**3 * points[after]
    blended = {name: values[this] + (values[after] - values[this]) * t[:, 0] for name, values in attributes.items()}
    return Wires(points, _edges(offsets(counts)[starts], cyclic)[0], blended)


def _edges(starts: Ints, cyclic: np.ndarray) -> tuple[Ints, Ints]:
    """The (m, 2) edges of packed curves, and for each point the next one, or -1."""
    following, filled = np.arange(1, starts[-1] + 1, dtype=np.int64), np.diff(starts) > 0
    following[starts[1:][filled] - 1] = np.where(cyclic, starts[:-1], -1)[filled]
    return np.column_stack([np.arange(len(following)), following])[following >= 0], following
