"""A plan's figures as plain data for JSON. docs/command-line.md lists the keys."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from ..geometry.arrays import Floats
from ..plan.model import Check, Note, Pause, Place, Plan
from ..plan.moves import Kind, Moves
from ..plan.stability import stability_entry
from ..runtime.version import version
from ..verify.estimate import estimate
from ..verify.verdict import verdict

REPORT_VERSION = 3


def report(plan: Plan) -> dict[str, Any]:
    """Paths, time, material, warnings and checks of a plan, ready for `json.dumps`."""
    figures = estimate(plan)
    told = verdict(plan)
    moves = plan.moves_on_bed
    size = print_size(moves)
    warnings = [note for note in told if note.warning]
    return {
        "report_version": REPORT_VERSION,
        "acap_version": version(),
        "paths": figures.paths,
        "transfers": figures.transfers,
        "flat_paths": int(plan.flat_paths),
        "flat_lower_bound": int(plan.flat_lower_bound),
        "flat_proven_minimal": bool(plan.flat_lower_bound >= plan.flat_paths),
        "opps": [
            {"type": kind, "length_mm": round(length, 1)} for kind, length in zip(plan.patch_types, figures.patch_mm)
        ],
        "minutes": round(figures.minutes, 2),
        "print_mm": round(figures.print_mm, 1),
        "travel_mm": round(figures.travel_mm, 1),
        "volume_ml": round(figures.volume_ml, 2),
        "grams": round(figures.grams, 1),
        "filament_m": round(figures.filament_m, 3),
        "size_mm": _rounded(size),
        "fired_size_mm": _rounded(size / plan.settings.enlargement),
        "shrinkage_pct": plan.settings.shrinkage,
        "objects": list(plan.objects),
        "pauses": [_pause_entry(pause, moves) for pause in plan.pauses],
        "stability": stability_entry(plan.stability),
        "layer_by_layer": {"paths": figures.layer_paths, "minutes": round(figures.layer_minutes, 2)},
        "support_need": plan.support_need,
        "blocked": plan.blocked,
        "warnings": list(dict.fromkeys(note.message for note in warnings)),
        "verdict": [note_entry(note) | {"details": list(map(note_entry, note.details))} for note in warnings],
        "notes": _note_entries(told, {check.name for check in plan.checks}),
        "checks": [check_entry(check) for check in plan.checks],
        "figures": {key: round(float(value), 4) for key, value in plan.figures.items()},
        "seconds": {stage: round(seconds, 4) for stage, seconds in plan.seconds.items()},
    }


def print_size(moves: Moves) -> Floats:
    """(3,) extent of the model's beads in X and Y and their top, in mm. What is cut off afterwards does not count."""
    own = (moves.kind >= Kind.WALL) & (moves.kind <= Kind.BASE)
    x, y, z = (column[own] for column in moves.points.T)
    return np.array([np.ptp(x), np.ptp(y), z.max()])


def _note_entries(told: Iterable[Note], checks: set[str]) -> list[dict[str, Any]]:
    """Every note, also one that is a detail of a warning. A check is among them only if it failed on a speck."""
    entries = []
    for note in told:
        entries += [note_entry(note)] * (note.code not in checks or not note.warning)
        details = (detail for detail in note.details if detail.code not in checks)
        entries += [note_entry(detail) | {"warning": False, "detail_of": note.code} for detail in details]
    return entries


def _pause_entry(pause: Pause, moves: Moves) -> dict[str, Any]:
    height = moves.points[: pause.row, 2][moves.printing[: pause.row]].max(initial=0)
    return {
        "reason": pause.reason,
        "message": pause.message,
        "height_mm": round(float(height), 2),
        "minutes": round(pause.seconds / 60, 2),
    }


def note_entry(note: Note) -> dict[str, Any]:
    """A note as it stands in a report."""
    return {
        "code": note.code,
        "warning": bool(note.warning),
        "message": note.message,
        "places": _places(note.places),
        "remedies": [asdict(remedy) for remedy in note.remedies],
    }


def check_entry(check: Check) -> dict[str, Any]:
    """A check as it stands in a report."""
    return {
        "name": check.name,
        "passed": bool(check.passed),
        "blocking": bool(check.blocking),
        "speck": bool(check.speck),
        "message": check.message,
        "places": _places(check.places),
    }


def _places(places: Iterable[Place]) -> list[list[float]]:
    return [_rounded(place) for place in places]


def _rounded(numbers: Iterable[float]) -> list[float]:
    return [round(float(number), 2) for number in numbers]
