"""`acap orient`, and the --orient option of `acap slice`."""

from argparse import Namespace
from typing import Any

from ..formats.read import read_mesh
from ..formats.report import REPORT_VERSION
from ..formats.write import stl_bytes
from ..geometry.mesh import Mesh
from ..orientation.search import find_orientations, turned
from ..orientation.stances import Orientation
from ..plan.model import Note
from ..runtime.errors import Refusal
from ..runtime.files import write_together
from ..settings import Settings
from .arguments import advising_scale, chosen_settings
from .output import DONE, as_json, check_outputs, complain, direction

_OFFERED = 3


def orient_command(args: Namespace) -> int:
    """List the best ways up, and write the model turned to one of them."""
    settings = chosen_settings(args)
    if args.output and args.output.suffix.lower() != ".stl":
        raise Refusal(f"The turned model is written as STL. Give -o a name that ends in .stl, not {args.output}.")
    check_outputs([args.output, args.report], [args.model])
    mesh = read_mesh(args.model, args.scale, args.up)
    with advising_scale(args.scale):
        found = find_orientations(mesh, settings, max(_OFFERED, args.choose))
    options = found.best_or_refuse()
    if args.choose > len(options):
        raise Refusal(f"There is no direction {args.choose}. Give --choose a rank from 1 to {len(options)}.")
    files = {}
    if args.output:
        files[args.output] = stl_bytes(turned(mesh, options[args.choose - 1].rotation))
    if args.report:
        result = {
            "report_version": REPORT_VERSION,
            "model": str(args.model),
            "orientations": list(map(_entry, options)),
        }
        files[args.report] = as_json(result).encode()
    write_together(files)

    print(f"{'rank':6}{'up':22}{'flat paths':>10}{'support':>12}{'footing':>12}{'height':>10}")
    for rank, option in enumerate(options, 1):
        volume = f"{option.support_volume / 1000:,.0f} ml"
        support = {"none": "none", "ground": volume, "model": "on itself"}[option.need]
        print(
            f"{rank:<6}{direction(option.up):22}{option.paths:10}{support:>12}{option.footing / 100:8,.0f} cm2"
            f"{option.height:7.0f} mm{_remarks(option)}"
        )
    for note in found.notes:
        complain(f"warning: {note.message}")
    if warning := options[args.choose - 1].warning:
        complain(f"warning: Direction {args.choose} {warning}.")
    if args.output:
        print(f"Wrote direction {args.choose} to {args.output}, in mm with Z up: slice it without --scale or --up.")
    return DONE


def _remarks(option: Orientation) -> str:
    turn = f"  turned {option.turn:g} degrees about Z" if option.turn else ""
    return turn + (f"  {option.warning.partition(':')[0]}" if option.warning else "")


def turn_to_best(mesh: Mesh, settings: Settings) -> tuple[Mesh, dict[str, Any], tuple[Note, ...]]:
    """The mesh in its best orientation, that orientation as it stands in a report, and a warning if it may fall."""
    best = find_orientations(mesh, settings, 1).best_or_refuse()[0]
    notes = (Note("may_topple", f"The best way up that was found {best.warning}."),) if best.warning else ()
    return turned(mesh, best.rotation), _entry(best), notes


def _entry(option: Orientation) -> dict[str, Any]:
    return {
        "up": list(option.up),
        "rotation": (option.rotation.round(9) + 0.0).tolist(),
        "flat_paths": int(option.paths),
        "support_need": option.need,
        "support_ml": round(option.support_volume / 1000, 1),
        "footing_mm2": round(option.footing, 1),
        "steady": option.steady,
        "warning": option.warning,
        "turn_degrees": option.turn,
        "height_mm": round(option.height, 2),
    }
