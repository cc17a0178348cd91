"""PNG pictures of every colour type and depth, as brightness and opacity."""

import struct
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Floats
from ..runtime.errors import Refusal
from ..runtime.files import read_bytes

SIGNATURE = b"\x89PNG\r\n\x1a\n"
LONGEST_SIDE = 2048  # pixels that are kept; a bead draws far fewer
_MAX_PIXELS = 25_000_000
_MAX_SIDE = 20_000
_PALETTE = 3
_CHANNELS = {0: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}  # by colour type
_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), _PALETTE: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
# First column and row, and steps, of the seven passes of an interlaced picture.
_PASSES = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_LUMA = np.array([0.2126, 0.7152, 0.0722])  # the shares of red, green and blue in brightness (ITU-R BT.709)

Bytes = NDArray[np.uint8]
Samples = NDArray[np.uint16]


def read_png(path: str | Path) -> Floats:
    """(rows, columns, 2) brightness and opacity from 0 to 1, top row first. A very large picture is scaled down."""
    data = read_bytes(Path(path).expanduser(), 8 * _MAX_PIXELS)
    if not data.startswith(SIGNATURE):
        what = "a JPEG picture" if data.startswith(b"\xff\xd8\xff") else "not a PNG picture"
        raise Refusal(f"{path} is {what}. Save the image as PNG.")
    try:
        return _decoded(_chunks(data), path)
    except (ValueError, KeyError, IndexError, struct.error, zlib.error):
        raise Refusal(f"{path} is damaged or cut short. Save the image as PNG again.") from None


def _chunks(data: bytes) -> dict[bytes, bytearray]:
    chunks: dict[bytes, bytearray] = {}
    at = len(SIGNATURE)
    while b"IEND" not in chunks and at < len(data):
        size, name = struct.unpack_from(">I4s", data, at)
        if name in (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND"):
            if zlib.crc32(data[at + 4 : at + 8 + size]) != struct.unpack_from(">I", data, at + 8 + size)[0]:
                raise ValueError
            chunks.setdefault(name, bytearray()).extend(data[at + 8 : at + 8 + size])
        at += size + 12
    return chunks


def _decoded(chunks: dict[bytes, bytearray], path: str | Path) -> Floats:
    columns, rows, depth, colour, _, _, interlaced = struct.unpack(">IIBBBBB", chunks[b"IHDR"])
    if not rows or not columns or depth not in _DEPTHS[colour]:
        raise ValueError
    if rows * columns > _MAX_PIXELS or max(rows, columns) > _MAX_SIDE:
        raise Refusal(f"{path} has {columns:,} x {rows:,} pixels. Scale it down: {LONGEST_SIDE} a side is plenty.")
    samples = np.zeros((rows, columns, _CHANNELS[colour]), np.uint16)
    stream, packed = zlib.decompressobj(), bytes(chunks[b"IDAT"])
    for left, top, across, down in _PASSES if interlaced else [(0, 0, 1, 1)]:
        part = samples[top::down, left::across]
        if part.size:
            line = 1 + (part[0].size * depth + 7) // 8
            lines = np.frombuffer(stream.decompress(packed, line * len(part)), np.uint8).reshape(len(part), line)
            packed = stream.unconsumed_tail
            plain = _unfiltered(lines, max(part.shape[2] * depth // 8, 1))
            part[...] = _unpacked(plain, depth)[:, : part[0].size].reshape(part.shape)
    step = -(-max(rows, columns) // LONGEST_SIDE)
    return _levels(samples[::step, ::step], depth, colour, chunks)


def _unfiltered(lines: Bytes, pixel: int) -> Bytes:
    """Each byte is stored less a guess from its neighbours to the left and above. `pixel` is in bytes.

    All pixels on one diagonal have their neighbours on the two before it, so a diagonal is decoded at once.
    """
    method, rows, columns = lines[:, :1], len(lines), (lines.shape[1] - 1) // pixel
    if method.max() > 4:
        raise ValueError
    if not method.any():
        return lines[:, 1:]
    image = np.pad(lines[:, 1:].reshape(rows, columns, pixel), ((1, 0), (1, 0), (0, 0)))
    flat = image.reshape(-1, pixel)
    for diagonal in range(rows + columns - 1):
        first, last = max(diagonal - columns + 1, 0), min(diagonal, rows - 1)
        start, stop = (row * columns + columns + 2 + diagonal for row in (first, last))
        left, above, corner = (
            flat[start - back : stop - back + 1 : columns].astype(np.int16) for back in (1, columns + 1, columns + 2)
        )
        off_left, off_above, off_corner = abs(above - corner), abs(left - corner), abs(left + above - 2 * corner)
        nearest = np.where(off_above <= off_corner, above, corner)
        nearest = np.where((off_left <= off_above) & (off_left <= off_corner), left, nearest)
        guess = np.choose(method[first : last + 1], [np.zeros_like(left), left, above, (left + above) >> 1, nearest])
        flat[start : stop + 1 : columns] += guess.astype(np.uint8)
    return image[1:, 1:].reshape(rows, -1)


def _unpacked(lines: Bytes, depth: int) -> Samples:
    if depth == 16:
        return np.ascontiguousarray(lines).view(">u2").astype(np.uint16)
    shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
    return (lines[..., None] >> shifts & 2**depth - 1).reshape(len(lines), -1).astype(np.uint16)


def _levels(samples: Samples, depth: int, colour: int, chunks: dict[bytes, bytearray]) -> Floats:
    clear = bytes(chunks.get(b"tRNS", b""))
    if colour == _PALETTE:
        brightness = np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3) @ _LUMA
        opacity = np.frombuffer(clear.ljust(len(brightness), b"\xff"), np.uint8)
        return np.asarray((np.column_stack([brightness, opacity]) / 255)[samples[..., 0]])
    most, channels = 2**depth - 1, samples.shape[2]
    brightness = samples[..., :3] @ _LUMA if channels > 2 else samples[..., 0]
    levels = np.stack([brightness, samples[..., -1] if channels % 2 == 0 else np.full(brightness.shape, most)], -1)
    if channels % 2 and len(clear) == 2 * channels:  # one colour stands for transparent
        levels[(samples == np.frombuffer(clear, ">u2")).all(axis=-1), 1] = 0
    return np.asarray(levels / most)
