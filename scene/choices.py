"""Choosing a printer and a clay, each without the other, and starting a new file with those last used."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import make_folder, write_atomically
from ..acap_core.settings import Preset, Settings, declarations, preset_info
from ..acap_core.settings.clays import CLAY_KEYS, check_takes_clay, clay_of, with_clay
from ..acap_core.settings.design import OBJECT_KEYS, change_printer
from .settings import (
    apply_preset,
    is_modified,
    pin_settings,
    preset_folders,
    stored_settings,
    uses_acap,
    write_settings,
)
from .window import redraw

LAST_USED_VERSION = 1


def choose_printer(scene: bpy.types.Scene, preset: Preset) -> list[str]:
    """Change the printer, and keep the clay and the design. Returns what the user should be told of it."""
    state, now, said = scene.acap, stored_settings(scene), []
    loaded = _as_loaded(scene, now)
    settings, unsuited = change_printer(now, loaded, preset.settings)
    for model in scene.objects:
        if model.acap_own_design and not model.library:
            own, lost = change_printer(stored_settings(scene, model), loaded, preset.settings)
            write_settings(model.acap_design, {key: getattr(own, key) for key in OBJECT_KEYS})
            unsuited += lost
    if unsuited:
        labels = ", ".join(dict.fromkeys(declarations()[key].label for key in unsuited))
        said.append(f"{labels} did not suit this printer, and now has its own value.")
    clay, aside = (state.clay, state.clay_values), state.clay_aside
    if now.material == "paste":
        aside = json.dumps(clay_of(now)) if clay_of(now) != clay_of(Settings()) else ""
        if aside and settings.material != "paste":
            said.append("The clay is set aside until you choose a clay printer again.")
    elif aside and settings.material == "paste":
        settings = with_clay(settings, json.loads(aside))
    apply_preset(scene, preset)
    write_settings(state.settings, vars(settings))
    state.clay, state.clay_values, state.clay_aside = *clay, aside * (settings.material != "paste")
    return said


def choose_clay(scene: bpy.types.Scene, name: str, clay: Mapping[str, Any]) -> None:
    """Change the clay, and nothing else."""
    check_takes_clay(scene.acap.settings.material)
    pin_settings(scene)
    write_settings(scene.acap.settings, clay)
    scene.acap.clay, scene.acap.clay_values = name, json.dumps(clay_of(stored_settings(scene)))


def clay_title(scene: bpy.types.Scene) -> str:
    """The clay's name, with a star if its values have been changed since."""
    state, clay = scene.acap, clay_of(stored_settings(scene))
    if not state.clay:
        return "Any" if clay == clay_of(Settings()) else "Unnamed"
    return str(state.clay + " *" * (json.dumps(clay) != state.clay_values))


def remember_choices(scene: bpy.types.Scene) -> None:
    """Keep the scene's printer and clay for the next new file. Only what the user clicks calls this."""
    state, path = scene.acap, _last_used_file()
    if path is None or not uses_acap(scene):
        return
    now = stored_settings(scene)
    clay = clay_of(now) if now.material == "paste" else json.loads(state.clay_aside or "{}")
    choices = {"printer": state.preset, "clay": state.clay, "saved": state.clay_values, "values": clay}
    with suppress(Refusal):  # a folder that cannot be written must not stop the work
        make_folder(path.parent)
        write_atomically(path, json.dumps({"version": LAST_USED_VERSION} | choices, indent=1))


def offer_last_choices(scene: bpy.types.Scene) -> None:
    """For the panel, which may not write while it is drawn. So a file in which the tab stays shut is left alone."""
    if not uses_acap(scene) and not bpy.app.timers.is_registered(start_with_last_choices) and _last_choices():
        bpy.app.timers.register(start_with_last_choices)


def start_with_last_choices() -> None:
    """Give a scene that has no settings yet the printer and the clay that were last used."""
    scene = bpy.context.scene
    if uses_acap(scene) or scene.library or not (last := _last_choices()):
        return
    preset, clay, name, saved = last
    apply_preset(scene, preset)
    scene.acap.clay, scene.acap.clay_values = name, saved
    if preset.settings.material == "paste":
        write_settings(scene.acap.settings, clay)
    elif clay:
        scene.acap.clay_aside = json.dumps(clay)
    redraw()


def _last_choices() -> tuple[Preset, dict[str, Any], str, str] | None:
    """None if there are none, or if the printer has been deleted since."""
    with suppress(Refusal, OSError, ValueError, KeyError, TypeError):
        if (path := _last_used_file()) and (last := json.loads(path.read_bytes()))["version"] == LAST_USED_VERSION:
            clay = {key: last["values"][key] for key in CLAY_KEYS if key in last["values"]}
            with_clay(Settings(), clay)
            return preset_info(str(last["printer"]), preset_folders()), clay, str(last["clay"]), str(last["saved"])
    return None


def _last_used_file() -> Path | None:
    return preset_folders()[0].with_name("last_used.json") if preset_folders() else None


def _as_loaded(scene: bpy.types.Scene, now: Settings) -> Settings:
    """The scene's preset before the user changed anything. Of one that is gone, every value counts as the user's."""
    if not is_modified(scene, now):
        return now
    try:
        return preset_info(scene.acap.preset, preset_folders()).settings
    except Refusal:
        return Settings()
