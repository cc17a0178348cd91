"""What lies under a point of the surface: only the bed, or more of the model."""

import math

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.rays import inside, upright_hits
from ..mesh.shells import closed_groups
from ..settings import Settings


def over_ground(points: Floats, material: Floats, mesh: Mesh, settings: Settings) -> Bools:
    """Which of the (n, 3) points on a mesh have none of it between them and the bed.

    The (m, 3) `material` shows what is well below, walls and bead widths included. Close below it cannot be told
    from the point's own slope, so there the faces decide.
    """
    if not len(points) or not len(material):
        return np.ones(len(points), bool)
    cell = settings.path_width / 2
    drop = points[:, 2] - _lowest_around(points, material, cell)
    own_drop = 3 * cell / math.tan(math.radians(max(settings.max_lean, 30))) + settings.layer_height
    free = drop <= own_drop
    doubtful = np.flatnonzero(free & (drop > settings.layer_height))
    if len(doubtful):
        hits = upright_hits(points[doubtful], mesh)
        free[doubtful[hits.point[hits.depth > 1.5 * settings.layer_height]]] = False
    return free


def _lowest_around(points: Floats, material: Floats, cell: float) -> Floats:
    """(n,) height of the lowest material in the 3 x 3 cells around each point; inf if there is none."""
    grid = Grid.around(points, cell, margin=1)
    around = grid.keys(grid.nearest(points))[:, None] + grid.keys(np.mgrid[-1:2, -1:2].reshape(2, -1).T)
    return np.asarray(grid.lowest(material, material[:, 2]).ravel()[around].min(axis=1))


def closed_parts(mesh: Mesh, settings: Settings) -> Mesh:
    """The parts that are printed as bodies, with material or ribs inside. It may have no faces."""
    groups = [] if settings.walls == "surface" else closed_groups(mesh, settings.path_width)[0]
    return Mesh(mesh.vertices, mesh.faces[np.concatenate([np.zeros(0, np.int64), *groups])])


def on_material(points: Floats, bodies: Mesh, settings: Settings) -> Bools:
    """Which of the (n, 3) points of a surface have a body's own inside right beneath them. Those are no overhang."""
    return inside(points - [0, 0, settings.min_thickness / 2], bodies)
