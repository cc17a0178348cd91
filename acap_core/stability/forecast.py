"""The search through a print's moments for the first at which a reserve runs out."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Ints
from ..plan.model import Pause, Place, Plan
from ..plan.moves import Moves
from ..plan.places import spread_places
from ..plan.stability import AMPLE, Stability
from ..runtime.progress import Tick
from ..settings import Settings
from ..toolpath.speeds import clock
from .beads import sample_beads
from .buckling import Buckle, buckle, flat_wall_reserve
from .sections import Reserves, outlines, section_reserves, telling_moments
from .shell import Shell, build_shell
from .stack import Stack, stack_pieces
from .tolerances import CLOSE

_ROUGH = 2.0  # edges this much longer make a first look, which settles most pots at a fraction of the cost
_FEW_NODES = 10  # a buckle that moves fewer is sought again
_OTHER_MESHES = (0.85, 0.7)  # with edges of these lengths
_EARLIER = 0.72  # of the way through a print: the next moment to look at, going back
_BRACING = 4.0  # the most that a wall gains in reserve from what is printed on it later
_MOST_BRANCHES = 4  # the longest are judged on their own, before anything ties them
_MOST_TRIES = 8
_MOVES_MOST = 0.8  # of a buckle's largest movement; these nodes are its place
_TAKES_PART = 0.3  # the same, for a node to count as part of it
_LEAST_SHARE = 0.01  # of the safety factor; with less, the search would leap to the very foot
_NARROW = 1.5  # factor between two heights within which a straight line between them is good enough


class Fall(NamedTuple):
    """The first moment at which the reserve is under some limit."""

    moment: int
    height: float  # mm, of what is being printed
    mode: str
    places: tuple[Place, ...]  # where it gives way


class Forecast:
    """The reserves of one print at its moments. Each is worked out when it is first asked for."""

    def __init__(
        self, stack: Stack, moves: Moves, pauses: Sequence[Pause], settings: Settings, tick: Tick = lambda: None
    ) -> None:
        self.stack, self.settings, self._tick = stack, settings, tick
        self._clock, self._outlines = clock(moves, pauses), outlines(stack)
        waits = [pause.row for pause in pauses if pause.seconds]
        self._before_waits = (np.searchsorted(stack.last_row, waits) - 1).clip(0)
        self._sections: dict[int, Reserves] = {}
        self._buckles: dict[int, tuple[Shell, Buckle]] = {}

    def sections(self, moment: int) -> Reserves:
        """The reserves of the pieces at one moment."""
        if moment not in self._sections:
            self._judge_sections(np.array([moment]))
        return self._sections[moment]

    def bearing(self, moment: int) -> float:
        """The reserve against crushing and tipping."""
        return float(min(self.sections(moment).crushing.min(), self.sections(moment).tipping.min()))

    def buckling(self, moment: int) -> float:
        """The reserve against buckling, of what hangs together with the piece that has just been laid."""
        if moment not in self._buckles:
            self._solve(moment)
        return self._buckles[moment][1].reserve if moment in self._buckles else math.inf

    def stands(self) -> bool:
        """Whether it always has the safety factor in reserve."""
        needed = self.settings.safety_factor
        bears = all(self.bearing(moment) >= needed for moment in self._telling)
        return bears and all(self.buckling(moment) >= needed for moment in self._risky())

    def worst_moments(self) -> list[int]:
        """Where the reserve against crushing or tipping is least, and that against buckling."""
        return [min(self._telling, key=self.bearing), *sorted(self._risky(), key=self.buckling)[:1]]

    def falls(self) -> tuple[Fall | None, Fall | None]:
        """When the safety factor runs out, and when the print falls."""
        warns = self.first_under(self.settings.safety_factor)
        fails = warns and self.first_under(1)
        return min(filter(None, (warns, fails)), default=None), fails

    def first_under(self, limit: float) -> Fall | None:
        """When and how the reserve first drops under a limit."""
        stack, falls = self.stack, []
        if weak := [moment for moment in self._telling if self.bearing(moment) < limit]:
            moment, _ = _crossing(np.arange(weak[0] + 1), self.bearing, list(self._sections), limit)
            crushing, tipping, _ = self.sections(moment)
            mode, reserve = ("tipping", tipping) if tipping.min() < crushing.min() else ("crushing", crushing)
            points = stack.beads.points[stack.beads.piece == reserve.argmin()]
            places = spread_places(points, points[:, 0], np.ptp(points, axis=0).max() / 2)
            falls.append(Fall(moment, float(stack.height[moment]), mode, places))
        weak = sorted(moment for moment in self._risky() if self.buckling(moment) < limit)
        while weak:  # each part that stands by itself has its own first moment
            body = stack.body(weak[0])
            moment, seen = _crossing(body, self.buckling, list(self._buckles), limit)
            shell, found = self._buckles.get(seen) or self._buckles[weak[0]]
            moving = found.movement > _MOVES_MOST
            places = spread_places(shell.points[moving], found.movement[moving], np.ptp(shell.points, axis=0).max() / 4)
            falls.append(Fall(moment, float(stack.height[moment]), "buckling", places))
            weak = [later for later in weak if stack.body(later)[0] != body[0] and stack.body(later)[0] < moment]
        return min(falls, default=None)

    def stability(self, warns: Fall | None, fails: Fall | None) -> Stability:
        """The result, with each row's least reserve. A buckle counts fully where the wall moves most."""
        beads, of_piece = self.stack.beads, np.full(len(self.stack), AMPLE)
        for crushing, tipping, _ in self._sections.values():
            of_piece[: len(crushing)] = np.minimum(of_piece[: len(crushing)], np.minimum(crushing, tipping))
        of_point = of_piece[beads.piece]
        for shell, found in self._buckles.values():
            if found.reserve < AMPLE:
                own = found.reserve / found.movement.clip(1e-9)[shell.node]
                of_point[shell.beads] = np.minimum(of_point[shell.beads], own)
        reserve, first = np.append(of_point, AMPLE)[beads.of_row], np.flatnonzero(np.diff(beads.row, prepend=-1))
        reserve[beads.row[first]] = np.minimum.reduceat(of_point, first)
        worst = fails or warns
        return Stability(
            fails_at_mm=round(fails.height, 1) if fails else None,
            warns_at_mm=round(warns.height, 1) if warns else None,
            mode=worst.mode if worst else None,
            least_reserve=math.floor(100 * reserve.min()) / 100,
            guessed=self.settings.clay_is_guessed,
            reserve=reserve.astype(np.float32).astype(float),  # as it is stored
        )

    @cached_property
    def _telling(self) -> list[int]:
        batches = telling_moments(self.stack, self._before_waits)
        for batch in batches:
            self._judge_sections(batch)
        return np.concatenate(batches).tolist()

    def _judge_sections(self, moments: Ints) -> None:
        self._tick()
        found = section_reserves(self.stack, self._outlines, moments, self._clock, self.settings)
        for place, moment in enumerate(moments.tolist()):
            self._sections[moment] = Reserves(*(table[: moment + 1, place] for table in found))

    def _solve(self, moment: int) -> None:
        plenty = max(AMPLE, _BRACING * self.settings.safety_factor)
        in_doubt = any(found.reserve < plenty for _, found in self._buckles.values())
        solved = None if in_doubt else self._on_mesh(moment, _ROUGH)
        if not solved or solved[1].reserve < plenty:
            solved = self._on_mesh(moment, 1)
        # A few triangles that give way alone may be a flaw of the mesh. A true buckle shows on any mesh.
        for coarseness in _OTHER_MESHES:
            if solved and solved[1].reserve < plenty and (solved[1].movement > _TAKES_PART).sum() < _FEW_NODES:
                again = self._on_mesh(moment, coarseness)
                solved = again if again and again[1].reserve > solved[1].reserve else solved
        if solved:
            self._buckles[moment] = solved

    def _on_mesh(self, moment: int, coarseness: float) -> tuple[Shell, Buckle] | None:
        self._tick()
        shell = build_shell(self.stack, moment, self.settings, coarseness)
        now = self._clock[self.stack.last_row[moment]]
        return (shell, buckle(shell, self._clock, now, self.settings)) if shell else None

    def _risky(self) -> Iterator[int]:
        """The moments at which buckling has to be looked for."""
        stack, doubt = self.stack, 2 * self.settings.safety_factor  # a leaning wall can be weaker than a flat one
        pressure = [self.sections(moment).pressure.max() for moment in self._telling]
        pressure_then = np.maximum.accumulate(pressure)[np.searchsorted(self._telling, np.arange(len(stack)))]
        width = float(np.median(stack.beads.width))
        bound = flat_wall_reserve(np.maximum.accumulate(stack.height), pressure_then, width, self.settings)
        labels = stack.bodies(len(stack) - 1)
        for body in np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1]):
            place, enough = len(body) - 1, max(AMPLE, doubt)
            while place > 0 and bound[body[place]] < enough:
                yield int(body[place])
                share = self.buckling(int(body[place])) / self.settings.safety_factor
                if share >= _BRACING:
                    break
                place, enough = int(place * min(_EARLIER, max(share, _LEAST_SHARE) ** (1 / 3))), doubt
        tops, free = stack.branch_tops()
        # A branch's foot gives a little, so it falls as if it were taller.
        alone = flat_wall_reserve(1.5 * free, pressure_then[tops] * free / stack.height[tops], width, self.settings)
        alone[tops == len(stack) - 1] = math.inf
        yield from tops[np.argsort(alone, kind="stable")[: min(_MOST_BRANCHES, (alone < doubt).sum())]].tolist()
        yield from (moment for moment in self._before_waits.tolist() if bound[moment] < doubt)


