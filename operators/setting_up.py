"""The set-up print, and the form for what it showed."""

import bpy
from bpy.props import StringProperty

from ..acap_core.gcode.export import export_gcode
from ..acap_core.gcode.setup_readings import READINGS, with_readings
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import safe_file_name
from ..acap_core.settings import preset_info, save_preset
from ..scene.settings import apply_preset, change_settings, own_presets, preset_folder, preset_folders, read_settings
from .base import Action, Status
from .files import SavesFile


class ACAP_OT_export_setup(SavesFile, Action, bpy.types.Operator):
    """Write a print of a few minutes that shows your flow, lag, longest bridge and steepest lean"""

    bl_idname = "acap.export_setup"
    bl_label = "Export Set-up Print"
    suffixes = (".gcode", ".gco", ".g", ".nc")

    filter_glob: StringProperty(default="*.gcode;*.gco;*.g;*.nc", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        return self.ask_for_file(context, "setup")

    def act(self, context: bpy.types.Context) -> None:
        from ..acap_core.gcode.setup_print import setup_print

        path = self.chosen_path()
        export_gcode(setup_print(read_settings(context.scene)).plan, path, "set-up print")
        self.report({"INFO"}, f"Wrote {path}. Print it, and then choose Enter Set-up Measures.")


def _measure(key: str) -> object:
    """Text, because an empty field says that it was not measured, and 0 is a measure."""
    label, description = READINGS[key]
    return StringProperty(name=f"{label} (mm)", description=description, options={"SKIP_SAVE"})


class ACAP_OT_enter_setup(Action, bpy.types.Operator):
    """Set the flow, the starts and stops, the longest bridge and the lean limit from the set-up print"""

    bl_idname = "acap.enter_setup"
    bl_label = "Enter Set-up Measures"
    bl_options = {"UNDO"}

    wall: _measure("wall")
    first_leg: _measure("first_leg")
    tail: _measure("tail")
    bridge: _measure("bridge")
    funnel: _measure("funnel")
    name: StringProperty(
        name="Save as Preset", description="A preset of your own. If empty, only this file gets the values",
        options={"SKIP_SAVE"},
    )  # fmt: skip

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        if preset_folders():
            self.name = context.scene.acap.preset if context.scene.acap.preset in own_presets() else "My printer"
        return set(context.window_manager.invoke_props_dialog(self, width=480, confirm_text="Set Up"))

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.label(text="Look from the printer's front. Leave empty what you did not measure", icon="INFO")
        for key, reading in READINGS.items():
            column = self.layout.column(align=True)
            column.label(text=reading.help)
            column.prop(self, key)
        self.layout.prop(self, "name")
        if self.name.strip() and safe_file_name(self.name) in own_presets():
            self.layout.label(text="This replaces your preset of that name", icon="INFO")

    def check(self, _context: bpy.types.Context) -> bool:
        return True

    def act(self, context: bpy.types.Context) -> None:
        before = read_settings(context.scene)
        typed = {key: text for key in READINGS if (text := getattr(self, key).strip())}
        settings, lines = with_readings(before, {key: _millimetres(key, text) for key, text in typed.items()})
        if self.name.strip():
            path = save_preset(settings, self.name, preset_folder())
            apply_preset(context.scene, preset_info(path))
            lines.append(f"Saved {path}")
        else:
            change_settings(context.scene, dict(vars(settings).items() - vars(before).items()))
        self.report({"INFO"}, " ".join(lines))


def _millimetres(key: str, text: str) -> float:
    try:
        return float(text.removesuffix("mm").replace(",", "."))
    except ValueError:
        raise Refusal(f"{READINGS[key].label} is {text!r}. Give a number of mm, or leave it empty.") from None
