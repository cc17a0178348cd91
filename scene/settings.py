"""A scene's settings: Blender properties made from the core's declarations."""

import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from ..acap_core.runtime.errors import Refusal
from ..acap_core.settings import Declaration, Preset, Settings, declarations, preset_info, with_values
from ..acap_core.settings.design import OBJECT_KEYS, own_values
from ..acap_core.settings.pauses import upgraded_heights
from ..acap_core.settings.plates import design_text
from . import ADDON
from .migration import KEYS_OF_VERSION_1, digest_of_version_1
from .texture import image_file

STORAGE_VERSION = 3
REFERENCE_PRESETS = ("clay", "fdm")  # for comparing results; no real machine's own
# From 4.5 on, a path that starts with "//" draws a warning unless the property declares it.
PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
_KLIPPER_ONLY = ("idle_timeout", "max_extrude_section")
_CHOICE_LABELS = {"reprapfirmware": "RepRapFirmware"}


def read_settings(scene: bpy.types.Scene, model: bpy.types.Object | None = None) -> Settings:
    """The scene's settings, with the model's own design if it has one.

    Refuses those that contradict each other or come from a newer version.
    """
    if scene.acap.version > STORAGE_VERSION:
        raise Refusal("A newer ACAP saved this file's settings. Update ACAP, or choose a printer to replace them.")
    if model and model.acap_own_design and model.acap_design.version > STORAGE_VERSION:
        raise Refusal(f"A newer ACAP saved the design of '{model.name}'. Update ACAP, or turn off Own Design.")
    return _validated(_values(scene, model))


def print_settings(scene: bpy.types.Scene, models: Sequence[bpy.types.Object]) -> Settings:
    """Those of one print. A plate has the scene's, with a list of what its objects have for themselves."""
    if len(models) == 1:
        return replace(read_settings(scene, models[0]), design_by_object="")
    shared = read_settings(scene)
    own = {model.name: own_values(read_settings(scene, model), shared) for model in models if model.acap_own_design}
    return replace(shared, design_by_object=design_text(own) or shared.design_by_object)


def stored_settings(scene: bpy.types.Scene, model: bpy.types.Object | None = None) -> Settings:
    """`read_settings` for one who does not print with them: they may contradict each other."""
    return Settings(**dict(zip(declarations(), _values(scene, model))))


def holder_of(scene: bpy.types.Scene, model: bpy.types.Object | None, key: str) -> Any:
    """The group of properties from which a model takes a setting."""
    return model.acap_design if model and key in OBJECT_KEYS and model.acap_own_design else scene.acap.settings


def begin_own_design(scene: bpy.types.Scene, model: bpy.types.Object) -> None:
    """A model's own design starts as the scene's. What it had of its own before, it has again."""
    design, shared = model.acap_design, scene.acap.settings
    design.version = design.version or STORAGE_VERSION
    write_settings(design, {key: getattr(shared, key) for key in OBJECT_KEYS if not design.is_property_set(key)})


def write_settings(stored: Any, values: Mapping[str, object]) -> None:
    """Put values that have been checked into a group of properties."""
    for key, value in values.items():
        setattr(stored, key, value)
        if declarations()[key].multiline:
            setattr(stored, text_key(key), None)


def apply_preset(scene: bpy.types.Scene, preset: Preset) -> None:
    """Replace all of the scene's settings with the preset's."""
    state = scene.acap
    state.version = STORAGE_VERSION
    write_settings(state.settings, vars(preset.settings))
    state.clay = state.clay_values = state.clay_aside = ""
    state.preset, state.preset_title, state.preset_digest = preset.name, preset.title, _digest(read_settings(scene))


def change_settings(
    scene: bpy.types.Scene, values: Mapping[str, object], models: Iterable[bpy.types.Object] = ()
) -> None:
    """Set settings where the `models` take them from: all of `values` or, where they would contradict others, none."""
    changes = [(model, with_values(read_settings(scene, model), values)) for model in list(models) or [None]]
    for model, changed in changes:
        for key in values:
            write_settings(holder_of(scene, model, key), {key: getattr(changed, key)})


