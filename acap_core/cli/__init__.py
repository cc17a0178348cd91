"""The `acap` command. Each subcommand imports what it needs only when it runs."""

import gc
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from ..runtime.errors import Refusal
from .arguments import parser
from .console import expand_wildcards, sturdy_output
from .output import INTERRUPTED, REFUSED, complain

# By their numbers in malloc.h: spare memory that is kept, the size served from it, and the heaps for all threads.
# With one heap the threads wait for each other, and with one each they keep too much.
_MALLOC_OPTIONS = {-1: 128 << 20, -3: 4 << 20, -8: 2}


@sturdy_output()
def main(argv: Sequence[str] | None = None, folders: Sequence[str | Path] = (), prog: str = "acap") -> int:
    """Run one command and return its exit status. `folders` hold further user presets."""
    try:
        args = parser(prog).parse_args(argv)
    except SystemExit as stop:  # --help, --version or wrong usage; a host such as Blender must live on
        return int(stop.code or 0)
    args.folders = tuple(folders)
    module, function = args.command.split(":")
    try:
        _expand(args)
        return int(getattr(import_module(f".{module}", __name__), function)(args))
    except Refusal as refusal:
        complain(f"acap: {refusal}")
        return REFUSED
    except MemoryError:
        complain("acap: Out of memory. Reduce the model's triangles, or raise the layer height.")
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED


def _expand(args: Namespace) -> None:
    """Wildcards in the files that a command reads."""
    if "models" in args:
        args.models = expand_wildcards(args.models)
    for name in ("model", "gcode"):
        if isinstance(pattern := getattr(args, name, None), Path):
            first, *others = expand_wildcards([pattern])
            if others:
                raise Refusal(f"{len(others) + 1} files match {pattern}, and this command takes one. Name it in full.")
            setattr(args, name, first)


def run() -> NoReturn:
    """`main` in a process of its own, which may cut corners that a host could not."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads takes longer than they save
    gc.set_threshold(200_000)  # importing scipy makes many objects and no garbage
    _keep_freed_memory()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that workers and scratch files go
    status = main()
    gc.freeze()  # spares the interpreter a last walk over every module
    sys.exit(status)


def _keep_freed_memory() -> None:
    """Have glibc use large arrays' memory again. By default it asks the system anew, and each page costs a fault."""
    if sys.platform == "linux":
        import ctypes

        if tune := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, value in _MALLOC_OPTIONS.items():
                tune(option, value)
