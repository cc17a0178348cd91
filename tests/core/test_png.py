"""PNG pictures, checked against the values that were put in."""

import struct
import zlib

import numpy as np
import pytest

from acap_core import Refusal
from acap_core.formats.read_png import SIGNATURE, read_png

PASSES = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
LUMA = [0.2126, 0.7152, 0.0722]


def chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def filtered(samples, depth):
    """The five filters in turn, row by row."""
    bits = (samples.reshape(len(samples), -1, 1) >> np.arange(depth)[::-1]) & 1
    rows, pixel = np.packbits(bits.reshape(len(samples), -1), axis=1).astype(int), max(samples.shape[2] * depth // 8, 1)
    padded = np.pad(rows, ((1, 0), (pixel, 0)))
    near = np.stack([padded[1:, :-pixel], padded[:-1, pixel:], padded[:-1, :-pixel]])
    paeth = np.choose(abs(near[0] + near[1] - near[2] - near).argmin(axis=0), near)
    method = (np.arange(len(rows))[:, None] + 4) % 5
    guess = np.choose(method, [0 * rows, near[0], near[1], (near[0] + near[1]) // 2, paeth])
    return np.hstack([method, (rows - guess) % 256]).astype(np.uint8).tobytes()


def png(samples, colour=0, depth=8, interlaced=False, more=b""):
    parts = [samples[top::down, left::step] for left, top, step, down in PASSES] if interlaced else [samples]
    data = zlib.compress(b"".join(filtered(part, depth) for part in parts if part.size))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", *samples.shape[1::-1], depth, colour, 0, 0, interlaced))
    return SIGNATURE + header + more + chunk(b"IDAT", data[:9]) + chunk(b"IDAT", data[9:]) + chunk(b"IEND", b"")


def read(tmp_path, data):
    (tmp_path / "a.png").write_bytes(data)
    return read_png(tmp_path / "a.png")


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("size", [(11, 13), (1, 3), (6, 1)])
@pytest.mark.parametrize(
    ("colour", "channels", "depth"), [(0, 1, 1), (0, 1, 4), (0, 1, 16), (2, 3, 8), (4, 2, 8), (6, 4, 8), (6, 4, 16)]
)
def test_every_colour_type_and_filter(tmp_path, colour, channels, depth, size, interlaced):
    samples = np.random.default_rng(0).integers(2**depth, size=(*size, channels))
    picture, levels = read(tmp_path, png(samples, colour, depth, interlaced)), samples / (2**depth - 1)
    assert np.allclose(picture[..., 0], levels[..., :3] @ LUMA if channels > 2 else levels[..., 0])
    assert np.allclose(picture[..., 1], levels[..., -1] if colour > 3 else 1)


def test_a_palette_and_a_transparent_colour(tmp_path):
    samples, palette = np.array([[[0], [1], [2]]]), chunk(b"PLTE", bytes([0, 0, 0, 255, 255, 255, 0, 255, 0]))
    picture = read(tmp_path, png(samples, 3, 2, more=palette + chunk(b"tRNS", b"\0")))
    assert np.allclose(picture, [[[0, 0], [1, 1], [LUMA[1], 1]]])
    assert read(tmp_path, png(samples, more=chunk(b"tRNS", b"\0\1")))[0, :, 1].tolist() == [1, 0, 1]


def test_refusals(tmp_path):
    whole = png(np.zeros((9, 9, 1), int))
    huge = SIGNATURE + chunk(b"IHDR", struct.pack(">IIBBBBB", 90_000, 90_000, 8, 0, 0, 0, 0))
    for data, message in [
        (b"\xff\xd8\xff\xe0", "JPEG .* Save the image as PNG"),
        (whole[:-20], "cut short"),
        (whole[:45] + b"!" + whole[46:], "damaged"),
        (huge, "90,000 x 90,000 pixels"),
    ]:
        with pytest.raises(Refusal, match=message):
            read(tmp_path, data)
