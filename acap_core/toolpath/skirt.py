"""A skirt or a prime line, which starts the flow before the print."""

import numpy as np

from ..geometry.arrays import Floats, norms
from ..plan.model import Note
from ..plan.moves import Kind, Moves, concatenate
from ..printer.bed import bed_centre, bed_size, ceiling, inside_volume
from ..settings import Settings

NO_ROOM = Note(
    "no_skirt",
    "There is no room on the bed for a skirt or a prime line, so none is printed. "
    "Scale the model down, or prime the nozzle in the start code.",
)

_DIRECTIONS = np.exp(2j * np.pi * np.arange(72) / 72)
_LINE = 20  # path widths that a prime line is long at least, where the bed allows
_SHRINK = (1.0, 0.5, 0.25, 0.0)  # shares of the gap that are tried in turn


def add_skirt(moves: Moves, settings: Settings) -> Moves:
    """The moves with a skirt or prime line before them; the same object if it is off or nothing fits the bed.

    Loops that do not fit move closer to the print, and then give way to a line.
    """
    if settings.skirt == "none" or not moves.printing.any():
        return moves
    # A support stands anywhere under the print, and the skirt must pass around it.
    low = moves.points[:, 2] <= moves.points[:, 2].min() + settings.max_thickness + settings.path_width
    footprint = moves.points[low | settings.supports, :2]
    for shape in (_loops, _line) if settings.skirt == "loops" else (_line,):
        for share in _SHRINK:
            for xy in shape(footprint, share * settings.skirt_gap + settings.path_width, moves, settings):
                if _on_bed(xy, settings):
                    return _prefixed(moves, xy, settings)
    return moves


def _loops(footprint: Floats, distance: float, moves: Moves, settings: Settings) -> list[Floats]:
    """One spiral around the footprint's convex hull, from the outside in, ending near the print's start."""
    places = footprint[:, 0] + 1j * footprint[:, 1]
    side = np.array([(places * np.conj(direction)).real.max() for direction in _DIRECTIONS])
    first = int(((complex(*moves.points[0, :2]) * np.conj(_DIRECTIONS)).real - side).argmax())
    step = np.arange(settings.skirt_loops * len(side) + 1)
    this, following = (first + step) % len(side), (first + step + 1) % len(side)
    # The outermost turn starts a width further out than it ends, so the spiral never meets itself.
    out = distance + settings.path_width * step[::-1] / len(side)
    turn = np.angle(_DIRECTIONS[1])
    along = (side[following] + out - (side[this] + out) * np.cos(turn)) / np.sin(turn)
    corners = (side[this] + out + 1j * along) * _DIRECTIONS[this]
    return [np.column_stack([corners.real, corners.imag])]


def _line(footprint: Floats, distance: float, moves: Moves, settings: Settings) -> list[Floats]:
    """Lines to and fro in front of the footprint, behind it and at its sides, the longest first."""
    low, high = footprint.min(axis=0), footprint.max(axis=0)
    turn = np.arange(2 * settings.skirt_loops)
    out = distance + settings.path_width * (turn[::-1] // 2)
    ends = np.where((turn + 1) // 2 % 2, 0.5, -0.5)
    lines = []
    for share in (1.0, 0.5, 0.25):
        for across in (1, 0):
            length = share * max((high - low)[1 - across], _LINE * settings.path_width)
            along = (low + high)[1 - across] / 2 + ends * length
            for offset in (low[across] - out, high[across] + out):
                lines.append(np.column_stack([along, offset] if across else [offset, along]))
    return lines


def _on_bed(xy: Floats, settings: Settings) -> bool:
    """Whether a bead through the points lies on the bed with its whole width."""
    outward = xy - bed_centre(settings)
    grown = bed_centre(settings) + outward / (1 - settings.path_width / bed_size(settings)[:2]).clip(1e-9)
    return bool(inside_volume(np.column_stack([grown, np.zeros(len(xy))]), settings).all())


def _prefixed(moves: Moves, xy: Floats, settings: Settings) -> Moves:
    """The moves after a first-layer bead through `xy` and the travel from its end."""
    bead = np.column_stack([xy, np.full(len(xy), settings.first_layer)])
    bead = bead[np.append(True, norms(np.diff(bead, axis=0)) > 1e-9)]
    over = np.array([bead[-1], moves.points[0]])
    over[:, 2] = min(max(settings.first_layer + settings.travel_lift, moves.points[0, 2]), ceiling(settings))
    over = over[: 1 + (over[1, 2] > moves.points[0, 2])]
    laid = np.concatenate([[False], np.ones(len(bead) - 1, bool), np.zeros(len(over), bool)])
    skirt = Moves(
        points=np.concatenate([bead, over]),
        kind=np.where(laid, Kind.SKIRT, Kind.TRAVEL),
        thickness=laid * settings.first_layer,
        width=np.full(len(laid), settings.path_width),
        layer=np.zeros(len(laid), np.int64),
        patch=np.concatenate([np.full(len(bead), -1), np.full(len(over), moves.patch[0])]),
    )
    return concatenate([skirt, moves])
