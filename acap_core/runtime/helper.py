"""A second process for a long list of small calls. Threads would only wait for the interpreter's lock."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Generic, TypeVar

from .errors import Refusal
from .progress import Tick
from .threads import cores

if TYPE_CHECKING:
    from .workers import Worker

Item = TypeVar("Item")
Result = TypeVar("Result")

WORTH_A_HELPER = 0.8  # seconds of work that are left; it takes half of that to start one
_SAMPLE = 0.05  # seconds of work from which the rest is foreseen
_BATCH = 0.2  # seconds of work that the helper gets at a time
_FAILURES = (OSError, Refusal, RuntimeError, MemoryError, ImportError)  # all that a worker passes on


class Helper(Generic[Item, Result]):
    """Shares the calls of a function over one list of items, if they take long. Close it after use.

    The function must give the same in any process, as the clock decides where it is called. This process never waits
    for the other, and does its work if it fails.
    """

    def __init__(self, function: Callable[[Item, Tick], Result]) -> None:
        self._function, self._may_start = function, cores() > 1
        self._batch, self._begun = 0, 0  # the first item of its batch, and the first that nobody has begun
        self._done: dict[int, Result] = {}
        self._worker: Worker | None = None

    def start(self) -> None:
        """Have the other process load what it needs. Call this early where much work is sure to come."""
        from .workers import Worker

        if self._may_start:
            self._may_start = False
            try:
                self._worker = Worker()
                self._worker.start(partial(_each, self._function, ()))
            except _FAILURES:
                self.close()

    def each(self, items: Sequence[Item], tick: Tick) -> Iterator[Result]:
        """The function of each item in turn."""
        spent, calls = 0.0, 0
        for wanted in range(len(items)):
            while True:
                if spent >= _SAMPLE:
                    self._keep_busy(items, spent / calls)
                if wanted in self._done:
                    break
                # While the other process has the wanted item, this one works ahead.
                ahead = wanted == self._begun or (self._worker and self._begun < len(items))
                index, started = self._begun if ahead else wanted, time.perf_counter()
                self._begun += bool(ahead)
                self._done[index] = self._function(items[index], tick)
                spent, calls = spent + time.perf_counter() - started, calls + 1
            yield self._done.pop(wanted)

    def close(self) -> None:
        """End the other process."""
        if self._worker:
            self._worker.close()
        self._worker = None

    def _keep_busy(self, items: Sequence[Item], pace: float) -> None:
        """Take what the other process has done, and give it more. An item takes about `pace` seconds."""
        left = len(items) - self._begun
        if pace * left > WORTH_A_HELPER:
            self.start()
        try:
            if self._worker and (outcome := self._worker.outcome()):
                self._done.update(enumerate(outcome.result(), self._batch))
                # Towards the end the two share what is left.
                self._batch, self._begun = self._begun, self._begun + min(int(_BATCH / pace) + 1, left // 2)
                if self._batch == self._begun:
                    return self.close()
                self._worker.start(partial(_each, self._function, items[self._batch : self._begun]))
        except _FAILURES:
            self.close()


def _each(function: Callable[[Item, Tick], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item, lambda: None) for item in items]
