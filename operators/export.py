"""Writing a result's G-code and its support."""

import textwrap
from pathlib import Path

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty

from ..acap_core.formats.write import stl_bytes
from ..acap_core.gcode.export import gcode_files
from ..acap_core.gcode.part_files import remove_old_parts
from ..acap_core.gcode.restarting import what_it_needs
from ..acap_core.gcode.resuming import Resume, first_row
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import write_together
from ..scene.follow_up import export_remarks
from ..scene.freshness import as_it_stands
from ..scene.record import Record
from ..scene.results import current_result, load
from .base import Action, Status
from .files import SavesFile

_LETTERS_IN_A_LINE = 32  # of the file browser's side bar
_FROM_HEIGHT = "Resume a print that stopped at this height in mm above the surface that it stands on; 0: not used"
_FROM_PATH = "Resume from this path, counted from 1 in print order. With a height, from that height in it; 0: not used"


class _Export(SavesFile, Action):
    layout: bpy.types.UILayout
    allow_stale: BoolProperty(
        name="Export Old Result",
        description="Export although the model or the settings have changed since the paths were computed",
        options={"SKIP_SAVE"},
    )

    def fresh_record(self, context: bpy.types.Context) -> tuple[Record, str]:
        """The current result's record and its model's name, unless it is out of date."""
        result = current_result(context)
        if result is None:
            raise Refusal("There are no paths to export. Select the model and click Compute OPPs first.")
        record, stale = as_it_stands(context, result)
        if stale and not self.allow_stale:
            raise Refusal(
                f"{stale} since the paths were computed. Click Compute OPPs again, "
                "or use Export Old Result in the ACAP tab (allow_stale in a script)."
            )
        return record, result.acap.model.name if result.acap.model else result.name

    def files(self, record: Record, name: str, path: Path) -> dict[Path, bytes]:
        raise NotImplementedError

    def refuse_unfit(self, record: Record) -> None:
        raise NotImplementedError

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        try:  # before the user has gone to the trouble of choosing a folder
            record, name = self.fresh_record(context)
            self.refuse_unfit(record)
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        return self.ask_for_file(context, name)

    def act(self, context: bpy.types.Context) -> None:
        record, name = self.fresh_record(context)
        self.refuse_unfit(record)
        files = self.files(record, name, self.chosen_path())
        write_together(files)
        self.report({"INFO"}, f"Wrote {', '.join(map(str, files))}")
        self.tidy(list(files))

    def tidy(self, written: list[Path]) -> None:
        """Clear away what the new files have outdated."""

    def draw(self, context: bpy.types.Context) -> None:
        if self.allow_stale:
            self.layout.label(text="The paths are out of date", icon="ERROR")
        else:
            self.layout.label(text=f"For {context.scene.acap.preset_title}", icon="INFO", translate=False)
        if getattr(self, "force", False):
            self.layout.label(text="Failed checks are overridden", icon="ERROR")


class ACAP_OT_export_gcode(_Export, bpy.types.Operator):
    """Write the computed paths as a G-code file for the chosen printer"""

    bl_idname = "acap.export_gcode"
    bl_label = "Export G-code"
    suffixes = (".gcode", ".gco", ".g", ".nc")

    filter_glob: StringProperty(default="*.gcode;*.gco;*.g;*.nc", options={"HIDDEN"})
    force: BoolProperty(
        name="Override Checks",
        description="Export although the nozzle would hit the print or leave the printer",
        options={"SKIP_SAVE"},
    )

    from_height: FloatProperty(name="From Height", description=_FROM_HEIGHT, min=0, options={"SKIP_SAVE"})
    from_path: IntProperty(name="From Path", description=_FROM_PATH, min=0, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        overrides = [name for name in ("force", "allow_stale") if getattr(properties, name)]
        return ". ".join(properties.bl_rna.properties[name].description for name in overrides) or str(cls.__doc__)

    def refuse_unfit(self, record: Record) -> None:
        if record.blocking and not self.force:
            raise Refusal(
                f"{' '.join(record.blocking)} To export all the same, at your printer's risk, "
                "use Export Anyway in the ACAP tab (force in a script)."
            )

    def ask_for_file(self, context: bpy.types.Context, name: str) -> Status:
        return super().ask_for_file(context, f"{name}_resume" if self.from_height or self.from_path else name)

    def files(self, record: Record, name: str, path: Path) -> dict[Path, bytes]:
        files = gcode_files(record.plan, path, name, self.force, _resume_of(self))
        if len(files) > 1 or self.from_height or self.from_path:
            self.report({"WARNING"}, f"A file starts over the print. {what_it_needs(record.plan.settings)}")
        return files

    def tidy(self, written: list[Path]) -> None:
        for message in remove_old_parts(written[0], len(written)):
            self.report({"WARNING"}, message)

    def act(self, context: bpy.types.Context) -> None:
        super().act(context)
        for remark in _remarks(context):
            self.report({"WARNING"}, remark)

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        for remark in _remarks(context):
            column = self.layout.box().column(align=True)
            for line in textwrap.wrap(remark, _LETTERS_IN_A_LINE):
                column.label(text=line)


def _remarks(context: bpy.types.Context) -> list[str]:
    result = current_result(context)
    return export_remarks(result) if result else []


class ACAP_OT_resume_print(Action, bpy.types.Operator):
    """Export the rest of a print that stopped. The file starts above what stands, and does not touch it"""

    bl_idname = "acap.resume_print"
    bl_label = "Resume a Print"

    from_height: FloatProperty(name="Height, mm", description=_FROM_HEIGHT, min=0, precision=1)
    from_path: IntProperty(name="Path", description=_FROM_PATH, min=0)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> Status:
        return set(context.window_manager.invoke_props_dialog(self, confirm_text="Export"))

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "from_height")
        self.layout.prop(self, "from_path")
        self.layout.prop(context.scene.acap.settings, "resume_homing")
        self.layout.label(text="Cut away all that was printed after that place", icon="INFO")

    def act(self, context: bpy.types.Context) -> None:
        if not self.from_height and not self.from_path:
            raise Refusal("Give the height at which the print stopped, the path, or both.")
        if result := current_result(context):
            first_row(load(result).plan, _resume_of(self))  # refuses before a file is chosen
        bpy.ops.acap.export_gcode("INVOKE_DEFAULT", from_height=self.from_height, from_path=self.from_path)


def _resume_of(operator: bpy.types.Operator) -> Resume:
    return Resume(round(operator.from_height, 3) or None, operator.from_path or None)


class ACAP_OT_export_support(_Export, bpy.types.Operator):
    """Write the support as an STL file in millimetres, to be printed beforehand with any slicer"""

    bl_idname = "acap.export_support"
    bl_label = "Export Support"
    suffixes = (".stl",)
    name_ending = "_support"

    filter_glob: StringProperty(default="*.stl", options={"HIDDEN"})

    def refuse_unfit(self, record: Record) -> None:
        if not record.has_support:
            raise Refusal("This result has no support. If the model needs one, turn on Supports and compute again.")

    def files(self, record: Record, name: str, path: Path) -> dict[Path, bytes]:
        assert record.plan.support
        return {path: stl_bytes(record.plan.support)}
