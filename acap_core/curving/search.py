"""Choosing the stretches to curve. Every choice is sliced and ordered for real before it counts."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry.arrays import Floats, Ints, norms
from ..geometry.mesh import Mesh
from ..geometry.shapes import EMPTY
from ..mesh.designs import settings_of
from ..ordering.graph import Deadlock
from ..ordering.layering import Layering, Workpiece, arrange_layers
from ..plan.model import Note
from ..runtime.progress import Tick
from ..settings import Settings
from ..slicing.cut import Slices
from ..slicing.elements import curved_elements, merge_elements
from ..slicing.heights import OVERLAP, STEP_OUT, Lean
from ..slicing.sections import Slice
from ..slicing.slicer import cuts_below
from ..slicing.slopes import gentle_faces
from ..slicing.tolerances import SPACING
from .bands import Band, BandPlanner
from .choice import Obstacle, choose_stretches
from .crests import find_crests
from .cutting import BandCut, cut_band
from .explain import explain_curving
from .limits import Limits
from .relief import relief_slices
from .rims import find_rims
from .stretches import Stretch
from .tolerances import THICKNESS_SPARE
from .whole import Whole

_POINTS_PER_EFFORT = 70_000  # the budget of trials, in points ordered
_POINTS_PER_ELEMENT = 30
_FEWEST_TRIALS = 3
_MANY_PATHS = 20  # a large print with more is slow to order, and gains little from one path less
_WORTH_A_TRIAL = 0.1  # stretches per path, from which such a print is still ordered a second time
_ODD_SHARE = 0.02  # of a band's samples whose true gap may leave the thickness range, beyond flat layers' own


@dataclass(frozen=True, eq=False)
class Curving:
    """The best layers found, which may be the flat ones."""

    layering: Layering
    notes: tuple[Note, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _CurvedCut:
    stretches: tuple[Stretch, ...]
    layering: Layering
    cuts: tuple[BandCut, ...]


def curve_layers(
    work: Workpiece, cut: Slices, cut_faces: Ints, flat: Layering, settings: Settings, margin: float, tick: Tick
) -> Curving:
    """Curve the flat layers `cut`, of which curve i crosses the face `cut_faces[i]`. Never gives more paths."""
    parts, whole = work.parts, Whole.of(work.parts)
    limits = Limits.of(settings, parts.heights, flat.laid.floor_layers)
    rims, reliefs = find_rims(parts.surface, limits), 0
    for number, (body, slices) in enumerate(zip(parts.bodies, cut.sections, strict=True)):
        lids = work.memory.bodies[slices].open_lids
        smooth = not lids and settings_of(body, parts.designs, settings).walls != "outer" and settings.smooth_rims
        if smooth and (relief := relief_slices(body, slices, limits, settings, tick)):
            curved = Slices(cut.curves, (*cut.sections[:number], relief, *cut.sections[number + 1 :]))
            with suppress(Deadlock):
                trial = arrange_layers(work, curved, settings, margin, tick)
                if trial.path_count <= flat.path_count and _keeps_its_gaps(trial, flat, settings):
                    cut, flat, reliefs = curved, trial, reliefs + 1
                    continue
        rims += find_crests(body.mesh, lids, int(np.searchsorted(whole.body, number)), limits, settings)
    chosen = [
        rim for rim in rims if (rim.sign > 0 or settings.supports) and _crosses_a_cut(rim.points * rim.sign, limits)
    ]
    choices = [choose_stretches(rim, limits, settings.smooth_rims, tick) for rim in chosen]
    merging = sorted(
        (s for c in choices for s in c.merging), key=lambda s: (-s.gain, round(s.trim, 2), -len(s.samples))
    )
    smoothing = [s for c in choices for s in c.smoothing if _crosses_a_cut(s.points, limits)]
    partial = [s for c in choices for s in c.partial]
    obstacles = [obstacle for choice in choices for obstacle in choice.obstacles]
    best, reasons = _CurvedCut((), flat, ()), {}
    if merging or smoothing or partial:
        planner = BandPlanner(whole, rims, limits, _lean(parts.leaning, settings), flat.laid.joined, tick)
        budget = _budget(flat, len(merging) + len(smoothing), settings)
        trials = _CurvedCuts(work, whole, cut, cut_faces, planner, budget, settings, margin, tick)
        best, reasons = trials.search(best, merging, smoothing, partial), trials.reasons
    obstacles += [
        Obstacle(stretch.rim, stretch.first | 1, reasons.get(stretch, "no gain"))
        for stretch in merging
        if not any(kept.rim is stretch.rim and kept.first == stretch.first for kept in best.stretches)
    ]
    trimmed = np.concatenate([np.zeros((0, 3)), *(cut.trimmed for cut in best.cuts)])
    trims = np.concatenate([np.zeros(0), *(cut.trims for cut in best.cuts)])
    notes = explain_curving(obstacles if best.layering.path_count > 1 else [], trimmed, trims, settings)
    figures = {"curved_bands": len(best.cuts) + reliefs, "rim_trim_mm": float(trims.max(initial=0))}
    return Curving(best.layering, notes, figures)


def _budget(flat: Layering, stretches: int, settings: Settings) -> int:
    """How many trials may be ordered, of that many `stretches`."""
    cut = flat.laid.courses
    size = int(cut.lengths.sum() / (SPACING * settings.path_width)) + _POINTS_PER_ELEMENT * len(cut)
    affordable = settings.search_effort * _POINTS_PER_EFFORT // size
    if not affordable and cut.filled.mean() > 1 / 2:  # such layers take long to lay
        return 1
    if not affordable and flat.path_count > _MANY_PATHS:
        return int(stretches >= _WORTH_A_TRIAL * flat.path_count)
    return int(np.clip(affordable, _FEWEST_TRIALS, 2 * settings.search_effort + 1))


def _lean(mesh: Mesh, settings: Settings) -> Lean | None:
    """What the wall's lean allows, up to the thickest of curved layers; None unless layers are to follow it."""
    if not settings.follow_lean:
        return None
    return Lean.of(mesh, gentle_faces(mesh, settings.max_thickness / (STEP_OUT * settings.path_width)), settings)


