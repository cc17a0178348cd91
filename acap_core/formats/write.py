"""Writing a mesh as binary STL."""

from pathlib import Path

import numpy as np

from ..geometry.arrays import norms
from ..geometry.mesh import Mesh
from ..runtime.files import write_atomically
from .read_stl import HEADER_BYTES, TRIANGLE


def write_stl(mesh: Mesh, path: str | Path) -> None:
    """Write the mesh as binary STL, whole or not at all."""
    write_atomically(path, stl_bytes(mesh))


def stl_bytes(mesh: Mesh) -> bytes:
    """The mesh in mm, with its faces wound as they are."""
    corners = mesh.vertices[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    triangles = np.zeros(len(corners), TRIANGLE)
    triangles["corners"] = corners
    triangles["normal"] = normals / np.maximum(norms(normals), 1e-30)[:, None]
    header = b"ACAP binary STL, millimetres".ljust(HEADER_BYTES - 4) + len(corners).to_bytes(4, "little")
    return header + triangles.tobytes()
