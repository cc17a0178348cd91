"""Where a model stands on the bed, and whether its size suits the printer and the bead."""

import math
from collections.abc import Callable

import numpy as np

from ..geometry.arrays import Floats, norms
from ..printer.bed import bed_centre, bed_size, ceiling
from ..runtime.errors import Refusal
from ..settings import Settings

SLACK = 1e-6  # relative; a model scaled to the very size of the printer fits
SENSIBLE_WIDTHS = 5  # the smallest model worth suggesting, in path widths
# Scales that turn a file's unit into mm, the likeliest first.
LARGER_UNITS = ((1000.0, "metres"), (10.0, "centimetres"), (25.4, "inches"))
_THOUSANDTH = 0.001  # as when microns were taken for mm


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest corner of the box around (n, 3) points."""
    # Column by column is many times faster than reducing along the first axis.
    return np.array([column.min() for column in points.T]), np.array([column.max() for column in points.T])


class WrongSize(Refusal):
    """The model is too large for the printer or too small for the bead."""

    def __init__(self, advice: Callable[[float | None], str]) -> None:
        super().__init__(advice(None))
        self.advice = advice  # the message, for the --scale that was given

    def __reduce__(self) -> tuple[type[Refusal], tuple[str]]:
        return Refusal, (str(self),)  # a function cannot pass between processes


def bed_offset(points: Floats, settings: Settings) -> Floats:
    """(3,) shift that centres the XY box of the points on the bed and puts the lowest at Z = 0.

    The settings may ask for a place beside the middle. The model goes as far that way as the bed allows.
    """
    low, high = bounds(points)
    middle, shift = (low[:2] + high[:2]) / 2, np.array([settings.shift_x, settings.shift_y])
    if shift.any() and settings.bed_shape == "round":
        room = settings.bed_x / 2 - norms(points[:, :2] - middle).max() - _reach_beyond(settings)
        shift *= np.clip(room / np.hypot(*shift), 0, 1)
    elif shift.any():
        room = ((bed_size(settings) - (high - low))[:2] / 2 - _reach_beyond(settings)).clip(0)
        shift = shift.clip(-room, room)
    return np.append(bed_centre(settings) + shift - middle, -low[2]) + 0.0


def check_size(points: Floats, settings: Settings) -> None:
    """Refuse a model that does not fit the printer or is too small for the bead, and say which scale would do."""
    low, high = bounds(points)
    size, room = high - low, np.append(bed_size(settings)[:2], ceiling(settings))
    measures = "The model measures {:.4g} x {:.4g} x {:.4g} mm".format(*size)
    if settings.shrinkage:
        measures += f" with its shrinkage of {settings.shrinkage:g}% added"
    needed = size.clip(1e-300)
    if settings.bed_shape == "round":
        needed[:2] = max(2 * norms(points[:, :2] - (low[:2] + high[:2]) / 2).max(), 1e-300)
    # The advice leaves room for what the beads add to the model: the top layer may end half a layer above it.
    spare = [2 * _reach_beyond(settings)] * 2 + [settings.layer_height / 2]
    most = float((np.maximum(room - spare, room / 2) / needed).min())
    if (needed > room * (1 + SLACK)).any():
        problem = f"{measures} and does not fit the printer ({_describe_volume(settings)})."
        raise WrongSize(lambda given: f"{problem} {_shrinking_advice(float(size.max()), most, given, settings)}")

    narrow, flat = size[:2].max() < settings.path_width, size[2] < settings.layer_height * (1 - SLACK)
    if flat and not narrow or size[2] <= SLACK * size.max():
        raise Refusal(
            f"{measures} and is lower than one layer of {settings.layer_height:g} mm. "
            "Stand it upright, or give it walls by extruding its edge upwards."
        )
    if narrow:
        problem = f"{measures} and is too small for a bead {settings.path_width:g} mm wide."
        raise WrongSize(lambda given: f"{problem} {_enlarging_advice(float(size[:2].max()), most, given, settings)}")


def _reach_beyond(settings: Settings) -> float:
    """mm by which the nozzle may go beyond the model's outline."""
    return 2 * settings.texture_depth * bool(settings.textures) + (settings.wall_beads - 1) * settings.path_width / 2


def _scale_by(scale: float, given: float | None) -> str:
    return f"scale it by {scale:g}" if given is None else f"use --scale {scale:g}"


def _shrinking_advice(largest: float, most: float, given: float | None, settings: Settings) -> str:
    fits = _round_down(most * (given or 1))
    if most >= _THOUSANDTH and largest * _THOUSANDTH >= SENSIBLE_WIDTHS * settings.path_width:
        advice = _scale_by(_THOUSANDTH * (given or 1), given)
        return f"It looks 1000 times too large: {advice}. Any scale up to {fits:g} fits."
    return f"{_scale_by(fits, given).capitalize()} or less, or choose a larger printer."


def _enlarging_advice(across: float, most: float, given: float | None, settings: Settings) -> str:
    least, most = (given or 1) * SENSIBLE_WIDTHS * settings.path_width / max(across, 1e-300), (given or 1) * most
    if least > most:
        return "Make it wider, or lower the path width."
    for scale, unit in LARGER_UNITS:
        if least <= scale <= most:
            return f"If it was drawn in {unit}, {_scale_by(scale, given)}. Any scale up to {_round_down(most):g} fits."
    grow = "Scale it up by" if given is None else "Use a --scale of"
    return f"{grow} {float(f'{least:.2g}'):g} to {_round_down(most):g}, or lower the path width."


def _describe_volume(settings: Settings) -> str:
    if settings.bed_shape == "round":
        return f"a round bed {settings.bed_x:g} mm across, {ceiling(settings):g} mm high"
    return f"{settings.bed_x:g} x {settings.bed_y:g} x {ceiling(settings):g} mm"


def _round_down(scale: float) -> float:
    """To two significant digits, so that the suggested scale does fit."""
    step = 10.0 ** (math.floor(math.log10(scale)) - 1)
    return math.floor(scale / step + 1e-9) * step
