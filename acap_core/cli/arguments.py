"""The command line's grammar. `command` names the module and the function that carry a subcommand out."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..gcode.setup_readings import READINGS
from ..runtime.errors import Refusal
from ..runtime.version import version
from ..settings import Settings, preset_info, with_values
from ..settings.clays import load_clay, with_clay
from ..settings.presets import Folders

_MODEL = "an STL, OBJ, PLY or 3MF file"


def parser(prog: str) -> ArgumentParser:
    """The parser of all subcommands."""
    top = ArgumentParser(prog=prog, description="Turn a model into as few continuous paths as possible.")
    top.add_argument("--version", action="version", version=f"acap {version()}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, target: str, help: str) -> ArgumentParser:
        sub = commands.add_parser(name, help=help, description=f"{help[0].upper()}{help[1:]}.", allow_abbrev=False)
        sub.set_defaults(command=target)
        return sub

    sub = command("slice", "slicing:slice_command", "plan, check and write the G-code of one model or several")
    sub.add_argument("models", nargs="+", type=Path, metavar="MODEL", help=f"{_MODEL}; or drawn paths as CSV or OBJ")
    sub.add_argument("-o", "--output", help="the G-code file, or a folder (default: beside each model)")
    add_settings(sub)
    add_placement(sub)
    sub.add_argument("--orient", action="store_true", help="turn the model to its best printing direction first")
    sub.add_argument("--support", type=Path, metavar="FILE", help="the support's STL (default: OUTPUT_support.stl)")
    sub.add_argument("--points", type=Path, metavar="FILE", help="also write every point as CSV, for robot tools")
    sub.add_argument("--plate", action="store_true", help="arrange all the models on the bed, as one print")
    sub.add_argument("--copies", type=_count, default=1, metavar="N", help="print N of each model, arranged on the bed")
    sub.add_argument("--from-height", type=_factor, metavar="MM", help="resume a print that stopped at this height")
    sub.add_argument(
        "--from-path", type=_count, metavar="N", help="resume from this path; with --from-height, within it"
    )
    _add_report(sub)
    sub.add_argument("--no-remedies", action="store_true", help="warn, but try no remedies, which is quicker")
    sub.add_argument("--force", action="store_true", help="write even a plan that collides or leaves the bed")
    sub.add_argument("-j", "--jobs", type=_count, metavar="N", help="models sliced at once (default: all cores)")
    sub.add_argument("-q", "--quiet", action="store_true", help="print only warnings and refusals")

    sub = command("verify", "verifying:verify_command", "replay any slicer's G-code on a printer and check it")
    sub.add_argument("gcode", type=Path, metavar="FILE", help="plain-text G-code")
    add_settings(sub)
    _add_report(sub)

    sub = command("orient", "orienting:orient_command", "rank the directions in which a model can be printed")
    sub.add_argument("model", type=Path, metavar="MODEL", help=_MODEL)
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the turned model as STL")
    sub.add_argument("--choose", type=_count, default=1, metavar="RANK", help="the direction that -o uses (default: 1)")
    add_settings(sub)
    add_placement(sub)
    _add_report(sub)

    sub = command("split", "splitting:split_command", "cut a model into few parts that each print")
    sub.add_argument("model", type=Path, metavar="MODEL", help=_MODEL)
    sub.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="where the parts go (default: MODEL_parts)")
    add_settings(sub)
    add_placement(sub)
    _add_report(sub)
    sub.add_argument("-q", "--quiet", action="store_true", help="print only warnings and refusals")

    sub = command("learn", "learning:learn_command", "make a preset from G-code that already prints on your printer")
    sub.add_argument("gcode", type=Path, metavar="FILE", help="plain-text G-code from any slicer or script")
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help="the preset to write (default: FILE.toml)")
    sub.add_argument("--preset", help="a preset with the right bed and head; the file gives the rest")
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; may repeat")

    sub = command(
        "calibrate", "calibrating:calibrate_command", "find your clay's stiffness and strength by test prints"
    )
    add_settings(sub)
    sub.add_argument("--wall", type=_factor, metavar="MM", help="the height at which the sample stiffness_test fell")
    sub.add_argument("--funnel", type=_factor, metavar="MM", help="the height at which the sample strength_test fell")
    sub.add_argument("--save", metavar="NAME", help="save the result as a preset of your own")

    sub = command("setup", "setting_up:setup_command", "write a short test print, or make a preset from its measures")
    add_settings(sub)
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help="the test print (default: setup.gcode)")
    for key, reading in READINGS.items():
        sub.add_argument(flag_of(key), type=_factor, metavar="MM", help=reading.help[0].lower() + reading.help[1:])
    sub.add_argument("--save", metavar="NAME", help="save the result as a preset of your own")

    sub = command("presets", "listing:presets_command", "list the presets, or say where one's figures come from")
    sub.add_argument("name", nargs="?", metavar="PRESET", help="a preset's name or file")

    sub = command("settings", "listing:settings_command", "list the settings with their values, or save them")
    add_settings(sub, default="clay", required=False)
    sub.add_argument("--toml", action="store_true", help="print them as a preset file")
    sub.add_argument("--save", metavar="NAME", help="save them as a preset of your own")
    sub.add_argument("--save-clay", metavar="NAME", help="save the clay's values alone, for --clay")

    sub = command("sample", "listing:sample_command", "write a sample shape as STL, or list the samples")
    sub.add_argument("name", nargs="?", metavar="NAME", help="the sample")
    sub.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: NAME.stl")
    return top


def flag_of(key: str) -> str:
    """Such as --first-leg."""
    return f"--{key.replace('_', '-')}"


def chosen_settings(args: Namespace) -> Settings:
    """The settings that --preset, --clay and --set describe."""
    return adjusted(preset_info(args.preset, args.folders).settings, args, args.folders)


def adjusted(settings: Settings, args: Namespace, folders: Folders) -> Settings:
    """A printer's settings with --clay, and then --set."""
    if args.clay:
        settings = with_clay(settings, load_clay(args.clay, folders))
    return with_values(settings, overrides(args.set))


