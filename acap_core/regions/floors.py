"""The floor: the inside of the wall is filled in the lowest layers, on a surface and on a body alike."""

from collections.abc import Sequence

from ..geometry.shapes import EMPTY, Shape, has_area, holes_of, overlap, united, without_holes
from ..plan.model import Note
from ..settings import Settings
from ..slicing.tolerances import SOUND_FLOOR, USUAL_FLOOR

_MOST = (
    0.5  # share of a room that the model must floor; and of a pot's hollow, under which a hole at the bed is a drain
)
_POT = 3  # floors high, at least, that a room must be. A shallower one is a pattern in a tile, and stays as drawn
_WIDE_ROOM = 0.25  # share of the first layer from which a hole above it is the inside of a pot

NO_BASE = Note(
    "no_base",
    "No base was added, because no wall is closed where it meets the bed. "
    "Close the wall and cut it off level at the bottom, or set Base Layers to 0.",
)


def floor_count(settings: Settings) -> int:
    """The layers that a floor gets at least."""
    return settings.base_layers or settings.floor_layers


def floored_rooms(walls: Sequence[Shape], floor: Shape, settings: Settings) -> list[Shape]:
    """For the lowest layers, what to fill inside their `walls`. The list ends where nothing is left to fill.

    A room counts if it stands on the one beneath, or else if the model's own `floor` covers most of it. With
    `base_layers` every room at the bed does. A hole in the model's floor stays open.
    """
    layers = [
        [room for hole in holes_of(wall) for room in (hole - wall).decompose()]
        for wall in walls[: floor_count(settings)]
    ]
    widest = max((room.area() for rooms in layers for room in rooms), default=0)
    drains, filled, below = united(hole - floor for hole in holes_of(floor) if hole.area() < _MOST * widest), [], EMPTY
    for level, (wall, rooms) in enumerate(zip(walls, layers, strict=False)):
        if level == 0 and not settings.base_layers:
            rooms = [room for room in rooms if has_area(room ^ floor, _MOST * room.area())]
        filled.append(united(room for room in rooms if level == 0 or overlap(room, below)) - drains)
        below = filled[-1] + (wall ^ (below if level else floor))
        if below.is_empty():
            return filled[:-1]
    return filled


def with_floor(sections: Sequence[Shape], settings: Settings) -> tuple[list[Shape], int]:
    """The sections of a body with a floor of at least the settings' layers, and how many layers its floor has."""
    count, first = floor_count(settings), sections[0]
    rooms = (
        _largest_hole(section) for section in sections[: round(settings.thickest_wall / settings.layer_height) + 1]
    )
    drain, own, hollow = next(rooms), 0, 0.0
    for level, room in enumerate(rooms, 1):
        if room > max(drain / _MOST, _WIDE_ROOM * first.area()):
            own, hollow = level, room
            break
    is_pot = len(sections) > _POT * count and _largest_hole(sections[_POT * count]) > _MOST * hollow > 0
    as_drawn = not is_pot or (own >= SOUND_FLOOR and count <= USUAL_FLOOR)
    if own >= count or (as_drawn and not settings.base_layers):
        return list(sections), own or max(count, 1) * (not drain)
    filled = floored_rooms(sections, first if own else EMPTY, settings)
    whole = [without_holes(s) - (without_holes(s) - s - room) for s, room in zip(sections, filled, strict=False)]
    return [*whole, *sections[len(whole) :]], max(own, len(whole))


def _largest_hole(shape: Shape) -> float:
    return max((hole.area() for hole in holes_of(shape)), default=0.0) if shape.num_contour() > 1 else 0.0
