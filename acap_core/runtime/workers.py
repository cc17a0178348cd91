"""Calls made in other processes: to keep Blender's window alive, and to use all cores.

`multiprocessing` does not serve inside Blender, where this package has a name that a child cannot import and the
main script must not run twice. Messages are files in a private folder, as Windows cannot poll a pipe.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .errors import Refusal
from .files import HELD_SECONDS, patiently

_BOOTSTRAP = "import importlib, sys; importlib.import_module(sys.argv[1])._serve(sys.argv[2], int(sys.argv[3]))"
_ORPHAN_SECONDS = 0.1  # between a worker's looks at whether its parent is still there


@dataclass(frozen=True)
class Outcome:
    """What a call returned or raised."""

    value: Any = None
    error: Exception | None = None

    def result(self) -> Any:
        """The value, or else the error raised again."""
        if self.error:
            raise self.error
        return self.value


class Worker:
    """A process that makes one call at a time. It ends with `close`, or when its parent does."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="acap-", ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name)
        self._progress = ("", 0.0)
        self._held_since: float | None = None
        own = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        self._process = subprocess.Popen(
            [sys.executable, "-s", "-P", "-c", _BOOTSTRAP, __name__, str(self._folder), str(os.getpid())],
            stdin=subprocess.PIPE,
            bufsize=0,
            env={"OPENBLAS_NUM_THREADS": "1", **own, "PYTHONPATH": _import_path(self._folder / "packages")},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    @property
    def alive(self) -> bool:
        """Whether it can still take a call. A system may clear out its temporary files at any time."""
        return self._process.poll() is None and self._folder.is_dir()

    def start(self, call: Callable[..., Any], progress: bool = False) -> None:
        """Begin `call()`, or `call(progress=...)`. The call and what it returns must survive pickling."""
        self._progress = ("", 0.0)
        _write_progress(self._folder, "")
        patiently(partial((self._folder / "call").write_bytes, pickle.dumps((call, progress), pickle.HIGHEST_PROTOCOL)))
        assert self._process.stdin
        with suppress(OSError):  # `outcome` tells of a process that has ended
            self._process.stdin.write(b"\n")

    def progress(self) -> tuple[str, float]:
        """The stage and the share done that the call last reported; an empty stage before its first report."""
        with suppress(OSError, ValueError):  # caught in the middle of a write
            stage, done, _ = (self._folder / "progress").read_text("utf-8").split("\n")
            self._progress = (stage, float(done))
        return self._progress

    def outcome(self) -> Outcome | None:
        """What came of the call, once; None while it runs."""
        alive, path = self.alive, self._folder / "outcome"
        try:
            data = path.read_bytes()
            path.unlink()
        except FileNotFoundError:
            pass
        except PermissionError:
            return self._held(path)
        else:
            self._held_since = None
            outcome: Outcome = pickle.loads(data)
            return outcome
        if alive:
            return None
        return Outcome(
            error=Refusal(
                f"The computation stopped unexpectedly (status {self._process.returncode}), perhaps for lack of "
                "memory. Try again with fewer triangles or thicker layers."
            )
        )

    def _held(self, path: Path) -> Outcome | None:
        """Another program has the outcome's file. The window must not wait for it, so the next look tries again."""
        self._held_since = self._held_since or time.monotonic()
        if time.monotonic() - self._held_since < 10 * HELD_SECONDS:
            return None
        self._process.kill()  # its file would be taken for the outcome of the next call
        self._process.wait()
        return Outcome(error=Refusal(f"Another program, perhaps a virus scanner, holds {path}. Compute again."))

    def close(self) -> None:
        """End the process at once, whatever it is doing."""
        self._process.kill()
        self._process.communicate()
        self._scratch.cleanup()


def _import_path(stand_ins: Path) -> str:
    """Where a child finds this package by the same name, and the same libraries.

    Blender makes up the packages above this one. The child gets empty ones, in the folder `stand_ins`.
    """
    root, above = str(Path(__file__).parents[2]), __name__.split(".")[:-3]
    for depth in range(1, len(above) + 1):
        package = stand_ins.joinpath(*above[:depth])
        package.mkdir(parents=True)
        text = f"__path__ = [{root!a}]" * (depth == len(above))
        patiently(partial((package / "__init__.py").write_text, text))
    known = [os.path.abspath(folder) for folder in sys.path]
    return os.pathsep.join([str(stand_ins), *known] if above else [*known, root])


def run_all(calls: Sequence[Callable[[], Any]], count: int) -> Iterator[Outcome]:
    """The outcome of each call in turn, from up to `count` workers. A worker that dies takes only its call along."""
    waiting = list(enumerate(calls))[::-1]
    busy: dict[int, Worker] = {}
    idle: list[Worker] = []
    finished: dict[int, Outcome] = {}
    with ExitStack() as workers:
        for wanted in range(len(calls)):
            while wanted not in finished:
                while waiting and len(busy) < count:
                    index, call = waiting.pop()
                    busy[index] = idle.pop() if idle else workers.enter_context(closing(Worker()))
                    busy[index].start(call)
                time.sleep(0.005)
                for index, worker in list(busy.items()):
                    if outcome := worker.outcome():
                        finished[index] = outcome
                        del busy[index]
                        if worker.alive:
                            idle.append(worker)
            yield finished.pop(wanted)


def _serve(folder_name: str, parent: int) -> None:
    folder = Path(folder_name)
    told = None

    def tell(stage: str, done: float) -> None:
        nonlocal told
        if told != (stage, done):
            told = (stage, done)
            _write_progress(folder, f"{stage}\n{done}\n")

    with suppress(KeyboardInterrupt):
        while sys.stdin.readline():
            told = None
            with _ending_with(parent):
                data = pickle.dumps(_attempt(folder / "call", tell), pickle.HIGHEST_PROTOCOL)
            patiently(partial((folder / "scratch").write_bytes, data))
            patiently(partial((folder / "scratch").replace, folder / "outcome"))
    shutil.rmtree(folder, ignore_errors=True)  # the parent has gone without closing this worker


@contextmanager
def _ending_with(parent: int) -> Iterator[None]:
    """Interrupt the block when that process has gone. Windows has no such timer, and there the call runs to its end."""
    if sys.platform == "win32":
        yield
        return

    def look(*_: object) -> None:
        if os.getppid() != parent:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, look)
    signal.setitimer(signal.ITIMER_REAL, _ORPHAN_SECONDS, _ORPHAN_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _write_progress(folder: Path, text: str) -> None:
    with suppress(PermissionError):  # a report that is lost does no harm
        (folder / "progress").write_text(text, "utf-8")


def _attempt(path: Path, tell: Callable[[str, float], None]) -> Outcome:
    try:
        call, progress = pickle.loads(patiently(path.read_bytes))
        return Outcome(call(progress=tell) if progress else call())
    except (Refusal, MemoryError, ImportError) as error:
        return Outcome(error=error)
    except Exception as error:  # not every exception survives pickling, and no traceback does
        failure = RuntimeError(repr(error))
        failure.add_note(traceback.format_exc())
        return Outcome(error=failure)
