"""Settings: one declaration each, their validation, and presets."""

from .declaration import GROUPS, Declaration
from .model import Settings
from .presets import (
    Preset,
    delete_preset,
    load_settings,
    parse_preset,
    preset_info,
    preset_names,
    preset_text,
    save_preset,
)
from .validation import declarations, validate, with_values

__all__ = [
    "GROUPS",
    "Declaration",
    "Preset",
    "Settings",
    "declarations",
    "delete_preset",
    "load_settings",
    "parse_preset",
    "preset_info",
    "preset_names",
    "preset_text",
    "save_preset",
    "validate",
    "with_values",
]
