"""The closed parts of a model that are printed as bodies: filled, or hollow with a carried roof."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.mesh import Mesh, combine
from ..geometry.rays import inside
from ..mesh.shells import Body
from ..settings import Settings
from ..support.ground import printed_bodies

_SLENDER = 8.0  # a wall is this many times as large as it is thick; a cube or a ball is 3 times


@dataclass(frozen=True, eq=False)
class Bodies:
    """Both kinds are empty for a surface."""

    walls: tuple[Body, ...] = ()
    solids: tuple[Body, ...] = ()

    @classmethod
    def of(cls, mesh: Mesh, settings: Settings) -> "Bodies":
        """Those of a mended mesh."""
        bodies = printed_bodies(mesh, settings)
        thin = [_SLENDER * body.thickness < np.median(np.ptp(body.mesh.vertices, axis=0)) for body in bodies]
        walls = tuple(body for body, is_wall in zip(bodies, thin, strict=True) if is_wall)
        return cls(walls, tuple(body for body in bodies if body not in walls))

    def __bool__(self) -> bool:
        return bool(self.walls or self.solids)

    def carried(self, points: Floats, rotation: Floats, depth: float) -> Bools:
        """Which of the (n, 3) points of the turned mesh lie `depth` mm over the inside of a body."""
        if not self:
            return np.zeros(len(points), bool)
        whole = combine(*(body.mesh for body in (*self.walls, *self.solids)))
        return inside(points - [0, 0, depth], Mesh(whole.vertices @ rotation.T, whole.faces))
