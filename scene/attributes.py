"""What is painted on a model or stored on its points, as the core takes it."""

from typing import Any

import bpy
import numpy as np

from ..acap_core.geometry.arrays import Floats, Ints
from ..acap_core.geometry.drawing import KIND, LAYER, MM_PER_S, ON, PLACE, THICKNESS, WIDTH
from ..acap_core.geometry.mesh import FLOW, SEAM, SPEED, UNPAINTED

# The vertex groups that the buttons paint, by the attribute that each stands for.
GROUPS = {SPEED: "ACAP Speed", FLOW: "ACAP Flow", SEAM: "ACAP Seam"}
NEUTRAL_WEIGHT = {SPEED: 0.5, FLOW: 0.5, SEAM: 0.0}
PLACE_VECTOR = "acap_place"
ORDER = "acap_order"  # rises along the paths, whatever numbers Edit Mode gives their points
_OF_PATHS = (WIDTH, THICKNESS, MM_PER_S, ON, KIND, LAYER, ORDER)
_RED = 2.0  # the factor of a weight of 1; that of 0 is its inverse
_TYPES = {"FLOAT": np.float32, "INT": np.int32, "INT8": np.int32, "BOOLEAN": bool}


def array_of(items: bpy.types.bpy_prop_collection, field: str, dtype: type, width: int) -> np.ndarray:
    """(n, width) a field of each item."""
    array: np.ndarray = np.empty(len(items) * width, dtype)
    items.foreach_get(field, array)
    return array.reshape(-1, width)


def painted_attributes(owner: bpy.types.Object | None, data: Any, starts: Ints | None = None) -> dict[str, Floats]:
    """(n,) speed, flow and seam of a mesh, or of curves with these `starts`, where it has them.

    The vertex groups of its `owner` count too.
    """
    found = {}
    for name, blank in UNPAINTED.items():
        stored = point_values(data, name, starts, owner, blank)
        weights = point_values(data, GROUPS[name], starts, owner, NEUTRAL_WEIGHT[name])
        if weights is not None and name == SEAM:
            stored = weights if stored is None else np.maximum(stored, weights)
        elif weights is not None:
            stored = _RED ** (2 * weights.clip(0, 1) - 1) * (1 if stored is None else stored)
        if stored is not None:
            found[name] = stored
    return found


def path_attributes(owner: bpy.types.Object | None, data: Any, starts: Ints | None = None) -> dict[str, Floats]:
    """The same, with those that only a drawn path has."""
    found = {name: values for name in _OF_PATHS if (values := point_values(data, name, starts)) is not None}
    place = data.attributes.get(PLACE_VECTOR)
    if place and (place.domain, place.data_type) == ("POINT", "FLOAT_VECTOR"):
        found |= dict(zip(PLACE, array_of(place.data, "vector", np.float32, 3).astype(np.float64).T))
    return found | painted_attributes(owner, data, starts)


def point_values(
    data: Any, name: str, starts: Ints | None = None, owner: bpy.types.Object | None = None, unassigned: float = 0
) -> Floats | None:
    """(n,) an attribute that holds numbers, brought to the points; or else the `owner`'s vertex group of that name."""
    attribute = data.attributes.get(name)
    if attribute and attribute.data_type in _TYPES:
        values = array_of(attribute.data, "value", _TYPES[attribute.data_type], 1).ravel().astype(np.float64)
        if attribute.domain == "POINT":
            return values
        return _at_vertices(data, attribute.domain, values) if starts is None else np.repeat(values, np.diff(starts))
    group = owner.vertex_groups.find(name) if owner and starts is None else -1
    if group < 0:
        return None
    weights = np.full(len(data.vertices), float(unassigned))
    for index, vertex in enumerate(data.vertices):  # Blender has no call that reads them all
        for member in vertex.groups:
            if member.group == group:
                weights[index] = member.weight
    return weights


def _at_vertices(mesh: bpy.types.Mesh, domain: str, values: Floats) -> Floats:
    """(n,) the mean of the edges, faces or corners at each vertex; NaN where it has none."""
    if domain == "EDGE":
        vertex, values = array_of(mesh.edges, "vertices", np.int32, 2).ravel(), np.repeat(values, 2)
    else:
        vertex = array_of(mesh.loops, "vertex_index", np.int32, 1).ravel()
    if domain == "FACE":
        values = np.repeat(values, array_of(mesh.polygons, "loop_total", np.int32, 1).ravel())
    counts = np.bincount(vertex, minlength=len(mesh.vertices))
    return np.where(counts > 0, np.bincount(vertex, values, len(counts)) / counts.clip(1), np.nan)
