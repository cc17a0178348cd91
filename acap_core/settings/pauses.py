"""Settings of pauses and refills."""

from dataclasses import dataclass

from .declaration import Section


@dataclass(frozen=True)
class PauseSettings(Section):
    """Settings of pauses and refills."""
