"""The product's version, which the extension's manifest alone states."""

import tomllib
from functools import cache
from pathlib import Path


def shipped(name: str) -> Path:
    """A file or folder of the project's root. A wheel carries it inside the package."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).exists() else package.parent / name


@cache
def version() -> str:
    """Such as "1.2.0"."""
    return str(tomllib.loads(shipped("blender_manifest.toml").read_text("utf-8"))["version"])
