"""Settings of the print head and of the transfers between paths."""

from dataclasses import dataclass

from .declaration import Section


@dataclass(frozen=True)
class HeadSettings(Section):
    """Settings of the print head and of the transfers between paths."""
