"""Splicing fill routes into the paths of their hosts, so that a fill never costs a path."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..fill.regions import Region
from ..fill.route import route
from ..ordering.contacts import quick_tree
from ..plan.model import Kind, Moves
from ..progress import Tick
from ..settings import Settings

_BESIDE = 1.3  # widths from a fill's nearest bead within which a seam counts as lying beside it


class _Splice(NamedTuple):
    row: int  # the route goes in before this row
    region: Region
    entry: Floats | None
    exit: Floats | None
    returns: bool  # the path must come back to `exit` by a move of its own


def splice_fills(moves: Moves, element: Ints, regions: tuple[Region, ...], settings: Settings, tick: Tick) -> Moves:
    """`moves`, whose rows belong to the given elements, with every region routed."""
    if not regions:
        return moves
    splices = sorted(
        _place(moves, element, regions, settings), key=lambda s: (s.row, s.entry is not None, not s.returns)
    )
    parts, done = [], 0
    kind = moves.kind.copy()
    thickness = moves.thickness.copy()
    for splice in splices:
        tick()
        filled = route(splice.region, splice.entry, splice.exit, settings)
        points, depth, width = filled.points, filled.thickness.copy(), filled.width
        if splice.returns and splice.exit is not None:
            points, depth, width = (
                np.vstack([points, splice.exit]),
                np.append(depth, depth[-1]),
                np.append(width, width[-1]),
            )
        kinds = np.full(len(points), splice.region.kind)
        if splice.entry is None:
            kinds[0], depth[0] = Kind.TRAVEL, 0
            kind[splice.row], thickness[splice.row] = splice.region.kind, depth[-1]
        else:
            depth[0] = depth[min(1, len(depth) - 1)]
        host = splice.row if splice.entry is None else splice.row - 1
        labels = (np.full(len(points), column[host]) for column in (moves.layer, moves.patch))
        parts += [(done, splice.row), Moves(points, kinds, depth, width, *labels)]
        done = splice.row
    parts.append((done, len(kind)))
    walls = Moves(moves.points, kind, thickness, moves.width, moves.layer, moves.patch)
    return Moves(
        *(
            np.concatenate(
                [getattr(p, f.name) if isinstance(p, Moves) else getattr(walls, f.name)[p[0] : p[1]] for p in parts]
            )
            for f in fields(Moves)
        )
    )


def _place(moves: Moves, element: Ints, regions: tuple[Region, ...], settings: Settings) -> list[_Splice]:
    """Where each region goes in."""
    splices, taken, points = [], set(), moves.points
    for region in sorted(regions, key=lambda region: -len(region.samples)):
        rows = np.flatnonzero(element == region.host)
        first, last = int(rows[0]), int(rows[-1])
        distance = quick_tree(region.samples[:, :2]).query(points[rows, :2])[0]
        beside = distance <= max(_BESIDE * settings.path_width, distance.min() + settings.path_width / 4)
        ends_path = last + 1 == len(element) or not moves.printing[last + 1]
        if region.before and beside[0] and not moves.printing[first] and first not in taken:
            splices.append(_Splice(first, region, None, points[first], False))
            taken.add(first)
        elif (
            not region.before and beside[-1] and last not in taken and (ends_path or element[last + 1] in region.upper)
        ):
            splices.append(_Splice(last + 1, region, points[last], None if ends_path else points[last + 1], False))
            taken.add(last)
        else:
            beside &= (moves.kind[rows] != Kind.LINK) | (distance == distance.min())
            row = int(rows[beside][0 if region.before else -1])
            splices.append(_Splice(row + 1, region, points[row], points[row], True))
    return splices
