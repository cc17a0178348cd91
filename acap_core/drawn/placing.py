"""Where a drawing stands on the bed."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Floats, norms
from ..geometry.drawing import KIND, PLACE, Drawing
from ..mesh.placement import bed_offset, check_size
from ..plan.moves import Kind
from ..runtime.limits import check_points
from ..settings import Settings
from .tolerances import SAME_HEIGHT

_DECIMALS = 4  # as in G-code; it takes off what single precision added to a stored place
_STILL_CENTRED = 2.0  # path widths by which walls, a texture or a rim shift the middle of a print from its model's
_UNMOVED = 0.1  # of SAME_HEIGHT; such a shift is only rounding, and the point keeps its place


def place_drawing(drawing: Drawing, settings: Settings) -> tuple[Drawing, Floats, Bools]:
    """The drawing in printer coordinates, its (3,) offset, and which points have the height that they were computed at.

    It is centred, and its lowest point is one first layer above the bed. A computed print keeps the place that it had.
    """
    points = drawing.vertices * (1 if drawing.wet else settings.enlargement)
    own = ~np.isin(drawing.attributes.get(KIND, np.zeros(len(points))), [Kind.SKIRT, Kind.STRAND])
    own[drawing.starts[:-1]] = own[drawing.starts[:-1] + 1]
    own = own if own.any() else ~own
    underside = points[points[:, 2].argmin()] - [0, 0, max(settings.first_layer, settings.layer_height)]
    check_size(np.vstack([points[own], underside]), settings)
    lengths = np.delete(norms(np.diff(points, axis=0)), drawing.starts[1:-1] - 1)
    check_points(round(2 * lengths.sum() / settings.path_width))
    offset = bed_offset(points[own], settings)
    offset[2] = settings.first_layer - points[:, 2].min()
    if PLACE[0] not in drawing.attributes:
        return replace(drawing, vertices=points + offset), offset, np.ones(len(points), bool)

    places = np.column_stack([drawing.attributes[name] for name in PLACE]).round(_DECIMALS)
    places[:, 2] -= settings.z_offset * drawing.wet  # a file has the heights of the G-code
    known = np.isfinite(places).all(axis=1)
    former = np.median((places - points)[known], axis=0) if known.any() else offset
    if np.abs(former - offset)[:2].max() <= _STILL_CENTRED * settings.path_width:
        offset[:2] = former[:2]
    lowest = places[points[:, 2].argmin(), 2]
    if settings.min_thickness / 2 <= lowest <= settings.max_thickness + SAME_HEIGHT:
        offset[2] = lowest - points[:, 2].min()
    unmoved = np.abs(points + offset - places) < SAME_HEIGHT * _UNMOVED
    placed = replace(drawing, vertices=np.where(unmoved, places, points + offset))
    return placed, offset, unmoved[:, 2] | ~known | drawing.wet