def applies(scene: bpy.types.Scene, key: str, model: bpy.types.Object | None = None) -> bool:
    """Whether a setting means anything, given the material and the settings that it depends on."""
    stored, declaration = scene.acap.settings, declarations()[key]
    if declaration.material not in ("", stored.material) or (key in _KLIPPER_ONLY and stored.firmware != "klipper"):
        return False
    if key == "design_by_object":  # each object has a switch for that
        return False
    needed = declaration.only_with
    if not needed:
        return True
    return applies(scene, needed, model) and getattr(holder_of(scene, model, needed), needed) not in (0, "", "none")


def pin_settings(scene: bpy.types.Scene) -> None:
    """Store every value. Blender saves only those that were set; the rest would follow a changed default."""
    migrate(scene)
    state = scene.acap
    if not state.version:
        state.version = STORAGE_VERSION
        state.preset, state.preset_title, state.preset_digest = state.preset, state.preset_title, state.preset_digest
    for key in declarations():
        if not state.settings.is_property_set(key):
            setattr(state.settings, key, getattr(state.settings, key))


def migrate(scene: bpy.types.Scene) -> None:
    """Bring older settings up to date. Each newer setting gets what a stored plan or preset without it gets."""
    state, version = scene.acap, scene.acap.version
    if not 0 < version < STORAGE_VERSION or scene.library:
        return
    state.version = STORAGE_VERSION
    for key, declaration in declarations().items():
        if not state.settings.is_property_set(key) and (version > 1 or key not in KEYS_OF_VERSION_1):
            setattr(state.settings, key, declaration.default)
    state.settings.pause_heights = upgraded_heights(state.settings.pause_heights)
    with suppress(Refusal):  # settings that contradict each other are no preset's
        settings = read_settings(scene)
        if version == 1 and state.preset_digest == digest_of_version_1(settings):
            state.preset_digest = _digest(settings)


def uses_acap(scene: bpy.types.Scene) -> bool:
    """Whether any of the scene's settings was ever chosen or used."""
    if not scene.is_property_set("acap"):
        return False
    return bool(scene.acap.version) or any(map(scene.acap.settings.is_property_set, declarations()))


def is_modified(scene: bpy.types.Scene, settings: Settings) -> bool:
    """Whether `settings` differ from those of the preset as it was loaded."""
    return bool(scene.acap.preset_digest != _digest(settings))


def has_newer_preset(scene: bpy.types.Scene) -> bool:
    """Whether the scene's built-in preset has other values today than when it was loaded."""
    return _built_in_digest(scene.acap.preset) not in ("", scene.acap.preset_digest)


def text_key(key: str) -> str:
    """The property that holds the text block in which a multiline setting is being edited."""
    return f"{key}_text"


def code_of(stored: Any, key: str) -> str:
    """A multiline setting: its text block while it has one."""
    text = getattr(stored, text_key(key))
    return str(text.as_string() if text else getattr(stored, key))


def preset_folder() -> Path:
    """Where the user's presets are kept. It outlives updates of the add-on."""
    if not preset_folders():
        raise Refusal("Only an installed ACAP keeps presets. Save the settings as a preset file instead.")
    return preset_folders()[0]


def preset_folders() -> tuple[Path, ...]:
    """The same for look-ups. A copy loaded by the batch script has no folder of its own."""
    return (Path(bpy.utils.extension_path_user(ADDON, path="presets")),) if ADDON.startswith("bl_ext.") else ()


def own_presets() -> list[str]:
    """The names of the presets that were saved from this Blender."""
    return [path.stem for folder in preset_folders() for path in folder.glob("*.toml")]


