"""Flat tops of closed solids, which are left open so that the solid prints as a vase."""

import math

import numpy as np

from ..geometry.arrays import norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_edges, part_labels
from ..plan.model import Note
from ..plan.places import MAX_PLACES
from ..settings import Settings
from .cells import Cells

_FLAT = math.tan(math.radians(0.65))  # height range of the middle 80% over the depth: a tilt of half a degree
_EXACT = 1e-3  # mm
_CRACK = 4.0  # path widths of open edge that a part may have and still count as closed


def is_flat(gap: Cells, depth: float, width: float) -> bool:
    """Whether a gap is level, give or take a rounded edge or a scan's noise. Its middle is `depth` mm from its edge.

    A ridge is level along its length, so only the way across counts. A strip of any crest is nearly level,
    so a gap under two beads wide must be exactly so.
    """
    spread = np.ptp(np.percentile(gap.height, [10, 90]))
    return bool(spread <= (_FLAT * depth if depth >= width else _EXACT))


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
