"""Settings of paths that are printed as they were drawn."""

from dataclasses import dataclass

from .declaration import Section, setting


@dataclass(frozen=True)
class DrawingSettings(Section):
    """What ACAP may change of drawn paths, and what it takes for meant."""

    join_drawn: bool = setting(
        False, "Order and Join",
        "Put drawn curves into a safe order and join them into the fewest paths. They may then run the other way",
        "Drawn Paths",
    )  # fmt: skip
    hanging_loops: bool = setting(
        False, "Loops May Hang", "A drawn path that leaves the wall and runs through the air is meant to hang",
        "Drawn Paths",
    )  # fmt: skip
