"""STL files, binary and ASCII."""

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles
from .read_text import Lines, tidy

HEADER_BYTES = 84
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def is_binary_stl(data: bytes) -> bool:
    """Whether the size fits the stated count. The header proves nothing: many binary files start with "solid"."""
    return len(data) == HEADER_BYTES + _stated_count(data) * TRIANGLE.itemsize


def read_binary_stl(data: bytes) -> Mesh:
    """Three separate vertices for each triangle."""
    stated = _stated_count(data)
    held, rest = divmod(max(len(data) - HEADER_BYTES, 0), TRIANGLE.itemsize)
    if len(data) < HEADER_BYTES or held < stated:
        raise Refusal(
            f"The file should hold {stated:,} triangles and has room for {held:,}. "
            "It is cut short, or it is not an STL file: export or download it again."
        )
    # Streaming writers leave the count at zero, and some pad the end.
    count = held if stated == 0 and rest == 0 else stated
    if any(data[HEADER_BYTES + count * TRIANGLE.itemsize + 2 * TRIANGLE.itemsize :]):
        raise Refusal(
            f"The file should hold {stated:,} triangles and is long enough for {held:,}. "
            "It is damaged, or it is not an STL file: export it again."
        )
    check_triangles(count)
    with np.errstate(invalid="ignore"):  # NaN is refused by the caller
        return _soup(np.frombuffer(data, TRIANGLE, count, HEADER_BYTES)["corners"].astype(np.float64))


def read_ascii_stl(data: bytes) -> Mesh:
    """Three separate vertices for each triangle, of all the solids in the file."""
    text = tidy(data).rstrip()
    check_triangles(text.count(b"endfacet"))
    lines = Lines.of(text)
    corner = lines.starting(b"vertex ")
    if not corner.any():  # a whole facet on one line
        lines = Lines.of(text.replace(b" vertex ", b"\nvertex "))
        corner = lines.starting(b"vertex ")
    if text.rfind(b"endsolid") < text.rfind(b"endfacet") or b"endsolid" not in text:
        raise Refusal("The file stops before its 'endsolid' line. It is cut short: export or download it again.")
    if corner.sum() % 3 or (corner.any() and corner.sum() != 3 * text.count(b"endloop")):
        raise Refusal("Not every facet has three vertices. The file is damaged: export it again.")
    return _soup(lines.points(corner))


def _stated_count(data: bytes) -> int:
    return int.from_bytes(data[HEADER_BYTES - 4 : HEADER_BYTES], "little")


def _soup(corners: Floats) -> Mesh:
    vertices = corners.reshape(-1, 3)
    return Mesh(vertices, np.arange(len(vertices), dtype=np.int64).reshape(-1, 3))
