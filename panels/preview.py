"""How the result is drawn in the 3D view."""

import bpy
import numpy as np

from ..operators.preview import is_playing
from ..scene.record import nozzle_at, section_height
from ..scene.viewport.gizmos import MOST_BADGES
from .result import ResultPanel, shown
from .widgets import hint, labelled


class ACAP_PT_preview(ResultPanel, bpy.types.Panel):
    bl_label = "Preview"

    def draw(self, context: bpy.types.Context) -> None:
        layout, (state, record) = self.layout, shown(context)
        layout.row().prop(state, "style", expand=True)
        labelled(layout, "Colour by", 0.35).prop(state, "colour", text="")
        row = layout.row(align=True)
        row.prop(state, "show_transfers", toggle=True)
        row.prop(state, "show_marks", toggle=True)
        row.prop(context.scene.acap, "show_volume", toggle=True)
        if state.show_transfers and record.estimate.transfers > MOST_BADGES:
            hint(layout, "For numbers, select a path or zoom in")
        cut = f"Section at {section_height(record, state.section):.1f} mm" if state.section < 100 else "Section"
        layout.prop(state, "section", slider=True, text=cut)
        row = layout.row(align=True)
        row.operator("acap.play", text="", icon="PAUSE" if is_playing() else "PLAY")
        row.prop(state, "playback", slider=True)
        if state.playback < 100:
            move, tip = nozzle_at(record, state.playback)
            moves = record.plan.moves
            # As the G-code counts them, and Resume a Print takes them: a skirt and each start after a pause count too.
            begun = np.count_nonzero(np.diff(moves.printing[: move + 1].astype(np.int8)) > 0)
            path = f"path {moves.patch[move] + 1}" if moves.patch[move] >= 0 else "the skirt"
            layout.label(text=f"{'Printing' if moves.printing[move] else 'Moving to'} {path}, {tip[2]:.1f} mm up")
            if moves.printing[move] and begun != moves.patch[move] + 1:
                hint(layout, f"To resume here, give path {begun}")
