"""One file per user action. Each reads the scene, calls the core and shows the result."""

import bpy

from . import command, compute, export, gcode_text, orient, presets, preview, sample, size

CLASSES = (
    compute.ACAP_OT_compute_opps,
    compute.ACAP_OT_cancel,
    compute.ACAP_OT_delete_result,
    export.ACAP_OT_export_gcode,
    export.ACAP_OT_export_support,
    gcode_text.ACAP_OT_edit_code,
    orient.ACAP_OT_find_orientation,
    orient.ACAP_OT_apply_orientation,
    presets.ACAP_OT_load_preset,
    presets.ACAP_OT_save_preset,
    presets.ACAP_OT_delete_preset,
    presets.ACAP_OT_import_preset,
    presets.ACAP_OT_export_preset,
    preview.ACAP_OT_select_opp,
    preview.ACAP_OT_isolate_opp,
    preview.ACAP_OT_select_model,
    preview.ACAP_OT_show_place,
    preview.ACAP_OT_play,
    sample.ACAP_OT_add_sample,
    size.ACAP_OT_set_height,
)
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(CLASSES)


def register() -> None:
    """Add the operators and the `acap` command."""
    _register_classes()
    command.register()


def unregister() -> None:
    """Take them away."""
    command.unregister()
    preview.stop_playing()
    _unregister_classes()
