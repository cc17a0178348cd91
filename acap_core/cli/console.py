"""What a shell may not do for a command: expand wildcards, show every letter, and keep listening."""

import errno
import glob
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from ..runtime.errors import Refusal

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows gives the second


def expand_wildcards(paths: Iterable[Path]) -> list[Path]:
    """The paths, with the files that match each * or ?, in the order of their names. Windows' shells leave that to us.

    Brackets are plain letters, as they are on Windows.
    """
    expanded = []
    for path in paths:
        if os.path.lexists(path) or not any(sign in str(path).removeprefix("\\\\?\\") for sign in "*?"):
            expanded.append(path)
        elif matches := sorted(filter(os.path.isfile, glob.glob(str(path).replace("[", "[[]"), recursive=True))):
            expanded += map(Path, matches)
        else:
            raise Refusal(f"There is no file that matches {path}. Check its name and folder.")
    return expanded


@contextmanager
def sturdy_output() -> Iterator[None]:
    """Within this, no message stops the work: neither a letter that the code page lacks, nor a reader that has left."""
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = map(_Sturdy, streams)
    try:
        yield
    finally:
        sys.stdout.flush()
        sys.stdout, sys.stderr = streams


class _Sturdy:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream, self._heard = stream, stream is not None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._call("write", text)
        except UnicodeEncodeError:
            encoding = self.encoding or "ascii"
            self._call("write", text.encode(encoding, "backslashreplace").decode(encoding))
        return len(text)

    def flush(self) -> None:
        self._call("flush")

    def _call(self, method: str, *arguments: str) -> None:
        try:
            if self._heard:
                getattr(self._stream, method)(*arguments)
        except OSError as error:
            if not isinstance(error, BrokenPipeError) and error.errno not in _CLOSED_PIPE:
                raise
            self._heard = False
            # Python flushes the stream again as it ends, and would fail then.
            with suppress(OSError, ValueError, AttributeError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