def _crosses_a_cut(points: Floats, limits: Limits) -> bool:
    """Whether flat layers would leave a step on a rim through the (n, 3) points."""
    return bool(np.ptp(cuts_below(limits.heights.level(points[:, 2]))))


def _beside_a_sliver(stretch: Stretch, layering: Layering, settings: Settings) -> bool:
    slivers = [patch[0] for patch in layering.ordering.patches if len(patch) <= 2]
    points = layering.courses.take(np.array(slivers, np.int64)).points
    return bool(cdist(points, stretch.points).min(initial=np.inf) <= 2 * settings.path_width)


class _CurvedCuts:
    """Slices and orders sets of stretches, within a budget, and remembers why some failed."""

    def __init__(
        self,
        work: Workpiece,
        whole: Whole,
        cut: Slices,
        faces: Ints,
        planner: BandPlanner,
        budget: int,
        settings: Settings,
        margin: float,
        tick: Tick,
    ) -> None:
        self.work, self.whole, self.cut, self.faces, self.planner = work, whole, cut, faces, planner
        self.settings, self.margin, self.tick = settings, margin, tick
        self.reasons: dict[Stretch, str] = {}
        self.budget = budget
        self._cuts: dict[Band, BandCut | None] = {}
        self._tried: set[frozenset[Stretch]] = {frozenset()}

    def search(
        self, flat: _CurvedCut, merging: list[Stretch], smoothing: list[Stretch], partial: list[Stretch]
    ) -> _CurvedCut:
        """Try everything at once, which mostly works; else add or remove one stretch at a time."""
        best = self._better(flat, [*merging, *smoothing], flat)
        promised = max(flat.layering.path_count - sum(stretch.gain for stretch in best.stretches), 1)
        if best is flat:
            best = self._better(flat, merging, flat)
        doubtful = [] if best is not flat and best.layering.path_count <= promised else [*merging, *smoothing]
        for stretch in [*partial * (best.layering.path_count > 1), *doubtful]:
            if stretch not in best.stretches:
                # A gain comes before a smooth rim, which may stand in its way.
                kept = [s for s in best.stretches if s not in smoothing or stretch in smoothing]
                best = self._better(best, [*kept, stretch], flat)
            elif stretch.gain and self.budget > _FEWEST_TRIALS:  # leaving one out seldom helps
                best = self._better(best, [other for other in best.stretches if other is not stretch], flat)
        return self._shift_cuts(best, flat, bool(doubtful))

    def _shift_cuts(self, best: _CurvedCut, flat: _CurvedCut, fell_short: bool) -> _CurvedCut:
        """Try a layer more and a layer less under some stretches.

        A patch of a layer or two, or a merge that saved nothing, is often down to where the cuts happen to fall.
        """
        self.budget //= 2
        for extra in (1, -1):
            for stretch in best.stretches:
                if not self.budget or stretch.extra_layers:
                    continue
                if (fell_short and stretch.gain) or _beside_a_sliver(stretch, best.layering, self.settings):
                    shifted = [replace(s, extra_layers=extra) if s is stretch else s for s in best.stretches]
                    best = self._better(best, shifted, flat)
        return best

    def _better(self, best: _CurvedCut, stretches: list[Stretch], flat: _CurvedCut) -> _CurvedCut:
        """The trial of `stretches` if it beats `best`, else `best`."""
        if not stretches:
            return min(best, flat, key=self._rank)
        trial = self._try(stretches, [s for s in stretches if s not in best.stretches], flat.layering)
        return min(best, trial or best, key=self._rank)

    def _rank(self, trial: _CurvedCut) -> tuple[int, int, int]:
        """Fewer paths; then fewer stretches that trim or only shorten; then more rim followed."""
        costly = sum(s.partial or s.trim > self.settings.layer_height / 2 for s in trial.stretches)
        return trial.layering.path_count, costly, -len(trial.stretches)

    def _try(self, stretches: list[Stretch], new: list[Stretch], flat: Layering) -> _CurvedCut | None:
        if self.budget <= 0:
            self.reasons |= {stretch: "budget" for stretch in new if stretch not in self.reasons}
            return None
        bands, dropped = self.planner.plan(stretches)
        cuts = {}
        for band in bands:
            if band not in self._cuts:
                limits = self.planner.limits
                self._cuts[band] = cut_band(self.whole, self.work.parts, band, limits, self.settings, self.tick)
            if cut := self._cuts[band]:
                cuts[band] = cut
            else:
                dropped += band.stretches
        self.reasons |= dict.fromkeys(dropped, "thickness")
        kept = [stretch for stretch in stretches if stretch not in dropped]
        if frozenset(kept) in self._tried:
            return None
        self._tried.add(frozenset(kept))
        self.budget -= 1

        try:
            layering = arrange_layers(self.work, self._with(cuts), self.settings, self.margin, self.tick)
        except Deadlock:
            self.reasons |= dict.fromkeys(new, "collision")
            return None
        if not _keeps_its_gaps(layering, flat, self.settings):
            self.reasons |= dict.fromkeys(new, "thickness")
            return None
        return _CurvedCut(tuple(kept), layering, tuple(cuts.values()))

    def _with(self, cuts: dict[Band, BandCut]) -> Slices:
        """The cut with the layers of the bands in place of its own."""
        curves, sections = self.cut.curves, list(self.cut.sections)
        stays = np.ones(len(curves), bool)
        for band, cut in cuts.items():
            stays &= ~((curves.level >= band.bottom) & (curves.level < band.top) & np.isin(self.faces, band.faces))
            for body, curved in cut.slices.items():
                slices = {k: each for k, each in enumerate(sections[body]) if not band.bottom <= k < band.top} | curved
                sections[body] = tuple(slices.get(k, Slice(EMPTY)) for k in range(max(slices, default=-1) + 1))
        curves = merge_elements([curves.take(np.flatnonzero(stays)), *(cut.curves for cut in cuts.values())])
        return Slices(curves, tuple(sections))


def _keeps_its_gaps(curved: Layering, flat: Layering, settings: Settings) -> bool:
    """Whether hardly more of the beads have an odd gap than in flat layers."""
    courses = curved.courses
    bent = curved_elements(courses, settings)[courses.owner] & ~courses.beads["inner"]
    return bool(_odd_gaps(curved, settings) <= _odd_gaps(flat, settings) + _ODD_SHARE * np.count_nonzero(bent))


def _odd_gaps(layering: Layering, settings: Settings) -> int:
    """Samples on the face whose true gap is out of range: on a leaning wall it is not the field's own thickness.

    Where layers follow the lean, those count too that keep too little of their width on the bead beneath.
    """
    contacts, courses = layering.ordering.contacts, layering.courses
    gap: Floats = contacts.rise[:, 2]
    odd = gap < (1 - THICKNESS_SPARE) * settings.min_thickness
    odd |= gap > (1 + THICKNESS_SPARE) * settings.max_thickness
    if settings.follow_lean:
        odd |= norms(contacts.rise[:, :2]) > (1 - OVERLAP) * settings.path_width
        odd |= (contacts.below < 0) & (courses.level > 0)[courses.owner]
    return int(np.count_nonzero(odd & ~courses.beads["inner"]))
