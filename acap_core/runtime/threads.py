"""Using all cores within one process, for numpy and scipy calls that release the interpreter's lock.

The caller divides the work the same way on every machine, so that the result does not depend on the cores.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_POINTS = 40_000  # their arrays fit the processor's cache, and outweigh the start of a thread
_MOST_THREADS = 4  # more would only wait for the lock


def cores() -> int:
    """How many processor cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function of each item. It must not report progress, as that may call into Blender."""
    count = min(cores(), len(items), _MOST_THREADS)
    if count < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(function, items))


@contextmanager
def meanwhile(call: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Make the call while the block runs. Gives a function that waits for its result."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(call).result
