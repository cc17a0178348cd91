"""STL files, binary and ASCII."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles
from .read_text import Lines, tidy

HEADER_BYTES = 84
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_LARGEST = 1e9  # no coordinate in any unit is larger, and no triangle is smaller than one over this


def is_binary_stl(data: bytes) -> bool:
    """Whether the size fits the stated count. The header proves nothing: many binary files start with "solid"."""
    return len(data) == HEADER_BYTES + _stated_count(data) * TRIANGLE.itemsize


def read_binary_stl(data: bytes) -> Mesh:
    """Three separate vertices for each triangle."""
    stated = _stated_count(data)
    held = max(len(data) - HEADER_BYTES, 0) // TRIANGLE.itemsize
    if len(data) < HEADER_BYTES or held < stated:
        raise Refusal(
            f"The file should hold {stated:,} triangles and has room for {held:,}. "
            "It is cut short, or it is not an STL file: export or download it again."
        )
    check_triangles(stated)
    with np.errstate(invalid="ignore"):  # NaN is refused by the caller
        corners = np.frombuffer(data, TRIANGLE, held, HEADER_BYTES)["corners"]
        count = stated if held == stated else _real_count(data, corners, stated)
        check_triangles(count)
        return _soup(corners[:count].astype(np.float64))


def _real_count(data: bytes, corners: NDArray[Any], stated: int) -> int:
    """Some writers state too few triangles, or none, and others add padding, text or colours after the last one."""
    records = np.frombuffer(data, np.uint8, len(corners) * TRIANGLE.itemsize, HEADER_BYTES).reshape(len(corners), -1)
    is_text = ((records[stated:] >= ord("\t")) & (records[stated:] <= ord("~"))).all(axis=1)
    size = np.abs(corners[stated:]).max(axis=(1, 2))
    sound = (size < _LARGEST) & ~is_text
    likely = sound & (np.abs(corners[stated:] - corners[stated:, :1]).max(axis=(1, 2)) > 1 / _LARGEST)
    run = len(sound) if sound.all() else int(sound.argmin())
    if likely[run:].sum() > (len(likely) - run) / 2 + 1:
        raise Refusal(
            f"The file should hold {stated:,} triangles and is long enough for {len(corners):,}, but not all of those "
            "are triangles. It is damaged: export it again."
        )
    extra = np.flatnonzero(likely[:run])
    count = stated + int(extra[-1]) + 1 if len(extra) else stated
    # Other bytes can look like one triangle by chance, but not like one that shares a corner with the model.
    if count > max(stated, 1) and not any(
        (corners[: count - 1] == each).all(axis=2).any() for each in corners[count - 1]
    ):
        return count - (count < len(corners) or len(extra) == 1)
    return count


def read_ascii_stl(data: bytes) -> Mesh:
    """Three separate vertices for each triangle, of all the solids in the file."""
    text = tidy(data).rstrip()
    if b"end " in text:
        text = re.sub(rb"end +(?=solid|facet|loop)", b"end", text)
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
