"""Flat tops of closed solids, which are left open so that the solid prints as a vase."""

import math

import numpy as np

from ..arrays import norms
from ..mesh.surface import Mesh
from ..mesh.topology import boundary_edges, part_labels
from ..places import MAX_PLACES
from ..plan.model import Note
from ..settings import Settings
from .cells import Cells

_FLAT = math.tan(math.radians(1))  # height range over breadth
_CRACK = 4.0  # path widths of open edge that a part may have and still count as closed


def is_flat(gap: Cells) -> bool:
    """Whether the gap is level, give or take the noise of a scan."""
    return bool(np.ptp(gap.height) <= _FLAT * gap.size * np.ptp(gap.place, axis=0).max() / 2)


def on_closed_solid(mesh: Mesh, gap: Cells, settings: Settings) -> bool:
    """Whether the part of the mesh that the gap lies on has no opening, and no open sheet stands under the gap."""
    part = part_labels(mesh)
    tail, head = boundary_edges(mesh).T
    place = mesh.vertices[tail, :2] / gap.size
    under = ((place >= gap.place.min(axis=0)) & (place <= gap.place.max(axis=0))).all(axis=1)
    own = under | (part[tail] == part[mesh.faces[gap.face[0], 0]])
    return bool(norms(mesh.vertices[tail[own]] - mesh.vertices[head[own]]).sum() < _CRACK * settings.path_width)


def lid_note(lids: list[Cells]) -> Note:
    """Tells the user which lids stay open, the largest first."""
    lids = sorted(lids, key=len, reverse=True)
    area = sum(len(lid) * lid.size**2 for lid in lids)
    middles = [(*(lid.place.mean(axis=0) * lid.size), lid.height.mean()) for lid in lids[:MAX_PLACES]]
    what = "Its flat top is" if len(lids) == 1 else f"Its {len(lids)} flat tops are"
    return Note(
        "open_lid",
        f"The model is a closed solid and prints as a vase. {what} left open ({area:,.0f} mm2), "
        "as there is only air beneath. Turn on Close Lids to print a flat top all the same.",
        tuple((x, y, z) for x, y, z in np.round(middles, 3).tolist()),
        warning=False,
    )
