"""`acap learn`: a preset from G-code that already prints."""

from argparse import Namespace

from ..gcode.files import read_gcode_text
from ..gcode.learning.preset import learn
from ..runtime.errors import Refusal
from ..runtime.files import write_atomically
from ..settings import preset_info
from .arguments import overrides
from .output import DONE, check_outputs


def learn_command(args: Namespace) -> int:
    """Write the preset, and list what was read, what was inferred and what is left to measure."""
    output = args.output or args.gcode.with_suffix(".toml")
    if output.suffix.lower() != ".toml":
        raise Refusal(f"The output {output} is not named like a preset. Give -o a name that ends in .toml.")
    if not args.output and output.exists():
        raise Refusal(f"There is already a preset {output}. Give -o a new name, or that name to replace it.")
    check_outputs([output], [args.gcode])
    printer = preset_info(args.preset, args.folders) if args.preset else None
    learnt = learn(read_gcode_text(args.gcode), args.gcode.name, printer, overrides(args.set))
    write_atomically(output, learnt.text(output.stem))
    print(*learnt.findings.lines(), f"Wrote {output}. Give it to --preset.", sep="\n")
    return DONE
