"""A second process for a long list of small calls. Threads would only wait for the interpreter's lock."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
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


def with_helper(
    function: Callable[[Item, Tick], Result], items: Sequence[Item], tick: Tick
) -> Generator[Result, None, None]:
    """The function of each item in turn. If that takes long, a helper shares the work. Close the generator to end it.

    The function must give the same in any process, as the clock decides where it is called. This process never waits
    for the helper, and does its work if it fails.
    """
    spent, calls = 0.0, 0
    with closing(_Helper(function, items)) as helper:
        for wanted in range(len(items)):
            if spent >= _SAMPLE:
                helper.keep_busy(spent / calls)
            while wanted not in helper.done:
                index, started = helper.leave_out(wanted), time.perf_counter()
                helper.done[index] = function(items[index], tick)
                spent, calls = spent + time.perf_counter() - started, calls + 1
                if index != wanted:
                    helper.keep_busy(spent / calls)
            yield helper.done.pop(wanted)


class _Helper(Generic[Item, Result]):
    def __init__(self, function: Callable[[Item, Tick], Result], items: Sequence[Item]) -> None:
        self.done: dict[int, Result] = {}
        self._function, self._items, self._may_start = function, items, cores() > 1
        self._batch, self._begun = 0, 0  # the first item of its batch, and the first that nobody has begun
        self._worker: Worker | None = None

    def leave_out(self, wanted: int) -> int:
        """The item for the caller to work on. That is a later one while the helper has the `wanted` one."""
        if wanted < self._begun and (not self._worker or self._begun == len(self._items)):
            return wanted
        self._begun += 1
        return self._begun - 1

    def keep_busy(self, pace: float) -> None:
        """Take what it has done, and give it more. An item takes about `pace` seconds."""
        left = len(self._items) - self._begun
        try:
            if self._may_start and pace * left > WORTH_A_HELPER:
                from .workers import Worker

                self._may_start = False
                self._worker = Worker()
            elif self._worker and (outcome := self._worker.outcome()):
                self.done.update(enumerate(outcome.result(), self._batch))
            else:
                return
            # Towards the end the two share what is left.
            self._batch, self._begun = self._begun, self._begun + min(int(_BATCH / pace) + 1, left // 2)
            if self._batch == self._begun:
                return self.close()
            self._worker.start(partial(_each, self._function, self._items[self._batch : self._begun]))
        except (OSError, Refusal, RuntimeError, MemoryError, ImportError):  # all that a worker passes on
            self.close()

    def close(self) -> None:
        """End its process."""
        if self._worker:
            self._worker.close()
        self._worker = None


def _each(function: Callable[[Item, Tick], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item, lambda: None) for item in items]
