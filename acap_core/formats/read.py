"""Reading STL, OBJ, PLY, 3MF and CSV files. The content decides the format, not the file's name."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..geometry.drawing import Drawing
from ..geometry.mesh import Mesh
from ..runtime.errors import Refusal
from ..runtime.files import decode_text, read_bytes, wide_encoding
from ..runtime.limits import MAX_TRIANGLES
from .read_obj import read_obj
from .read_ply import read_ply
from .read_stl import is_binary_stl, read_ascii_stl, read_binary_stl

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".3mf", ".csv")
_MAX_BYTES = 300 * MAX_TRIANGLES  # what an ASCII STL needs

_FOREIGN = {
    b"BLENDER": "a Blender file",
    b"\x28\xb5\x2f\xfd": "a compressed file, perhaps a .blend",
    b"\x1f\x8b": "a compressed file",
    b"glTF": "a glTF file",
    b"Kaydara FBX": "an FBX file",
    b"ISO-10303": "a STEP file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"%PDF": "a PDF document",
    b"version https://git-lfs": "a Git LFS pointer",
}
_EXPORT = "Export the model as STL, OBJ, PLY or 3MF."


def read_mesh(path: str | Path, scale: float = 1.0, up: str = "z") -> Mesh:
    """The triangles or the drawn paths of a file, times `scale`, turned so that the axis `up` ("y" or "z") is Z."""
    if up not in ("y", "z"):
        raise Refusal(f"The up axis is {up!r}. Give y or z.")
    data = read_bytes(Path(path), _MAX_BYTES)
    try:
        mesh = _parse(data, Path(path).suffix.lower())
        if not len(mesh.faces) and not isinstance(mesh, Drawing):
            raise Refusal("The file has no faces. Export the model with its surface, or paths as OBJ or CSV.")
        vertices = mesh.vertices
        if not np.isfinite(vertices).all() and not np.isfinite(vertices[mesh.faces]).all():
            raise Refusal("Some coordinates are not numbers (NaN or infinity). Delete those vertices and export again.")
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None
    if up == "y":
        vertices = vertices[:, [0, 2, 1]] * [1, -1, 1]
    return scaled(replace(mesh, vertices=np.ascontiguousarray(vertices)), scale)


def scaled(mesh: Mesh, scale: float) -> Mesh:
    """The mesh, `scale` times as large."""
    if not (math.isfinite(scale) and scale > 0):
        raise Refusal(f"The scale is {scale:g}. Give a number above 0, such as 1000 for a model in metres.")
    if scale != 1 and isinstance(mesh, Drawing):  # the gaps are no longer those that its beads were computed for
        mesh = replace(mesh, wet=False)
    with np.errstate(over="ignore"):  # preparing the mesh refuses what overflows
        return mesh if scale == 1 else replace(mesh, vertices=mesh.vertices * scale)


def _parse(data: bytes, suffix: str) -> Mesh:
    if not data:
        raise Refusal("The file is empty. Export or download it again.")
    if is_binary_stl(data):
        return read_binary_stl(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from .read_3mf import read_3mf

        return read_3mf(data)
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise Refusal(f"This is {what}, not a mesh that ACAP reads. {_EXPORT}")
    text = data[3:] if data.startswith(b"\xef\xbb\xbf") else data
    if wide_encoding(text):
        text = decode_text(text).encode()
    head = text[:4096].lstrip().lower()
    if re.match(rb"ply\s", head):
        return read_ply(text)
    if b"\0" not in head.rstrip(b"\0"):
        text = text.rstrip(b"\0\x1a")
        # Names and comments may hold any word, so only words in their order tell the formats apart.
        is_obj = re.search(rb"(?:^|[\r\n])[ \t]*v[ \t]+[-+.\d]", head)
        if not is_obj and (head.startswith((b"solid", b"facet")) or re.search(rb"outer\s+loop\s+vertex\s", head)):
            return read_ascii_stl(text)
        if is_obj or suffix == ".obj" or re.search(rb"\nv[ \t]+[-+.\d]", text):
            return read_obj(text)
        if suffix == ".csv" or re.match(rb'"?x"?[ \t,;]+"?y"?[ \t,;]+"?z', head):
            from .points import read_points

            return read_points(text)
    elif suffix == ".stl":
        return read_binary_stl(data)
    raise Refusal(f"This is not an STL, OBJ or PLY file, nor a 3MF archive. {_EXPORT}")
