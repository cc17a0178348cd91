"""Calls made in other processes: to keep Blender's window alive, and to use all cores.

`multiprocessing` does not serve inside Blender, where this package has a name that a child cannot import and the
main script must not run twice. Messages are files in a private folder, as Windows cannot poll a pipe.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .errors import Refusal
from .files import HELD_SECONDS, patiently

# Gives the child the parent's import path, and empty stand-ins for the packages above this one.
_BOOTSTRAP = """
import importlib, sys, types
_, module, root, folder, *path = sys.argv
sys.path[:] = path
parents = module.split(".")[:-3]
for depth in range(len(parents)):
    name = ".".join(parents[: depth + 1])
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [root]
if not parents:
    sys.path.append(root)
importlib.import_module(module)._serve(folder)
"""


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
        root = Path(__file__).parents[2]
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-c", _BOOTSTRAP, __name__, str(root), str(self._folder), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            bufsize=0,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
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


def _serve(folder_name: str) -> None:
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
            data = pickle.dumps(_attempt(folder / "call", tell), pickle.HIGHEST_PROTOCOL)
            patiently(partial((folder / "scratch").write_bytes, data))
            patiently(partial((folder / "scratch").replace, folder / "outcome"))
    shutil.rmtree(folder, ignore_errors=True)  # the parent has gone without closing this worker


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
