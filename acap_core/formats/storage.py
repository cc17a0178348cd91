"""A plan as bytes, for keeping in a .blend file or passing between processes.

The format is the 8 bytes "ACAPPLAN", the version as a little-endian uint32, and a zlib stream. That holds the
length of a JSON header as a uint32, the header, and the arrays that it lists as raw little-endian bytes.
Nothing is rounded, so a stored plan exports the same G-code, and nothing in it is ever executed.
"""

import json
import math
import zlib
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.mesh import Mesh
from ..plan.model import Check, Note, Pause, Plan, Remedy, SupportPiece
from ..plan.moves import Kind, Moves
from ..plan.stability import Stability
from ..runtime.errors import Refusal
from ..runtime.limits import MAX_POINTS
from ..settings import Settings, with_values
from ..settings.pauses import upgraded_heights
from ..toolpath.finishing import Finished, finish_moves

PLAN_VERSION = 3
_MAGIC = b"ACAPPLAN"
_MAX_BYTES = 160 * MAX_POINTS
_STORED_AS = {
    "points": "<f8", "thickness": "<f8", "width": "<f8", "volume": "<f8", "speed": "<f8", "time": "<f8",
    "kind": "<i1", "layer": "<i4", "patch": "<i4", "object": "<i4", "element": "<i4", "beneath": "<i4",
    "speed_factor": "<f8", "inner": "<i1", "reserve": "<f4", "vertices": "<f8", "faces": "<i4",
}  # fmt: skip

Arrays = dict[str, NDArray[Any]]  # by name; "vertices 2" belongs to piece 2 of the support


def to_bytes(plan: Plan) -> bytes:
    """The whole plan, its settings included."""
    arrays = {column.name: getattr(plan.moves, column.name) for column in fields(Moves)}
    for number, piece in enumerate(plan.supports):
        arrays |= {f"vertices {number}": piece.mesh.vertices, f"faces {number}": piece.mesh.faces}
    header = {item.name: getattr(plan, item.name) for item in fields(Plan) if item.name != "moves"}
    header["supports"] = [piece.row for piece in plan.supports]
    if plan.stability:
        header["stability"] = dict(vars(plan.stability))
        arrays["reserve"] = header["stability"].pop("reserve")
    header["arrays"] = {name: array.shape for name, array in arrays.items()}
    text = json.dumps(header, default=lambda item: item.tolist() if hasattr(item, "tolist") else asdict(item)).encode()
    raw = [array.astype(_stored_as(name)).tobytes() for name, array in arrays.items()]
    packed = zlib.compress(b"".join([len(text).to_bytes(4, "little"), text, *raw]), 1)
    return _MAGIC + PLAN_VERSION.to_bytes(4, "little") + packed


def from_bytes(data: bytes) -> Plan:
    """The plan that `to_bytes` stored, in this version or an earlier one. Refuses one that is damaged or newer."""
    stored_version = int.from_bytes(data[8:12], "little")
    if data.startswith(_MAGIC) and stored_version > PLAN_VERSION:
        raise Refusal(
            f"The stored plan has version {stored_version}, and this ACAP reads up to {PLAN_VERSION}. "
            "Update ACAP, or compute the paths again."
        )
    try:
        stream = zlib.decompressobj()
        content = stream.decompress(data[12:], _MAX_BYTES)
        if not data.startswith(_MAGIC) or not stream.eof:
            raise ValueError
        return _plan(*_unpack(content), stored_version)
    except (zlib.error, ValueError, KeyError, TypeError, AttributeError, IndexError):
        raise Refusal("The stored plan is damaged. Compute the paths again.") from None


def _stored_as(name: str) -> str:
    return _STORED_AS[name.partition(" ")[0]]


def _unpack(content: bytes) -> tuple[dict[str, Any], Arrays]:
    at = 4 + int.from_bytes(content[:4], "little")
    header = json.loads(content[4:at])
    arrays: Arrays = {}
    for name, shape in header.pop("arrays").items():
        flat = np.frombuffer(content, _stored_as(name), math.prod(shape), at)
        arrays[name] = flat.astype(np.float64 if flat.dtype.kind == "f" else np.int64).reshape(shape)
        at += flat.nbytes
    return header, arrays


def _plan(header: dict[str, Any], arrays: Arrays, version: int) -> Plan:
    if version == 2:
        header["settings"]["pause_heights"] = upgraded_heights(header["settings"]["pause_heights"])
    columns = {column.name: arrays[column.name] for column in fields(Moves) if column.name in arrays}
    moves, settings = Moves(**columns), with_values(Settings(), header["settings"])
    if len({len(array) for array in columns.values()}) != 1 or not np.isin(moves.kind, list(Kind)).all():
        raise ValueError
    if version == 1:
        final = _finish_version_1(moves, arrays, header.pop("pause_before"), settings)
    else:
        pieces = [
            SupportPiece(Mesh(arrays[f"vertices {number}"], arrays[f"faces {number}"]), row)
            for number, row in enumerate(header["supports"])
        ]
        final = Finished(moves, tuple(Pause(**entry) for entry in header["pauses"]), tuple(pieces))
    header |= final._asdict() | {
        "settings": settings,
        "offset": tuple(header["offset"]),
        "patch_types": tuple(header["patch_types"]),
        "objects": tuple(header.get("objects", ())),
        "stability": _stability(header.get("stability"), arrays),
        "notes": tuple(map(_note, header["notes"])),
        "checks": tuple(Check(**_with_tuples(entry)) for entry in header["checks"]),
    }
    return Plan(**header)


def _stability(entry: dict[str, Any] | None, arrays: Arrays) -> Stability | None:
    if entry is None:
        return None
    values: dict[str, Any] = {key: tuple(item) if isinstance(item, list) else item for key, item in entry.items()}
    return Stability(**values, reserve=arrays["reserve"])


def _with_tuples(entry: dict[str, Any]) -> dict[str, Any]:
    remedies = tuple(Remedy(**each) for each in entry.get("remedies", ()))
    return entry | {"places": tuple(map(tuple, entry["places"])), "remedies": remedies}


def _note(entry: dict[str, Any]) -> Note:
    details = tuple(map(_note, entry.pop("details", ())))
    return Note(**_with_tuples(entry), details=details)


def _finish_version_1(moves: Moves, arrays: Arrays, pause_row: int, s: Settings) -> Finished:
    """Version 1 stored the moves before they were finished. Its own slope limit gives its G-code to the byte."""
    graze, body = min(s.reference_thickness, s.max_thickness), max(s.body_diameter, s.tip_diameter) / 2
    cone = s.cone_height / max(body - s.tip_diameter / 2, 1e-9) if s.cone_height else graze / (body + s.clearance)
    slope_limit = min(graze / (s.tip_diameter / 2 + s.clearance), cone, math.tan(math.radians(s.max_slope)))
    pieces = [SupportPiece(Mesh(arrays["vertices"], arrays["faces"]), pause_row)] if "faces" in arrays else []
    return finish_moves(moves, s, slope_limit, [Pause(pause_row)] * (pause_row >= 0), pieces, split=False)
