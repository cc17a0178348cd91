"""A potter's names for the parts of a model: its handle, its spout, its foot and its top.

The body is what a wide disc can sweep in each layer. What stands out from it is a limb.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats
from ..plan.model import Place, Plan
from ..settings import Settings
from .tolerances import END
from .voxels import SPACING, Voxels, material, patches

HANDLE, SPOUT, LIMB, FOOT, TOP = "handle", "spout", "part that sticks out", "foot", "top"

_DISC = 0.5  # of the widest disc that fits into a layer
_LEAST_DISC = 0.3  # of the widest in any layer, so that a layer of limbs alone has no body
_SKIN = 1.5  # cells round the swept area that still belong to the body, as a disc of cells is ragged
_STANDS_OUT = 0.3  # of the widest disc's radius; the corner of a square pot stands out by 0.2
_MOST_LIMBS = 6  # more are a lattice or a pattern
_LARGEST_LIMB = 0.35  # share of all material; a larger one is a branch of the body
_APART = 1e3  # cells between two layers, so that each is measured by itself
_IN_LAYER = ndimage.generate_binary_structure(2, 1)[:, :, None]


@dataclass(frozen=True, eq=False)
class Limb:
    """A part that stands out from the body."""

    name: str
    points: Floats  # (n, 3) middles of its cells
    joints: tuple[Floats, ...]  # (k, 3) each, of its cells that touch the body


@dataclass(frozen=True, eq=False)
class Anatomy:
    """The parts of one model."""

    grid: Voxels
    body: Bools
    limbs: tuple[Limb, ...]
    height: float  # mm

    @classmethod
    def of(cls, points: Floats, grid: Voxels) -> "Anatomy":
        """From (n, 3) points that mark all cells of a model that stands on Z = 0."""
        walls = grid.marked(points)
        filled = ndimage.binary_fill_holes(ndimage.binary_closing(walls, np.ones((3, 3, 1))) | walls, _IN_LAYER)
        depth = ndimage.distance_transform_edt(filled, (1, 1, _APART))
        radius = np.maximum(_DISC * depth.max(axis=(0, 1)), _LEAST_DISC * depth.max())
        outside = ndimage.distance_transform_edt(depth < radius, (1, 1, _APART)) - radius
        body = filled & (outside <= _SKIN)
        label = patches(filled & ~body)
        reach = ndimage.maximum(outside, label, np.arange(1, label.max() + 1))
        found = np.flatnonzero(np.asarray(reach) > max(_STANDS_OUT * depth.max(), 2 * _SKIN)) + 1
        has_body = depth.max() > 2 * _SKIN and 2 * (body & walls).sum() > walls.sum()
        beside = grid.grown(body)
        cells = [label == number for number in found] if has_body and len(found) <= _MOST_LIMBS else []
        cells = [own for own in cells if (own & walls).sum() < _LARGEST_LIMB * walls.sum()]
        limbs = [limb for own in cells if (limb := _limb(own, beside, body, grid))]
        if any(limb.name == HANDLE for limb in limbs):
            limbs = [Limb(SPOUT, limb.points, limb.joints) if _pours(limb) else limb for limb in limbs]
        return cls(grid, body, tuple(limbs), float(points[:, 2].max()))

    def limb_at(self, places: Sequence[Place]) -> Limb | None:
        """The limb that the first of the places lies on."""
        reach = 2 * _SKIN * float(self.grid.cell[0])
        away = [float(np.linalg.norm(limb.points - places[0], axis=1).min()) for limb in self.limbs] if places else []
        return self.limbs[int(np.argmin(away))] if away and min(away) <= reach else None

    def name_at(self, places: Sequence[Place]) -> str:
        """The part that the places lie on; empty for the wall, and for places all over."""
        if limb := self.limb_at(places):
            return limb.name
        shares = [place[2] / self.height for place in places]
        return "" if not shares else FOOT if max(shares) <= END else TOP if min(shares) >= 1 - END else ""


_known: WeakKeyDictionary[object, Anatomy] = WeakKeyDictionary()


def anatomy_of(plan: Plan) -> Anatomy:
    """That of the beads. Plans with the same table share it."""
    if plan.moves not in _known:
        _known[plan.moves] = _of_beads(plan, plan.settings)
    return _known[plan.moves]


def _of_beads(plan: Plan, settings: Settings) -> Anatomy:
    moves = plan.moves_on_bed
    grid = Voxels.around(moves.points.compress(moves.printing, axis=0), settings)
    enough = moves.layer % max(int(grid.cell[2] / settings.max_thickness / 2), 1) == 0  # two layers in each cell
    return Anatomy.of(material(moves, SPACING * float(grid.cell[0]), enough)[0], grid)


def _limb(own: Bools, beside: Bools, body: Bools, grid: Voxels) -> Limb | None:
    """None for what is not joined to the body's side, such as a neck or another object, and for a foot."""
    touches = patches(own & beside)
    joints = tuple(grid.middles(touches == number) for number in range(1, touches.max() + 1))
    if not joints or (own.any(axis=2) <= body.any(axis=2)).all():
        return None
    points = grid.middles(own)
    two_ends = any(low[:, 2].max() < high[:, 2].min() for low in joints for high in joints)
    if two_ends or _is_ring(own, body):
        return Limb(HANDLE, points, joints)
    return None if own[:, :, 0].any() else Limb(LIMB, points, joints)


def _is_ring(own: Bools, body: Bools) -> bool:
    """Whether a finger would pass through a limb's cells and miss the body, as seen along X or along Y."""
    holes = (ndimage.binary_fill_holes(own.any(axis)) & ~(own | body).any(axis) for axis in (0, 1))
    return any(ndimage.binary_erosion(hole).any() for hole in holes)


def _pours(limb: Limb) -> bool:
    """Whether it rises from a single joint."""
    return limb.name == LIMB and len(limb.joints) == 1 and limb.points[:, 2].max() > limb.joints[0][:, 2].max()
