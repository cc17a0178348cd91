"""The search for the cuts: the cheapest set of parts first, judged more closely the longer it stays the cheapest."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..geometry.topology import part_labels
from ..mesh.clean import face_areas
from ..orientation.directions import outline
from ..orientation.stances import as_printed
from ..runtime.errors import Refusal
from ..runtime.progress import Progress
from ..settings import Settings
from .costs import FURTHER_CUT, SEAM, guess_costs, is_flawed
from .cuts import Cut, Plane, cuts_along, loose_shells, repeat
from .parts import Judge, Part, finished_part
from .planes import DIAGONALS, distinct, even_planes, find_creases, neck_planes
from .sketch import sketch_of
from .tolerances import CRUMB, SAME_UP

MOST_PARTS = 32
_OWN_SIDES = 5  # of those that the whole model can rest on, which its parts may stand on too


@dataclass(frozen=True)
class Effort:
    """How far the search goes. It is counted in steps, so the same model always gives the same parts."""

    shares: tuple[float, ...]  # of a piece's extent, at which planes are tried
    thorough: bool  # try slanted planes too, shift the best ones, and slice the parts
    compared: int  # pieces that are cut before the search stops comparing, and follows the best set alone
    most: int  # pieces that are cut in all


FULL = Effort((0.5, 0.4, 0.6, 1 / 3, 2 / 3, 0.22, 0.78, 0.1, 0.9), True, 12, 48)
QUICK = Effort((0.5, 0.25, 0.75), False, 1, 4)


@dataclass(eq=False)
class _Piece:
    """A part, or what may still be cut into parts. Many sets share it, and it keeps what was found out."""

    sketch: Mesh
    ups: Floats  # (k, 3) the directions that put one of its flat rims or floors on the bed, the most promising first
    cost: float
    parent: "tuple[_Piece, Cut, int] | None" = None  # what it was cut from, how, and which of the parts it is
    judged: int = 0  # 0: guessed; 1: judged on its sketch; 2: judged as it really is
    prints: bool = True
    sound: bool = True  # it has no flaw
    part: Part | None = None
    mesh: Mesh | None = None
    ways: "list[tuple[float, tuple[_Piece, ...]]] | None" = None  # to cut it: the seam's cost, and the pieces


@dataclass(order=True)
class _Set:
    """Pieces that together make the model."""

    cost: float
    order: int
    seams: float = field(compare=False)
    pieces: tuple[_Piece, ...] = field(compare=False)
    final: bool = field(compare=False, default=False)  # cutting it further has been tried


def split_model(
    mesh: Mesh, settings: Settings, progress: Progress | None = None, effort: Effort = FULL
) -> tuple[Part, ...]:
    """Few parts of a raw mesh that each fit the printer and need no support on themselves, the largest first.

    A model that prints whole comes back as one part. Raises `Refusal` if no such parts are found.
    """
    if progress:
        progress("split", 0.0)
    pieces = _Search(as_printed(mesh, settings), settings, effort, progress).run()
    if progress:
        progress("split", 1.0)
    return tuple(sorted((piece.part for piece in pieces if piece.part), key=lambda part: -round(part.area)))


class _Search:
    def __init__(self, mesh: Mesh, settings: Settings, effort: Effort, progress: Progress | None) -> None:
        self._settings, self._effort, self._progress = settings, effort, progress
        sketch, self._spacing = sketch_of(mesh)
        self._mesh, self._size = mesh, math.sqrt(face_areas(mesh).sum())
        self._creases = find_creases(mesh if effort.thorough else sketch, self._spacing)
        self._least_area = max(CRUMB * settings.path_width, 2 * self._spacing) ** 2
        self._touching = self._spacing if part_labels(sketch).any() else 0.0
        self._judge = Judge(settings, slices=effort.thorough)
        self._cut_so_far, self._steps, self._order = 0, 0, count()
        sides = outline(mesh.vertices - sketch.vertices.mean(axis=0))[1][:_OWN_SIDES]
        self._whole = self._piece(sketch, np.array([[0.0, 0.0, 1.0], *sides]), None)
        self._whole.mesh = mesh

    def run(self) -> tuple[_Piece, ...]:
        """The cheapest set whose pieces all print."""
        queue = [self._set(0.0, (self._whole,))]
        fallback: list[_Set] = []
        while queue or fallback:
            self._tick()
            old = heapq.heappop(queue or fallback)
            best = self._set(old.seams, old.pieces, old.final)
            failing = [piece for piece in best.pieces if not piece.prints]
            failing = failing or [piece for piece in best.pieces if not (piece.sound or best.final)]
            roughest = min(best.pieces, key=lambda piece: (piece.judged, -piece.cost))
            if best.cost > old.cost + 1e-9:
                heapq.heappush(queue, best)
            elif roughest.judged < (1 if failing else 2):
                self._judge_closer(roughest)
                heapq.heappush(queue, self._set(best.seams, best.pieces, best.final))
            elif not failing:
                return best.pieces
            else:
                if self._cut_so_far >= self._effort.compared:
                    fallback, queue = sorted(fallback + queue)[:20], []
                for following in self._following(best, max(failing, key=lambda piece: piece.cost)):
                    heapq.heappush(queue, following)
        raise Refusal(
            f"No cuts were found that give up to {MOST_PARTS} parts which each fit the printer and need no support "
            "on themselves. Scale the model down, or cut it once by hand and split each half."
        )

    def _following(self, best: _Set, piece: _Piece) -> Iterator[_Set]:
        """The sets in which the piece is cut once more; and the same set, if it prints after a fashion."""
        if piece.ways is None and self._cut_so_far < self._effort.most:
            self._cut_so_far += 1
            piece.ways = self._ways_to_cut(piece)
        others = tuple(other for other in best.pieces if other is not piece)
        for seam, pieces in piece.ways or ():
            if len(others + pieces) <= MOST_PARTS:
                yield self._set(best.seams + seam, others + pieces)
        if piece.prints:
            yield self._set(best.seams, best.pieces, final=True)

    def _ways_to_cut(self, piece: _Piece) -> list[tuple[float, tuple[_Piece, ...]]]:
        sketch, effort = piece.sketch, self._effort
        axes = np.concatenate([np.eye(3)[::-1], piece.ups[:2], np.linalg.eigh(np.cov(sketch.vertices.T))[1].T])
        planes = [*self._creases.planes, *even_planes(sketch, axes, effort.shares), *neck_planes(sketch)]
        if effort.thorough:
            planes += even_planes(sketch, DIAGONALS, QUICK.shares)
        ways = [self._way(piece, cut) for cut in loose_shells(sketch, self._least_area)] + self._along(piece, planes)
        for shift in (self._size / 40, self._size / 100) if effort.thorough else ():
            leading = [plane for _, _, plane in sorted(ways, key=_total)[:3] if plane]
            ways += self._along(piece, [Plane(at.normal, at.offset + by) for at in leading for by in (-shift, shift)])
        return [(seam, pieces) for seam, pieces, _ in sorted(ways, key=_total)[: 16 if effort.thorough else 4]]

    def _along(self, piece: _Piece, planes: list[Plane]) -> list[tuple[float, tuple[_Piece, ...], Plane | None]]:
        ways = []
        for plane in planes:
            self._tick()
            ways += [self._way(piece, cut) for cut in cuts_along(piece.sketch, plane, self._least_area, self._touching)]
        return ways

    def _way(self, piece: _Piece, cut: Cut) -> tuple[float, tuple[_Piece, ...], Plane | None]:
        pieces = []
        for index, sketch in enumerate(cut.parts):
            ups = piece.ups
            if cut.plane:
                side = 1 if cut.plane.heights(sketch.vertices).mean() > 0 else -1
                ups = np.concatenate([[side * cut.plane.normal], ups])
            else:
                ups = np.concatenate([outline(sketch.vertices - sketch.vertices.mean(axis=0))[1][:2], ups])
            pieces.append(self._piece(sketch, ups, (piece, cut, index)))
        return SEAM * self._creases.showing(cut.seam) / self._size, tuple(pieces), cut.plane

    def _piece(self, sketch: Mesh, ups: Floats, parent: tuple[_Piece, Cut, int] | None) -> _Piece:
        ups = distinct(ups, SAME_UP, signed=True)
        costs = guess_costs(sketch, ups, self._spacing, self._settings)
        return _Piece(sketch, ups[np.argsort(costs.round(2), kind="stable")[:_OWN_SIDES]], float(costs.min()), parent)

    def _judge_closer(self, piece: _Piece) -> None:
        piece.judged += 1
        real = piece.judged == 2
        mesh = self._real(piece) if real else piece.sketch
        cost, option = self._judge.best_way_up(mesh, piece.ups, real)
        if option is None:
            piece.prints, piece.cost = False, max(piece.cost, 1 + FURTHER_CUT)
            return
        piece.cost, piece.sound = cost, not is_flawed(option)
        if real:
            piece.part = finished_part(mesh, option, self._settings)

    def _real(self, piece: _Piece) -> Mesh:
        if piece.mesh is None:
            assert piece.parent
            parent, cut, index = piece.parent
            piece.mesh = repeat(cut, self._real(parent))[index]
        return piece.mesh

    def _set(self, seams: float, pieces: tuple[_Piece, ...], final: bool = False) -> _Set:
        return _Set(seams + sum(piece.cost for piece in pieces), next(self._order), seams, pieces, final)

    def _tick(self) -> None:
        """How many steps there will be is not known, so the bar slows down as it goes."""
        self._steps += 1
        if self._progress:
            self._progress("split", self._steps / (self._steps + 150))


def _total(way: tuple[float, tuple[_Piece, ...], Plane | None]) -> float:
    return way[0] + sum(piece.cost for piece in way[1])
