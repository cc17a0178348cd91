"""Exit statuses, and results in words."""

import json
import sys
from typing import Any

DONE = 0
FAILED = 1  # a check failed, or ACAP itself did
REFUSED = 2
INTERRUPTED = 130


def complain(message: str) -> None:
    """Print on stderr, after whatever stdout still holds."""
    sys.stdout.flush()
    print(message, file=sys.stderr, flush=True)


def as_json(data: Any) -> str:
    """The text of a report file."""
    return json.dumps(data, indent=2) + "\n"


def counted(count: int, noun: str) -> str:
    """Such as "1 path" or "4 paths"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(minutes: float) -> str:
    """Such as "17.7 min" or "2 h 05 min"."""
    return f"{minutes:.1f} min" if minutes < 90 else "{} h {:02} min".format(*divmod(round(minutes), 60))


def summary(report: dict[str, Any]) -> list[str]:
    """The lines that tell a slicing report."""
    proof = "proven minimal" if report["flat_proven_minimal"] else f"not proven, at least {report['flat_lower_bound']}"
    lines = [
        f"{counted(report['paths'], 'path')}, {duration(report['minutes'])}, {report['volume_ml']:,.1f} ml "
        f"({report['grams']:,.0f} g), {' x '.join(f'{size:.0f}' for size in report['size_mm'])} mm",
        f"flat layers alone: {counted(report['flat_paths'], 'path')} ({proof})",
    ]
    plain = report["layer_by_layer"]
    if plain["paths"]:
        lines.append(f"layer by layer: {counted(plain['paths'], 'path')}, {duration(plain['minutes'])}")
    if report["checks"]:
        failed = [check["name"] for check in report["checks"] if not check["passed"]]
        lines.append(f"checks failed: {', '.join(failed)}" if failed else "all checks passed")
    return lines + [f"note: {note['message']}" for note in report["notes"] if not note["warning"]]
