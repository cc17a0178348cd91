"""Plans of a clay whose values are known, and their forecasts."""

from dataclasses import replace

from acap_core import load_settings
from acap_core.pipeline import plan_paths
from acap_core.stability.forecast import forecast_of

CLAY = {"stiffness": 300, "strength": 1000, "stiffening": 0, "strengthening": 0, "layer_height": 2}
WEIGHT = 1.9 * 9.81e-3  # kPa under each mm of it


def clay(**values):
    return load_settings("clay", CLAY | values)


def forecast(mesh, **values):
    return forecast_of(plan_paths(mesh, clay(**values)))


def fall(mesh, **values):
    return forecast(mesh, **values).first_under(1)


def changed(plan, **values):
    """The forecast of the same paths with another clay."""
    return forecast_of(replace(plan, settings=replace(plan.settings, **values)))


def free_wall_height(width, stiffness=300):
    return 1.98635 * (stiffness * width**2 / (12 * (1 - 0.3**2) * WEIGHT)) ** (1 / 3)
