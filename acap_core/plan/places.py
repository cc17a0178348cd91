"""A few places that stand for many points, for notes and checks."""

import numpy as np

from ..geometry.arrays import Floats, norms
from .model import Place

MAX_PLACES = 20
NEAR, APART = 4.0, 8.0  # path widths between the markers of a small flaw, and of one that may be all over the print


def spread_places(points: Floats, severity: Floats, apart: float) -> tuple[Place, ...]:
    """The worst of the (n, 3) points, worst first, no two closer than `apart` mm."""
    left = points[np.argsort(-severity, kind="stable")]
    places: list[Place] = []
    while len(left) and len(places) < MAX_PLACES:
        x, y, z = left[0].round(3).tolist()
        places.append((x, y, z))
        left = left[norms(left - left[0]) > apart]
    return tuple(places)


def describe(place: Place) -> str:
    """A place as a printer's display shows it."""
    return "X{:.1f} Y{:.1f} Z{:.1f}".format(*place)
