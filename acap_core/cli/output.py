"""What the commands put out: exit statuses, files, and results in words."""

import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..runtime.errors import Refusal
from ..runtime.files import check_writable

DONE = 0
FAILED = 1  # a check failed, or ACAP itself did
REFUSED = 2
INTERRUPTED = 130


def complain(message: str) -> None:
    """Print on stderr, after whatever stdout still holds."""
    sys.stdout.flush()
    print(message, file=sys.stderr, flush=True)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    taken = {_identity(path) for path in inputs}
    for path in filter(None, outputs):
        check_writable(path)
        if _identity(path) in taken:
            raise Refusal(f"{path} would replace another file of this command. Give it a name of its own.")
        taken.add(_identity(path))


def check_gcode_name(path: Path) -> None:
    """Refuse a name that would put G-code in place of a model or a preset."""
    from ..formats.read import MESH_SUFFIXES

    if path.suffix.lower() in (*MESH_SUFFIXES, ".blend", ".toml"):
        raise Refusal(f"The output {path} is not named like G-code. Give -o a name that ends in .gcode.")


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def as_json(data: Any) -> str:
    """The text of a report file."""
    return json.dumps(data, indent=2) + "\n"


def counted(count: int, noun: str) -> str:
    """Such as "1 path" or "4 paths"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(minutes: float) -> str:
    """Such as "17.7 min" or "2 h 05 min"."""
    return f"{minutes:.1f} min" if minutes < 90 else "{} h {:02} min".format(*divmod(round(minutes), 60))


def dimensions(size: Iterable[float]) -> str:
    """Such as "60 x 60 x 40 mm"."""
    return f"{' x '.join(f'{side:.0f}' for side in size)} mm"


def direction(vector: Iterable[float]) -> str:
    """Such as "(0.00, -1.00, 0.00)"."""
    return f"({', '.join(f'{part:z.2f}' for part in vector)})"


def summary(report: dict[str, Any]) -> list[str]:
    """The lines that tell a slicing report."""
    proof = "proven minimal" if report["flat_proven_minimal"] else f"not proven, at least {report['flat_lower_bound']}"
    lines = [
        f"{counted(report['paths'], 'path')}, {duration(report['minutes'])}, {report['volume_ml']:,.1f} ml "
        f"({report['grams']:,.0f} g), {dimensions(report['size_mm'])}",
        f"flat layers alone: {counted(report['flat_paths'], 'path')} ({proof})",
    ]
    if report["shrinkage_pct"]:
        lines.append(f"after {report['shrinkage_pct']:g}% shrinkage: {dimensions(report['fired_size_mm'])}")
    if strands := round(report["figures"].get("strands", 0)):
        lines.append(f"{counted(strands, 'strand')} to cut off, {report['figures']['strand_mm']:,.0f} mm in all")
    plain = report["layer_by_layer"]
    if plain["paths"]:
        lines.append(f"layer by layer: {counted(plain['paths'], 'path')}, {duration(plain['minutes'])}")
    if report["checks"]:
        failed = [check["name"] for check in report["checks"] if not (check["passed"] or check["speck"])]
        passed = "the checks passed, but see the warnings" if report["warnings"] else "all checks passed"
        lines.append(f"checks failed: {', '.join(failed)}" if failed else passed)
    forecast = report["stability"]
    if forecast["mode"] is None and forecast["least_reserve"] is not None:
        guessed = " (the clay's values are guesses)" if forecast["guessed"] else ""
        lines.append(f"forecast: it stands, and could carry {forecast['least_reserve']:g} times its weight{guessed}")
    if "orientation" in report:
        lines.append(f"turned so that the direction {direction(report['orientation']['up'])} is up")
    if "gcode_parts" in report:
        lines.append(f"then print: {', '.join(report['gcode_parts'][1:])}")
    if "support" in report:
        lines.append(f"print the support beforehand: {report['support']}")
    lines += [f"note: {note['message']}" for note in report["notes"] if not (note["warning"] or "detail_of" in note)]
    return lines + [f"detail: {each['message']}" for warning in report["verdict"] for each in warning["details"]]
