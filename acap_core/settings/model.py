"""The complete set of settings."""

from dataclasses import dataclass

from .fill import FillSettings
from .machine import MachineSettings
from .paths import PathSettings
from .support import SupportSettings


@dataclass(frozen=True)
class Settings(SupportSettings, FillSettings, PathSettings, MachineSettings):
    """Every setting, flat, by its key. Lengths are in mm and angles in degrees."""
