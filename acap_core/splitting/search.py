"""The search for the cuts. It follows the most promising cut until all parts print, and then tries the next best."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..geometry.topology import part_labels
from ..mesh.caps import capped
from ..mesh.clean import face_areas
from ..mesh.placement import check_size
from ..orientation.bodies import Bodies
from ..orientation.directions import outline, upright
from ..orientation.stances import as_printed
from ..orientation.trials import try_print
from ..plan.budget import STEPS
from ..printer.bed import bed_size
from ..runtime.errors import Refusal
from ..runtime.progress import Progress
from ..settings import Settings
from .bodies import ready_to_cut
from .costs import FURTHER_CUT, PART, SEAM, SLANTED, WHOLE, cost_of, guess_costs, is_unsteady
from .cuts import Cut, Plane, cuts_along, loose_shells, repeat
from .limbs import take_limbs_off
from .parts import Judge, Part, finished_part
from .planes import DIAGONALS, distinct, even_planes, find_creases, main_axes, neck_planes, own_axes
from .sketch import sketch_of
from .tolerances import CRUMB, SAME_NORMAL, SAME_UP

MOST_PARTS = 32
_PROVEN = 3  # sets of real parts that print, after which the best of them is taken
_QUICK_SHARE = 6  # a quick search plans the model twice, and has this share of the usual budget to spare
_UPS = 5  # directions that a piece keeps
_MANY_SHARES = (0.5, 0.4, 0.6, 1 / 3, 2 / 3, 0.22, 0.78, 0.1, 0.9)  # of a piece at which it is cut, likeliest first
_FEW_SHARES = (0.5, 0.3, 0.7)  # the same, for a quick search and for slanted cuts
_SHIFTS = (-0.025, -0.01, 0.01, 0.025)  # of the model's size, by which the best cut is moved
_MANY_WAYS, _FEW_WAYS = 7, 3  # to cut one piece that are followed up
_PARALLEL = 0.98  # cosine between two cuts that are alike
_SAME_SHARE = 0.08  # by which their largest pieces then differ at most


@dataclass(frozen=True)
class Effort:
    """How far the search goes. It is counted in steps, so the same model always gives the same parts."""

    cells: int  # of the sketch
    thorough: int  # pieces for which many planes are tried; the rest get few
    spare: int  # pieces that may be cut in search of better parts, and as many again as the first parts took
    most: int  # pieces that may be cut in search of any parts
    careful: bool  # find good parts; or else only show that there are some


FULL = Effort(1200, 4, 6, 36, True)
QUICK = Effort(400, 0, 0, 4, False)


@dataclass(eq=False)
class _Candidate:
    """A part, or what may still be cut into parts. It keeps what was found out about it."""

    sketch: Mesh
    ups: Floats  # (k, 3) the directions that put one of its flat rims or floors on the bed, the most promising first
    hope: float  # what it may cost in the end, with any further cuts
    parent: "tuple[_Candidate, Cut, int] | None"  # what it was cut from, how, and which of the parts it is
    looks_sound: bool = False  # to the quick guess
    cost: float | None = None  # as it is; inf if it does not print; None until it is judged
    sound: bool = False  # it prints and stands, so it is not cut further
    mesh: Mesh | None = None  # the real one
    part: Part | None = None
    ways: "list[_Way] | None" = None


class _Way(NamedTuple):
    """One way to cut a piece."""

    seam: float  # its cost
    pieces: tuple[_Candidate, ...]
    plane: Plane | None

    @property
    def hope(self) -> float:
        return self.seam + sum(piece.hope for piece in self.pieces)


def split_model(
    mesh: Mesh, settings: Settings, progress: Progress | None = None, effort: Effort = FULL
) -> tuple[Part, ...]:
    """Few parts of a raw mesh that each fit the printer and need no support on themselves, the largest first.

    A model that prints whole comes back as one part. A handle or a spout comes off first.
    Raises `Refusal` if no such parts are found.
    """
    if progress:
        progress("split", 0.0)
    raw, mesh = mesh, as_printed(mesh, settings)
    if np.ceil(np.ptp(mesh.vertices, axis=0) / bed_size(settings)).clip(1).prod() > 2 * MOST_PARTS:
        check_size(mesh.vertices, settings)  # more likely a wrong unit than a monument
    parts = potters_parts(raw, settings, progress, effort)[1] if effort.careful else []
    if parts and (whole := try_print(raw, settings)) and whole.prints and whole.need == "none":
        parts = []
    parts = parts or _CutSearch(mesh, settings, effort, progress).run()
    if progress:
        progress("split", 1.0)
    return tuple(sorted(parts, key=lambda part: -round(part.area)))


def potters_parts(
    mesh: Mesh, settings: Settings, progress: Progress | None = None, effort: Effort | None = None
) -> tuple[list[str], list[Part]]:
    """The names of the limbs that come off a raw mesh, and the body and those limbs as parts; none if one fails.

    With an `effort`, a body that does not print whole is cut further.
    """
    body, limbs = take_limbs_off(as_printed(mesh, settings), settings)
    parts = []
    for limb in limbs:
        if not (part := _first_that_prints(limb.mesh, limb.ups, settings, progress)):
            return [], []
        parts.append(part)
    if limbs and (whole := _first_that_prints(body, np.array([[0.0, 0.0, 1.0]]), settings, progress)):
        return [limb.name for limb in limbs], [whole, *parts]
    if limbs and effort:
        with suppress(Refusal):
            return [limb.name for limb in limbs], [*_CutSearch(body, settings, effort, progress).run(), *parts]
    return [], []


def _first_that_prints(mesh: Mesh, ups: Floats, settings: Settings, progress: Progress | None) -> Part | None:
    """The part with the first of the (k, 3) directions up in which it needs no support, or else one on the bed."""
    own, supported = Mesh(mesh.vertices / settings.enlargement, mesh.faces), None
    for up in ups:
        if progress:
            progress("split", 0.0)
        part = Part(own, upright(up), "none", True, float(face_areas(own).sum()), proven=True)
        trial = try_print(part.standing(), settings)
        if trial and trial.prints:
            if trial.need == "none":
                return part
            supported = supported or replace(part, need=trial.need)
    return supported


class _CutSearch:
    def __init__(self, mesh: Mesh, settings: Settings, effort: Effort, progress: Progress | None) -> None:
        self._settings, self._effort, self._progress = settings, effort, progress
        bodies = Bodies.of(mesh, settings)
        real, skin = ready_to_cut(mesh, bodies, math.sqrt(face_areas(mesh).sum() / FULL.cells))
        sketch, self._spacing = sketch_of(skin, effort.cells)
        self._closed, self._size = bool(bodies), self._spacing * math.sqrt(effort.cells)
        self._creases = find_creases(skin if effort.thorough else sketch, self._spacing)
        self._least_area = max(CRUMB * settings.path_width, 2 * self._spacing) ** 2
        self._touching = self._spacing if part_labels(sketch).any() else 0.0
        self._axes = np.concatenate([own_axes(sketch), *([at.normal] for at in self._creases.planes)])
        beads = round(face_areas(mesh).sum() / (settings.path_width * settings.layer_height))
        steps = 2 * STEPS if effort.careful else min(STEPS // _QUICK_SHARE + 2 * beads, STEPS)
        self._judge = Judge(settings, self._size**2, effort.careful, steps)
        self._cut_so_far = self._steps = 0
        sides = outline(mesh.vertices - sketch.vertices.mean(axis=0))[1][:_UPS]
        self._uncut, self._whole = mesh, self._piece(sketch, np.array([[0.0, 0.0, 1.0], *sides]), None)
        self._whole.mesh = real

    def run(self) -> list[Part]:
        """The parts. They are found on the sketch, and sought again whenever the real part proves worse."""
        spare = 0
        proven: list[tuple[float, list[Part]]] = []
        while len(proven) < _PROVEN:
            cost, pieces = self._cheapest(self._whole, math.inf, 1, self._effort.most)
            spare = spare or min(self._effort.spare + 2 * self._cut_so_far * self._effort.careful, self._effort.most)
            for breadth in (2, 4):
                cost, pieces = self._cheapest(self._whole, math.inf, breadth, spare if pieces else self._effort.most)
            if not 0 < len(pieces) <= MOST_PARTS:
                break
            expected = cost
            for piece in pieces:
                if not piece.part:
                    cost -= piece.cost or 0
                    self._weigh(piece, real=True)
                    cost += piece.cost or 0
                    if not piece.part:
                        break
            else:
                if all(piece.sound for piece in pieces) or cost <= expected + 1e-9:
                    proven.append((cost, [piece.part for piece in pieces if piece.part]))
                if cost <= expected + 1e-9 or (proven and not self._effort.careful):
                    break
        if not proven:
            raise Refusal(
                "No cuts were found that give parts which each fit the printer and need no support on "
                "themselves. Scale the model down, or cut it once by hand and split each half."
            )
        return min(proven, key=lambda found: found[0])[1]

    def _cheapest(
        self, piece: _Candidate, bound: float, breadth: int, budget: int
    ) -> tuple[float, tuple[_Candidate, ...]]:
        """The cost and the parts of a piece, by the `breadth` best cuts. No parts if none cost less than `bound`."""
        if piece.cost is None:
            self._weigh(piece, real=False)
        assert piece.cost is not None
        best: tuple[float, tuple[_Candidate, ...]] = (piece.cost, (piece,)) if piece.cost < bound else (bound, ())
        if piece.sound or best[0] <= 2 * PART or (best[1] and piece.parent and not self._effort.careful):
            return best
        if piece.ways is None and self._cut_so_far < budget:
            piece.ways = self._ways_to_cut(piece)
        for way in (piece.ways or [])[:breadth]:
            if best[1] and (way.hope >= best[0] or (len(best[1]) > 1 and not self._effort.careful)):
                continue
            cost = way.seam
            parts: tuple[_Candidate, ...] = ()
            for index, each in enumerate(way.pieces):
                others = PART * (len(way.pieces) - index - 1)
                more, found = self._cheapest(each, best[0] - cost - others, breadth, budget)
                cost, parts = cost + more, parts + found
                if not found:
                    break
            else:
                best = (cost, parts)
        return best

    def _ways_to_cut(self, piece: _Candidate) -> list[_Way]:
        """The best few, as far as their pieces have been judged."""
        sketch, thorough = piece.sketch, self._cut_so_far < self._effort.thorough
        self._cut_so_far += 1
        shares = _MANY_SHARES if thorough else _FEW_SHARES
        axes = np.concatenate([np.eye(3)[::-1], piece.ups[:1], main_axes(sketch)])
        ways = [self._way(piece, cut) for cut in loose_shells(sketch, self._least_area, self._touching)]
        ways += self._along(piece, [*self._creases.planes, *even_planes(sketch, axes, shares), *neck_planes(sketch)])
        if thorough:
            ways += self._along(piece, even_planes(sketch, DIAGONALS, _FEW_SHARES))
        ways.sort(key=lambda way: way.hope)
        for _, _, plane in ways[: 2 * thorough]:
            if plane:
                shifts = self._size * np.array(_SHIFTS)
                ways += self._along(piece, [Plane(plane.normal, plane.offset + by) for by in shifts])

        # Cuts that are much alike would crowd out the rest.
        ways.sort(key=lambda way: way.hope)
        chosen: list[_Way] = []
        for way in ways:
            if (
                len(chosen) < (_MANY_WAYS if thorough else _FEW_WAYS)
                and sum(_alike(way, other) for other in chosen) < 1 + thorough
            ):
                chosen.append(way)
        if thorough:  # the halves of a figure often print, although the guess takes their limbs for overhangs
            chosen += self._along(piece, even_planes(sketch, self._axes[:3], (0.5,)))[:4]
        for way in chosen if self._effort.careful else ():
            for each in way.pieces:
                self._weigh(each, real=False)
        return sorted(chosen, key=lambda way: way.hope)

    def _along(self, piece: _Candidate, planes: list[Plane]) -> list[_Way]:
        ways = []
        for plane in planes:
            self._tick()
            cuts = cuts_along(piece.sketch, plane, self._least_area, self._touching)
            ways += [self._way(piece, cut) for cut in cuts]
        return ways

    def _way(self, piece: _Candidate, cut: Cut) -> _Way:
        pieces = []
        for index, sketch in enumerate(cut.parts):
            if cut.plane:
                new = np.array(
                    [cut.plane.normal if cut.plane.heights(sketch.vertices).mean() > 0 else -cut.plane.normal]
                )
            else:
                new = outline(sketch.vertices - sketch.vertices.mean(axis=0))[1][:2]
            pieces.append(self._piece(sketch, np.concatenate([new, piece.ups]), (piece, cut, index)))
        slanted = cut.plane and np.abs(self._axes @ cut.plane.normal).max() < SAME_NORMAL
        seam = SEAM * self._creases.showing(cut.seam) / self._size * (SLANTED if slanted else 1)
        return _Way(seam, tuple(pieces), cut.plane)

    def _piece(self, sketch: Mesh, ups: Floats, parent: tuple[_Candidate, Cut, int] | None) -> _Candidate:
        ups = distinct(ups, SAME_UP, signed=True)
        costs = guess_costs(sketch, ups, self._spacing, self._size**2, self._settings)
        piece = _Candidate(sketch, ups[np.argsort(costs.round(2), kind="stable")[:_UPS]], float(costs.min()), parent)
        piece.looks_sound = piece.hope < PART + FURTHER_CUT
        # Where the guess saw nothing wrong with a piece that must be cut, it misses the same in the larger part.
        if not piece.looks_sound or (parent and parent[0].looks_sound):
            piece.hope += _unfinished(piece)
        return piece

    def _weigh(self, piece: _Candidate, real: bool) -> None:
        self._tick()
        mesh = piece.sketch if not real else self._real(piece) if piece.parent else self._uncut
        option = self._judge.best_way_up(mesh, piece.ups, real)
        piece.cost, piece.sound = math.inf, False
        if option:
            piece.sound = not (is_unsteady(option) or (option.sags and not piece.parent))
            piece.cost = cost_of(option, self._size**2) + WHOLE * (not piece.sound and not piece.parent)
            piece.part = finished_part(mesh, option, self._settings) if real else None
        if not piece.sound:
            piece.hope = min(piece.cost, max(piece.hope, PART + FURTHER_CUT + _unfinished(piece)))
        else:
            piece.hope = piece.cost

    def _real(self, piece: _Candidate) -> Mesh:
        if piece.mesh is None:
            assert piece.parent
            parent, cut, index = piece.parent
            whole = self._real(parent)
            piece.mesh = repeat(cut, whole)[index] if len(whole.faces) else whole  # only the sketch has that one
            if self._closed and cut.plane and len(piece.mesh.faces):
                piece.mesh = capped(piece.mesh, cut.plane.normal, cut.plane.offset, self._size / 1000)
        return piece.mesh

    def _tick(self) -> None:
        """How many steps there will be is not known, so the bar slows down as it goes."""
        self._steps += 1
        if self._progress:
            self._progress("split", self._steps / (self._steps + 100))


def _share(piece: _Candidate) -> float:
    """How much of what it was cut from it is. The faces of a sketch are of about one size."""
    return len(piece.sketch.faces) / len(piece.parent[0].sketch.faces) if piece.parent else 1.0


def _unfinished(piece: _Candidate) -> float:
    """A cost for a piece that must be cut again. It makes halving look better than shaving a little off."""
    return FURTHER_CUT * _share(piece) ** 2


def _alike(one: _Way, other: _Way) -> bool:
    if not (one.plane and other.plane):
        return False
    sizes = [max(map(_share, way.pieces)) for way in (one, other)]
    return bool(abs(one.plane.normal @ other.plane.normal) > _PARALLEL and abs(sizes[0] - sizes[1]) < _SAME_SHARE)
