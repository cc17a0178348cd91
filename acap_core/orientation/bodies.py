"""The closed parts of a model whose faces are not all printed as walls: two-sided walls, and shells that overlap."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.mesh import Mesh, combine
from ..mesh.shells import Body
from ..settings import Settings
from ..slicing.walls.kinds import sort_parts
from ..support.ground import shells_around


@dataclass(frozen=True, eq=False)
class Bodies:
    """Both kinds are empty for a plain surface or a plain solid."""

    walls: tuple[Body, ...] = ()
    unions: tuple[Body, ...] = ()

    @classmethod
    def of(cls, mesh: Mesh, settings: Settings) -> "Bodies":
        """Those of a mended mesh, as planning will take them."""
        if settings.walls == "surface":
            return cls()
        parts = sort_parts(mesh, replace(settings, walls="auto"), lambda: None)
        return cls(parts.walls, parts.unions)

    def carried(self, points: Floats, rotation: Floats, depth: float) -> Bools:
        """Which of the (n, 3) points of the turned mesh lie `depth` mm over a filled wall, or are buried in a shell."""
        carried = np.zeros(len(points), bool)
        for bodies, heights in ((self.walls, [-depth]), (self.unions, [-depth, depth])):
            if bodies:
                whole = combine(*(body.mesh for body in bodies))
                turned = Mesh(whole.vertices @ rotation.T, whole.faces)
                carried |= np.all([shells_around(points + [0, 0, up], turned) > 0 for up in heights], axis=0)
        return carried