@contextmanager
def advising_scale(given: float) -> Iterator[None]:
    """Make a refusal of the model's size name a value for --scale, in place of a factor on top of the `given` one."""
    from ..mesh.placement import WrongSize

    try:
        yield
    except WrongSize as refusal:
        raise Refusal(refusal.advice(given)) from None


def overrides(items: list[str]) -> dict[str, str]:
    """The values of KEY=VALUE items, in which \\n starts a new line."""
    values = {}
    for item in items:
        key, equals, value = item.partition("=")
        if not equals:
            raise Refusal(f"--set {item} gives no value. Write it as KEY=VALUE, such as --set layer_height=0.8.")
        values[key] = value.replace("\\n", "\n")
    return values


def add_settings(sub: ArgumentParser, default: str | None = None, required: bool = True) -> None:
    """--preset, --clay and --set. G-code for the wrong printer does harm, so as a rule no printer is assumed."""
    sub.add_argument(
        "--preset", default=default, required=required, help="the printer: a name from `acap presets`, or a file"
    )
    sub.add_argument("--clay", metavar="NAME", help="a saved clay, or its .toml file")
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; may repeat")


def add_placement(sub: ArgumentParser) -> None:
    """--scale and --up."""
    sub.add_argument("--scale", type=_factor, default=1.0, help="multiply the model's size, e.g. 1000 for metres")
    sub.add_argument("--up", type=str.lower, choices=("y", "z"), default="z", help="the file's up axis (default: z)")


def _add_report(sub: ArgumentParser) -> None:
    sub.add_argument("--report", type=Path, metavar="FILE", help="write the results as JSON")


def _factor(text: str) -> float:
    try:
        return float(text if len(text.rpartition(",")[2]) == 3 else text.replace(",", "."))  # 1,000 is ambiguous
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a plain number. Write it like 0.5 or 1000") from None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"'{text}' is not a count. Give a whole number from 1 up")
    return int(text)