def forecast_of(plan: Plan, tick: Tick = lambda: None) -> Forecast:
    """The forecast of a plan as it is."""
    stack = stack_pieces(sample_beads(plan.moves_on_bed, plan.settings, plan.support))
    return Forecast(stack, plan.moves, plan.pauses, plan.settings, tick)


def _crossing(moments: Ints, reserve: Callable[[int], float], known: list[int], limit: float) -> tuple[int, int]:
    """The first of `moments` with a reserve under `limit`, as the last one has; and the nearest one looked at.

    A reserve falls about as a power of the height, so the search draws straight lines between logarithms.
    """

    def excess(count: int) -> float:
        return math.log(min(max(reserve(int(moments[count - 1])), 1e-9), 1e3) / limit)

    seen = (np.flatnonzero(np.isin(moments, known)) + 1).tolist()
    high = next(count for count in seen if excess(count) < 0)
    low = max((count for count in seen if count < high), default=0)
    for attempt in range(_MOST_TRIES + 1):
        slope = (excess(high) - excess(low)) / math.log(high / low) if low else -3
        guess = high * math.exp(-excess(high) / slope)
        near = low and min(excess(low), -excess(high)) < CLOSE and high < _NARROW * low
        if near or high - low <= max(1, CLOSE * high) or attempt == _MOST_TRIES:
            break
        # Where branches take turns the reserve jumps, and only halving closes in on that.
        count = min(max(round(guess if attempt < 3 else (low + high) / 2), low + 1), high - 1)
        low, high = (low, count) if excess(count) < 0 else (count, high)
    nearest = low if low and excess(low) < -excess(high) else high
    return int(moments[min(max(math.ceil(guess), low + 1), high) - 1]), int(moments[nearest - 1])
