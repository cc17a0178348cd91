"""Going on with a print that stopped, from a height or a path."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints
from ..plan.model import Pause, Plan
from ..plan.moves import Kind, Moves
from ..plan.places import describe
from ..runtime.errors import Refusal
from ..toolpath.levelling import SAME_HEIGHT
from ..toolpath.lifts import Skyline, way_by_park, with_detours
from ..toolpath.parking import outline
from ..toolpath.pauses import building_beads, prime_after
from ..toolpath.rounding import XYZ_DECIMALS
from ..toolpath.speeds import limited_speeds, with_speeds
from .parts import FilePart, parts_of

_MOST_NAMED = 6  # paths in a refusal
_HARMLESS_DIP = 0.5  # layers below the cut; a link or a relaxed bead dips less, and is only pressed flatter
_NOTES_OF_PAUSES = {"pauses": "height", "pause_uneven": "height", "refills": "refill"}


@dataclass(frozen=True)
class Resume:
    """Where the print stopped. With both, the height is looked for in that path."""

    height: float | None = None  # mm above the surface that is printed on
    path: int | None = None  # from 1, as the G-code's ;PATH: counts

    def __str__(self) -> str:
        said = [f"path {self.path}"] * (self.path is not None)
        return " at ".join(said if self.height is None else [*said, f"{self.height:g} mm"])


FROM_START = Resume()


@dataclass(frozen=True, eq=False)
class Resumed:
    """A plan with a pause where it stopped, and with the checks of the new way there. All before that pause stands."""

    plan: Plan
    parts: list[FilePart]  # the files that are still to be printed

    def rest(self) -> Plan:
        """Only what those files print, for its figures."""
        plan, first = self.plan, self.parts[0].first
        if not self.parts[0].opening:
            return plan
        pauses = tuple(replace(pause, row=pause.row - first) for pause in plan.pauses if pause.row > first + 1)
        gone = {code for code, reason in _NOTES_OF_PAUSES.items() if all(pause.reason != reason for pause in pauses)}
        return replace(
            plan,
            moves=plan.moves.take(np.arange(first, len(plan.moves))),
            settings=replace(plan.settings, prime=prime_after(self.parts[0].opening, plan.settings)),
            pauses=pauses,
            notes=tuple(note for note in plan.notes if note.code not in gone),
            figures={key: value for key, value in plan.figures.items() if not key.startswith("layer_")},
        )


def resumed(plan: Plan, resume: Resume) -> Resumed:
    """What is left to print. Raises Refusal."""
    if resume == FROM_START:
        return Resumed(plan, parts_of(plan))
    from ..verify.replay import verify_moves  # it imports scipy, which enabling the add-on must not

    settings, on_bed = plan.settings, plan.moves_on_bed
    row = first_row(plan, resume)
    sky = Skyline.of(on_bed, plan.supports, settings)
    lifted = sky.above(row - 1, settings.pause_lift, sky.support_top(row))
    if lifted[2] <= max(sky.highest[row - 1], sky.support_top(row)):
        raise Refusal("The print stands as high as the printer goes, so the nozzle cannot pass over it to resume.")
    way = way_by_park(lifted, on_bed.points[row - 1], outline(on_bed, plan.supports), settings)
    points = [(point + [0, 0, settings.z_offset]).round(XYZ_DECIMALS) for point in way]
    moves = _with_travels(plan, row, points)

    def shifted(old: int) -> int:
        return old + len(points) * (old > row)

    pauses = [replace(pause, row=shifted(pause.row)) for pause in plan.pauses]
    pauses.append(Pause(row + 2, "resume", f"Resume from {resume}"))
    supports = tuple(replace(piece, row=shifted(piece.row)) for piece in plan.supports)
    again = {check.name: check for check in verify_moves(moves.raised(-settings.z_offset), settings, supports)}
    checks = tuple((again | {check.name: check for check in plan.checks if not check.passed}).values())
    pauses.sort(key=lambda pause: pause.row)
    paused = replace(plan, moves=moves, pauses=tuple(pauses), supports=supports, checks=checks)
    # Both halves of the path in which it stopped keep its number, so that the print can be resumed again.
    first, *others = (
        replace(part, paths_before=part.paths_before - int(on_bed.printing[row - 1])) for part in parts_of(paused)
    )
    return Resumed(paused, [replace(first, top=max(first.top, (resume.height or 0) + settings.z_offset)), *others])


def first_row(plan: Plan, resume: Resume) -> int:
    """The first bead that is still to be printed. Raises Refusal."""
    moves = plan.moves_on_bed
    z = moves.points[:, 2]
    building = building_beads(moves, plan.settings)
    path, wanted = _path_numbers(moves, building), building.copy()
    if resume.path is not None:
        if not 1 <= resume.path <= path[-1]:
            raise Refusal(f"There is no path {resume.path}. Give a number from 1 to {path[-1]}.")
        wanted &= path == resume.path
    if resume.height is not None:
        beads = np.flatnonzero(wanted)
        low, high = z[beads].min(initial=math.inf), z[beads].max(initial=0)
        if not low - SAME_HEIGHT <= resume.height < high - SAME_HEIGHT:  # NaN fails too
            what = "The print" if resume.path is None else f"Path {resume.path}"
            raise Refusal(
                f"{what} runs from {low:.1f} to {high:.1f} mm, and cannot go on from {resume.height:g} mm. "
                "Give a height between those."
            )
        above = z > resume.height + SAME_HEIGHT
        _refuse_several_paths(moves, path, wanted & above, wanted & ~above, resume.height)
        _refuse_uneven_cut(plan, wanted & (path == path[(wanted & above).argmax()]), resume.height)
        wanted &= above
    row = int(wanted.argmax())
    if not building[:row].any():
        raise Refusal("Nothing stands before that place. Clear the bed, and export the whole print.")
    return row


def _path_numbers(moves: Moves, building: Bools) -> Ints:
    """(n,) from 1. Where the flow cannot stop, the strands part the paths."""
    beads = np.flatnonzero(building)
    breaks = np.cumsum(~moves.printing | (moves.kind == Kind.STRAND))[beads]
    starts = np.zeros(len(moves), np.int64)
    starts[beads] = np.diff(breaks, prepend=-1) > 0
    return np.cumsum(starts)


def _refuse_several_paths(moves: Moves, path: Ints, above: Bools, below: Bools, height: float) -> None:
    """If a later path starts below the height, the height does not say what stands. A guess would hit the print."""
    first = path[above.argmax()]
    later = np.unique(path[below & (path > first)])
    if len(later):
        starts = np.searchsorted(path, [first, *later[: _MOST_NAMED - 1]])
        named = [f"path {path[row]} starts at {describe(tuple(moves.points[row - 1]))}" for row in starts]
        named += ["and more"] * (len(later) >= _MOST_NAMED)
        raise Refusal(
            f"The print is at {height:g} mm more than once: {', '.join(named)}. "
            "Give the path in which it stopped as well (--from-path on the command line)."
        )


def _refuse_uneven_cut(plan: Plan, beads: Bools, height: float) -> None:
    """The print is cut level. A path that comes down below that height again would plough through what stands."""
    settings, rows = plan.settings, np.flatnonzero(beads)
    z, start = plan.moves_on_bed.points[rows, 2], plan.moves_on_bed.points[rows - 1, 2]
    lowest_to_come = np.minimum.accumulate(z[::-1])[::-1]

    def lowest(heights: Floats) -> Floats:
        """Of the nozzle, from the first bead above each height. That bead may start on the layer beneath."""
        first = np.searchsorted(np.maximum.accumulate(z), heights + SAME_HEIGHT, "right")
        return np.minimum(lowest_to_come[first], start[first] + settings.max_thickness)

    slack, deepest = _HARMLESS_DIP * settings.layer_height, float(lowest(np.array([height]))[0])
    if deepest >= height - slack:
        return
    lower = (np.arange(np.ceil(height / settings.layer_height)) * settings.layer_height).round(1)
    lower = lower[(lower >= z[0]) & (lower < height)]
    level = lower[lowest(lower) >= lower - slack]
    cures = [f"Cut the print down to {level[-1]:g} mm, and resume from there."] if len(level) else []
    cures = cures or ["Take all of that path off the print, and give the path alone."]
    if settings.curved_layers and any(kind != "I" for kind in plan.patch_types):
        cures.append(f"Or turn off {settings.named('curved_layers')}, compute again, and resume from {height:g} mm.")
    raise Refusal(
        f"The layers are not level at {height:g} mm: the nozzle would go down to {deepest:.1f} mm, through what "
        f"stands. {' '.join(cures)}"
    )


def _with_travels(plan: Plan, row: int, points: list[Floats]) -> Moves:
    """Only the new travels get a speed, so that the beads keep theirs."""
    moves, _ = with_detours(plan.moves, [(row, points)])
    new = slice(row, row + len(points))
    moves.speed[new] = limited_speeds(moves.take(np.arange(row - 1, new.stop)), plan.settings).within_z[1:]
    return with_speeds(moves, moves.speed, plan.settings)
