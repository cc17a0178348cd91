"""The `acap` command. Each subcommand imports what it needs only when it runs."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from ..runtime.errors import Refusal
from .arguments import parser
from .output import INTERRUPTED, REFUSED, complain


def main(argv: Sequence[str] | None = None, folders: Sequence[str | Path] = (), prog: str = "acap") -> int:
    """Run one command and return its exit status. `folders` hold further user presets."""
    try:
        args = parser(prog).parse_args(argv)
    except SystemExit as stop:  # --help, --version or wrong usage; a host such as Blender must live on
        return int(stop.code or 0)
    args.folders = tuple(folders)
    module, function = args.command.split(":")
    try:
        return int(getattr(import_module(f".{module}", __name__), function)(args))
    except Refusal as refusal:
        complain(f"acap: {refusal}")
        return REFUSED
    except MemoryError:
        complain("acap: Out of memory. Reduce the model's triangles, or raise the layer height.")
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED


def run() -> NoReturn:
    """`main` in a process of its own, which may cut corners that a host could not."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads takes longer than they save
    gc.set_threshold(200_000)  # importing scipy makes many objects and no garbage
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name in any script, on any console
    try:
        status = main()
        sys.stdout.flush()
    except BrokenPipeError:  # as in `acap settings | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    gc.freeze()  # spares the interpreter a last walk over every module
    sys.exit(status)
