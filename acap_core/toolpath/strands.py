"""Nonstop printing: each transfer is extruded, along the walls or as a strand through the air."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, norms
from ..geometry.grid import Grid
from ..geometry.polylines import essential_points, subdivide
from ..geometry.trees import quick_tree
from ..plan.moves import Kind, Moves
from ..printer.head import Head
from ..runtime.progress import Tick
from ..settings import Settings
from .strand_curves import strand_curves
from .strand_room import SPACING, Strand, StrandRoom
from .transfers import with_ways

_DEEPEST_DROP = 10  # path widths. A strand goes down no steeper than a path, so a deeper one would be long.
_HARMLESS = 1.5  # path widths in the way of a later bead: every strand has to meet the path that it leads to
_MOST_COMPARED = 12
_SHORTEST_STRAND = 0.5  # path widths over air; across less, the two walls hold the bead
_LOOSEST = 0.01  # path tolerance; a strand has little room to spare


class NoStrand(Exception):
    """No strand between two paths keeps clear of the head."""


def nonstop_trials(settings: Settings, height: float) -> Iterator[Settings]:
    """Settings to order a print `height` mm tall with, until its strands have room. Without nonstop, `settings`.

    The less one branch may lead another, the more strands there are and the less room each needs.
    """
    if not settings.nonstop:
        yield settings
        return
    # A strand may start a layer above the bead that it leaves.
    limits = (settings.nozzle_length - settings.layer_height, _DEEPEST_DROP * settings.path_width, height)
    lead = min(*limits, settings.max_lead or height)
    while lead >= settings.layer_height:
        yield replace(settings, max_lead=lead)
        lead /= 2
    yield replace(settings, max_lead=settings.min_thickness / 2, curved_layers=False)


def join_paths(moves: Moves, settings: Settings, tick: Tick) -> Moves:
    """All paths as one: the travels between them give way to thin beads. Raises `NoStrand`."""
    printing = moves.printing
    moves = moves.take(printing | np.append(printing[1:], False))
    arrivals = np.flatnonzero(~moves.printing)[1:]
    if not len(arrivals):
        return moves
    head, width, bounds = Head.of(settings), settings.path_width, np.array([0, *arrivals, len(moves)])
    beads, firsts = subdivide(moves.points, bounds, SPACING * width)
    z = beads[:, 2].copy()
    highest, lowest_to_come = np.maximum.accumulate(z), np.minimum.accumulate(z[::-1])[::-1]
    ways, on_walls, hanging = [], [], np.zeros((0, 3))
    for arrival, now in zip(arrivals.tolist(), firsts[1:-1].tolist(), strict=True):
        tick()
        start, end = moves.points[arrival - 1], moves.points[arrival]
        low = max(min(start[2], end[2]) - settings.max_thickness, lowest_to_come[0])
        high = max(start[2], end[2]) + settings.layer_height
        deepest = low - settings.max_thickness
        printed = beads[np.searchsorted(highest, deepest) : now]
        later = beads[now : np.searchsorted(lowest_to_come, high)]
        walls = _tops(printed[printed[:, 2] > deepest], SPACING * width / 2)
        to_come = -_tops(-later[later[:, 2] < high], SPACING * width / 2)
        hanging = hanging[hanging[:, 2] > lowest_to_come[now] - settings.max_thickness]
        room = StrandRoom(start, end, walls, hanging, to_come, (low, high), head, settings)
        strand = _best_strand(room)
        hanging = np.vstack([hanging, strand.points])
        way, on_wall = _thinned(strand, settings)
        ways.append(way[1:-1])
        on_walls.append(on_wall[1:])

    joined = with_ways(moves, arrivals, ways)
    rows = np.flatnonzero(~joined.printing)[1:]
    joined.kind[rows] = np.where(np.concatenate(on_walls), Kind.LINK, Kind.STRAND)
    joined.thickness[rows], joined.width[rows] = room.lift, width
    to_another = np.repeat(moves.object[arrivals] != moves.object[arrivals - 1], list(map(len, on_walls)))
    joined.object[rows[to_another & (joined.kind[rows] == Kind.STRAND)]] = -1
    return _thinner_over(joined, rows[joined.kind[rows] == Kind.LINK], settings)


def strand_figures(moves: Moves) -> dict[str, float]:
    """The number of strands to cut off, and their length."""
    strand = moves.kind == Kind.STRAND
    return {"strands": int((strand[1:] & ~strand[:-1]).sum()), "strand_mm": float(moves.lengths[strand].sum())}


def _best_strand(room: StrandRoom) -> Strand:
    """The first safe strand that keeps out of the way of later beads, or else the best of the first few."""
    width, safe = room.settings.path_width, []
    curves = strand_curves(room, _tops(room.walls[room.walls[:, 2] < room.heights[1]], width / 3))
    for strand in islice(filter(None, map(room.strand, curves)), _MOST_COMPARED):
        if strand.in_the_way <= _HARMLESS * width:
            return strand
        safe.append(strand)
    if not safe:
        raise NoStrand
    return min(safe, key=lambda strand: strand.in_the_way)


def _thinner_over(moves: Moves, links: Ints, settings: Settings) -> Moves:
    """The moves with less material where a later bead is laid on one of the rows `links`."""
    if not len(links):
        return moves
    width = settings.path_width
    ends = np.stack([moves.points[links - 1], moves.points[links]], axis=1).reshape(-1, 3)
    points, starts = subdivide(ends, 2 * np.arange(len(links) + 1), SPACING * width)
    tree, laid_at = quick_tree(points), np.repeat(links, np.diff(starts))

    # Only moves that pass near a link are cut into parts.
    near = tree.query(moves.points - moves.steps / 2, distance_upper_bound=moves.lengths.max() + width)[0]
    near = (near < moves.lengths / 2 + width) & moves.printing & ~np.isin(moves.kind, [Kind.LINK, Kind.STRAND])
    counts = np.where(near, np.ceil(moves.lengths / width), 1).astype(np.int64).clip(1)
    parts, source = moves.split(counts), np.repeat(np.arange(len(moves)), counts)
    rows = np.flatnonzero(near[source])
    middle, thickness = (parts.points - parts.steps / 2)[rows], parts.thickness[rows]
    found = tree.query(middle - np.outer(thickness / 2, [0, 0, 1]))[1]
    offset = middle - points[found]
    on_link = (laid_at[found] < source[rows]) & (norms(offset[:, :2]) < width / 3) & (offset[:, 2] > 0)
    parts.thickness[rows] = np.where(on_link, offset[:, 2].clip(thickness / 4, thickness), thickness)
    return parts


def _tops(points: Floats, cell: float) -> Floats:
    """The highest of the (n, 3) points in each cell."""
    if not len(points):
        return points
    grid = Grid.around(points, cell)
    key = grid.keys(grid.nearest(points))
    order = np.lexsort((-points[:, 2], key))
    return points[order[np.diff(key[order], prepend=-1) != 0]]


def _thinned(strand: Strand, settings: Settings) -> tuple[Floats, Bools]:
    """The points that the strand needs, and whether the move to each runs on a wall."""
    points, on_wall = strand.points, strand.on_wall & np.roll(strand.on_wall, 1)
    on_wall[0] = True
    stretch = np.cumsum(on_wall)
    on_wall |= np.bincount(stretch)[stretch] * SPACING <= _SHORTEST_STRAND
    fixed = np.append(on_wall[1:] != on_wall[:-1], True)
    fixed[0] = True
    kept = essential_points(points, fixed, min(settings.path_tolerance, _LOOSEST) * settings.path_width / 2)
    return points[kept], on_wall[kept]
