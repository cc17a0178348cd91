"""`acap setup`: write the set-up print, or turn its measures into a preset."""

from argparse import Namespace
from pathlib import Path

from ..gcode.export import export_gcode
from ..gcode.setup_print import setup_print
from ..gcode.setup_readings import READINGS, with_readings
from ..runtime.errors import Refusal
from ..settings import save_preset
from ..settings.presets import user_folders
from ..verify.estimate import estimate
from .arguments import chosen_settings, flag_of
from .output import DONE, check_gcode_name, check_outputs, duration


def setup_command(args: Namespace) -> int:
    """Without a measure it writes the print."""
    settings = chosen_settings(args)
    readings = {key: getattr(args, key) for key in READINGS if getattr(args, key) is not None}
    if readings or args.save is not None:
        if args.output:
            raise Refusal("-o names the set-up print, which comes before its measures. Leave out one or the other.")
        settings, lines = with_readings(settings, readings)
        if args.save is None:
            lines.append("Nothing is saved yet. Add --save NAME to keep these values in a preset of your own.")
        else:
            lines.append(f"Saved {save_preset(settings, args.save, [*args.folders, *user_folders()][0])}")
    else:
        path = args.output or Path("setup.gcode")
        check_gcode_name(path)
        check_outputs([path], [])
        plan = setup_print(settings).plan
        export_gcode(plan, path, "set-up print")
        lines = [
            f"Wrote {path}: {duration(estimate(plan).minutes)}, {estimate(plan).volume_ml:.0f} ml. Parts of it are "
            "meant to fall.",
            "Print it, measure it in mm from the printer's front, and give this command again with --save NAME and:",
            *(f"  {flag_of(key):12} {reading.help}" for key, reading in READINGS.items()),
        ]
    print(*lines, sep="\n")
    return DONE
