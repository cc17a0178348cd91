"""Settings of walls that have a thickness."""

from dataclasses import dataclass

from .declaration import Section


@dataclass(frozen=True)
class WallSettings(Section):
    """Settings of walls that have a thickness."""
