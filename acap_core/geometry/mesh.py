"""The triangle mesh that every stage starts from."""

from dataclasses import dataclass

from .arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface in mm, Z up. The winding of its faces carries no meaning."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3) indices into vertices
