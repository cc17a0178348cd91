"""The turn about Z that saves paths. A real head is not round, so it matters how the branches line up."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geometry.mesh import Mesh
from ..mesh.placement import bed_offset
from ..printer.bed import inside_volume
from ..printer.head import Head
from ..runtime.progress import Tick
from ..settings import Settings
from .graph import Deadlock

# Degrees, the simplest first: it wins among equals.
_TURNS = (90, 180, 270, 45, 135, 225, 315)
_REFINEMENTS = (-15, 15, -30, 30)


class Turn(NamedTuple):
    """A turn, anticlockwise as seen from above, and the paths of flat layers with it and without it."""

    degrees: float
    paths: int
    paths_unturned: int


def best_turn(mesh: Mesh, settings: Settings, count: Callable[[Mesh, Settings], int], tick: Tick | None = None) -> Turn:
    """The turn of a prepared and placed mesh that `count` gives the fewest paths; 0 if none that fits saves any."""
    unturned = count(mesh, settings)
    best = Turn(0.0, unturned, unturned)
    if unturned == 1 or not Head.of(settings).boxes:
        return best
    fewest = count(mesh, replace(settings, head_boxes=""))

    def better(best: Turn, degrees: float) -> Turn:
        if best.paths <= fewest:
            return best
        if tick:
            tick()
        turned = _turned(mesh, degrees, settings)
        if not inside_volume(turned.vertices, settings).all():
            return best
        try:
            paths = count(turned, settings)
        except Deadlock:
            return best
        return Turn(float(degrees % 360), paths, unturned) if paths < best.paths else best

    for degrees in _TURNS:
        best = better(best, degrees)
    for finer in [best.degrees + step for step in _REFINEMENTS]:
        best = better(best, finer)
    return best


def _turned(mesh: Mesh, degrees: float, settings: Settings) -> Mesh:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    vertices = mesh.vertices @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]).round(15)
    vertices[:, :2] += bed_offset(vertices, settings)[:2]
    return replace(mesh, vertices=vertices)
