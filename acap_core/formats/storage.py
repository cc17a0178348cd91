"""A plan as bytes, for keeping in a .blend file or passing between processes.

The format is the 8 bytes "ACAPPLAN", the version as a little-endian uint32, and a zlib stream. That holds the
length of a JSON header as a uint32, the header, and the arrays that it lists as raw little-endian bytes.
Nothing is rounded, so a stored plan exports the same G-code, and nothing in it is ever executed.
"""

import json
import zlib
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ..geometry.mesh import Mesh
from ..plan.model import Check, Kind, Moves, Note, Plan
from ..runtime.errors import Refusal
from ..runtime.limits import MAX_POINTS
from ..settings import Settings, with_values

PLAN_VERSION = 1
_MAGIC = b"ACAPPLAN"
_MAX_BYTES = 128 * MAX_POINTS
_STORED_AS = {
    "points": "<f8", "thickness": "<f8", "width": "<f8", "vertices": "<f8",
    "kind": "<i1", "layer": "<i4", "patch": "<i4", "faces": "<i4",
}  # fmt: skip


def to_bytes(plan: Plan) -> bytes:
    """The whole plan, its settings included."""
    arrays = {column.name: getattr(plan.moves, column.name) for column in fields(Moves)}
    if plan.support:
        arrays |= {"vertices": plan.support.vertices, "faces": plan.support.faces}
    header = {item.name: getattr(plan, item.name) for item in fields(Plan) if item.name not in ("moves", "support")}
    header["arrays"] = {name: array.shape for name, array in arrays.items()}
    text = json.dumps(header, default=lambda item: item.tolist() if hasattr(item, "tolist") else asdict(item)).encode()
    raw = [array.astype(_STORED_AS[name]).tobytes() for name, array in arrays.items()]
    packed = zlib.compress(b"".join([len(text).to_bytes(4, "little"), text, *raw]), 1)
    return _MAGIC + PLAN_VERSION.to_bytes(4, "little") + packed


def from_bytes(data: bytes) -> Plan:
    """The plan that `to_bytes` stored. Refuses one that is damaged or from a newer version."""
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
        return _unpack(content)
    except (zlib.error, ValueError, KeyError, TypeError, AttributeError):
        raise Refusal("The stored plan is damaged. Compute the paths again.") from None


def _unpack(content: bytes) -> Plan:
    at = 4 + int.from_bytes(content[:4], "little")
    header = json.loads(content[4:at])
    arrays: dict[str, Any] = {}
    for name, shape in header.pop("arrays").items():
        flat = np.frombuffer(content, _STORED_AS[name], int(np.prod(shape)), at)
        arrays[name] = flat.astype(np.float64 if flat.dtype.kind == "f" else np.int64).reshape(shape)
        at += flat.nbytes
    support = Mesh(arrays.pop("vertices"), arrays.pop("faces")) if "faces" in arrays else None
    moves = Moves(**arrays)
    if len({len(array) for array in arrays.values()}) != 1 or not np.isin(moves.kind, list(Kind)).all():
        raise ValueError

    def with_places(entry: dict[str, Any]) -> dict[str, Any]:
        return entry | {"places": tuple(map(tuple, entry["places"]))}

    header |= {
        "settings": with_values(Settings(), header["settings"]),
        "offset": tuple(header["offset"]),
        "patch_types": tuple(header["patch_types"]),
        "notes": tuple(Note(**with_places(entry)) for entry in header["notes"]),
        "checks": tuple(Check(**with_places(entry)) for entry in header["checks"]),
    }
    return Plan(moves=moves, support=support, **header)
