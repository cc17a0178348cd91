"""An animal figure: the kind of model that prints only in parts."""

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh
from ..mesh.implicit import formula_surface

# From, to and radius in mm: trunk, neck, head, muzzle, tail, ears and legs.
_LIMBS = (
    ((-35, 0, 62), (35, 0, 64), 36),
    ((48, 0, 80), (66, 0, 115), 17),
    ((70, 0, 126), (72, 0, 126), 30),
    ((85, 0, 121), (112, 0, 115), 13),
    ((-60, 0, 75), (-88, 0, 112), 9),
    *(((66, 16 * side, 143), (62, 25 * side, 165), 8) for side in (-1, 1)),
    *(((38 * end, 19 * side, 50), (43 * end, 26 * side, 13), 13) for end in (-1, 1) for side in (-1, 1)),
)
_FILLET = 3.0  # mm over which the limbs blend


def dog(step: float = 5.0) -> Mesh:
    """A standing dog, 173 mm high, to be cut into parts with Split Model."""

    def field(points: Floats) -> Floats:
        nearness = np.zeros(len(points))
        for start, end, radius in _LIMBS:
            bone, offset = np.subtract(end, start), points - start
            along = (offset @ bone / (bone @ bone)).clip(0, 1)
            nearness += np.exp((radius - norms(offset - along[:, None] * bone)) / _FILLET)
        return -_FILLET * np.log(nearness)

    x, y, z = (np.arange(low, high + step, step) for low, high in ((-102.0, 130), (-47.3, 47), (-4.0, 178)))
    mesh = formula_surface(field, x, y, z)
    return Mesh(mesh.vertices - [0, 0, mesh.vertices[:, 2].min()], mesh.faces)
