"""Printer, clay and design are three things: which settings are whose, and what stays when the printer changes."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from ..runtime.errors import Refusal
from .clays import clay_of
from .model import Settings
from .presets import built_in_settings, keys_by_group
from .validation import declarations, validate

_GROUPS = keys_by_group()
_OF_THE_PRINTER = ("narrowest_bead", "widest_bead", "max_lean", "max_bridge", "support_gap")
_OF_THE_WHOLE_PLATE = (
    "fill_angle",
    "brim_width",
    "skirt",
    "skirt_loops",
    "skirt_gap",
    "texture_by_path",
    "cut_bottom",
    "cut_top",
)
_SHAPING = [key for group in ("Walls", "Texture", "Floors") for key in _GROUPS[group] if key not in _OF_THE_PRINTER]

# What each object of a plate can have for itself.
OBJECT_KEYS = tuple(key for key in _SHAPING if key not in _OF_THE_WHOLE_PLATE)
DESIGN_KEYS = (
    *_SHAPING, *_GROUPS.get("Drawn Paths", ()), "supports", "support_pause", "curved_layers", "smooth_rims",
    "rim_tolerance", "alternate_turns", "search_effort", "pause_heights", "pause_minutes",
)  # fmt: skip


def change_printer(now: Settings, loaded: Settings, printer: Settings) -> tuple[Settings, list[str]]:
    """The `printer` with the design and the clay of `now`, and the keys of the design that do not suit it.

    `loaded` is the preset that `now` began as. Where printers suggest a value, such as a texture's depth for their
    bead, the new one's counts unless the user has changed it. Plastic takes no clay.
    """
    kept: dict[str, Any] = {key: getattr(now, key) for key in DESIGN_KEYS}
    if now.material == printer.material == "paste" and clay_of(now) != clay_of(Settings()):
        kept |= clay_of(now)
    kept = {key: value for key, value in kept.items() if key not in _suggested() or value != getattr(loaded, key)}
    with suppress(Refusal):
        return _changed(printer, kept), []
    for _ in range(2):  # one value may need another, as the image texture needs its image
        for key, value in kept.items():
            with suppress(Refusal):
                printer = _changed(printer, {key: value})
    return printer, [key for key, value in kept.items() if getattr(printer, key) != value]


def own_values(settings: Settings, shared: Settings) -> dict[str, Any]:
    """Those of an object's settings that differ from the plate's."""
    return {key: getattr(settings, key) for key in OBJECT_KEYS if getattr(settings, key) != getattr(shared, key)}


def _changed(settings: Settings, values: dict[str, Any]) -> Settings:
    """Unlike `with_values`, it lets no value imply another."""
    changed = replace(settings, **values)
    validate(changed)
    return changed


@cache
def _suggested() -> frozenset[str]:
    """The keys for which some built-in printer has a value of its own."""
    printers = built_in_settings()
    return frozenset(
        key for key, found in declarations().items() if any(getattr(each, key) != found.default for each in printers)
    )
