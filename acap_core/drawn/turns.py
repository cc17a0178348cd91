"""A drawing in layers. A curve that climbs onto itself, as a spiral does, is cut into its turns."""

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, expand, norms, offsets
from ..geometry.drawing import Drawing
from ..plan.moves import Kind, Moves
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.elements import Elements
from .gaps import layers_of, measure_gaps
from .tolerances import SAME_HEIGHT

_NEARLY_CLOSED = 2.0  # path widths; the next turn begins as soon as it touches this one


@dataclass(frozen=True, eq=False)
class Turns:
    """The m pieces of a drawing, sorted by level, with points at most half a width apart."""

    curves: Elements
    source: Ints  # (n,) the drawn point at which the move to each point ends
    drawn: Bools  # (n,) it is that point itself
    climbs: Bools  # (m,) it is a turn of a longer curve, and so must keep its direction


def find_turns(drawing: Drawing, settings: Settings, tick: Tick, foot: int = 0) -> Turns:
    """The turns of a placed drawing, in whatever order its curves were drawn. The first `foot` layers are level."""
    z, sizes = drawing.vertices[:, 2], np.diff(drawing.starts)
    lowest, mean = np.minimum.reduceat(z, drawing.starts[:-1]), np.add.reduceat(z, drawing.starts[:-1]) / sizes
    order = np.lexsort((mean, np.round(lowest / SAME_HEIGHT)))
    curve, place = expand(sizes[order])
    first, size = drawing.starts[order][curve], sizes[order][curve]
    sinks = z[first] - z[first + size - 1] > settings.min_thickness + (mean - lowest)[order][curve]
    source = first + np.where(sinks, size - 1 - place, place)

    blank = np.zeros(len(source), np.int64)
    moves = Moves(
        drawing.vertices[source], np.where(place > 0, Kind.WALL, Kind.TRAVEL), 0.0 * blank, 0.0 * blank, blank, curve
    )
    counts = np.where(place > 0, np.ceil(2 * moves.lengths / settings.path_width), 1).astype(np.int64).clip(1)
    moves, (row, part) = moves.split(counts), expand(counts)
    gaps, curve = measure_gaps(moves, settings, tick), moves.patch
    on_itself = (gaps.rests_on >= 0) & (curve[gaps.rests_on] == curve) & (gaps.gap >= settings.min_thickness / 2)
    climbs = np.bincount(curve, on_itself) > 0
    layer = layers_of(moves, gaps, climbs[curve])
    if foot:
        top = np.maximum.reduceat(moves.points[:, 2], np.flatnonzero(~moves.printing))[curve]
        even = (top - settings.first_layer) / settings.layer_height
        layer = np.where(even < foot - 1 + SAME_HEIGHT, np.round(even).astype(np.int64), np.maximum(layer, foot))

    # Where one turn ends the next starts, so that point is in both.
    cuts = np.flatnonzero((np.diff(layer) != 0) & moves.printing[1:] & moves.printing[:-1])
    firsts = np.union1d(np.flatnonzero(~moves.printing), cuts)
    lasts = np.union1d(np.flatnonzero(~np.append(moves.printing[1:], False)), cuts)
    by_level = np.argsort(layer[lasts], kind="stable")
    firsts, lasts = firsts[by_level], lasts[by_level]
    turn, place = expand(lasts - firsts + 1)
    rows, climbing = firsts[turn] + place, climbs[curve[lasts]]
    closed = ~climbing & (norms(moves.points[firsts] - moves.points[lasts]) < SAME_HEIGHT)
    level = np.unique(layer[lasts], return_inverse=True)[1].astype(np.int64)
    curves = Elements(moves.points[rows], offsets(lasts - firsts + 1), level, closed)
    return Turns(curves, source[row[rows]], (part + 1 == counts[row])[rows], climbing)


def with_level_foot(drawing: Drawing, settings: Settings, tick: Tick) -> Drawing:
    """The drawing with level outlines in place of its lowest turns, one for each layer of the base."""
    turns, z = find_turns(drawing, settings, tick), drawing.vertices[:, 2]
    curves, heights = turns.curves, settings.first_layer + settings.layer_height * np.arange(settings.base_layers)
    heights = heights[heights < z.max() + settings.layer_height / 2]
    level = curves.level[curves.owner]
    mean = np.bincount(level, curves.points[:, 2]) / np.bincount(level)
    pieces: list[tuple[Ints, Floats]] = []
    for height in heights:
        for turn in np.flatnonzero(curves.level == np.abs(mean - height + SAME_HEIGHT).argmin()):
            rows = np.arange(*curves.starts[turn : turn + 2])
            if turns.climbs[turn]:
                rows = _closed(rows, curves.points, settings)
            if curves.lengths[turn] >= settings.path_width:
                pieces.append(
                    (turns.source[rows], np.column_stack([curves.points[rows, :2], np.full(len(rows), height)]))
                )
    for rows in np.split(np.arange(len(z)), drawing.starts[1:-1]):
        above = z[rows] > heights[-1] + SAME_HEIGHT
        for first, end in np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2):
            part = rows[max(first - 1, 0) : end + 1]  # it carries on from where it leaves the base
            if z[part].max() >= heights[-1] + settings.min_thickness:
                pieces.append((part, np.maximum(drawing.vertices[part], [-np.inf, -np.inf, heights[-1]])))
    if not pieces:
        return drawing
    source = np.concatenate([rows for rows, _ in pieces])
    return replace(
        drawing,
        vertices=np.concatenate([points for _, points in pieces]),
        attributes={name: values[source] for name, values in drawing.attributes.items()},
        starts=offsets(np.array([len(rows) for rows, _ in pieces])),
    )


def _closed(rows: Ints, points: Floats, settings: Settings) -> Ints:
    """The rows of a turn, as a ring if it comes back to its start."""
    later = rows[len(rows) // 2 :]
    apart = norms(points[later, :2] - points[rows[0], :2])
    return (
        np.append(rows[rows < later[apart.argmin()]], rows[0])
        if apart.min() <= _NEARLY_CLOSED * settings.path_width
        else rows
    )
