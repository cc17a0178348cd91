"""What a model stands on, and whether it stays standing while it is printed."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..mesh.clean import face_areas
from ..settings import Settings
from .tolerances import LEAST_FOOT, UNEVEN, WIDENING

STAGES = 10  # heights at which the unfinished print is weighed
HIGHER = 4  # times the depth of what rests on the bed, at which a rounded underside is twice as wide
_WELL_WITHIN = 0.375  # path widths from the outer edge of the footing, which is nearly the middle of its bead


@dataclass(frozen=True, eq=False)
class Footing:
    """How a placed mesh meets the bed."""

    contacts: Floats  # (n, 2) mm
    area: float  # mm2 within the outline of the beads there
    floor: float  # mm2 of faces that lie on the bed
    rocks: bool  # it is a point, an edge or a rounded side, from which the model widens


def find_footing(mesh: Mesh, settings: Settings) -> Footing:
    """The footing of a mesh that stands on Z = 0."""
    depth = max(settings.layer_height, UNEVEN * np.ptp(mesh.vertices, axis=0).max())
    a, b, c = mesh.vertices[:, 2][mesh.faces].T
    low = Mesh(mesh.vertices, mesh.faces[np.minimum(np.minimum(a, b), c) <= HIGHER * depth])
    floor = face_areas(Mesh(mesh.vertices, mesh.faces[np.maximum(np.maximum(a, b), c) <= depth])).sum()
    contacts = _plan_below(low, depth)
    outline = _outline(contacts, settings)
    across = outline.equations[:, :2].T
    width, higher = np.ptp(contacts @ across, axis=0), np.ptp(_plan_below(low, HIGHER * depth) @ across, axis=0)
    rocks = (higher - width > np.maximum(WIDENING * width, min(settings.path_width / 2, depth))).any()
    return Footing(contacts, float(outline.volume), float(floor), bool(rocks))


def centres_of_mass(points: Floats, weights: Floats) -> Floats:
    """(k, 2) of the print as it grows, the whole last, from (n, 3) points all over a placed surface."""
    stage = (points[:, 2] / points[:, 2].max() * STAGES).astype(np.int64).clip(0, STAGES - 1)
    mass, x, y = (np.cumsum(np.bincount(stage, weights * factor)) for factor in (1, points[:, 0], points[:, 1]))
    return np.column_stack([x, y])[mass > 0] / mass[mass > 0, None]


def balances(contacts: Floats, centres: Floats, settings: Settings) -> bool:
    """Whether all the (k, 2) centres of mass lie over beads at the (n, 2) contacts, and the last well within."""
    sides = _outline(contacts, settings).equations
    inside = -(centres @ sides[:, :2].T + sides[:, 2]).max(axis=1)
    return bool((inside >= 0).all() and inside[-1] >= _WELL_WITHIN * settings.path_width)


def stands(footing: Footing, centres: Floats, corners: Floats, settings: Settings) -> bool:
    """Whether a model with these (k, 2) centres of mass and (n, 2) outermost points is steady on its own."""
    if footing.rocks or not balances(footing.contacts, centres, settings):
        return False
    sides = _outline(footing.contacts, settings).equations
    foot = -(sides[:, :2] @ centres[-1] + sides[:, 2])
    return bool((foot >= LEAST_FOOT * ((corners - centres[-1]) @ sides[:, :2].T).max(axis=0)).all())


def _plan_below(mesh: Mesh, height: float) -> Floats:
    """(n, 2) outermost points of the part of a mesh up to a height, seen from above."""
    tail, head = mesh.vertices[mesh.faces.ravel()], mesh.vertices[np.roll(mesh.faces, 1, axis=1).ravel()]
    below = tail[:, 2] <= height
    cut = below != (head[:, 2] <= height)
    share = (height - tail[cut, 2:]) / (head[cut, 2:] - tail[cut, 2:])
    return _corners(np.concatenate([tail[below], tail[cut] + share * (head[cut] - tail[cut])])[:, :2])


def _corners(points: Floats) -> Floats:
    return points[ConvexHull(points, qhull_options="QJ").vertices] if len(points) > 100 else points


def _outline(contacts: Floats, settings: Settings) -> ConvexHull:
    around = np.arange(12) * np.pi / 6
    bead = settings.path_width / 2 * np.column_stack([np.cos(around), np.sin(around)])
    return ConvexHull((_corners(contacts)[:, None] + bead).reshape(-1, 2))
