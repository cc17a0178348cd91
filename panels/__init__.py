"""The ACAP tab of the 3D view's sidebar, and the menus. Drawing only."""

import bpy

from . import clay, details, hand, main, menus, orientation, preview, settings

# In the order of the tab.
CLASSES = (
    menus.ACAP_MT_presets,
    menus.ACAP_MT_preset_files,
    menus.ACAP_MT_clays,
    details.ACAP_UL_opps,
    main.ACAP_PT_main,
    details.ACAP_PT_notes,
    details.ACAP_PT_figures,
    details.ACAP_PT_paths,
    preview.ACAP_PT_preview,
    hand.ACAP_PT_hand,
    clay.ACAP_PT_stability,
    orientation.ACAP_PT_orientation,
    settings.ACAP_PT_settings,
    *settings.GROUP_PANELS,
)
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(CLASSES)


def register() -> None:
    """Add the panels and the entry in File > Export."""
    _register_classes()
    bpy.types.TOPBAR_MT_file_export.append(menus.draw_export_entry)


def unregister() -> None:
    """Take them away."""
    bpy.types.TOPBAR_MT_file_export.remove(menus.draw_export_entry)
    _unregister_classes()
