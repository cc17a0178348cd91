"""Splitting as a potter does: the handle and the spout come off at the wall, and the bowl stays whole."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh, combine
from ..geometry.topology import part_labels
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
from .tolerances import SAME_NORMAL

_STUBS = (0.1, 0.3, 0.5, 0.75, 1.0, 1.4, 2.0)  # cells of the limb that stay; more, while the cut takes wall too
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
        planes = _at_the_wall(limb, anatomy, skin)
        for stub in _STUBS:
            cut = [Plane(plane.normal, plane.offset + stub * grid.cell[0]) for plane in planes]
            if pieces := _cut_off(body, limb, cut, float(grid.cell[0]), settings):
                body, piece = pieces
                flat = main_axes(piece)[0]
                ups = [flat, -flat] if limb.name == HANDLE else [cut[0].normal, flat]
                severed.append(Severed(limb.name, Mesh(piece.vertices + lift, piece.faces), np.array(ups)))
                break
    return Mesh(body.vertices + lift, body.faces), severed


def _at_the_wall(limb: Limb, anatomy: Anatomy, skin: Floats) -> list[Plane]:
    """For each joint, the plane of the wall there. Two that are nearly the same become one."""
    grid, planes = anatomy.grid, []
    slopes = np.gradient(ndimage.gaussian_filter(anatomy.body.astype(float), _SMOOTHING, mode="nearest"), *grid.cell)
    wall = skin[anatomy.body[grid.at(skin)]]
    for joint in limb.joints:
        normal = -np.array([slope[grid.at(joint)].sum() for slope in slopes])
        normal /= np.linalg.norm(normal)
        away = quick_tree(joint).query(wall)[0]
        around = wall[np.digitize((away - away.min()) / grid.cell[0], _ROUND_JOINT) == 1]
        planes.append(Plane(normal, float(np.percentile(around @ normal, _OUTER_FACE))))
    first, joints = planes[0], np.array([joint.mean(axis=0) for joint in limb.joints])
    step = np.ptp([plane.heights(joints) for plane in planes], axis=0).max()
    if all(plane.normal @ first.normal > SAME_NORMAL for plane in planes) and step < grid.cell[0]:
        return [first] * len(planes)
    return planes


def _cut_off(mesh: Mesh, limb: Limb, planes: list[Plane], cell: float, settings: Settings) -> tuple[Mesh, Mesh] | None:
    """The rest and the limb. None if more than the limb would come off."""
    nearest = np.argmin([norms(mesh.vertices - joint.mean(axis=0)) for joint in limb.joints], axis=0)
    heights = np.choose(nearest, [plane.heights(mesh.vertices) for plane in planes])
    beyond = keep_negative(mesh, -heights)
    if not len(beyond.faces):
        return None
    tip = limb.points[quick_tree(np.concatenate(limb.joints)).query(limb.points)[0].argmax()]
    fragment = part_labels(beyond)
    own = fragment == fragment[norms(beyond.vertices - tip).argmin()]
    if quick_tree(limb.points).query(beyond.vertices[own])[0].max() > (_ROUND_JOINT[1] + 1) * cell:
        return None
    taken = own[beyond.faces[:, 0]]
    rest, piece = weld(combine(keep_negative(mesh, heights), part_of(beyond, ~taken))), weld(part_of(beyond, taken))
    if len(closed_parts(mesh, settings).faces):
        reach = NEAREST * float(np.ptp(mesh.vertices, axis=0).max())
        for plane in dict.fromkeys(planes):
            rest, piece = (capped(each, plane.normal, plane.offset, reach) for each in (rest, piece))
    return rest, piece
