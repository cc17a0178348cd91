"""Settings of fresh paste and of the time that a layer needs to set."""

from dataclasses import dataclass

from .declaration import Section


@dataclass(frozen=True)
class StabilitySettings(Section):
    """Settings of fresh paste and of the time that a layer needs to set."""