def first_preset_properties() -> dict[str, Any]:
    """The properties that name a scene's preset, as they read before one is chosen."""
    first = _first_preset()
    return {
        "preset": StringProperty(default=first.name),
        "preset_title": StringProperty(default=first.title),
        "preset_digest": StringProperty(default=_digest(first.settings)),
    }


def exact(value: float) -> float:
    """The number that was typed: Blender keeps 0.2 in single precision, as 0.200000003."""
    return float(np.format_float_positional(np.float32(value)))


def _values(scene: bpy.types.Scene, model: bpy.types.Object | None) -> tuple[Any, ...]:
    shared = scene.acap.settings
    own = model.acap_design if model and model.acap_own_design else shared
    return tuple(_read(own if key in OBJECT_KEYS else shared, key, found) for key, found in declarations().items())


def _read(stored: Any, key: str, declaration: Declaration) -> object:
    if declaration.multiline:
        return code_of(stored, key)
    value = getattr(stored, key)
    if key == "texture_image":
        return image_file(value)
    return exact(value) if declaration.type is float else value


@lru_cache(maxsize=32)  # every panel asks on every redraw
def _validated(values: tuple[object, ...]) -> Settings:
    return with_values(Settings(), dict(zip(declarations(), values)))


@lru_cache(maxsize=8)
def _digest(settings: Settings) -> str:
    """Of the values that are not the defaults, so that it stays the same when a later version adds settings."""
    chosen = {key: value for key, value in vars(settings).items() if value != declarations()[key].default}
    return f"{zlib.crc32(json.dumps(chosen, sort_keys=True).encode()):08x}"


@cache
def _built_in_digest(name: str) -> str:
    with suppress(Refusal):
        if (preset := preset_info(name)).built_in:
            return _digest(preset.settings)
    return ""


@cache
def _first_preset() -> Preset:
    return preset_info("clay")


def _property(key: str, declaration: Declaration) -> Any:
    common = {"name": declaration.label, "default": getattr(_first_preset().settings, key), "options": set()}
    reference = f"Preset key: {key}"
    if declaration.type in (int, float):
        limits = f"From {declaration.low:g} to {declaration.high:g} {declaration.unit}".strip()
        common |= {"description": f"{declaration.help}.\n{limits}. {reference}"}
        common |= {"min": declaration.type(declaration.low or 0), "max": declaration.type(declaration.high or 0)}
        if declaration.type is int:
            return IntProperty(**common)
        # No `unit`: Blender would convert by the scene's scale, and these are the printer's millimetres.
        fine, coarse = 0 < (declaration.low or 0) < 0.01, (declaration.low or 0) >= 1
        return FloatProperty(
            precision=4 if fine else 1 if coarse else 2, step=100 if coarse else 1 if fine else 10, **common
        )
    common |= {"description": f"{declaration.help}.\n{reference}"}
    if declaration.type is bool:
        return BoolProperty(**common)
    if key == "texture_image":
        return StringProperty(subtype="FILE_PATH", **common | {"options": PATH_OPTIONS})
    if not declaration.choices:
        return StringProperty(**common)
    # A file stores the number. One made from the name stays right when choices are added or reordered.
    items = [
        (choice, _CHOICE_LABELS.get(choice, choice.replace("_", " ").title()), "", zlib.crc32(choice.encode()) >> 9)
        for choice in declaration.choices
    ]
    return EnumProperty(items=items, **common)


def _properties() -> dict[str, Any]:
    properties = {key: _property(key, declaration) for key, declaration in declarations().items()}
    for key, declaration in declarations().items():
        if declaration.multiline:
            properties[text_key(key)] = PointerProperty(type=bpy.types.Text, name=declaration.label)
    return properties


SceneSettings = type("ACAP_SceneSettings", (bpy.types.PropertyGroup,), {"__annotations__": _properties()})
ObjectDesign = type(
    "ACAP_ObjectDesign",
    (bpy.types.PropertyGroup,),
    {"__annotations__": {"version": IntProperty()} | {key: _property(key, declarations()[key]) for key in OBJECT_KEYS}},
)
