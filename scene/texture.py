"""What a texture takes from Blender: painted weights, and an image file."""

import os
import zlib
from pathlib import Path

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import make_folder, safe_file_name

GROUP = "ACAP Texture"


def image_file(path: str) -> str:
    """The path as another process can open it. It may start with "//", for the folder of the .blend file."""
    return os.path.normpath(bpy.path.abspath(path)) if path.startswith("//") else path


def as_png(path: Path, folder: Path) -> Path:
    """The file itself if it is a PNG that ACAP reads, or else a PNG copy of it in `folder`. Raises Refusal."""
    from ..acap_core.formats.read_png import LONGEST_SIDE, SIGNATURE

    try:
        image = bpy.data.images.load(str(path))
    except RuntimeError:
        raise Refusal(f"Cannot open {path}. Choose an image file.") from None
    try:
        columns, rows = image.size
        if not columns:
            raise Refusal(f"{path} is not an image that Blender can read. Choose a PNG or JPEG file.")
        data, shrink = path.read_bytes(), max(columns, rows) / LONGEST_SIDE
        if data.startswith(SIGNATURE) and shrink <= 1:
            return path
        if shrink > 1:
            image.scale(max(round(columns / shrink), 1), max(round(rows / shrink), 1))
        make_folder(folder)
        copy = folder / f"{safe_file_name(path.stem)}-{zlib.crc32(data):08x}.png"
        image.file_format = "PNG"
        image.save(filepath=str(copy))
        return copy
    except (OSError, RuntimeError) as error:
        raise Refusal(f"Cannot make a PNG of {path}: {error}. Save the image as PNG yourself.") from None
    finally:
        bpy.data.images.remove(image)
