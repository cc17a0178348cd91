"""The curves of open surfaces as areas: where a wall is more than one bead, or has a floor."""

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.plane import Line, flat, nearest, smoothed, unit
from ..geometry.shapes import Shape, shadow, stroke, united
from ..mesh.implicit import keep_negative
from ..mesh.shells import part_of
from ..settings import Settings
from ..slicing.contacts import find_contacts
from ..slicing.elements import Elements
from ..slicing.heights import LayerHeights
from ..slicing.sections import Lift
from ..slicing.slopes import fillable_faces
from .floors import floor_count, floored_rooms

_WIDEST_LEAN = 3.0  # an even wall widens by at most this; where it leans more, floors and caps take over
_FINE = 1 / 16  # path widths between the places whose heights a wall of several beads takes, so that it has no steps
_CLOSING = 0.25  # path widths to each side of a curve that close a room. A wall with a wider slit has no floor


def wall_widths(curves: Elements, settings: Settings) -> Floats:
    """(n,) mm of wall at each point, measured level, as `wall_beads` and `even_wall` want it."""
    widths = np.full(len(curves.points), settings.wall_beads * settings.path_width)
    if settings.even_wall and len(curves):
        widening = _widening(curves, settings)
        for each in range(len(curves)):
            span = curves.span(each)
            widths[span] *= smoothed(widening[span], curves.along[span], settings.path_width, bool(curves.closed[each]))
    return widths


def _widening(curves: Elements, settings: Settings) -> Floats:
    """(n,) 1 / cos(lean) at each point. One with nothing beneath it takes the lean of what lies on it."""
    contacts, points = find_contacts(curves, settings), flat(curves.points)
    first, last, ahead = curves.starts[:-1], curves.starts[1:] - 1, np.diff(points, append=0)
    ahead[last] = ahead[np.maximum(last - 1, first)]
    # Running on past the end of the bead beneath is no lean.
    aside = (flat(contacts.rise) * unit(ahead).conj()).imag
    height = contacts.rise[:, 2].clip(1e-9)
    widening = norms(np.column_stack([aside, height])) / height
    rests = contacts.below >= 0
    carried = np.full(len(points), np.nan)
    carried[contacts.below[rests]] = widening[rests]
    widening = np.where(rests, widening, carried)
    known = np.flatnonzero(np.isfinite(widening))
    if not len(known):
        return np.ones(len(points))
    return np.interp(np.arange(len(points)), known, widening[known]).clip(1, _WIDEST_LEAN)


def wall_of(curves: Elements, each: int, widths: Floats) -> Shape:
    """The area of one curve's wall, given the (n,) widths at all points."""
    span = curves.span(each)
    line = flat(curves.points[span])
    moved = np.append(True, np.diff(line) != 0)
    return stroke(line[moved], widths[span][moved] / 2, bool(curves.closed[each]))


def surface_floors(surface: Mesh, curves: Elements, heights: LayerHeights, settings: Settings) -> list[Shape]:
    """For the lowest layers, the floors inside the curves."""
    count, faces = floor_count(settings), fillable_faces(surface, settings)
    highest = heights.height(count + 0.5)
    own = faces.index[faces.bottom < highest]
    if not count or not (len(own) or settings.base_layers):
        return []
    low = curves.of_levels(0, count)
    widths = np.full(len(low.points), 2 * _CLOSING * settings.path_width)
    walls = [
        united(wall_of(low, each, widths) for each in np.flatnonzero(low.level == level)) for level in range(count)
    ]
    floor = part_of(surface, own)
    floor = keep_negative(floor, floor.vertices[:, 2] - highest) if len(own) else floor
    return floored_rooms(walls, shadow(floor.vertices[floor.faces]), settings)


def lift_along(curves: Elements, settings: Settings) -> Lift:
    """The heights beside some curved curves of one level: level across the wall, and clear of the outlet already."""
    fine = curves.subdivided(np.full(len(curves.points), _FINE * settings.path_width)).points

    def lift(places: Line, level: int) -> Floats:
        return fine[nearest(flat(fine), places), 2] + (level - curves.level[0] - 1) * settings.reference_thickness

    return lift
