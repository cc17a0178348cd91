"""Settings of fresh paste and of the time that a layer needs to set."""

from collections.abc import Iterable
from dataclasses import dataclass

from .declaration import Section, setting

_LEAST_FLOW_RATE = 0.05  # mm3/s; a tenth of what the finest nozzles lay


@dataclass(frozen=True)
class StabilitySettings(Section):
    """What the forecast knows of the paste, and when the printer slows down for its material."""

    stiffness: float = setting(
        1000.0, "Stiffness", "Young's modulus of the fresh paste. The built-in value is a guess: calibrate your clay",
        "Clay", unit="kPa", low=1, high=10_000_000, material="paste",
    )  # fmt: skip
    strength: float = setting(
        8.0, "Strength", "Pressure that crushes the fresh paste. The built-in value is a guess: calibrate your clay",
        "Clay", unit="kPa", low=0.1, high=1_000_000, material="paste",
    )  # fmt: skip
    stiffening: float = setting(
        0.01, "Stiffening", "Share of its first stiffness that a bead gains each minute as it dries", "Clay",
        unit="1/min", low=0, high=100, material="paste",
    )  # fmt: skip
    strengthening: float = setting(
        0.01, "Strengthening", "Share of its first strength that a bead gains each minute as it dries", "Clay",
        unit="1/min", low=0, high=100, material="paste",
    )  # fmt: skip
    safety_factor: float = setting(
        1.5, "Safety Factor", "You get a warning where the print could not carry this many times its own weight",
        "Clay", unit="x", low=1, high=10, material="paste",
    )  # fmt: skip

    min_layer_time: float = setting(
        0.0, "Least Layer Time", "Short turns slow down until the bead beneath is this old; 0 turns it off", "Speed",
        unit="s", low=0, high=3600,
    )  # fmt: skip
    min_speed: float = setting(
        5.0, "Least Speed", "A short turn is not slowed to less than this", "Speed",
        unit="mm/s", low=0.5, high=500, only_with="min_layer_time",
    )  # fmt: skip
    max_flow_rate: float = setting(
        0.0, "Flow Limit", "Wide and thick beads slow down to need no more material than this; 0 means no limit",
        "Speed", unit="mm³/s", low=0, high=1_000_000,
    )  # fmt: skip
    air_fed: bool = setting(
        False, "Fed by Air",
        "Air pressure cannot follow a change of speed, so the layer time and the flow limit slow nothing down",
        "Speed", material="paste",
    )  # fmt: skip

    @property
    def clay_is_guessed(self) -> bool:
        """Whether the stiffness or the strength is still the built-in value."""
        return self.stiffness == StabilitySettings.stiffness or self.strength == StabilitySettings.strength

    def contradictions(self) -> Iterable[str]:
        """A flow limit that would stop the print."""
        if 0 < self.max_flow_rate < _LEAST_FLOW_RATE:
            yield (
                f"{self.named('max_flow_rate')} is {self.max_flow_rate:g} mm³/s, too little to print. "
                "Raise it, or use 0 for no limit."
            )
