"""What the user is told of solids: whether their tops are open or closed, and where air gets out."""

from collections.abc import Sequence

import numpy as np

from ..geometry.mesh import Mesh
from ..mesh.shells import area_vectors, part_of
from ..plan.model import Note, Place, Remedy
from ..plan.places import MAX_PLACES, describe
from ..settings import Settings
from ..slicing.parts import Parts
from .bodies import BodyLayers
from .vents import POCKET


def body_notes(parts: Parts, bodies: Sequence[BodyLayers], settings: Settings) -> list[Note]:
    """The notes of all bodies."""
    notes = []
    if lids := [*parts.open_lids, *(lid for body in bodies for lid in body.open_lids)]:
        size = sum(abs(area_vectors(lid)[:, 2]).sum() for lid in lids)
        what = "Its top is" if len(lids) == 1 else f"Its {len(lids)} tops are"
        message = (
            f"The model is closed, and prints as a vase. {what} left open ({size:,.0f} mm2). "
            "Turn on Close Lids to print it."
        )
        notes.append(Note("open_lid", message, _middles(lids), False, (Remedy("Close the Top", {"close_lids": True}),)))
    if lids := [lid for body in bodies for lid in body.closed_lids]:
        message = "The top is closed, and is carried from inside. Turn off Close Lids to print a vase."
        remedy = Remedy("Leave the Top Open", {"close_lids": False})
        notes.append(Note("closed_lid", message, _middles(lids), False, (remedy,)))
    if vents := [(xy.real, xy.imag, float(parts.heights.height(level))) for b in bodies for xy, level in b.vents]:
        what = "A small hole in the underside lets" if len(vents) == 1 else f"{len(vents)} small holes underneath let"
        message = f"{what} the air out of the hollow inside. Keep it open until the piece is fired."
        notes.append(Note("vent", message, tuple(vents[:MAX_PLACES]), warning=False))
    voids = [
        part_of(body.mesh, body.shell == shell)
        for body, layers in zip(parts.bodies, bodies, strict=True)
        for shell in np.flatnonzero(body.shell_volumes < -POCKET * settings.path_width**3)
        if not layers.open_lids
    ]
    if voids and settings.material == "paste" and settings.walls != "outer":
        places = _middles(voids)
        message = (
            f"The model itself seals air in at {describe(places[0])}. That can burst the piece in the kiln. "
            "Draw a small hole into that hollow, or pierce it while the clay is soft."
        )
        notes.append(Note("sealed_air", message, places))
    return notes


def _middles(meshes: Sequence[Mesh]) -> tuple[Place, ...]:
    """The middle of each, the largest first."""
    places = []
    for mesh in sorted(meshes, key=lambda mesh: -np.ptp(mesh.vertices, axis=0).sum())[:MAX_PLACES]:
        middles, size = mesh.vertices[mesh.faces].mean(axis=1), np.linalg.norm(area_vectors(mesh), axis=1)
        x, y, z = np.average(middles, axis=0, weights=size).round(3).tolist()
        places.append((x, y, z))
    return tuple(places)
