"""Splicing fill routes into the paths of their hosts, so that a fill never costs a path."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..fill.hosts import Filling
from ..fill.route import Junction, route
from ..fill.tolerances import NEAR
from ..geometry.arrays import Ints
from ..geometry.trees import quick_tree
from ..plan.moves import Kind, Moves, concatenate
from ..runtime.progress import Tick
from ..settings import Settings


class _Splice(NamedTuple):
    """A route between two rows. It ends on the `exit` row's point, and takes that row's place if it lies ahead."""

    region: Filling
    entry: int | None  # None: the path starts in the fill
    exit: int | None  # None: the path ends in it; the entry again: a detour
    junction: Junction

    @property
    def rows(self) -> tuple[int, int]:
        """The range of rows that the route replaces; empty for an insertion."""
        if self.entry is None:
            assert self.exit is not None
            return self.exit, self.exit + 1
        return self.entry + 1, self.entry + 1 + (self.exit == self.entry + 1)


def splice_fills(moves: Moves, regions: tuple[Filling, ...], settings: Settings, tick: Tick) -> Moves:
    """`moves` with every region routed."""
    if not regions:
        return moves
    splices = _place(moves, moves.element, regions, settings)
    tables, order, done, count = [moves], [], 0, len(moves)
    # Of several routes that leave one point, the detours come first, as the others do not come back.
    for splice in sorted(splices, key=lambda each: (each.rows[0], each.entry is None, each.entry != each.exit)):
        tick()
        tables.append(_routed(moves, splice, settings, tick))
        order += [np.arange(done, splice.rows[0]), count + np.arange(len(tables[-1]))]
        done, count = splice.rows[1], count + len(tables[-1])
    return concatenate(tables).take(np.concatenate([*order, np.arange(done, len(moves))]))


def _routed(moves: Moves, splice: _Splice, settings: Settings, tick: Tick) -> Moves:
    """The rows that a splice adds."""
    way = route(splice.region, splice.junction, settings, tick)
    host = splice.rows[0] if splice.entry is None else splice.entry
    kind, layer, patch, model = (
        np.full(len(way.points), value)
        for value in (splice.region.kind, moves.layer[host], moves.patch[host], moves.object[host])
    )
    kind[0] = Kind.TRAVEL
    routed = Moves(way.points, kind, way.thickness, way.width, layer, patch, model)
    if splice.entry is None:
        return replace(routed, thickness=way.thickness * routed.printing)
    return routed.take(np.arange(1, len(kind)))


def _place(moves: Moves, element: Ints, regions: tuple[Filling, ...], settings: Settings) -> list[_Splice]:
    """Where each region goes in. The brim, and then the largest, have first call on their host's two ends."""
    splices, points, printing = [], moves.points, np.append(moves.printing, False)
    opened: set[int] = set()
    closed: set[int] = set()
    order = np.argsort(element, kind="stable")
    bounds = np.searchsorted(element[order], np.arange(element.max() + 2))
    # Of equals the seams were chosen for the last, so that one must come first.
    for region in sorted(regions, key=lambda region: (region.kind == Kind.BRIM, len(region.samples)))[::-1]:
        rows = order[bounds[region.host] : bounds[region.host + 1]]
        first, last = int(rows[0]), int(rows[-1])
        distance = quick_tree(region.samples[:, :2]).query(points[rows, :2])[0]
        beside = distance <= max(NEAR * settings.path_width, distance.min() + settings.path_width / 4)
        entry: int | None
        exit_: int | None
        if printing[last + 1] and element[last + 1] in region.upper and last not in closed:
            entry, exit_, at = last, last + 1, last
            closed.add(last)
        elif region.before and beside[0] and not printing[first] and first not in opened:
            entry, exit_, at = None, first, first
            opened.add(first)
        elif not region.before and beside[-1] and not printing[last + 1] and last not in closed:
            entry, exit_, at = last, None, last
            closed.add(last)
        else:
            # A link lies half a layer off the wall, so a detour leaves from the wall itself where it can.
            on_wall = beside & (moves.kind[rows] != Kind.LINK)
            entry = exit_ = at = int(rows[on_wall if on_wall.any() else beside][0 if region.before else -1])
        junction = Junction(
            entry=None if entry is None else points[entry],
            exit=None if exit_ is None else points[exit_],
            heading=complex(*(points[min(at + 1, last)] - points[max(at - 1, first)])[:2]),
            laid=points[first : first if entry is None else at + 1],
            pending=points[:0] if exit_ is None else points[exit_ : max(exit_, last) + 1],
        )
        splices.append(_Splice(region, entry, exit_, junction))
    return splices
