"""Splitting as a potter does: the handle and the spout come off at the wall, and the bowl stays whole."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import boundary_edges, part_labels
from ..geometry.trees import quick_tree
from ..mesh.caps import capped
from ..mesh.clean import weld
from ..mesh.implicit import NEAREST, keep_negative
from ..mesh.shells import part_of
from ..settings import Settings
from ..support.ground import closed_parts
from ..verify.anatomy import HANDLE, SPOUT, Anatomy, Limb
from ..verify.voxels import Skin, Voxels
from .cuts import Plane
from .planes import main_axes

_STUBS = np.arange(2, -1.1, -0.25)  # cells of the limb that stay on the wall, as far as that was measured
_WIDENS = 1.25  # times the limb's own outline; a cut with a longer edge takes wall too
_ROUND_JOINT = (2.0, 3.5)  # cells from a joint between which the wall is measured; nearer lies the limb's root
_OUTER_FACE = 80  # percentile of the heights there; half of them lie on the wall's inner face
_SMOOTHING = 2.0  # cells over which the wall's direction is taken


@dataclass(frozen=True, eq=False)
class Severed:
    """A limb that has come off, in its place in the model."""

    name: str
    mesh: Mesh
    ups: Floats  # (k, 3) directions to print it in, the likeliest first


def take_limbs_off(mesh: Mesh, settings: Settings) -> tuple[Mesh, list[Severed]]:
    """The body of a mended mesh, and each handle and spout that could be cut from it."""
    lift = np.array([0, 0, mesh.vertices[:, 2].min()])
    body = Mesh(mesh.vertices - lift, mesh.faces)
    grid = Voxels.around(body.vertices, settings)
    skin = Skin.of(body, grid, fine=True).points
    anatomy, severed = Anatomy.of(skin, grid), []
    for limb in (limb for limb in anatomy.limbs if limb.name in (HANDLE, SPOUT)):
        if planes := _flush(body, limb, _at_the_wall(limb, anatomy, skin), float(grid.cell[0])):
            body, piece = _cut_off(body, limb, planes, settings)
            flat = main_axes(piece)[0]
            ups = [flat, -flat] if limb.name == HANDLE else [planes[0].normal, flat]
            severed.append(Severed(limb.name, Mesh(piece.vertices + lift, piece.faces), np.array(ups)))
    return Mesh(body.vertices + lift, body.faces), severed


def _at_the_wall(limb: Limb, anatomy: Anatomy, skin: Floats) -> list[Plane]:
    """For each joint, the plane of the wall there."""
    grid, planes = anatomy.grid, []
    slopes = np.gradient(ndimage.gaussian_filter(anatomy.body.astype(float), _SMOOTHING, mode="nearest"), *grid.cell)
    wall = skin[anatomy.body[grid.at(skin)]]
    for joint in limb.joints:
        normal = -np.array([slope[grid.at(joint)].sum() for slope in slopes])
        normal /= np.linalg.norm(normal)
        tree = quick_tree(joint)
        nearest = tree.query(wall[norms(wall - joint.mean(axis=0)).argmin()])[0]  # or nearer; it bounds the search
        away = tree.query(wall, distance_upper_bound=nearest + _ROUND_JOINT[1] * grid.cell[0])[0]
        around = wall[np.digitize((away - away.min()) / grid.cell[0], _ROUND_JOINT) == 1]
        planes.append(Plane(normal, float(np.percentile(around @ normal, _OUTER_FACE))))
    return planes


def _flush(mesh: Mesh, limb: Limb, walls: list[Plane], cell: float) -> list[Plane]:
    """Each plane moved in along the limb until it would take wall too; none if the limb does not come off."""
    planes = [Plane(wall.normal, wall.offset + _STUBS[0] * cell) for wall in walls]
    shell, free_edges = part_labels(mesh), len(boundary_edges(mesh))
    # A shell of its own goes on inside the wall, where nothing would stop the plane.
    own_shell = mesh.vertices[shell == shell[norms(mesh.vertices - _tip(limb)).argmin()], :2]
    pushed_in = 2 * np.ptp(own_shell, axis=0).prod() < np.ptp(mesh.vertices[:, :2], axis=0).prod()

    def edge(planes: list[Plane]) -> float:
        """mm round the cut faces; infinite if the cut is not clean."""
        _, beyond, taken = _beyond(mesh, limb, planes)
        piece = part_of(beyond, taken)
        if quick_tree(limb.points).query(piece.vertices)[0].max(initial=0) > (_ROUND_JOINT[1] + 1) * cell:
            return math.inf
        tail, head = piece.vertices[boundary_edges(piece).T]
        on_plane = np.min([np.abs(plane.heights(tail)) for plane in planes], axis=0) < _reach(mesh)
        # An edge that runs from one joint to the other is cut between the two planes.
        clean = on_plane.any() and np.count_nonzero(~on_plane) <= free_edges
        return float(norms(head - tail)[on_plane].sum()) if clean else math.inf

    if math.isinf(own := edge(planes)):
        return []
    for index, wall in enumerate(walls):
        longest = edge(planes) + (_WIDENS - 1) * own / len(walls)
        deeper = [
            [*planes[:index], Plane(wall.normal, wall.offset + stub * cell), *planes[index + 1 :]]
            for stub in _STUBS[(_STUBS >= 0) | (not pushed_in)]
        ]
        planes = deeper[bisect_right(deeper, longest, lo=1, key=edge) - 1]
    return planes


def _reach(mesh: Mesh) -> float:
    """mm by which a cut may miss its plane, as it keeps off the ends of an edge."""
    return NEAREST * float(np.ptp(mesh.vertices, axis=0).max())


def _tip(limb: Limb) -> Floats:
    return np.asarray(limb.points[quick_tree(np.concatenate(limb.joints)).query(limb.points)[0].argmax()])


def _beyond(mesh: Mesh, limb: Limb, planes: list[Plane]) -> tuple[Floats, Mesh, Bools]:
    """Each vertex's height over the plane of its nearest joint, all that lies over the planes, and its limb's faces."""
    nearest = np.argmin([norms(mesh.vertices - joint.mean(axis=0)) for joint in limb.joints], axis=0)
    heights = np.choose(nearest, [plane.heights(mesh.vertices) for plane in planes])
    beyond = keep_negative(mesh, -heights)
    if not len(beyond.faces):
        return heights, beyond, np.zeros(0, bool)
    fragment = part_labels(beyond)
    return heights, beyond, fragment[beyond.faces[:, 0]] == fragment[norms(beyond.vertices - _tip(limb)).argmin()]


def _cut_off(mesh: Mesh, limb: Limb, planes: list[Plane], settings: Settings) -> tuple[Mesh, Mesh]:
    """The rest and the limb. Those of a closed model are closed again."""
    heights, beyond, taken = _beyond(mesh, limb, planes)
    rest, piece = weld(combine(keep_negative(mesh, heights), part_of(beyond, ~taken))), weld(part_of(beyond, taken))
    if len(closed_parts(mesh, settings).faces):
        for plane in planes:
            rest, piece = (capped(each, plane.normal, plane.offset, _reach(mesh)) for each in (rest, piece))
    return rest, piece
