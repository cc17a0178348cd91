"""From what a ruler shows on the set-up print to the settings that it decides."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from ..runtime.errors import Refusal
from ..settings import Settings, declarations, with_values

if TYPE_CHECKING:  # it imports scipy, which enabling the add-on must not
    from .setup_print import SetupPrint

_LIKELY_WALL = 3.0  # times thicker or thinner than planned, beyond which the number is more likely mistyped
_FLOW_THAT_MATTERS = 1.15  # a change of flow from which the other pieces would come out differently
_RULER = 1.0  # mm by which a reading may be off


class Reading(NamedTuple):
    """One thing to measure, in mm."""

    label: str
    help: str


READINGS = {
    "wall": Reading("Wall", "The thickness of the V's wall, half way up"),
    "first_leg": Reading("First Leg", "The length of the U's right leg, from the middle of its corner"),
    "tail": Reading(
        "Tail", "The length of the U's left leg, from the middle of its corner to where it is half as wide"
    ),
    "bridge": Reading("Bridge", "The air under the longest bridge that neither broke nor touched the bed; 0 if none"),
    "funnel": Reading("Funnel", "The height up to which the funnel kept its shape"),
}


def with_readings(settings: Settings, readings: Mapping[str, float]) -> tuple[Settings, list[str]]:
    """The settings that follow from some of the `READINGS`, and the changes in words. Raises Refusal.

    `settings` must be those that the set-up print was made with.
    """
    from .setup_print import SPANS, setup_print

    if not readings:
        raise Refusal("Nothing is measured. Print the set-up print, and give at least one of its measures.")
    test, width = setup_print(settings), settings.path_width
    ranges = {
        "wall": (width / _LIKELY_WALL, width * _LIKELY_WALL),
        "first_leg": (0, test.leg + width),
        "tail": (0, test.leg + width),
        "bridge": (0, SPANS[-1] + width),
        "funnel": (0, test.heights[-1] + settings.layer_height + _RULER),
    }
    for key, value in readings.items():
        low, high = ranges[key]
        if not low <= value <= high:  # NaN fails too
            raise Refusal(
                f"{READINGS[key].label} is {value:g} mm, and this print can show from {low:.3g} to {high:.3g} mm. "
                "Measure it again in mm, and choose the settings that it was printed with."
            )
    values, remarks = _values(test, readings)
    changed = with_values(settings, values)
    lines = [f"{changed.named(key)}: {getattr(changed, key):g} {declarations()[key].unit}." for key in values]
    return changed, lines + remarks


def _values(test: "SetupPrint", readings: Mapping[str, float]) -> tuple[dict[str, float], list[str]]:
    from .setup_print import SPANS

    settings, values, remarks = test.plan.settings, {}, []
    more = settings.path_width / readings.get("wall", settings.path_width)
    if "wall" in readings:
        values["flow"] = round(settings.flow * more, 3)
        if max(more, 1 / more) > _FLOW_THAT_MATTERS:
            remarks.append("The flow was far off, and that spoils the other measures. Print the test once more.")
        if settings.air_fed and values["flow"] != settings.flow:
            remarks.append("If air alone feeds the nozzle, the flow setting does nothing: change the pressure.")
    if "first_leg" in readings:
        late = max(test.leg - readings["first_leg"], 0) / test.speed
        # Air goes on pushing while the nozzle waits. A motor stands still then, and must push what is missing.
        values["start_wait"] = round(late, 2) * settings.air_fed
        values["restart_extra"] = round(late * test.feed * more, 2) * (not settings.air_fed)
    if "tail" in readings:
        values["stop_early"] = round(min(readings["tail"], test.leg) / test.speed, 2)
        if readings["tail"] > test.leg - _RULER:
            remarks.append(f"The flow did not stop within the test. Try a retraction, or {settings.named('nonstop')}.")
    if "bridge" in readings:
        values["max_bridge"] = min(readings["bridge"], SPANS[-1])
        remarks += ["No bridge failed, so your clay may span more."] * (readings["bridge"] > SPANS[-1] - _RULER)
    if "funnel" in readings:
        stood = test.leans[test.heights <= readings["funnel"] + _RULER / 2]
        values["max_lean"] = float(math.floor(stood.max(initial=declarations()["max_lean"].low or 0)))
        remarks += ["The funnel stood to its rim, so your clay may lean more."] * (len(stood) == len(test.leans))
    return values, remarks
