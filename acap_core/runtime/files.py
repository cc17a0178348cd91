"""Reading and writing files so that failures become refusals and nothing is lost."""

import codecs
import locale
import os
import re
import stat
import time
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from .errors import Refusal

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
# Bytes that are common in Japanese (cp932) and not in other code pages: first bytes that those leave almost unused,
# two kanji in a row, or a kanji that ends in a high byte or in what would be a backslash.
_JAPANESE = re.compile(rb"[\x81-\x83\x88\x89\x8d\x8f\x90\x98]|[\x84-\x9f][\x80-\xfc\\]|(?:[\x84-\x9f][@-~]){2}")
HELD_SECONDS = 3.0  # on Windows, a virus scanner may keep a new file to itself for so long

Result = TypeVar("Result")


def patiently(action: Callable[[], Result]) -> Result:
    """`action()`, tried again for a while if another program holds its file."""
    wait = HELD_SECONDS / 256
    for _ in range(8):
        with suppress(PermissionError):
            return action()
        time.sleep(wait)
        wait *= 2
    return action()


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size or limit + 1)  # a pipe reports no size
    except FileNotFoundError:
        raise Refusal(f"There is no file {path}. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise Refusal(f"Cannot read {path}: {_reason(error)}. Give a file that you may read.") from None
    if max(size, len(data)) > limit:
        raise Refusal(f"{path} is larger than the limit of {limit / 1e6:,.0f} MB. Check the file, or simplify it.")
    return data


def wide_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares or, without one, that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:16]
    if len(head) == 16:
        for zeros, letters, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
            if not any(zeros) and all(letters):
                return encoding
    return None


def decode_text(data: bytes) -> str:
    """Text in any Unicode encoding, or else in a Windows code page, with Unix line ends."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or _code_page(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def _code_page(data: bytes) -> str:
    """Japanese if the bytes show it, else this computer's own if they fit it, else the Western one."""
    for encoding in ["cp932"] * bool(_JAPANESE.search(data)) + [locale.getencoding()]:
        with suppress(UnicodeDecodeError, LookupError):
            data.decode(encoding)
            return encoding
    return "cp1252"


def write_atomically(path: str | Path, content: bytes | str) -> None:
    """Write the whole file, or refuse and leave an earlier one as it was."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, bytes | str]) -> None:
    """Write several files. None replaces an earlier one until all are safely on the disk."""
    ready: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            data = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
                path.write_bytes(data)
            else:
                _refuse_read_only(path)
                ready[path] = Path(os.path.realpath(path)).with_name(f".acap-{os.urandom(6).hex()}.tmp")
                _write_scratch(ready[path], data, path)
        for path, scratch in ready.items():
            patiently(partial(os.replace, scratch, os.path.realpath(path)))
    except (OSError, ValueError) as error:
        raise _unwritable(path, _reason(error)) from None
    finally:
        for scratch in ready.values():
            with suppress(OSError, ValueError):
                patiently(scratch.unlink)


def check_writable(path: Path) -> None:
    """Refuse a file that plainly cannot be written, before time is spent on its content."""
    if os.path.isdir(path):
        raise _unwritable(path, "it is a folder")
    if not os.path.isdir(path.parent):
        raise _unwritable(path, f"there is no folder {path.parent}")
    _refuse_read_only(path)


def is_read_only(path: Path) -> bool:
    """Whether the user has protected a file."""
    return os.path.isfile(path) and not os.stat(path).st_mode & 0o222


def _refuse_read_only(path: Path) -> None:
    """Windows could neither replace it nor delete a scratch file with its permissions."""
    if is_read_only(path):
        raise Refusal(f"Cannot write {path}: it is read-only. Allow writing to it, or choose another name.")


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, if they are missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise Refusal(f"Cannot make the folder {folder}: {_reason(error)}. Choose another one.") from None


def _write_scratch(scratch: Path, data: bytes, target: Path) -> None:
    with open(scratch, "xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # a full disk or a pulled card may show only here
    with suppress(OSError):  # there may be no earlier file, and memory cards keep no permissions
        scratch.chmod(stat.S_IMODE(target.stat().st_mode))


def _unwritable(path: Path, reason: str) -> Refusal:
    return Refusal(f"Cannot write {path}: {reason}. Choose a file in a folder that has room and that you may write to.")


def one_line(text: str) -> str:
    """`text` with every line break and control character turned into a space."""
    breaking = ("Cc", "Cs", "Zl", "Zp")
    return "".join(" " if unicodedata.category(letter) in breaking else letter for letter in text).strip()


def safe_file_name(text: str) -> str:
    """`text` as one file name that is legal on every system and cannot leave its folder."""
    name = re.sub(r'[<>:"/\\|?*]', "_", one_line(text)).encode()[:180].decode(errors="ignore").strip(". ")
    return f"_{name}" if _WINDOWS_DEVICES.match(name) else name or "unnamed"


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
