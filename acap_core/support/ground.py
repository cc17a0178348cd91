"""What lies under a point of the surface: only the bed, or more of the model."""

import math
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh, combine
from ..geometry.rays import inside, upright_hits
from ..mesh.shells import Body, closed_groups, turned_outwards
from ..settings import Settings
from ..slicing.parts import sort_parts

_LEAST_LEAN = 30  # degrees; with less, the drop below would grow without limit
_OWN_FACE = 1.5  # layers; a face that is nearer beneath is the point's own


def over_ground(points: Floats, material: Floats, mesh: Mesh, settings: Settings) -> Bools:
    """Which of the (n, 3) points on a mesh have none of it between them and the bed.

    The (m, 3) `material` shows what is well below, walls and bead widths included. Close below it cannot be told
    from the point's own slope, so there the faces decide.
    """
    if not len(points) or not len(material):
        return np.ones(len(points), bool)
    cell = settings.path_width / 2
    drop = points[:, 2] - _lowest_around(points, material, cell)
    own_drop = 3 * cell / math.tan(math.radians(max(settings.max_lean, _LEAST_LEAN))) + settings.layer_height
    free = drop <= own_drop
    doubtful = np.flatnonzero(free & (drop > settings.layer_height))
    if len(doubtful):
        hits = upright_hits(points[doubtful], mesh)
        free[doubtful[hits.point[hits.depth > _OWN_FACE * settings.layer_height]]] = False
    return free


def _lowest_around(points: Floats, material: Floats, cell: float) -> Floats:
    """(n,) height of the lowest material in the 3 x 3 cells around each point; inf if there is none."""
    grid = Grid.around(points, cell, margin=1)
    around = grid.keys(grid.nearest(points))[:, None] + grid.keys(np.mgrid[-1:2, -1:2].reshape(2, -1).T)
    return np.asarray(grid.lowest(material, material[:, 2]).ravel()[around].min(axis=1))


def printed_bodies(mesh: Mesh, settings: Settings) -> tuple[Body, ...]:
    """The closed parts that get material or ribs inside, and are not printed as their bare surface."""
    if settings.walls == "surface" or not closed_groups(mesh, settings.path_width)[0]:
        return ()
    if not settings.top_layers:  # only then may a solid be bare
        low = mesh.vertices.min(axis=0)
        bodies = sort_parts(Mesh(mesh.vertices - low, mesh.faces), settings).bodies
        return tuple(replace(body, mesh=Mesh(body.mesh.vertices + low, body.mesh.faces)) for body in bodies)
    groups, part = closed_groups(mesh, settings.path_width)
    return tuple(turned_outwards(mesh, faces, part) for faces in groups)


def closed_parts(mesh: Mesh, settings: Settings) -> Mesh:
    """Those bodies as one mesh, wound outwards. It may have no faces."""
    return combine(
        Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.int64)), *(body.mesh for body in printed_bodies(mesh, settings))
    )


def on_material(points: Floats, bodies: Mesh, settings: Settings) -> Bools:
    """Which of the (n, 3) points of a surface have a body's own inside right beneath them. Those are no overhang."""
    return inside(points - [0, 0, settings.min_thickness / 2], bodies)
