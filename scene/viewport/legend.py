"""The key to the preview's colours, in the lower left corner of the 3D view."""

import bpy
import numpy as np

from ...acap_core.plan.model import Plan
from . import paint
from .colours import opp_colour, ramp, scale_of

_WIDTH, _MARGIN, _STEPS, _SWATCHES = 230, 10, 23, 10


def draw_legend(context: bpy.types.Context, mode: str, plan: Plan) -> None:
    """Draw it clear of the toolbar."""
    scale = paint.ui_scale()
    tools = sum(region.width for region in context.area.regions if region.type == "TOOLS")
    x, y = (tools if context.preferences.system.use_region_overlap else 0) + 22 * scale, 48 * scale
    width, margin = _WIDTH * scale, _MARGIN * scale
    count, pitch = len(plan.patch_types), width / _SWATCHES
    used = min(max(count, 5) * pitch, width) if mode == "OPP" else width
    paint.box(x - margin, y - margin, used + 2 * margin, 48 * scale + 2 * margin, (0.09, 0.09, 0.09, 0.8))
    if mode == "OPP":
        more = f" (the first {_SWATCHES} of {count})" if count > _SWATCHES else ""
        paint.text(f"Paths in print order{more}", (x, y + 42 * scale))
        for index in range(min(count, _SWATCHES)):
            paint.box(x + index * pitch, y + 16 * scale, pitch - 2 * scale, 13 * scale, opp_colour(index))
            paint.text(str(index + 1), (x + (index + 0.5) * pitch - scale, y + 5 * scale), align=0.5, size=11)
        return
    key = scale_of(mode, plan)
    paint.text(key.title, (x, y + 42 * scale))
    for step, colour in enumerate(ramp(np.linspace(0, 1, _STEPS)).tolist()):
        paint.box(x + step * width / _STEPS, y + 16 * scale, width / _STEPS, 13 * scale, tuple(colour))
    for share in (0, 0.5, 1):
        label = f"{key.value_at(share):.3g}{key.unit}" + (key.end if share == 1 else "")
        paint.text(label, (x + share * width, y + 5 * scale), align=share, size=11)
