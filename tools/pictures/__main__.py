"""Draw the manual's pictures: `python -m tools.pictures [NAME ...]`. Each file of this folder has a `draw`."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    names = sys.argv[1:] or [found.name for found in pkgutil.iter_modules([str(HERE)]) if found.name != "__main__"]
    for name in names:
        if draw := getattr(import_module(f"tools.pictures.{name}"), "draw", None):
            draw(HERE.parents[1] / "docs/images")
