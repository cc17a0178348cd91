"""Which flanks of one rim to flatten. The order of merging matters, so several orders are tried."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..runtime.progress import Tick
from .levels import Anchor, excess_table, solve_levels
from .limits import Limits
from .rims import Rim
from .stretches import Stretch, down_the_far_sides, fit_stretch
from .tolerances import UNTRIMMED

_MOST_STEPS = 600  # merges tried per rim before the search settles for the best order so far
_WORTH_RAISING = 1 / 8  # of the head's room; a flatter valley shortens the peaks too little


class Obstacle(NamedTuple):
    """Why a peak stays a branch of its own."""

    rim: Rim
    turn: int
    reason: str  # "slope", "facing", "thickness" or "collision"


@dataclass(frozen=True)
class RimChoice:
    """What curving can do for one rim."""

    merging: list[Stretch]  # each removes at least one branch
    smoothing: list[Stretch]  # each lets the last layer follow a gentle rim, for no fewer paths
    partial: list[Stretch]  # each shortens two branches that are longer than the nozzle
    obstacles: list[Obstacle]


def choose_stretches(rim: Rim, limits: Limits, smooth: bool, tick: Tick) -> RimChoice:
    """The stretches that remove the most branches with the least trim."""
    merger = _Merger(rim, limits, tick)
    count = len(rim.turns)
    gentle = {flank: found for flank in range(count) if isinstance(found := merger.fit(flank, 1), Stretch)}
    best: list[Stretch] = []
    for order, saving_only in _orders(rim, gentle, limits):
        best = max(best, merger.merge_all(order, saving_only), key=_score)
        if _score(best)[0] >= _most_gain(rim, gentle) or merger.steps > _MOST_STEPS:
            break
    untrimmed = [flank for flank, stretch in gentle.items() if stretch.trim <= UNTRIMMED * limits.layer]
    if smooth:
        best = merger.merge_all(untrimmed, False, best, UNTRIMMED * limits.layer)
    best = [stretch for stretch in best if stretch.gain or (smooth and stretch.trim <= UNTRIMMED * limits.layer)]
    covered = {(stretch.first + step) % count for stretch in best for step in range(stretch.flanks + 1)}
    lone = [
        found for turn in range(1, count) if turn not in covered and isinstance(found := merger.fit(turn, 0), Stretch)
    ]
    if smooth:
        best = merger.widen(best, [stretch for stretch in lone if not stretch.partial])
    return RimChoice(
        [stretch for stretch in best if stretch.gain],
        [stretch for stretch in best if not stretch.gain],
        [stretch for stretch in lone if stretch.partial and _shortens(stretch, limits)],
        merger.obstacles(best),
    )


def _score(stretches: list[Stretch]) -> tuple[int, float]:
    peaks = len(stretches[0].rim.turns) // 2 if stretches else 1
    return min(sum(s.gain for s in stretches), peaks - 1), -round(sum(s.trim for s in stretches), 2)


def _most_gain(rim: Rim, gentle: dict[int, Stretch]) -> int:
    """An upper bound: every peak that goes needs a valley of its own, across a gentle flank."""
    count = len(rim.turns)
    start = next((flank for flank in range(count) if flank not in gentle), 0)
    pairs, used = 0, False
    for step in range(count):
        used = (start + step) % count in gentle and not used
        pairs += used
    return min(pairs, count // 2 - 1)


def _orders(rim: Rim, gentle: dict[int, Stretch], limits: Limits) -> list[tuple[list[int], bool]]:
    """Orders of the gentle flanks. They rest on shape alone, so turning or mirroring the model changes nothing."""

    def trim(flank: int) -> float:
        return round(gentle[flank].trim / limits.layer, 1)

    def drop(flank: int) -> float:
        return round(abs(rim.points[rim.turn(flank), 2] - rim.points[rim.turn(flank + 1), 2]) / limits.layer, 1)

    def rivals(flank: int) -> int:
        return sum((flank + side) % len(rim.turns) in gentle for side in (-1, 1))

    by_drop = sorted(gentle, key=lambda flank: (trim(flank), drop(flank)))
    orders = [sorted(by_drop, key=rivals), by_drop, by_drop[::-1]]
    # All flanks that face one way, as on a saw: no two of them compete for a peak or a valley.
    rising, falling = ([flank for flank in by_drop if flank % 2 == way] for way in (0, 1))
    orders += [rising + falling, falling + rising]
    untrimmed = [flank for flank in by_drop if trim(flank) <= UNTRIMMED]
    return [(untrimmed, False), *((order, saving_only) for saving_only in (True, False) for order in orders)]


def _shortens(stretch: Stretch, limits: Limits) -> bool:
    """Whether a raised valley lies between two peaks that stand higher over it than the nozzle is long."""
    rim = stretch.rim
    peaks = rim.points[[rim.turn(stretch.first - 1), rim.turn(stretch.first + 1)], 2]
    tall = peaks.min() - stretch.fitted.min() > limits.height_range
    return bool(tall and np.ptp(stretch.fitted) > limits.height_range * _WORTH_RAISING)


class _Merger:
    """Joins the stretches of one rim flank by flank, as long as a layer field exists for all of them."""

    def __init__(self, rim: Rim, limits: Limits, tick: Tick) -> None:
        self.rim, self.limits, self.tick, self.steps = rim, limits, tick, 0
        self._fits: dict[tuple[int, int], Stretch | str] = {}
        self._excess: dict[tuple[bytes, bytes], tuple[float, float]] = {}

    def fit(self, first: int, flanks: int) -> Stretch | str:
        key = (first % len(self.rim.turns) if flanks < len(self.rim.turns) else 0, flanks)
        if key not in self._fits:
            self._fits[key] = fit_stretch(self.rim, *key, self.limits)
        return self._fits[key]

    def merge_all(
        self, order: list[int], saving_only: bool, start: list[Stretch] | None = None, most_trim: float = np.inf
    ) -> list[Stretch]:
        count = len(self.rim.turns)
        if len(order) == count and not saving_only:
            whole = self.fit(0, count)
            if isinstance(whole, Stretch) and whole.trim <= most_trim and self._exists([whole]):
                return [whole]
        stretches = start or []
        for flank in order:
            merged = self._merge(stretches, flank)
            if isinstance(merged, str) or merged[-1].trim > max([most_trim, *(s.trim + 1e-6 for s in stretches)]):
                continue
            if not saving_only or _score(merged)[0] > _score(stretches)[0]:
                stretches = merged
        return stretches

    def widen(self, stretches: list[Stretch], peaks: list[Stretch]) -> list[Stretch]:
        """Carry stretches, and lone peaks, down their gentle far sides where a field still exists."""
        for stretch in [*stretches, *peaks]:
            wider = down_the_far_sides(stretch, self.limits)
            trial = [*(other for other in stretches if other is not stretch), wider]
            if len(wider.samples) > len(stretch.samples) and self._exists(trial):
                stretches = trial
        return stretches

    def obstacles(self, stretches: list[Stretch]) -> list[Obstacle]:
        """The peaks that still end a branch, less the highest, which the last path needs anyway."""
        count, found = len(self.rim.turns), []
        holder = {(s.first + step) % count: s for s in stretches for step in range(s.flanks + 1)}
        for turn in range(1, count, 2):
            first, flanks = (holder[turn].first, holder[turn].flanks) if turn in holder else (turn, 0)
            if first == turn and flanks % 2 == 0 and flanks < count and self.rim.facing[self.rim.turn(turn)]:
                sides = [self._merge(stretches, flank % count) for flank in (first - 1, first + flanks)]
                reasons = [side for side in sides if isinstance(side, str)]
                found.append(Obstacle(self.rim, turn, max(reasons, key=lambda r: r != "slope", default="thickness")))
        return sorted(found, key=lambda obstacle: self.rim.points[self.rim.turn(obstacle.turn), 2])[:-1]

    def _merge(self, stretches: list[Stretch], flank: int) -> list[Stretch] | str:
        """The stretches with `flank` added, the changed one last; or the reason against it."""
        self.steps += 1
        self.tick()
        count = len(self.rim.turns)
        if any((flank - s.first) % count < s.flanks for s in stretches):
            return "held already"
        before = [s for s in stretches if (s.first + s.flanks) % count == flank]
        after = [s for s in stretches if s.first == (flank + 1) % count]
        flanks = min(1 + sum(s.flanks for s in before + after), count)
        joined = self.fit(before[0].first if before else flank, flanks)
        if isinstance(joined, str):
            return joined
        merged = [*(s for s in stretches if s not in before + after), joined]
        return merged if self._exists(merged) else "thickness"

    def _exists(self, stretches: list[Stretch]) -> bool:
        anchors = [Anchor(stretch.points, 0) for stretch in stretches]
        excess = excess_table(anchors, self.limits, self._excess)
        return solve_levels(anchors, excess, self.limits.rates[-1], self.limits, self.rim.sign > 0) is not None
