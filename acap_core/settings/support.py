"""Settings of overhangs and supports."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class SupportSettings(Section):
    """What counts as an overhang, and what holds it up."""

    max_lean: float = setting(
        60.0, "Lean Limit", "Walls that lean further than this from upright cannot hold themselves", "Supports",
        unit="deg", low=5, high=89,
    )  # fmt: skip
    max_bridge: float = setting(
        40.0, "Longest Bridge", "Widest opening that a lintel or a closing cap may span with nothing under it",
        "Supports", unit="mm", low=0, high=1000,
    )  # fmt: skip
    supports: bool = setting(
        False, "Supports", "Build a support, printed beforehand, under parts that cannot hold themselves", "Supports"
    )
    support_gap: float = setting(
        0.5, "Membrane Gap", "Room between the support and the print, for a film or cloth that keeps them apart",
        "Supports", unit="mm", low=0, high=20, only_with="supports",
    )  # fmt: skip
    support_pause: bool = setting(
        False, "Pause for Support",
        "Wait during the print for the support to be put in place. Otherwise it stands on the bed from the start",
        "Supports", only_with="supports",
    )  # fmt: skip
