"""Where a model stands on the bed, and whether its size suits the printer and the bead."""

import math

import numpy as np

from ..geometry.arrays import Floats, norms
from ..printer.bed import bed_centre, bed_size
from ..runtime.errors import Refusal
from ..settings import Settings

SLACK = 1e-6  # relative; a model scaled to the very size of the printer fits
SENSIBLE_WIDTHS = 5  # the smallest model worth suggesting, in path widths
# Scales that turn a file's unit into mm, the likeliest first.
LARGER_UNITS = ((1000.0, "metres"), (10.0, "centimetres"), (25.4, "inches"))


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest corner of the box around (n, 3) points."""
    # Column by column is many times faster than reducing along the first axis.
    return np.array([column.min() for column in points.T]), np.array([column.max() for column in points.T])


def bed_offset(points: Floats, settings: Settings) -> Floats:
    """(3,) shift that centres the XY box of the points on the bed and puts the lowest at Z = 0."""
    low, high = bounds(points)
    return np.append(bed_centre(settings) - (low[:2] + high[:2]) / 2, -low[2]) + 0.0


def check_size(points: Floats, settings: Settings) -> None:
    """Refuse a model that does not fit the printer or is too small for the bead, and say which scale would do."""
    low, high = bounds(points)
    size = high - low
    measures = "The model measures {:.4g} x {:.4g} x {:.4g} mm".format(*size)
    most = _largest_scale(points, low, high, settings)
    if most < 1 - SLACK:
        remedy = f"Scale it by {_round_down(most):g} or less, or choose a larger printer."
        if most >= 0.001 and size.max() * 0.001 >= SENSIBLE_WIDTHS * settings.path_width:
            remedy = "It looks 1000 times too large: scale it by 0.001. " + (
                f"Any scale up to {_round_down(most):g} fits."
            )
        raise Refusal(f"{measures} and does not fit the printer ({_describe_volume(settings)}). {remedy}")

    narrow, flat = size[:2].max() < settings.path_width, size[2] < settings.layer_height * (1 - SLACK)
    if flat and not narrow or size[2] <= SLACK * size.max():
        raise Refusal(
            f"{measures} and is lower than one layer of {settings.layer_height:g} mm. "
            "Stand it upright, or give it walls by extruding its edge upwards."
        )
    if narrow:
        raise Refusal(
            f"{measures} and is too small for a bead {settings.path_width:g} mm wide. "
            + _enlarging_advice(float(size[:2].max()), most, settings)
        )


def _largest_scale(points: Floats, low: Floats, high: Floats, settings: Settings) -> float:
    """The greatest factor by which the centred model could be scaled and still fit."""
    size = high - low
    if settings.bed_shape == "round":
        size[:2] = 2 * norms(points[:, :2] - (low[:2] + high[:2]) / 2).max()
    return float(1 / (size / bed_size(settings)).max().clip(1e-300))


def _enlarging_advice(across: float, most: float, settings: Settings) -> str:
    least = SENSIBLE_WIDTHS * settings.path_width / max(across, 1e-300)
    if least > most:
        return "Make it wider, or lower the path width."
    for scale, unit in LARGER_UNITS:
        if least <= scale <= most:
            return f"If it was drawn in {unit}, scale it by {scale:g}. Any scale up to {_round_down(most):g} fits."
    return f"Scale it up by {least:.2g} to {_round_down(most):g}, or lower the path width."


def _describe_volume(settings: Settings) -> str:
    if settings.bed_shape == "round":
        return f"a round bed {settings.bed_x:g} mm across, {settings.bed_z:g} mm high"
    return "{:g} x {:g} x {:g} mm".format(*bed_size(settings))


def _round_down(scale: float) -> float:
    """To two significant digits, so that the suggested scale does fit."""
    step = 10.0 ** (math.floor(math.log10(scale)) - 1)
    return math.floor(scale / step + 1e-9) * step
