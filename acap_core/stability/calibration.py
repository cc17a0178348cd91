"""The forecast run backwards: from the height at which a test print fell to the values of its clay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..plan.model import Plan
from ..runtime.errors import Refusal
from .forecast import Forecast, forecast_of

_FEWEST_LAYERS = 10  # a print that fails lower has not stuck, or was dragged
_FEEBLE = 1e-3  # kPa; reserves are in proportion to it, and stay far from being cut off as ample
_NEARLY_BUCKLED = 1.3  # a funnel with less in reserve may have fallen that way


class Measured(NamedTuple):
    """A value in kPa, and how the test print gave it."""

    value: float
    remark: str = ""  # empty if it fell as it was meant to


def measure_stiffness(wall: Plan, height: float) -> Measured:
    """The stiffness with which the planned wall buckles at `height` mm."""
    forecast = _feeble(wall, stiffness=_FEEBLE)
    moment = _moment(forecast, height, "wall")
    value = _FEEBLE / forecast.buckling(moment)
    if moment == len(forecast.stack) - 1:
        return Measured(max(value, wall.settings.stiffness), _stood("wall", "stiffness", value))
    return Measured(value)


def measure_strength(funnel: Plan, height: float) -> Measured:
    """The strength with which the planned funnel is crushed at `height` mm."""
    forecast = _feeble(funnel, strength=_FEEBLE)
    moment = _moment(forecast, height, "funnel")
    value = _FEEBLE / float(forecast.sections(moment).crushing.min())
    if moment == len(forecast.stack) - 1:
        return Measured(max(value, funnel.settings.strength), _stood("funnel", "strength", value))
    if forecast.buckling(moment) < _NEARLY_BUCKLED:
        return Measured(value, "With this stiffness the funnel may have buckled, so the true strength may be higher.")
    return Measured(value)


def _feeble(plan: Plan, **values: float) -> Forecast:
    return forecast_of(replace(plan, settings=replace(plan.settings, **values)))  # type: ignore[arg-type]


def _moment(forecast: Forecast, height: float, sample: str) -> int:
    heights = forecast.stack.height
    lowest, top = heights[min(_FEWEST_LAYERS, len(heights)) - 1], heights[-1]
    if not height <= top + 2 * forecast.settings.layer_height:  # NaN fails too
        raise Refusal(
            f"The test {sample} is {top:.0f} mm high, so it cannot fall at {height:g} mm. Give the nozzle's height "
            f"above the bed in mm when it fell, or {top:.0f} if it stood."
        )
    if height < lowest:
        raise Refusal(
            f"At {height:g} mm the test {sample} is too low to fall by its own weight. Give the height in mm. "
            f"If it did fail under {lowest:.0f} mm, check that the beads stick, and print it again."
        )
    return int(np.abs(heights - height).argmin())


def _stood(sample: str, quantity: str, value: float) -> str:
    return f"The {sample} stood to its top, which shows only that the {quantity} is {value:.3g} kPa or more."
