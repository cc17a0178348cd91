"""Xvfb keeps its screen in a file, as an X window dump. Blender's own screenshots are black there."""

import struct

import numpy as np


def read_dump(path):
    """(rows, columns, 3) colours, from the top down."""
    data = path.read_bytes()
    header = struct.unpack(">25I", data[:100])
    width, height, start = header[4], header[5], header[0] + 12 * header[19]
    return np.frombuffer(data, np.uint8, 4 * width * height, start).reshape(height, width, 4)[..., 2::-1]
