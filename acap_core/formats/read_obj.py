"""Wavefront OBJ files. Only vertices, faces and lines are read, so a missing material file does no harm."""

import re

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Ints, offsets
from ..geometry.drawing import chain_edges, drawing_of
from ..geometry.mesh import Mesh
from ..runtime.errors import Refusal
from ..runtime.limits import check_triangles
from .read_polygons import triangulate
from .read_text import Lines, tidy

_MAX_DIGITS = 12


def read_obj(data: bytes) -> Mesh:
    """All objects and groups of the file as one mesh. The lines of a file with no faces are drawn paths."""
    text = tidy(data)
    if b"#" in text:
        text = re.sub(rb"#[^\n]*", b"", text)
    if b"\\" in text:
        text = re.sub(rb"(?m)^ *[vfl] (?:[^\n]*\\ *\n)+", lambda lines: re.sub(rb"\\ *\n", b" ", lines[0]), text)
    lines = Lines.of(text)
    is_vertex, is_face = lines.starting(b"v "), lines.starting(b"f ")
    if not is_face.any() and lines.starting(b"surf ").any():
        raise Refusal("The file holds NURBS surfaces and no faces. Export it again as a polygon mesh.")
    drawn = not is_face.any() and lines.starting(b"l ").any()
    is_face, fewest = (lines.starting(b"l "), 2) if drawn else (is_face, 3)
    check_triangles(int(is_face.sum()))
    vertices = lines.points(is_vertex)
    face_lines = np.flatnonzero(is_face)
    face, index, readable = _corners(lines.joined(is_face))
    sizes = np.bincount(face, minlength=len(face_lines))
    # A face with fewer than three corners is a loose edge or point, unless the file breaks off in it.
    broken_off = (sizes < fewest) & (face_lines == len(is_face) - 1)
    faulty = np.concatenate([face[~readable], np.flatnonzero(broken_off)])
    if len(faulty):
        raise lines.refusal(int(face_lines[faulty.min()]), f"{'two' if drawn else 'three'} or more vertex numbers")
    backward = index < 0  # these count back from the last vertex read so far
    index[backward] += np.cumsum(is_vertex)[face_lines[face[backward]]] + 1
    missing = (index < 1) | (index > len(vertices))
    if missing.any():
        raise lines.refusal(int(face_lines[face[missing.argmax()]]), f"vertex numbers from 1 to {len(vertices)}")
    if drawn:
        index, starts = chain_edges(index.reshape(-1, 2)) if (sizes == 2).all() else (index, offsets(sizes))
        return drawing_of(vertices[index - 1], starts, {})
    return Mesh(vertices, triangulate(vertices, index[sizes[face] >= 3] - 1, sizes[sizes >= 3]))


def _corners(letters: NDArray[np.uint8]) -> tuple[Ints, Ints, Bools]:
    """For each word such as 7 or -2/5/1 on the face lines: its line, its first number, and whether that is one."""
    at = np.flatnonzero((letters[:-1] == ord(" ")) & (letters[1:] > ord(" "))) + 1
    words_so_far = np.searchsorted(at, np.flatnonzero(letters == ord("\n")))
    face = np.repeat(np.arange(len(words_so_far)), np.diff(words_so_far, prepend=0))
    negative = letters[at] == ord("-")
    at += negative
    number = np.zeros(len(at), np.int64)
    for _ in range(_MAX_DIGITS):
        digit = letters[at] - np.uint8(ord("0"))
        more = digit < 10
        if not more.any():
            break
        number = np.where(more, 10 * number + digit, number)
        at += more
    after = letters[at]
    readable = (number > 0) & ((after <= ord(" ")) | (after == ord("/")))
    return face, np.where(negative, -number, number), readable
