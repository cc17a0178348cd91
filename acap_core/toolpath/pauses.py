"""Choosing the rows at which the print waits, and telling the user of them. `finishing` adds the nozzle's way."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.arrays import Bools, Ints
from ..plan.model import Note, Pause, Place, Remedy
from ..plan.moves import Kind, Moves
from ..printer.extruder import filament_area
from ..settings import Settings
from ..settings.pauses import stops_text
from .levelling import SAME_HEIGHT
from .lifts import path_objects
from .parking import room_to_park
from .refills import refill_rows
from .speeds import with_volumes

_NEGLIGIBLE = 4  # path widths of bead out of place that are not worth a warning


def plan_pauses(moves: Moves, settings: Settings, given: Sequence[Pause] = ()) -> tuple[tuple[Pause, ...], list[Note]]:
    """The `given` pauses of the support with those at heights and for refills, in print order; and their notes."""
    if not (given or settings.pause_heights or (settings.refills and settings.cartridge)):
        return (), []
    building = building_beads(moves, settings)
    pauses = [replace(pause, message=pause.message or "Put the support in place") for pause in given]
    at_heights, notes = _at_heights(moves, building, pauses, settings)
    pauses += at_heights
    if settings.refills and settings.cartridge and settings.material == "paste":
        refills, refill_notes = _refills(moves, building, pauses, settings)
        pauses, notes = pauses + refills, notes + refill_notes
    pauses.sort(key=lambda pause: pause.row)
    return tuple(pauses), notes + _printer_notes(moves, pauses, settings)


def building_beads(moves: Moves, settings: Settings) -> Bools:
    """(n,) the beads that are no transfers. Where the flow cannot stop, those run through the air and on the walls."""
    return moves.printing & ~np.isin(moves.kind, (Kind.STRAND, Kind.LINK) if settings.nonstop else ())


def prime_after(pauses: Sequence[Pause], settings: Settings) -> float:
    """The mm of filament pushed out beside the print after the pauses of one row.

    Nothing after a timed wait, because nobody is there to wipe it off the nozzle.
    """
    attended = [pause for pause in pauses if pause.message and not pause.seconds]
    if not attended:
        return 0.0
    from_empty = settings.separate_files or any(pause.reason in ("refill", "resume") for pause in attended)
    return max(settings.pause_prime, settings.prime * from_empty)


def by_row(pauses: Sequence[Pause]) -> dict[int, list[Pause]]:
    """The pauses that share one stop of the printer, in print order."""
    stops: dict[int, list[Pause]] = {}
    for pause in sorted(pauses, key=lambda pause: pause.row):
        stops.setdefault(pause.row, []).append(pause)
    return stops


def primed_at_pauses(pauses: Sequence[Pause], settings: Settings) -> float:
    """The mm of filament that all pauses together push out beside the print."""
    return sum(prime_after(stop, settings) for stop in by_row(pauses).values())


def _at_heights(
    moves: Moves, building: Bools, others: list[Pause], settings: Settings
) -> tuple[list[Pause], list[Note]]:
    pauses, notes, z = [], [], moves.points[:, 2]
    for stop in settings.stops():
        above = building & (z > stop.height + SAME_HEIGHT)
        row = int(above.argmax())
        if not building[:row].any():
            low, high = z[building].min(), z[building].max()
            message = (
                f"There is no pause at {stop.height:g} mm. The first layer ends at {low:.1f} mm and the print at "
                f"{high:.1f} mm: give a height between them."
            )
            rest = stops_text(other for other in settings.stops() if other != stop)
            notes.append(
                Note("pause_missed", message, remedies=(Remedy("Remove that pause", {"pause_heights": rest}),))
            )
            continue
        what = f"Wait {stop.minutes:g} min" if stop.minutes else "Pause"
        pauses.append(
            Pause(_stop_before(row, building, others), "height", f"{what} at {stop.height:g} mm", 60 * stop.minutes)
        )
        late = row + np.flatnonzero(building[row:] & (z[row:] < stop.height - settings.layer_height))
        if len(late) and moves.lengths[late].sum() > _NEGLIGIBLE * settings.path_width and not stop.minutes:
            message = (
                f"The layers are curved at the pause at {stop.height:g} mm, so some beads down to {z[late].min():.1f} "
                "mm come after it. For a level change of colour, use flat layers."
            )
            flat = Remedy("Use flat layers", {"curved_layers": False})
            notes.append(Note("pause_uneven", message, (_place(moves, int(late[0])),), remedies=(flat,)))
    if pauses:
        message = f"The print stops on the way up. {'. '.join(pause.message for pause in pauses)}."
        notes.append(Note("pauses", message, tuple(_place(moves, pause.row - 1) for pause in pauses), warning=False))
    return pauses, notes


def _stop_before(row: int, building: Bools, others: list[Pause]) -> int:
    """Where to wait before the bead in `row`: right after the bead before it, or with another pause between them."""
    first = row - int(building[:row][::-1].argmax())
    return next((pause.row for pause in others if first <= pause.row <= row), first)


def _refills(moves: Moves, building: Bools, others: list[Pause], settings: Settings) -> tuple[list[Pause], list[Note]]:
    area, volume = filament_area(settings), with_volumes(moves, settings).volume
    volume[path_objects(moves)[0][1:]] += settings.restart_extra * area
    for row, stop in by_row(others).items():
        volume[row] += prime_after(stop, settings) * area
    used = np.cumsum(volume)
    if used[-1] + settings.prime * area <= 1000 * settings.cartridge:
        return [], []
    filling = 1000 * settings.cartridge - (max(settings.prime, settings.pause_prime) + settings.restart_extra) * area
    attended: Ints = np.array(sorted(pause.row for pause in others if not pause.seconds), np.int64)
    rows = refill_rows(used, filling, [attended, np.flatnonzero(building[:-1] & ~building[1:]) + 1])
    if rows is None:
        message = (
            f"No refills are planned, because a cartridge of {settings.cartridge:g} ml is too small for this print "
            f"and its priming. Check {settings.named('cartridge')}."
        )
        return [], [Note("refills", message)]
    pauses = [
        Pause(_stop_before(row, building, others), "refill", f"Refill {count} of {len(rows)}")
        for count, row in enumerate(rows, 1)
    ]
    places = tuple(_place(moves, pause.row - 1) for pause in pauses)
    message = (
        f"The print needs more than the {settings.cartridge:,g} ml of one cartridge. Start with a full one. It stops "
        f"for {'a refill' if len(rows) == 1 else f'{len(rows)} refills'} at a height of "
        f"{', '.join(f'{place[2]:.0f}' for place in places)} mm."
    )
    return pauses, [Note("refills", message, places, warning=False)]


def _printer_notes(moves: Moves, pauses: list[Pause], settings: Settings) -> list[Note]:
    """What this printer may do wrong at a pause."""
    notes = []
    attended = [pause for pause in pauses if not pause.seconds]
    if attended and not settings.pause_confirmed and not settings.separate_files:
        message = (
            "Nobody has confirmed that this printer obeys its pause code. If it does not, it prints on without "
            f"waiting. Use {settings.named('separate_files')}, which needs no pause. Or try a pause on a small print, "
            f"and turn on {settings.named('pause_confirmed')}."
        )
        remedies = (
            Remedy("Write separate files", {"separate_files": True}),
            Remedy("My pause works", {"pause_confirmed": True}),
        )
        notes.append(Note("pause_unconfirmed", message, remedies=remedies))
    if pauses and settings.nonstop:
        message = (
            "The flow of this printer does not stop by itself. At each pause, shut it off when the nozzle lifts, and "
            "cut the strand. Open it again when the nozzle comes back. Stay for a timed wait too."
        )
        notes.append(Note("pause_nonstop", message, tuple(_place(moves, pause.row - 1) for pause in pauses)))
    if pauses and not room_to_park(moves, settings):
        message = (
            "The print fills the bed, so the nozzle waits close to it. Hold something under the nozzle at each "
            "pause, or make the model smaller."
        )
        notes.append(Note("pause_no_room", message))
    return notes


def _place(moves: Moves, row: int) -> Place:
    x, y, z = moves.points[max(row, 0)].round(3).tolist()
    return x, y, z
