"""A model's surfaces and bodies as one mesh, which bands are laid over."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Ints
from ..geometry.mesh import Mesh, combine
from ..slicing.parts import Parts

SURFACE = -1


@dataclass(frozen=True, eq=False)
class Whole:
    """The surface's faces come first, with their own numbers."""

    mesh: Mesh
    body: Ints  # (m,) of each face, or SURFACE

    @classmethod
    def of(cls, parts: Parts) -> "Whole":
        """All parts of a model."""
        meshes = [parts.surface, *(body.mesh for body in parts.bodies)]
        body = np.repeat(np.arange(SURFACE, len(parts.bodies)), [len(mesh.faces) for mesh in meshes])
        return cls(combine(*meshes) if parts.bodies else parts.surface, body)
