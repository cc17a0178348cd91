"""Keeping the nozzle's flat outlet out of the layer beneath, where a layer slopes."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.plane import flat
from ..geometry.polylines import limit_grade
from ..printer.nozzle import Nozzle, path_slope_limit
from ..settings import Settings
from .elements import Elements
from .sections import Lift

_SLOPE_SHARE = 0.995  # of the limit; the rest is for rounding


def lift_curves(curves: Elements, lifts: Sequence[Lift | None], settings: Settings) -> None:
    """Give each of the curves that has a lift the height of its curved layer, in place."""
    curved = np.array([lift is not None for lift in lifts], bool)
    if not curved.any():
        return
    own = curves.take(np.flatnonzero(curved))
    thickness = np.empty(len(own.points))
    for each, lift in enumerate(filter(None, lifts)):
        span, level = own.span(each), int(own.level[each])
        places = flat(own.points[span])
        own.points[span, 2] = lift(places, level + 1)
        thickness[span] = own.points[span, 2] - lift(places, level)
    clear_the_outlet(own, thickness, settings)
    curves.points[curved[curves.owner]] = own.points


def clear_the_outlet(cut: Elements, thickness: Floats, settings: Settings) -> None:
    """Raise the nozzle on slopes until the edge of its flat outlet stays out of the layer beneath.

    Uphill that is the leading edge; downhill it is the trailing one, which cuts through the fresh bead.
    The same lift serves both, so the layers of a zigzag stay parallel.
    """
    z, limit = cut.points[:, 2], path_slope_limit(settings)
    # Elements are set so far apart that nothing carries over from one to the next.
    along = cut.along + np.append(0, np.cumsum(cut.lengths + 2 * np.ptp(z) / limit + settings.path_width))[cut.owner]
    index = np.arange(len(z))
    before, after = (index - 2).clip(cut.starts[cut.owner]), (index + 2).clip(None, cut.starts[cut.owner + 1] - 1)
    grade = np.abs(z[after] - z[before]) / (along[after] - along[before]).clip(1e-6)
    lift = (Nozzle.of(settings).tip_radius * grade - thickness).clip(0)
    first, last = cut.starts[:-1][cut.closed], cut.starts[1:][cut.closed] - 1
    lift[first] = lift[last] = (lift[first] + lift[last]) / 2
    cut.points[:, 2] = limit_grade(z + lift, along, _SLOPE_SHARE * limit)
    cut.points[first, 2] = cut.points[last, 2] = np.minimum(cut.points[first, 2], cut.points[last, 2])
