"""PLY files: ASCII, and binary in either byte order."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Floats, Ints, expand
from ..geometry.mesh import UNPAINTED, Mesh
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles
from .read_polygons import triangulate, unroll_strips
from .read_text import decimal_points, tidy

_TYPES = {
    "char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4",
    "double": "f8", "int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2", "int32": "i4", "uint32": "u4",
    "int64": "i8", "uint64": "u8", "float32": "f4", "float64": "f8",
}  # fmt: skip
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_SURFACES = ("face", "tristrips")
_CUT_SHORT = "The file holds less than its header promises. It is cut short: export or download it again."

Column = tuple[NDArray[Any], Ints]  # the values of one property, and how many of them each row has


@dataclass(frozen=True)
class _Property:
    name: str
    item: np.dtype[Any]
    counter: np.dtype[Any] | None  # the type of a list's length


@dataclass(frozen=True)
class _Element:
    name: str
    rows: int
    properties: list[_Property] = field(default_factory=list)


def read_ply(data: bytes) -> Mesh:
    """The vertices, faces, triangle strips and painted attributes. Colours, normals and other elements are skipped."""
    end = re.search(rb"(?i)[\r\n] *end_header[ \t]*(\r?\n|\r|$)", data)
    if not end:
        raise Refusal("The PLY header has no 'end_header' line. The file is cut short: export it again.")
    elements, is_text = _read_header(tidy(data[: end.start()]).decode("latin-1"))
    check_triangles(sum(element.rows for element in elements if element.name == "face"))
    body = _text_as_doubles(data[end.end() :]) if is_text else data[end.end() :]
    tables: dict[str, dict[str, Column]] = {}
    at = 0
    needed = [place for place, element in enumerate(elements) if element.name in ("vertex", *_SURFACES)]
    for element in elements[: max(needed, default=-1) + 1]:
        tables[element.name], at = _read_rows(body, at, element)
    points, surfaces = tables.get("vertex", {}), [name for name in _SURFACES if name in tables]
    surfaces = [name for name in surfaces if any(element.rows for element in elements if element.name == name)]
    if not surfaces:
        return Mesh(np.empty((0, 3)), np.empty((0, 3), np.int64))
    if not all(axis in points and (points[axis][1] == 1).all() for axis in "xyz"):
        raise Refusal("The vertices have no x, y and z. Export the file again.")
    with np.errstate(invalid="ignore"):
        vertices = np.column_stack([points[axis][0] for axis in "xyz"]).astype(np.float64)
        painted = [name for name in UNPAINTED if name in points and (points[name][1] == 1).all()]
        attributes = {name: points[name][0].astype(np.float64) for name in painted}
    faces = np.concatenate([_triangles(vertices, tables[name], name != "face") for name in surfaces])
    return Mesh(vertices, faces, attributes=attributes)


def _triangles(vertices: Floats, table: dict[str, Column], strips: bool) -> Ints:
    lists = table.get("vertex_indices") or table.get("vertex_index")
    if lists is None:
        raise Refusal("The header gives the faces no list named vertex_indices. Export the file again.")
    corners, sizes = lists
    restart = strips & (
        (corners == -1) | (corners == (np.iinfo(corners.dtype).max if corners.dtype.kind == "u" else -1))
    )
    if not (restart | (corners >= 0) & (corners < len(vertices)) & (corners == np.round(corners))).all():
        raise Refusal(f"A face names a vertex that is not among the file's {len(vertices):,}. Export it again.")
    if strips:
        return unroll_strips(np.where(restart, -1, corners.astype(np.int64)), sizes)
    return triangulate(vertices, corners[np.repeat(sizes >= 3, sizes)].astype(np.int64), sizes[sizes >= 3])


def _read_header(text: str) -> tuple[list[_Element], bool]:
    elements: list[_Element] = []
    order = ""

    def stored(name: str) -> np.dtype[Any]:
        binary = np.dtype(order + _TYPES[name])
        return binary if order else np.dtype("f8")

    for number, line in enumerate(text.split("\n"), 1):
        try:
            match line.split():
                case ["format", name, *_]:
                    order = _BYTE_ORDERS[name]
                case ["element", name, rows] if int(rows) >= 0:
                    elements.append(_Element(name, int(rows)))
                case ["property", "list", counter, item, name]:
                    elements[-1].properties.append(_Property(name, stored(item), stored(counter)))
                case ["property", item, name]:
                    elements[-1].properties.append(_Property(name, stored(item), None))
                case ["format" | "element" | "property", *_]:
                    raise ValueError
        except (KeyError, ValueError, IndexError):
            raise Refusal(f"Line {number} of the header ({line[:60]!r}) is not PLY. Export the file again.") from None
    return elements, not order


def _text_as_doubles(text: bytes) -> bytes:
    """An ASCII body is read as a binary one in which every value is a double."""
    try:
        return np.array(decimal_points(tidy(text).rstrip(b"\0\x1a")).split(), np.float64).tobytes()
    except ValueError as error:
        word = str(error).rpartition(": ")[2].removeprefix("b")[:40]
        raise Refusal(f"{word} is not a number. The file is damaged: export it again.") from None


def _read_rows(body: bytes, at: int, element: _Element) -> tuple[dict[str, Column], int]:
    """The element's columns, and where the next element starts."""
    if not element.rows or not element.properties:
        return {}, at
    if at + element.rows * sum((p.counter or p.item).itemsize for p in element.properties) > len(body):
        raise Refusal(_CUT_SHORT)
    # Nearly always each row is laid out like the first; only mixed polygons need a walk over all rows.
    first, end = _walk(body, at, element, 1)
    stride = end - at
    end = at + stride * element.rows
    if end <= len(body):
        places = np.repeat(first, element.rows, axis=0)
        places[:, :, 0] += stride * np.arange(element.rows, dtype=np.int64)[:, None]
    if end > len(body) or not all(
        (_gather(body, places[:, i, 0] - p.counter.itemsize, p.counter) == places[:, i, 1]).all()
        for i, p in enumerate(element.properties)
        if p.counter is not None
    ):
        places, end = _walk(body, at, element, element.rows)
    columns = {}
    for i, p in enumerate(element.properties):
        if p.name in ("x", "y", "z", "vertex_indices", "vertex_index", *UNPAINTED):
            row, place = expand(places[:, i, 1])
            columns[p.name] = _gather(body, places[row, i, 0] + place * p.item.itemsize, p.item), places[:, i, 1]
    return columns, end


def _walk(body: bytes, at: int, element: _Element, rows: int) -> tuple[Ints, int]:
    """(rows, properties, 2) the offset and the count of each property's values, and the offset after them."""
    places = []
    try:
        for _ in range(rows):
            for p in element.properties:
                count = 1
                if p.counter is not None:
                    count = int(np.frombuffer(body, p.counter, 1, at)[0])
                    at += p.counter.itemsize
                places += [at, count]
                at += count * p.item.itemsize
                if count < 0 or at > len(body):
                    raise ValueError
    except (ValueError, OverflowError):
        raise Refusal(_CUT_SHORT) from None
    return np.array(places, np.int64).reshape(rows, -1, 2), at


def _gather(body: bytes, places: Ints, item: np.dtype[Any]) -> NDArray[Any]:
    """The values that start at the given byte offsets."""
    return np.ndarray((len(body) - item.itemsize + 1,), item, body, strides=(1,))[places]
