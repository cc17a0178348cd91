"""How much must be cut off a rounded top to open a solid's hollow."""

import numpy as np

from ..geometry.mesh import Mesh
from ..settings import Settings
from ..slicing.slicer import level_sets
from ..verify.tolerances import END

_DEEPEST = 2 * END  # of the height; a mouth further down belongs to another design


def depth_of_mouth(mesh: Mesh, settings: Settings) -> float:
    """mm from the top of a placed mesh down to where it is too wide to be filled; 0 if that is not near the top."""
    z, step = mesh.vertices[:, 2], settings.layer_height
    near_top = mesh.faces[z[mesh.faces].max(axis=1) > (1 - _DEEPEST) * z.max()]
    loops = level_sets(mesh.vertices, near_top, (z.max() - z) / step)
    x, y, _ = loops.points.T
    swept = np.append(x[:-1] * y[1:] - x[1:] * y[:-1], 0) * (np.diff(loops.owner, append=-1) == 0)
    across = 2 * np.abs(np.bincount(loops.owner, swept, len(loops))) / loops.lengths.clip(step)  # a circle's diameter
    depths = (loops.level[loops.closed & (across > settings.thickest_wall + settings.path_width)] + 1) * step
    return float(depths.min()) if len(depths) and depths.min() <= _DEEPEST * z.max() else 0.0
