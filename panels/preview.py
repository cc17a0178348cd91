"""How the result is drawn in the 3D view."""

import bpy

from ..operators.preview import is_playing
from ..scene.record import nozzle_at
from .result import ResultPanel, shown


class ACAP_PT_preview(ResultPanel, bpy.types.Panel):
    bl_label = "Preview"

    def draw(self, context: bpy.types.Context) -> None:
        layout, (state, record) = self.layout, shown(context)
        layout.row().prop(state, "style", expand=True)
        split = layout.split(factor=0.35, align=True)
        split.label(text="Colour by")
        split.prop(state, "colour", text="")
        row = layout.row(align=True)
        row.prop(state, "show_transfers", toggle=True)
        row.prop(state, "show_marks", toggle=True)
        row.prop(context.scene.acap, "show_volume", toggle=True)
        row = layout.row(align=True)
        row.operator("acap.play", text="", icon="PAUSE" if is_playing() else "PLAY")
        row.prop(state, "playback", slider=True)
        if state.playback < 100:
            move, tip = nozzle_at(record, state.playback)
            moves = record.plan.moves
            path = f"path {moves.patch[move] + 1}" if moves.patch[move] >= 0 else "the skirt"
            doing = f"Printing {path}" if moves.printing[move] else f"Moving to {path}"
            layout.label(text=f"{doing}, {tip[2]:.1f} mm up")
