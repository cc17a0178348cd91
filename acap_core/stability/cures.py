"""The least change of each kind that makes a print stand.

A change is first sought on the beads as they are, which is quick. If it alters the paths, it is then planned and
forecast in full, while a budget lasts. Only what passes is offered.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..plan.budget import plans_in_budget
from ..plan.model import Pause, Plan, Remedy
from ..runtime.errors import Refusal
from ..runtime.progress import Tick
from ..settings import Settings, declarations, with_values
from ..settings.pauses import Stop, stops_text
from ..toolpath.cooling import cool
from ..toolpath.speeds import keeps_speed, limited_speeds, with_speeds
from .forecast import Fall, Forecast, forecast_of
from .tolerances import SPARE

Replan = Callable[[Settings], Plan]

_SPEEDS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.33, 0.25)  # of the print speed
_MINUTES = (2, 5, 10, 15, 20, 30, 45, 60, 90, 120)
_MOST_WAITS = 4
_WAIT_BELOW = 0.95  # of the height from which the print is at risk
_WIDENING = 0.1  # of the path width, from one try to the next
_MOST_BEADS = 4
_HAS_CORE = ("open_lid", "closed_lid", "vent")  # notes that only a hollow solid gets
_CELLS = (2, 4, 8)  # that ribs part the longest side into
_CLOSEST_RIBS = 4  # path widths; a rib is two beads wide
_LEADS = (1 / 2, 1 / 4, 1 / 8)  # of the height by which a branch is ahead when the reserve runs out
_LEAST_LEAD = 3  # layers


@dataclass(frozen=True)
class _Case:
    """A print that has too little in reserve."""

    plan: Plan
    forecast: Forecast
    warns: Fall
    fall: Fall  # the one that the user is told of
    on_limb: bool  # it is a handle or the like that falls, under its own weight
    replan: Replan
    tick: Tick
    plans_left: Iterator[int]

    def holds(self, trial: Forecast) -> bool:
        """Whether a trial on the same pieces has enough in reserve at the moments that were worst."""
        needed = SPARE * self.plan.settings.safety_factor
        moments = self.forecast.worst_moments()
        return all(reserve(moment) >= needed for reserve in (trial.bearing, trial.buckling) for moment in moments)

    def cured_by(self, remedy: Remedy) -> bool:
        """Whether the model stands when it is planned with the change, and passes the checks that it passes now."""
        if next(self.plans_left, None) is None:
            return False
        try:
            changed = self.replan(with_values(self.plan.settings, remedy.settings))
        except Refusal:
            return False
        return _failed(changed) <= _failed(self.plan) and forecast_of(changed, self.tick).stands()

    def least(self, remedies: Sequence[Remedy], trial: Callable[[Remedy], Forecast]) -> Remedy | None:
        """The first that cures it, of ever stronger remedies. `trial` makes the quick forecast of one."""
        return next(filter(self.cured_by, self.promising(remedies, trial)[:2]), None)

    def promising(self, remedies: Sequence[Remedy], trial: Callable[[Remedy], Forecast]) -> Sequence[Remedy]:
        """Those of ever stronger remedies that hold in a quick forecast."""
        if not remedies or not self.holds(trial(remedies[-1])):
            return []
        return remedies[bisect_left(remedies, True, hi=len(remedies) - 1, key=lambda each: self.holds(trial(each))) :]


def find_cures(
    plan: Plan, forecast: Forecast, warns: Fall, fall: Fall, on_limb: bool, replan: Replan, tick: Tick
) -> tuple[Remedy, ...]:
    """At most one of each kind. Those that leave the piece as it was designed come first."""
    case = _Case(plan, forecast, warns, fall, on_limb, replan, tick, iter(range(plans_in_budget(plan))))
    return tuple(filter(None, (cure(case) for cure in (_taking_turns, _slower, _waits, _ribs, _wider, _more_beads))))


def _failed(plan: Plan) -> set[str]:
    return {check.name for check in plan.checks if not check.passed}


def _gains(settings: Settings) -> bool:
    return bool(settings.stiffening or settings.strengthening)


def _slower(case: _Case) -> Remedy | None:
    plan, settings = case.plan, case.plan.settings
    if keeps_speed(settings) or not _gains(settings):
        return None

    def trial(remedy: Remedy) -> Forecast:
        slow = with_values(settings, remedy.settings)
        speed = np.minimum(limited_speeds(plan.moves, slow).within_z, plan.moves.speed)
        moves = cool(with_speeds(plan.moves, speed, slow), plan.pauses, slow).moves
        return Forecast(case.forecast.stack, moves, plan.pauses, slow, case.tick)

    speeds = [float(f"{share * settings.print_speed:.2g}") for share in _SPEEDS]
    lowest = declarations()["print_speed"].low or 0
    remedies = [Remedy(f"Print at {speed:g} mm/s", {"print_speed": speed}) for speed in speeds if speed >= lowest]
    # The speed changes no path, so this trial is the full forecast.
    return next((remedy for remedy in case.promising(remedies, trial) if trial(remedy).stands()), None)


def _waits(case: _Case) -> Remedy | None:
    plan, settings, stack = case.plan, case.plan.settings, case.forecast.stack
    step = int(_WAIT_BELOW * min(case.warns.height, case.fall.height))  # a lower branch may fall after a higher one
    if not _gains(settings) or step < 1:
        return None
    reached = np.maximum.accumulate(np.where(plan.moves.printing, plan.moves_on_bed.points[:, 2], 0))

    def trial(remedy: Remedy) -> Forecast:
        added = set(with_values(settings, remedy.settings).stops()) - set(settings.stops())
        waits = [Pause(int((reached > stop.height).argmax()), seconds=60 * stop.minutes) for stop in added]
        return Forecast(stack, plan.moves, [*plan.pauses, *waits], settings, case.tick)

    taken = {stop.height for stop in settings.stops()}
    heights = [height - (height in taken) for height in range(step, int(stack.height.max()), step)][:_MOST_WAITS]
    for count in range(1, len(heights) + 1):
        remedies = [
            Remedy(
                f"Wait {minutes} min at {', '.join(map(str, heights[:count]))} mm",
                {"pause_heights": stops_text([*settings.stops(), *(Stop(at, minutes) for at in heights[:count])])},
            )
            for minutes in _MINUTES
        ]
        # A wait changes no path but the turn that it falls in, so this trial is the full forecast.
        if remedy := next((each for each in case.promising(remedies, trial)[:2] if trial(each).stands()), None):
            return remedy
    return None


def _ribs(case: _Case) -> Remedy | None:
    """Ribs through the hollow of a solid tie its walls to each other. Only a new plan can tell how well."""
    plan, settings = case.plan, case.plan.settings
    if case.fall.mode != "buckling" or not any(note.code in _HAS_CORE for note in plan.notes):
        return None
    size = settings.rib_spacing or float(np.ptp(case.forecast.stack.beads.points[:, :2], axis=0).max())
    spacings = [round(size / cells) for cells in _CELLS if size / cells >= _CLOSEST_RIBS * settings.path_width]
    remedies = [Remedy(f"Add ribs every {spacing} mm", {"rib_spacing": float(spacing)}) for spacing in spacings]
    return next(filter(case.cured_by, remedies), None)


def _thicker(case: _Case, factor: float) -> Forecast:
    """The forecast with walls that are so many times thicker."""
    plan, stack = case.plan, case.forecast.stack
    beads = stack.beads
    beads = replace(beads, width=factor * beads.width, area=factor * beads.area, weight=factor * beads.weight)
    return Forecast(replace(stack, beads=beads), plan.moves, plan.pauses, plan.settings, case.tick)


def _wider(case: _Case) -> Remedy | None:
    now, widest = case.plan.settings.path_width, case.plan.settings.widest_bead
    if case.plan.figures.get("filled") and all(note.code != "wall_too_thin" for note in case.plan.notes):
        return None  # the model's own wall stays as thick as it is
    widths = [round(share * now, 1) for share in np.arange(1, widest + _WIDENING / 100, _WIDENING).tolist()[1:]]
    remedies = [Remedy(f"Widen the bead to {width:g} mm", {"path_width": width}) for width in widths if width > now]
    return case.least(remedies, lambda remedy: _thicker(case, float(remedy.settings["path_width"]) / now))


def _more_beads(case: _Case) -> Remedy | None:
    if case.plan.figures.get("filled"):
        return None
    now = case.plan.settings.wall_beads
    counts = range(now + 1, _MOST_BEADS + 1)
    remedies = [Remedy(f"Print a wall of {count} beads", {"wall_beads": count}) for count in counts]
    return case.least(remedies, lambda remedy: _thicker(case, int(remedy.settings["wall_beads"]) / now))


def _drying_in_turns(case: _Case) -> Forecast:
    """The forecast if each layer of a branch had the time of all branches. Turns can do no more for a limb."""
    plan, moves = case.plan, case.plan.moves
    seconds, layer = np.diff(moves.time, prepend=0), moves.layer - moves.layer.min()
    turn = np.unique(moves.patch * (layer.max() + 1) + layer, return_inverse=True)[1]
    share = np.bincount(turn, seconds)[turn].clip(1e-9) / np.bincount(layer, seconds)[layer].clip(1e-9)
    slower = replace(moves, time=np.cumsum(seconds / share))
    return Forecast(case.forecast.stack, slower, plan.pauses, plan.settings, case.tick)


def _taking_turns(case: _Case) -> Remedy | None:
    """While one branch waits for the others it dries, and they are ready in time to tie it."""
    settings, moves, stack = case.plan.settings, case.plan.moves, case.forecast.stack
    lowest_left = np.minimum.accumulate(stack.height[::-1])[::-1]
    moment = case.warns.moment
    ahead = max(stack.height[moment] - lowest_left[moment], stack.height[: moment + 1].max() - stack.height[moment])
    leads = [round(share * ahead) for share in _LEADS if share * ahead >= max(_LEAST_LEAD * settings.layer_height, 1)]
    rises = [np.ptp(part) for part in np.split(moves.points[:, 2], np.flatnonzero(~moves.printing)) if len(part)]
    # Each turn is a path, and a print of many costs too much to try.
    leads = [lead for lead in leads if plans_in_budget(case.plan, round(sum(rises) / lead))]
    remedies = [Remedy(f"Let branches take turns every {lead} mm", {"max_lead": float(lead)}) for lead in leads]
    if not remedies or (case.on_limb and not case.holds(_drying_in_turns(case))) or not case.cured_by(remedies[-1]):
        return None
    return next(filter(case.cured_by, remedies[:-1]), remedies[-1])
