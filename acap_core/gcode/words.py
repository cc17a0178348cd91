"""Numbers as G-code words: plain decimals, because firmware reads an exponent's "e" as the extruder."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Ints

Letters = NDArray[np.uint8]  # (places, lines); 0 is a place left empty


def number(value: float, decimals: int = 3) -> str:
    """Such as "12.5": no exponent, no trailing zeros, no negative zero."""
    return f"{round(float(value), decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def constant(text: str, lines: int) -> Letters:
    """The same text on every line."""
    return np.repeat(np.frombuffer(text.encode(), np.uint8)[:, None], lines, axis=1)


def word(letter: str, units: Ints, decimals: int, shown: Bools | None = None) -> Letters:
    """A word such as " X12.5" for each line, from its number in `units` of the last decimal."""
    largest = int(np.abs(units).max())
    rest: NDArray[np.unsignedinteger[Any]] = np.abs(units).astype(np.uint32 if largest < 2**32 else np.uint64)
    places = []
    started = np.zeros(len(units), bool)
    for place in range(max(len(str(largest)), decimals + 1)):
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8)
        if place < decimals:
            started |= digit > 0
            places.append((digit + ord("0")) * started)
        elif place == decimals:
            places += [started * np.uint8(ord(".")), digit + ord("0")]
        else:
            places.append((digit + ord("0")) * (rest > 0))
        rest = higher
    letters = np.vstack([constant(f" {letter}", len(units)), (units < 0) * np.uint8(ord("-")), *places[::-1]])
    return np.asarray(letters if shown is None else letters * shown, np.uint8)


def join_lines(columns: list[Letters], inserts: dict[int, list[str]]) -> bytes:
    """The lines that `columns` spell side by side, with the lines of `inserts` before the line of each key."""
    letters = np.vstack([*columns, constant("\n", columns[0].shape[1])])
    table = np.ascontiguousarray(letters.T).ravel().data
    width = len(letters)
    parts: list[bytes | memoryview] = []
    done = 0
    for line in sorted(inserts):
        text = "".join(f"{text}\n" for text in inserts[line])
        parts += [table[done * width : line * width], text.encode(errors="replace")]
        done = line
    return b"".join([*parts, table[done * width :]]).translate(None, b"\0")
