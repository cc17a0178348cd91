"""A plan's points as a mesh of edges with attributes. ACAP prints such a mesh as it is."""

import math
from dataclasses import replace

import bpy
import numpy as np

from ..acap_core.formats.points import POINTS_VERSION, point_columns
from ..acap_core.geometry.arrays import Floats
from ..acap_core.geometry.drawing import KIND, LAYER, MM_PER_S, ON, THICKNESS, WIDTH
from ..acap_core.geometry.mesh import SPEED
from ..acap_core.plan.moves import Kind
from .attributes import ORDER, PLACE_VECTOR
from .record import Record
from .results import model_of
from .units import MILLIMETRES

_SAME_SCALE = 1e-5  # relative; the result keeps its scale in single precision


def paths_object(result: bpy.types.Collection, record: Record, shifts: Floats) -> bpy.types.Object:
    """For editing: the beads alone, each point moved by its (n, 3) `shifts` in mm. Speeds follow the settings."""
    moves = record.plan.moves_on_bed
    beads = moves.printing & (moves.kind != Kind.SKIRT)
    rows = np.flatnonzero(beads | np.append(beads[1:], False))
    # The first point of a path gets the values of its first bead, for a line that is later drawn on from it.
    own = np.where(beads[rows], rows, rows + 1)
    columns = {WIDTH: moves.width, THICKNESS: moves.thickness, SPEED: moves.speed_factor, KIND: moves.kind}
    attributes = {name: column[own] for name, column in (columns | {LAYER: moves.layer}).items()}
    attributes |= {ORDER: rows.astype(np.float64), PLACE_VECTOR: moves.points[rows]}
    return _object("Paths", result, record, (moves.points + shifts)[rows], beads[rows], attributes)


def points_object(result: bpy.types.Collection, record: Record) -> bpy.types.Object:
    """For other tools: the nozzle's whole way, with what the CSV file has."""
    moves = record.plan.moves_on_bed
    columns = point_columns(replace(record.plan, moves=moves))
    attributes = {
        ON: moves.printing, MM_PER_S: moves.speed, WIDTH: columns["width"], THICKNESS: columns["thickness"],
        "acap_path": columns["path"].astype(np.int64), KIND: moves.kind, LAYER: moves.layer, PLACE_VECTOR: moves.points,
        "acap_normal": np.column_stack([columns[name] for name in ("nx", "ny", "nz")]),
        "acap_up": np.column_stack([columns[name] for name in ("ux", "uy", "uz")]),
    }  # fmt: skip
    return _object("Points", result, record, moves.points, np.arange(len(moves)) > 0, attributes)


def _object(
    title: str,
    result: bpy.types.Collection,
    record: Record,
    points: Floats,
    reached: np.ndarray,
    attributes: dict[str, np.ndarray],
) -> bpy.types.Object:
    """An object that lies on the model, at the fired size. Each point that is `reached` has an edge from the last."""
    model, enlargement = model_of(result), record.plan.settings.enlargement
    scale = result.acap.millimetres / enlargement
    unit = next((name for name, size in MILLIMETRES.items() if math.isclose(size, scale, rel_tol=_SAME_SCALE)), "MM")
    name = f"{title} of {(model or result).name[:40]}"
    data, ends = bpy.data.meshes.new(name), np.flatnonzero(reached)
    data.vertices.add(len(points))
    placed = (points - record.plan.offset) / (MILLIMETRES[unit] * enlargement)
    data.vertices.foreach_set("co", placed.astype(np.float32).ravel())
    data.edges.add(len(ends))
    data.edges.foreach_set("vertices", np.column_stack([ends - 1, ends]).astype(np.int32).ravel())
    for key, values in attributes.items():
        kind, dtype = {"f": ("FLOAT", "f4"), "i": ("INT", "i4"), "b": ("BOOLEAN", "?")}[values.dtype.kind]
        attribute = data.attributes.new(key, "FLOAT_VECTOR" if values.ndim > 1 else kind, "POINT")
        attribute.data.foreach_set("vector" if values.ndim > 1 else "value", values.astype(dtype).ravel())
    data["acap_version"] = POINTS_VERSION
    data.update()
    made = bpy.data.objects.new(name, data)
    made.location, made.acap_unit = model.matrix_world.translation if model else result.acap.origin, unit
    return made
