"""What can be said of a model's size before anything is computed."""

import bpy
import numpy as np

from ..acap_core.mesh.placement import SENSIBLE_WIDTHS, SLACK
from ..acap_core.printer.bed import bed_size
from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Settings
from .model import ModelSummary, fingerprint, is_model
from .settings import read_settings
from .units import ScaleChoice, reading_of
from .watch import shape_of

_USUAL_WIDTHS = 20  # the height of a mug or a small vase, in path widths


def default_cube_advice(shape: ModelSummary, reading: ScaleChoice, settings: Settings) -> str:
    """A word for the user who has just opened Blender; empty for any other model."""
    if (
        shape.faces != 6
        or not np.allclose(shape.size, 2)
        or 2 * reading.millimetres >= SENSIBLE_WIDTHS * settings.path_width
    ):
        return ""
    return (
        f"The default cube is only {2 * reading.millimetres:g} mm high, too small to print. "
        "Give it a height, or click Add Sample for a vase to try."
    )


def size_advice(shape: ModelSummary, reading: ScaleChoice, settings: Settings) -> str:
    """Why the model's box is too small or too large; empty if it may do."""
    size = np.array(shape.size) * reading.millimetres * settings.enlargement
    if advice := default_cube_advice(shape, reading, settings):
        return advice
    if size[:2].max() < 2 * settings.path_width:
        return f"Too small for a bead {settings.path_width:g} mm wide. Change the units or give it a height."
    if (size > bed_size(settings) * (1 + SLACK)).any():
        return "Too large for this printer ({:g} × {:g} × {:g} mm). Change the units or give it a height.".format(
            *bed_size(settings)
        )
    return ""


def fitting_height(shape: ModelSummary, settings: Settings) -> float:
    """A height in whole mm that suits the bead and at which the model fits; 0 for a flat one."""
    size, bed = np.array(shape.size), bed_size(settings) / settings.enlargement
    if settings.bed_shape == "round":
        size[:2] = np.hypot(*size[:2])
    if size[2] <= SLACK * size.max():
        return 0
    return float(np.floor(min(max(_USUAL_WIDTHS * settings.path_width, 60), 0.9 * size[2] / (size / bed).max())))


def cause_of(context: bpy.types.Context, model: bpy.types.Object | None) -> object:
    """Differs as soon as the user has changed anything that a failure may have come from."""
    try:
        settings = read_settings(context.scene, model)
    except Refusal:
        settings = None
    if model is None or not is_model(model):
        return model and model.session_uid, settings
    shape = shape_of(context, model)
    return fingerprint(shape, reading_of(model, context.scene, shape.size)), model.acap_copies, settings
