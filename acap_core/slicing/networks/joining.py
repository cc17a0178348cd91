"""Layers that are networks: pieces that touch or cross become one trail."""

import numpy as np

from ...geometry.arrays import Floats, Ints, expand, norms, offsets
from ...geometry.polylines import subdivide
from ...geometry.topology import connected_labels
from ...printer.nozzle import path_slope_limit
from ...runtime.limits import check_elements
from ...runtime.progress import Tick
from ...settings import Settings
from ..elements import Elements
from ..slicer import densified
from ..tolerances import SPACING
from .junctions import find_crowded, find_junctions
from .trails import Piece, single_trail


def join_pieces(elements: Elements, settings: Settings, tick: Tick = lambda: None) -> Elements:
    """Cover each connected network of a level with one trail, and drop pieces that lie inside another's bead.

    A trail may run over a stretch twice (see `share_passes`). Where nothing touches, `elements` itself is returned.
    """
    if not len(elements):
        return elements
    check_elements(len(elements))
    width = settings.path_width
    crowded = find_crowded(elements, width)
    given, elements = elements, densified(elements, crowded[elements.owner], width)
    junctions = find_junctions(elements, crowded, width, path_slope_limit(settings), settings.layer_height / 4)
    if len(junctions.shared):
        return join_pieces(_without_stretches(elements, junctions.shared), settings, tick)
    if not len(junctions.gap) and not len(junctions.doubles):
        return given
    network = connected_labels(len(elements), *junctions.piece.T)[junctions.piece[:, 0]]
    order = np.argsort(network, kind="stable")
    lines: list[Floats] = []
    leaders, closed = [], []
    ends: dict[int, list[Floats]] = {}
    # Networks are numbered by their first piece, so they come level by level.
    for rows in np.split(order, np.flatnonzero(np.diff(network[order])) + 1) if len(order) else ():
        tick()
        members, piece = np.unique(junctions.piece[rows].ravel(), return_inverse=True)
        level = int(elements.level[members[0]])
        pieces = [_piece(elements, member) for member in members]
        below = np.array(ends.get(level - 1, []))
        line, is_closed = single_trail(pieces, piece.reshape(-1, 2), junctions.along[rows], width, below)
        if not is_closed:
            ends.setdefault(level, []).extend([line[0], line[-1]])
        lines.append(_evened(line, width))
        leaders.append(members[0])
        closed.append(is_closed)

    everything = Elements(
        np.concatenate([elements.points, *lines]),
        offsets(np.array([*np.diff(elements.starts), *map(len, lines)])),
        np.append(elements.level, elements.level[leaders]),
        np.append(elements.closed, np.array(closed, bool)),
    )
    # Each trail takes the place of its first piece, which keeps the order by level.
    source = np.arange(len(elements))
    source[junctions.piece] = source[junctions.doubles] = -1
    source[leaders] = len(elements) + np.arange(len(leaders))
    return everything.take(source[source >= 0])


def _without_stretches(elements: Elements, stretches: Ints) -> Elements:
    """The elements less the (s, 2) ranges of rows. What is left of a contour is open."""
    kept = np.ones(len(elements.points), bool)  # the step from each row to the next
    kept[elements.starts[1:] - 1] = False
    stretch, place = expand(stretches[:, 1] - stretches[:, 0])
    kept[stretches[stretch, 0] + place] = False
    first, last = np.flatnonzero(np.diff(kept, prepend=False)).reshape(-1, 2).T
    counts, source = last - first + 1, elements.owner[first]
    run, place = expand(counts)
    closed = elements.closed[source] & (counts == np.diff(elements.starts)[source])
    return Elements(elements.points[first[run] + place], offsets(counts), elements.level[source], closed)


def _piece(elements: Elements, number: int) -> Piece:
    rows = slice(*elements.starts[number : number + 2])
    return Piece(elements.points[rows], elements.along[rows], bool(elements.closed[number]))


def _evened(line: Floats, width: float) -> Floats:
    """The polyline with the same ends, no point repeated and no step longer than half a width."""
    moves = np.flatnonzero(norms(np.diff(line[:, :2], axis=0)) > 1e-6 * width)
    line = np.concatenate([line[:1], line[moves[1:]], line[-1:]])
    return subdivide(line, np.array([0, len(line)]), SPACING * width * (1 + 1e-9))[0]
