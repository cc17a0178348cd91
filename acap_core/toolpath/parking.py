"""Where the nozzle waits: beside the print, so that what drips or is primed falls on the bare bed."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Floats, norms
from ..plan.model import SupportPiece
from ..plan.moves import Moves
from ..printer.bed import bed_centre, bed_size
from ..settings import Settings

_TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_HEAP = 15.0  # mm, the radius of what is primed; the nozzle's body must pass it later
_EDGE = 3.0  # mm kept from the edge of the bed, where the end stops are
_LEAST_ROOM = 2  # path widths from the print at which a drip still misses it


def outline(moves: Moves, supports: Sequence[SupportPiece] = ()) -> Floats:
    """A convex outline of all that will stand on the bed: how far it reaches in each of 24 directions, in mm."""
    printing = moves.printing
    parts = [moves.points[printing | np.roll(printing, -1)], *(piece.mesh.vertices for piece in supports)]
    x, y = np.concatenate(parts)[:, :2].T.copy()
    return np.array([(x * across + y * along).max() for across, along in _DIRECTIONS])


def parking_place(start: Floats, reach: Floats, settings: Settings) -> Floats:
    """(2,) the place on the bed nearest to the (2,) `start` that is well outside the outline `reach`."""
    wanted = _HEAP + settings.body_diameter / 2
    beside = start + _DIRECTIONS * (reach + wanted - _DIRECTIONS @ start)[:, None]
    places = np.concatenate([_onto_bed(beside, settings), _bed_edge(settings)])
    room = np.minimum(_room(places, reach), wanted).round(1)
    return np.asarray(places[np.lexsort((norms(places - start), -room))[0]].round(1))


def room_to_park(moves: Moves, settings: Settings) -> bool:
    """Whether some place on the bed is clear of the print."""
    return bool(_room(_bed_edge(settings), outline(moves)).max() >= _LEAST_ROOM * settings.path_width)


def _room(places: Floats, reach: Floats) -> Floats:
    return np.asarray((places @ _DIRECTIONS.T - reach).max(axis=1))


def _bed_edge(settings: Settings) -> Floats:
    return _onto_bed(bed_centre(settings) + _DIRECTIONS * bed_size(settings)[:2].sum(), settings)


def _onto_bed(places: Floats, settings: Settings) -> Floats:
    centre, half = bed_centre(settings), bed_size(settings)[:2] / 2 - _EDGE
    away = places - centre
    if settings.bed_shape == "round":
        return np.asarray(centre + away / np.maximum(norms(away) / half[0], 1)[:, None])
    return np.asarray(centre + away.clip(-half, half))
