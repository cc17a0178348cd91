"""The complete set of settings."""

from dataclasses import dataclass

from .cuts import CutSettings
from .drawing import DrawingSettings
from .fill import FillSettings
from .head import HeadSettings
from .machine import MachineSettings
from .paths import PathSettings
from .pauses import PauseSettings
from .plates import PlateSettings
from .stability import StabilitySettings
from .support import SupportSettings
from .texture import TextureSettings
from .walls import WallSettings


@dataclass(frozen=True)
class Settings(
    DrawingSettings,
    CutSettings,
    PlateSettings,
    PauseSettings,
    TextureSettings,
    StabilitySettings,
    HeadSettings,
    WallSettings,
    SupportSettings,
    FillSettings,
    PathSettings,
    MachineSettings,
):
    """Every setting, flat, by its key. Lengths are in mm and angles in degrees."""
