"""The search for the way up in which a model needs the least support and the fewest paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..ordering.graph import Deadlock
from ..plan.model import Note
from ..runtime.errors import Refusal
from ..runtime.progress import Progress, Tick
from ..settings import Settings
from .directions import other_directions, rough_overhang
from .stances import Model, Orientation, Stance, as_printed
from .tolerances import APART, SAME

SCREENED = 48  # directions that get a coarse support analysis
ANALYSED = 10  # of those, the most that get the full one
COUNTED = 5  # of those, the ones whose paths are counted
UNSTEADY = 4  # the same, of those with no real foot
NEEDS = ("none", "ground", "model")
_LESS_FOOTING = 3.0  # times; fewer paths alone are not worth standing on so much less
HALVED = 3  # steps of size
_NEAR_TIE = 1.25  # factor within which two sizes count as equal


@dataclass(frozen=True, eq=False)
class Orientations:
    """The best ways up, best first. If none works, the notes say why."""

    best: tuple[Orientation, ...]
    notes: tuple[Note, ...] = ()

    def best_or_refuse(self) -> tuple[Orientation, ...]:
        """At least one way up. Raises `Refusal` with the notes where there is none."""
        if not self.best:
            raise Refusal(" ".join(note.message for note in self.notes))
        return self.best


def turned(mesh: Mesh, rotation: Floats) -> Mesh:
    """The mesh rotated about the origin."""
    return replace(mesh, vertices=mesh.vertices @ rotation.T)


def better_way_up(
    mesh: Mesh, settings: Settings, progress: Progress | None = None, may_sag: bool = False
) -> Orientation | None:
    """The best way up, if it is not the present one, has a foot, and has nothing that a support could not reach.

    Most models have none, and a look at the sides that they can rest on shows that at little cost.
    """

    def will_do(option: Orientation | None) -> bool:
        return option is not None and option.need != "model" and (may_sag or not option.sags)

    model = Model(as_printed(mesh, settings), settings)
    rotations = [model.fit(up) for up in model.resting if up[2] < SAME]
    stances = (model.stance(rotation) for rotation in rotations if rotation is not None)
    options = (model.assess(stance, rough=True) for stance in stances if stance.steady)
    if not any(map(will_do, options)):
        return None
    best = next(iter(_search(model, 1, progress).best), None)
    return best if best and best.up[2] < SAME and best.steady and will_do(best) else None


def find_orientations(mesh: Mesh, settings: Settings, count: int = 3, progress: Progress | None = None) -> Orientations:
    """Up to `count` ways up for a raw mesh that fit the printer, and need no support on the model or are its base.

    Those that stand, also by the forecast, and hold themselves come first. Then fewer paths, less support and a
    larger footing decide. The present way up stays first unless another is clearly better.
    """
    if progress:
        progress("orient", 0.0)
    model = Model(as_printed(mesh, settings), settings)
    found = _search(model, count, progress)
    tick: Tick = (lambda: progress("orient", 1.0)) if progress else lambda: None
    return replace(found, best=tuple(model.with_best_turn(option, tick) for option in found.best))


def _search(model: Model, count: int, progress: Progress | None) -> Orientations:
    report: Callable[[float], None] = (lambda done: progress("orient", done)) if progress else lambda _: None
    report(0.1)
    shortlist = _shortlist(model)
    if not shortlist:
        message = "The model fits the printer in no orientation. Scale it down, or use Split Model (acap split)."
        return Orientations((), (Note("no_orientation", message),))

    stances = [model.stance(rotation) for rotation in shortlist]
    steady = [stance for stance in stances if stance.steady]
    present = next((stance for stance in steady if stance.rotation[2, 2] > SAME), None)
    floors = [stance for stance in steady if stance.on_floor]
    base = max(floors, key=lambda stance: stance.footing.floor, default=None)
    if present and (present in floors or (base is None and present.on_rim)):
        base = present

    search = _UpSearch(model, base, report)
    own = search.count([stance for stance in dict.fromkeys([present, base]) if stance], 2, (0.2, 0.35))
    others = search.screen([stance for stance in steady if stance not in (present, base)], (0.35, 0.5))
    search.count(others, max(COUNTED, count), (0.5, 0.7))
    standing = [option for option in search.counted if option.reserve >= 1]
    if len(standing) < count and all(option.need != "none" for option in standing):
        others = search.screen([stance for stance in stances if not stance.steady], (0.7, 0.9))
        # The lowest lies on its support, and may be the only one that does not fall.
        others[1:1] = sorted(others, key=lambda stance: np.ptp(model.corners @ stance.rotation[2]))[:1]
        search.count(others, len(search.counted) + max(count, UNSTEADY), (0.9, 1.0))
    report(1.0)
    if search.refusal and not search.counted:
        raise search.refusal

    ranked = sorted(search.counted, key=_rank)
    if own and present and own[0].rotation is present.rotation and not _clearly_better(ranked[0], own[0]):
        ranked.sort(key=lambda option: option is not own[0])
    offered = sorted(ranked, key=lambda option: option is not ranked[0] and option not in own)[:count]
    best = tuple(option for option in ranked if option in offered)
    if best and (best[0].need == "ground" or (best[0].need == "none" and best[0].steady)):
        return Orientations(best)
    message = (
        "In every orientation tried, the model tips over or one part overhangs another, where a support would have to "
        "stand on the soft print. Cut the model into parts with Split Model (acap split), and join them afterwards."
    )
    return Orientations(best, (Note("no_orientation", message),))


def _rank(option: Orientation) -> tuple[int, ...]:
    """Sizes are compared in coarse steps, so that a near tie goes to the next figure."""

    def steps(size: float, unit: float) -> int:
        return round(math.log1p(size / unit) / math.log(_NEAR_TIE))

    return (
        not option.steady,
        -min(int(4 * option.reserve), 4),
        NEEDS.index(option.need) + (option.need != "none" or option.overhang_area > 0),
        bool(option.warning),
        option.paths,
        steps(option.support_volume, 1000),
        steps(option.overhang_area, 100),
        -steps(option.footing, 100),
    )


def _clearly_better(option: Orientation, present: Orientation) -> bool:
    """Whether an option that ranks higher is worth turning the model for."""
    new, old = _rank(option), _rank(present)
    if new[:4] == old[:4] and option.footing < present.footing / _LESS_FOOTING:  # such as a tile on its edge
        return False
    return new[:5] < old[:5] or old[5] - new[5] >= HALVED or old[6] - new[6] >= HALVED


class _UpSearch:
    """Spends the costly steps, a full analysis and a count of paths, on the few ways up that promise most."""

    def __init__(self, model: Model, base: Stance | None, report: Callable[[float], None]) -> None:
        self.counted: list[Orientation] = []
        self.refusal: Refusal | None = None
        self._model, self._base, self._report = model, base, report

    def screen(self, stances: list[Stance], progress: tuple[float, float]) -> list[Stance]:
        """Those that may work, the most promising first."""
        ranks = {}
        for stance, done in zip(stances, np.linspace(*progress, len(stances) + 1).tolist(), strict=False):
            self._report(done)
            option = self._model.assess(stance, rough=True)
            if option and option.need != "model":
                ranks[stance] = _rank(option)
        return sorted(ranks, key=ranks.__getitem__)

    def count(self, stances: list[Stance], wanted: int, progress: tuple[float, float]) -> list[Orientation]:
        """Add to `counted`, in order, until it holds the `wanted` number. Returns the new ones."""
        before, steps = len(self.counted), np.linspace(*progress, max(ANALYSED, wanted)).tolist()
        for stance in stances:
            if len(self.counted) >= wanted or not steps:
                break
            if any(stance.rotation[2] @ other.up >= APART for other in self.counted):
                continue
            self._report(steps.pop(0))
            option = self._model.assess(stance)
            if option and (option.need != "model" or stance is self._base):
                try:
                    option = replace(option, paths=self._model.paths(stance.rotation))
                    self.counted.append(self._model.with_forecast(option))
                except Refusal as error:
                    self.refusal = error
                except Deadlock:  # no order keeps the head clear this way up
                    continue
        return self.counted[before:]


def _shortlist(model: Model) -> list[Floats]:
    """Rotations that fit the printer: none at all, those onto a side, then well-spread ones with little overhang."""
    others = other_directions(model.mesh)
    others = others[np.argsort(rough_overhang(model.mesh, model.corners, others, model.settings), kind="stable")]
    least_turn_first = model.resting[np.argsort(-model.resting[:, 2], kind="stable")]
    chosen: list[Floats] = []
    for ups, closest in ((np.array([[0.0, 0.0, 1.0], *least_turn_first]), SAME), (others, APART)):
        for up in ups:
            if len(chosen) < SCREENED and all(rotation[2] @ up < closest for rotation in chosen):
                rotation = model.fit(up)
                chosen += [] if rotation is None else [rotation]
    return chosen
