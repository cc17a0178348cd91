"""`acap verify`."""

from argparse import Namespace

from ..formats.gcode_file import verify_gcode
from ..formats.report import REPORT_VERSION, check_entry, note_entry
from ..runtime.files import write_atomically
from ..settings.design import over_all_objects
from .arguments import chosen_settings
from .output import DONE, FAILED, as_json, check_outputs, counted


def verify_command(args: Namespace) -> int:
    """Fails for what would block an export: a collision, or a move out of the build volume."""
    settings = chosen_settings(args)
    check_outputs([args.report], [args.gcode])
    verdict = verify_gcode(args.gcode, over_all_objects(settings))
    paths = verdict.moves.path_count
    if args.report:
        result = {
            "report_version": REPORT_VERSION,
            "gcode": str(args.gcode),
            "paths": paths,
            "blocked": verdict.blocked,
            "checks": [check_entry(check) for check in verdict.checks],
            "notes": [note_entry(note) for note in verdict.notes],
        }
        write_atomically(args.report, as_json(result))
    print(f"{args.gcode}: {counted(paths, 'path')}")
    for check in verdict.checks:
        outcome = "ok" if check.passed else "FAILED" if check.blocking else "warning"
        print(f"  {outcome:8}{check.name:14}{check.message}")
    for note in verdict.notes:
        print(f"  {'warning' if note.warning else 'note':8}{note.message}")
    return FAILED if verdict.blocked else DONE
