"""Progress reports and stage timing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, float], None]
"""Called with a stage's name and the share of the whole job done. It may raise `Cancelled`."""

Tick = Callable[[], None]
"""Called between small steps of a long stage. It may raise `Cancelled`."""

# Each stage, with the share of a typical job that is done when it starts.
STAGES = {
    "prepare": 0.0,
    "slice": 0.08,
    "order": 0.2,
    "curve": 0.35,
    "toolpath": 0.65,
    "support": 0.8,
    "verify": 0.85,
    "stability": 0.92,
}


class Stopwatch:
    """Adds up seconds by stage and tells the caller which stage is running."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._progress = progress
        self._stage = next(iter(STAGES))
        self._done = 0.0

    def tick(self) -> None:
        """Give the caller a chance to cancel."""
        if self._progress:
            self._progress(self._stage, self._done)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time the enclosed block as part of the stage `name`."""
        self._stage, self._done = name, max(self._done, STAGES[name])
        self.tick()
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started
