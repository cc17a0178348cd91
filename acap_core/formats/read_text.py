"""Numbers from the lines of a text file, without a Python object for each."""

import io
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Floats, Ints
from ..runtime.errors import Refusal

_BLANKS = bytes.maketrans(b"\t\r\x0b\x0c\xa0ABCDEFGHIJKLMNOPQRSTUVWXYZ", b" \n   abcdefghijklmnopqrstuvwxyz")


def tidy(data: bytes) -> bytes:
    """Lower case with plain spaces and line ends. Lines keep their numbers."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
    if not data.isascii():
        data = data.replace("\u00a0".encode(), b" ").replace("\u2212".encode(), b"-").replace("\ufeff".encode(), b"")
    return data.translate(_BLANKS)


@dataclass(frozen=True, eq=False)
class Lines:
    """A text whose line i is letters[bounds[i]:bounds[i + 1]], its line end included."""

    letters: NDArray[np.uint8]
    bounds: Ints

    @classmethod
    def of(cls, text: bytes) -> "Lines":
        """The lines of tidy `text`, without their indentation."""
        text = b"\n" + text + b"\n"
        if b"\n " in text:
            text = re.sub(rb"\n +", b"\n", text)
        letters = np.frombuffer(text, np.uint8)
        return cls(letters, np.flatnonzero(letters == ord("\n")) + 1)

    def starting(self, word: bytes) -> Bools:
        """Which lines start with `word`."""
        found = np.ones(len(self.bounds) - 1, bool)
        for place, letter in enumerate(word):
            found &= self.letters.take(self.bounds[:-1] + place, mode="clip") == letter
        return found

    def joined(self, chosen: Bools) -> NDArray[np.uint8]:
        """The letters of the chosen lines."""
        return self.letters[1:][np.repeat(chosen, np.diff(self.bounds))]

    def refusal(self, line: int, expected: str) -> Refusal:
        """Says that the line, counted from 0, does not hold what was `expected`."""
        text = self.letters[self.bounds[line] : self.bounds[line + 1]][:60].tobytes().decode("latin-1").strip()
        cause = "cut short" if line >= len(self.bounds) - 2 else "damaged"
        return Refusal(f"Line {line + 1} ({text!r}) should hold {expected}. The file is {cause}: export it again.")

    def points(self, chosen: Bools) -> Floats:
        """(n, 3) the three numbers that follow the first word of each chosen line."""
        if not chosen.any():
            return np.empty((0, 3))
        text = decimal_points(self.joined(chosen).tobytes())
        try:
            return np.loadtxt(io.BytesIO(text), usecols=(1, 2, 3), ndmin=2, comments=None, encoding="latin-1")
        except ValueError:
            numbers = np.flatnonzero(chosen)
            faulty = (number for number, line in zip(numbers, text.split(b"\n")) if not _holds_point(line))
            raise self.refusal(int(next(faulty, numbers[0])), "three numbers") from None


def decimal_points(text: bytes) -> bytes:
    """Some exporters follow the system's language and write 1,5. None of them groups thousands."""
    return text if b"." in text else text.replace(b",", b".")


def _holds_point(line: bytes) -> bool:
    try:
        return len([float(word) for word in line.split()[1:4]]) == 3
    except ValueError:
        return False
