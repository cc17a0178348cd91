"""What a print will cost in time and material, and what the printer's limits mean for it."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..plan.model import Note, Plan, Remedy
from ..printer.cancelling import has_marks, most_cancellable
from ..printer.extruder import feeder_speed, filament_area
from ..settings import Settings
from ..toolpath.pauses import primed_at_pauses
from ..toolpath.speeds import limited_speeds

_SLOWED_SHARE = 0.02  # of the printed length, above which slowing down for Z is worth a note
_HELD_BACK_SHARE = 0.1  # the same for the extruder's limit
_Z_SLOWED = 0.8  # of the speed; the note speaks of a fifth
_FEED_SLOWED = 0.95  # of the speed; nobody would notice less


@dataclass(frozen=True)
class Estimate:
    """Figures of the G-code. Heating, start and end code and waits for the user are not in the times."""

    paths: int
    transfers: int
    minutes: float
    print_mm: float
    travel_mm: float
    volume_ml: float
    grams: float
    filament_m: float
    patch_mm: tuple[float, ...]  # printed length of each OPP
    layer_paths: int  # the same model printed one whole layer after another; 0 if unknown
    layer_minutes: float
    notes: tuple[Note, ...]


# A panel asks on every redraw.
_known: WeakKeyDictionary[Plan, Estimate] = WeakKeyDictionary()


def estimate(plan: Plan) -> Estimate:
    """Time, material and lengths."""
    if plan not in _known:
        _known[plan] = _estimate(plan)
    return _known[plan]


def all_notes(plan: Plan) -> tuple[Note, ...]:
    """The planner's notes, then those about the printer."""
    return plan.notes + estimate(plan).notes


def _estimate(plan: Plan) -> Estimate:
    settings, moves = plan.settings, plan.moves
    printing, paths = moves.printing, moves.path_count
    seconds, lengths = np.diff(moves.time), moves.lengths
    print_mm = float(lengths[printing].sum())
    primed = settings.prime + primed_at_pauses(plan.pauses, settings)
    fed_alone, waiting = primed + settings.relief, sum(pause.seconds for pause in plan.pauses)
    volume = float(moves.volume.sum()) + (primed + settings.restart_extra * (paths - 1)) * filament_area(settings)
    in_patch = printing & (moves.patch >= 0)
    patch_mm = np.bincount(moves.patch[in_patch], lengths[in_patch], len(plan.patch_types))

    def minutes(moving: float, paths: int) -> float:
        restart = (2 * settings.retraction + settings.restart_extra) / feeder_speed(settings) + settings.start_wait
        return float(moving + waiting + fed_alone / feeder_speed(settings) + restart * (paths - 1)) / 60

    # Plain layers are given this print's own pace, and a start and a stop for each of their travels.
    layer_paths = int(plan.figures.get("layer_paths", 0))
    layer_seconds = (
        plan.figures.get("layer_print_mm", 0) * seconds[printing[1:]].sum() / print_mm
        + plan.figures.get("layer_travel_mm", 0) / settings.travel_speed
        + (layer_paths - 1) * (settings.print_speed + settings.travel_speed) / (2 * settings.acceleration)
    )
    return Estimate(
        paths=paths,
        transfers=paths - 1,
        minutes=minutes(seconds.sum(), paths),
        print_mm=print_mm,
        travel_mm=float(lengths[~printing].sum()),
        volume_ml=volume / 1000,
        grams=volume / 1000 * settings.density,
        filament_m=volume / filament_area(settings) / 1000,
        patch_mm=tuple(patch_mm.tolist()),
        layer_paths=layer_paths,
        layer_minutes=minutes(layer_seconds, layer_paths) if layer_paths else 0.0,
        notes=_printer_notes(plan),
    )


def _printer_notes(plan: Plan) -> tuple[Note, ...]:
    moves, settings, notes = plan.moves, plan.settings, []
    lengths, speeds = moves.lengths, limited_speeds(moves, settings)

    def place(row: int) -> tuple[tuple[float, float, float]]:
        x, y, z = moves.points[row].tolist()
        return ((x, y, z - settings.z_offset),)

    restarts = (np.cumsum(moves.printing & ~np.roll(moves.printing, 1)) - 1).clip(0) * settings.restart_extra
    used = (np.cumsum(moves.volume) + (settings.prime + restarts) * filament_area(settings)) / 1000
    if 0 < settings.cartridge < used[-1] and not any(pause.reason == "refill" for pause in plan.pauses):
        empty_at = place(int((used > settings.cartridge).argmax()))
        message = (
            f"The print needs {used[-1]:,.0f} ml and the cartridge holds {settings.cartridge:,.0f} ml: it runs out "
            f"at a height of {empty_at[0][2]:.0f} mm. Scale the model down, narrow the bead, or be ready to refill."
        )
        notes.append(
            Note(
                "cartridge",
                message,
                empty_at,
                remedies=(Remedy("Plan refills", {"refills": True}),) * (not settings.refills),
            )
        )
    slowed = (speeds.within_z < _Z_SLOWED * speeds.within_feed) & moves.printing
    share = lengths[slowed].sum() / lengths[moves.printing].sum()
    if share > _SLOWED_SHARE:
        slowest = int(np.where(slowed, moves.speed, np.inf).argmin())
        message = (
            f"The Z axis's speed limit slows {share:.0%} of the path by more than a fifth. An extruder fed by air "
            "pressure alone lays too much there: lower the print speed or the steepest path."
        )
        notes.append(Note("z_speed", message, place(slowest), warning=False))
    held_back = (speeds.within_feed < _FEED_SLOWED * speeds.wanted) & moves.printing
    share = lengths[held_back].sum() / lengths[moves.printing].sum()
    if share > _HELD_BACK_SHARE:
        message = (
            f"The extruder cannot feed this bead at {settings.print_speed:g} mm/s, so {share:.0%} of the path prints "
            f"at about {np.median(speeds.within_feed[held_back]):.3g} mm/s. The time allows for that."
        )
        notes.append(Note("extruder_speed", message, warning=False))
    return (*notes, *_cancel_notes(len(plan.objects), settings))


def _cancel_notes(count: int, settings: Settings) -> list[Note]:
    most = most_cancellable(settings)
    if count > 1 and settings.cancel_marks and not has_marks(settings):
        message = "The printer cannot cancel one of these objects, because the flow would go on while it skips them."
    elif count > most and has_marks(settings):
        message = f"Of these {count} objects, the printer's firmware can cancel only the first {most}."
    else:
        return []
    return [Note("cancel", message, warning=False)]
