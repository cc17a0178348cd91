"""Settings of textures and of shrinkage."""

from dataclasses import dataclass

from .declaration import Section


@dataclass(frozen=True)
class TextureSettings(Section):
    """Settings of textures and of shrinkage."""
