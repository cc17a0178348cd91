"""Printer, clay and design are three things: which settings are whose, and what stays when the printer changes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from ..runtime.errors import Refusal
from .clays import clay_of
from .model import Settings
from .plates import design_list
from .presets import built_in_settings, keys_by_group
from .validation import declarations, read_values, suggestion, validate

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
    "design_by_object",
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
    own = {key: getattr(settings, key) for key in OBJECT_KEYS if getattr(settings, key) != getattr(shared, key)}
    return own | {"floor_layers": settings.floor_layers} if "base_layers" in own else own  # or it would be read as 0


def object_settings(settings: Settings, names: Sequence[str]) -> list[Settings]:
    """The settings of each object of a plate. "cup" also names its copies "cup 1" and "cup 2". Raises Refusal."""
    each = [replace(settings, design_by_object="")] * len(names)
    for name, design in _listed(settings).items():
        copies = [k for k, other in enumerate(names) if re.fullmatch(rf"{re.escape(name)} \d+", other)]
        meant = [names.index(name)] if name in names else copies
        if not meant:
            known = f"The objects are: {', '.join(names)}." if names else "It is for a plate of several objects."
            raise Refusal(f"{settings.named('design_by_object')} names '{name}'. {suggestion(name, names)}{known}")
        for number in meant:
            each[number] = design
    return each


def over_all_objects(settings: Settings) -> Settings:
    """For what sees a plate as a whole, such as the room for the head and the checks: the most that any object has."""
    if not settings.design_by_object:
        return settings
    each = [settings, *_listed(settings).values()]
    most = {key: max(getattr(one, key) for one in each) for key in ("wall_beads", "floor_layers", "base_layers")}
    if textured := [one for one in each if one.textures]:
        most |= {key: max(getattr(one, key) for one in textured) for key in ("texture_depth", "texture_length")}
        uneven = any(one.textures - {"ribs"} for one in textured)
        most["texture"] = "weave" if any(one.woven for one in textured) else "bumps" if uneven else "ribs"
    most["walls"] = next(
        (walls for walls in ("outer", "auto") if any(one.walls == walls for one in each)), settings.walls
    )
    return replace(settings, design_by_object="", **most)


def _listed(settings: Settings) -> dict[str, Settings]:
    """The settings of the objects that have their own, by name."""
    found = {}
    for name, typed in design_list(settings.design_by_object).items():
        try:
            values = read_values(typed)
            if foreign := values.keys() - OBJECT_KEYS:
                raise Refusal(f"{settings.named(min(foreign))} is the same for a whole plate. Set it for all.")
            found[name] = _changed(settings, values | {"design_by_object": ""})
        except Refusal as refusal:
            raise Refusal(f"{name}: {refusal}") from None
    return found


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
