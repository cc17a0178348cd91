"""Settings of overhangs and supports."""

from dataclasses import dataclass

from .declaration import setting


@dataclass(frozen=True)
class SupportSettings:
    """What counts as an overhang, and what holds it up."""

    supports: bool = setting(
        False, "Supports", "Build a support, printed beforehand, under parts that cannot hold themselves", "Supports"
    )
