"""The triangle mesh that every stage starts from."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface in mm, Z up. The winding of its faces carries no meaning."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3) indices into vertices
    weights: Floats | None = None  # (n,) 0 to 1: where a texture is painted

    def __post_init__(self) -> None:
        # Keys of edges multiply these by the number of vertices, and 32 bits overflow above 46,340 of them.
        if isinstance(self.faces, np.ndarray) and self.faces.dtype.kind in "iu":
            object.__setattr__(self, "faces", self.faces.astype(np.int64, copy=False))


def combine(*parts: Mesh) -> Mesh:
    """Several meshes as one. Nothing is welded."""
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    faces = [part.faces + first for part, first in zip(parts, firsts, strict=True)]
    weights = None
    if any(part.weights is not None for part in parts):
        weights = np.concatenate([np.ones(len(p.vertices)) if p.weights is None else p.weights for p in parts])
    return Mesh(np.concatenate([part.vertices for part in parts]), np.concatenate(faces), weights)
