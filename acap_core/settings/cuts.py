"""Settings that cut the model off level."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class CutSettings(Section):
    """What is cut off the model before it is sliced. The model itself stays as it is."""

    cut_bottom: float = setting(
        0.0, "Cut Bottom", "So much is cut off level at the bottom, so that an uneven foot stands flat", "Floors",
        unit="mm", low=0, high=10000,
    )  # fmt: skip
    cut_top: float = setting(
        0.0, "Cut Top", "So much is cut off level at the top, so that a rounded tip is open", "Floors",
        unit="mm", low=0, high=10000,
    )  # fmt: skip
