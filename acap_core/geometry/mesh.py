"""The triangle mesh that every stage starts from."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface in mm, Z up. The winding of its faces carries no meaning."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3) indices into vertices


def combine(*parts: Mesh) -> Mesh:
    """Several meshes as one. Nothing is welded."""
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    faces = [part.faces + first for part, first in zip(parts, firsts, strict=True)]
    return Mesh(np.concatenate([part.vertices for part in parts]), np.concatenate(faces))
