"""Opening a G-code file."""

from pathlib import Path

from ..runtime.errors import Refusal
from ..runtime.files import decode_text, read_bytes

MAX_BYTES = 500_000_000


def read_gcode_text(path: str | Path) -> str:
    """The text of a G-code file. Raises Refusal."""
    data = read_bytes(Path(path), MAX_BYTES)
    if data.startswith((b"GCDE", b"PK\x03\x04", b"\x1f\x8b")):
        raise Refusal(f"{path} is binary or compressed. Export it from the slicer as plain-text G-code.")
    return decode_text(data)
