"""The closed parts of a model whose faces are not all printed as walls: two-sided walls, and shells that overlap."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.mesh import Mesh, combine
from ..geometry.rays import inside
from ..mesh.shells import Body, closed_groups, turned_outwards
from ..settings import Settings

_SLENDER = 8.0  # a wall is this many times as large as it is thick; a cube or a ball is 3 times


@dataclass(frozen=True, eq=False)
class Bodies:
    """Both kinds are empty for a plain surface or a plain solid."""

    walls: tuple[Body, ...] = ()
    unions: tuple[Body, ...] = ()

    @classmethod
    def of(cls, mesh: Mesh, settings: Settings) -> "Bodies":
        """Those of a mended mesh."""
        if settings.walls == "surface":
            return cls()
        groups, part = closed_groups(mesh, settings.path_width)
        bodies = [turned_outwards(mesh, faces, part) for faces in groups]
        thin = [_SLENDER * body.thickness < np.median(np.ptp(body.mesh.vertices, axis=0)) for body in bodies]
        walls = tuple(body for body, is_wall in zip(bodies, thin, strict=True) if is_wall)
        return cls(walls, tuple(body for body in bodies if body not in walls and body.shell.any()))

    def carried(self, points: Floats, rotation: Floats, depth: float) -> Bools:
        """Which of the (n, 3) points of the turned mesh lie `depth` mm over a filled wall, or are buried in a shell."""
        carried = np.zeros(len(points), bool)
        for bodies, heights in ((self.walls, [-depth]), (self.unions, [-depth, depth])):
            if bodies:
                whole = combine(*(body.mesh for body in bodies))
                turned = Mesh(whole.vertices @ rotation.T, whole.faces)
                carried |= np.all([inside(points + [0, 0, up], turned) for up in heights], axis=0)
        return carried
