"""The triangle mesh that every stage starts from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats, Ints

SPEED, FLOW, SEAM = "acap_speed", "acap_flow", "acap_seam"
LEAST_FACTOR, MOST_FACTOR = 0.05, 10.0  # of speed and flow; beyond these, the attribute holds something else
# From each vertex to the place that the seam is drawn towards, along X and Y. Any shift of the mesh keeps them true.
TO_SEAM = ("acap_to_seam_x", "acap_to_seam_y")
# What a vertex counts as where nothing is painted. Any other attribute is then NaN, for "not given".
UNPAINTED = {SPEED: 1.0, FLOW: 1.0, SEAM: 0.0}


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface in mm, Z up. The winding of its faces carries no meaning."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3) indices into vertices
    weights: Floats | None = None  # (n,) 0 to 1: where a texture is painted
    attributes: Mapping[str, Floats] = field(default_factory=dict)  # (n,) each, by name, such as "acap_speed"

    def __post_init__(self) -> None:
        # Keys of edges multiply these by the number of vertices, and 32 bits overflow above 46,340 of them.
        if isinstance(self.faces, np.ndarray) and self.faces.dtype.kind in "iu":
            object.__setattr__(self, "faces", self.faces.astype(np.int64, copy=False))


def combine(*parts: Mesh) -> Mesh:
    """Several meshes as one. Nothing is welded."""
    counts = [len(part.vertices) for part in parts]
    faces = [part.faces + first for part, first in zip(parts, np.cumsum([0, *counts[:-1]]), strict=True)]
    weights = None
    if any(part.weights is not None for part in parts):
        weights = np.concatenate([np.ones(len(p.vertices)) if p.weights is None else p.weights for p in parts])
    attributes = joined_attributes([part.attributes for part in parts], counts)
    return Mesh(np.concatenate([part.vertices for part in parts]), np.concatenate(faces), weights, attributes)


def joined_attributes(parts: Sequence[Mapping[str, Floats]], counts: Sequence[int]) -> dict[str, Floats]:
    """The attributes of parts with so many vertices each, one part after the other."""
    return {
        name: np.concatenate(
            [
                part[name] if name in part else np.full(count, UNPAINTED.get(name, np.nan))
                for part, count in zip(parts, counts, strict=True)
            ]
        )
        for name in sorted({name for part in parts for name in part})
    }
