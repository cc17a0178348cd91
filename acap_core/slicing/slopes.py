"""The faces of a mesh that lie flatter than a given slope."""

import math
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh
from ..mesh.clean import CHUNK
from ..printer.nozzle import path_slope_limit
from ..settings import Settings

GAP_MARGIN = 1.02  # layers that only just touch count as leaving a gap


@dataclass(frozen=True, eq=False)
class GentleFaces:
    """One row per face."""

    index: Ints  # in the mesh
    slope: Floats  # rise over run
    footprint: Floats  # mm2, seen from above
    bottom: Floats  # mm
    top: Floats  # mm

    def __len__(self) -> int:
        return len(self.index)

    def take(self, chosen: Bools) -> "GentleFaces":
        """The chosen faces."""
        return GentleFaces(*(column[chosen] for column in vars(self).values()))


def fillable_faces(mesh: Mesh, settings: Settings) -> GentleFaces:
    """The faces of a surface that may be filled: its floors and caps."""
    # Between two layers the rings run nearly level, so such a gap is filled even if the nozzle could not climb it.
    steepest = max(path_slope_limit(settings), GAP_MARGIN * settings.layer_height / settings.path_width)
    return gentle_faces(mesh, min(math.tan(math.radians(settings.fill_angle)), steepest))


def gentle_faces(mesh: Mesh, limit: float) -> GentleFaces:
    """The faces whose rise over run is under `limit`."""
    columns, found = np.ascontiguousarray(mesh.vertices.T), []
    for start in range(0, max(len(mesh.faces), 1), CHUNK):
        corners = np.ascontiguousarray(mesh.faces[start : start + CHUNK].T)
        x, y, z = (column[corners] for column in columns)
        (ax, bx), (ay, by), (az, bz) = x[1:] - x[0], y[1:] - y[0], z[1:] - z[0]
        from_above = abs(ax * by - ay * bx)
        from_side = np.sqrt((ay * bz - az * by) ** 2 + (az * bx - ax * bz) ** 2)
        gentle = np.flatnonzero(from_side < limit * from_above)
        z, from_above = z[:, gentle], from_above[gentle]
        found.append((start + gentle, from_side[gentle] / from_above, from_above / 2, z.min(axis=0), z.max(axis=0)))
    return GentleFaces(*map(np.concatenate, zip(*found)))
