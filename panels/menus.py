"""The menus of printers and presets, and the entry in File > Export."""

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import preset_info, preset_names
from ..acap_core.settings.clays import clay_names
from ..scene.settings import REFERENCE_PRESETS, own_presets, preset_folders


class ACAP_MT_presets(bpy.types.Menu):
    """Choose your printer. A star means that you have changed its settings"""

    bl_label = "Printer"

    def draw(self, _context: bpy.types.Context) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Clay and Paste": [], "Plastic": [], "Your Own": []}
        for name in preset_names(preset_folders()):
            try:
                preset = preset_info(name, preset_folders())
            except Refusal:  # choosing it will say what is wrong
                groups["Your Own"].append((name, f"{name} (unreadable)"))
                continue
            built_in = "Clay and Paste" if preset.settings.material == "paste" else "Plastic"
            groups[built_in if preset.built_in else "Your Own"].append((name, preset.title))
        self.layout.operator_context = "INVOKE_DEFAULT"
        row = self.layout.row()
        for heading, presets in groups.items():
            if presets or heading == "Your Own":
                column = row.column()
                column.label(text=heading)
                column.separator()
                for name, title in sorted(presets, key=lambda preset: (preset[0] not in REFERENCE_PRESETS, preset[1])):
                    button = column.operator("acap.load_preset", text=title, translate=False)
                    button.name, button.keep_design = name, True
                if heading == "Your Own":
                    _draw_learn(column)


class ACAP_MT_preset_files(bpy.types.Menu):
    """Save, load and delete presets of your own"""

    bl_label = "Presets"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("acap.save_preset", text="Save Preset...", icon="ADD")
        row = layout.row()
        row.enabled = context.scene.acap.preset in own_presets()
        row.operator("acap.delete_preset", text="Delete Preset...", icon="REMOVE")
        layout.operator(
            "acap.load_preset", text="Reset All Settings", icon="LOOP_BACK"
        ).name = context.scene.acap.preset
        layout.separator()
        layout.operator("acap.import_preset", text="Load from File...", icon="IMPORT")
        layout.operator("acap.export_preset", text="Save to File...", icon="EXPORT")
        _draw_learn(layout)


class ACAP_MT_clays(bpy.types.Menu):
    """Choose your clay: its shrinkage, stiffness, strength and density. A star means that you have changed it"""

    bl_label = "Clay"

    def draw(self, context: bpy.types.Context) -> None:
        layout, names = self.layout, clay_names(preset_folders())
        layout.operator_context = "INVOKE_DEFAULT"
        for name in names:
            layout.operator("acap.load_clay", text=name, translate=False).name = name
        layout.operator("acap.load_clay", text="Any (built-in guesses)")
        layout.separator()
        layout.operator("acap.save_clay", text="Save Clay...", icon="ADD")
        row = layout.row()
        row.enabled = context.scene.acap.clay in names
        row.operator("acap.delete_clay", text="Delete Clay...", icon="REMOVE")


def _draw_learn(layout: bpy.types.UILayout) -> None:
    layout.operator_context = "INVOKE_DEFAULT"
    layout.operator("acap.learn_preset", text="Learn from G-code...", icon="FILE_TEXT")
    if bpy.context.scene.acap.settings.material == "paste":
        layout.operator("acap.export_setup", text="Export Set-up Print...", icon="EXPORT")
        layout.operator("acap.enter_setup", text="Enter Set-up Measures...", icon="DRIVER_DISTANCE")


def draw_export_entry(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    """Appended to File > Export."""
    menu.layout.operator("acap.export_gcode", text="ACAP G-code (.gcode)")
    menu.layout.operator("acap.export_points", text="ACAP Points (.csv)")
