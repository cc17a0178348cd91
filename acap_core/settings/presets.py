"""Presets: settings as versioned TOML files, built in or the user's own."""

import json
import os
import re
import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..runtime.errors import Refusal
from ..runtime.files import decode_text, make_folder, read_bytes, safe_file_name, write_atomically
from ..runtime.version import shipped
from .declaration import GROUPS
from .model import Settings
from .pauses import upgraded_heights
from .validation import declarations, normal_word, read_values, suggestion, validate, with_values

PRESET_VERSION = 3
# In version 1 these printers' heads had no boxes. A preset of that version which is based on one keeps that head.
_VERSION_1_NOZZLE_LENGTHS = {"potterbot_10_pro": 30.0, "potterbot_micro_10": 30.0, "prusa_mk3s": 1.0, "prusa_mk4": 1.5}
_MAX_BYTES = 1_000_000

Folders = Sequence[str | Path]


@dataclass(frozen=True)
class Preset:
    """A printer's settings and where they come from."""

    name: str
    title: str
    source: str
    unconfirmed: str
    settings: Settings
    built_in: bool = False


def load_settings(
    preset: str | Path = "clay", overrides: Mapping[str, object] | None = None, folders: Folders = ()
) -> Settings:
    """The settings of a preset, given by name or as a file, with `overrides` by key on top.

    `folders` are searched for names before the usual folders of user presets.
    """
    return with_values(preset_info(preset, folders).settings, overrides or {})


def preset_names(folders: Folders = ()) -> list[str]:
    """The reference presets, the other built-in ones, then the user's."""
    return list(_files(folders))


def preset_info(preset: str | Path, folders: Folders = ()) -> Preset:
    """The preset with that name, or in that file."""
    path = _find(preset, folders)
    return (_read_once if path.parent == shipped("presets") else _read)(path)


def _read(path: Path) -> Preset:
    text = decode_text(read_bytes(path, _MAX_BYTES))
    try:
        found = parse_preset(text, path.stem)
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None
    return replace(found, built_in=path.parent == shipped("presets"))


_read_once = cache(_read)  # a built-in preset does not change, and others are based on it


def built_in_settings() -> list[Settings]:
    """The settings of each printer that comes with ACAP."""
    return [preset_info(path).settings for path in _built_in().values()]


def read_table(path: Path) -> dict[str, Any]:
    """The keys and values of a TOML file, read as kindly as a preset's."""
    text = decode_text(read_bytes(path, _MAX_BYTES))
    try:
        return _flatten(_parse_toml(text))
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None


def parse_preset(text: str, name: str = "") -> Preset:
    """A preset from its TOML text. Keys that it leaves out come from `based_on`, or else are the defaults."""
    table = _flatten(_parse_toml(text))
    if not table:
        raise Refusal("The preset is empty. `acap settings --preset clay --toml` prints one to start from.")
    # A file without a version may be old, and its own nozzle length then stands for the whole head.
    version = table.pop("version", 1 if "nozzle_length" in table else PRESET_VERSION)
    if not re.fullmatch(r"[1-9]\d{0,8}", str(version)):
        raise Refusal(f"The preset's version is {version!r}. Write version = {PRESET_VERSION}.")
    if int(version) > PRESET_VERSION:
        raise Refusal(f"The preset has version {version}, and this ACAP reads up to {PRESET_VERSION}. Update ACAP.")
    title, source, unconfirmed, parent = (
        " ".join(str(table.pop(key, "")).split()) for key in ("title", "source", "unconfirmed", "based_on")
    )
    base = Preset("", "", "", "", Settings())
    if parent:
        if parent not in _built_in():
            raise Refusal(f"based_on is '{parent}'. Name a built-in preset: {', '.join(_built_in())}.")
        base = preset_info(parent)
        if parent in _VERSION_1_NOZZLE_LENGTHS and int(version) == 1 and "head_boxes" not in table:
            table = {"head_boxes": "", "nozzle_length": _VERSION_1_NOZZLE_LENGTHS[parent]} | table
    if int(version) < 3 and isinstance(table.get("pause_heights"), str):
        table["pause_heights"] = upgraded_heights(str(table["pause_heights"]))
    settings = replace(base.settings, **read_values(table))
    validate(settings)
    return Preset(name, title or name, source, unconfirmed, settings)


def preset_text(settings: Settings) -> str:
    """Every setting as TOML that `parse_preset` reads back exactly."""
    lines = [f"version = {PRESET_VERSION}"]
    for group, keys in keys_by_group().items():
        lines += ["", f"# {group}", *(f"{key} = {_toml_value(getattr(settings, key))}" for key in keys)]
    return "\n".join(lines) + "\n"


def keys_by_group() -> dict[str, list[str]]:
    """The settings' keys in the order in which they are shown."""
    groups: dict[str, list[str]] = {group: [] for group in GROUPS}
    for key, declaration in declarations().items():
        groups.setdefault(declaration.group, []).append(key)
    return {group: keys for group, keys in groups.items() if keys}


def save_preset(settings: Settings, name: str, folder: str | Path) -> Path:
    """Save a user preset, in place of one with the same name. The file's stem is its name from now on."""
    validate(settings)
    if not name.strip():
        raise Refusal("The preset has no name. Type one.")
    path = _user_file(name, folder)
    make_folder(path.parent)
    write_atomically(path, preset_text(settings))
    return path


def delete_preset(name: str, folder: str | Path) -> None:
    """Delete one of the user's presets in `folder`."""
    path = _user_file(name, folder)
    try:
        path.unlink()
    except OSError as error:
        raise Refusal(f"Cannot delete {path}: {error.strerror}. Choose a preset that you saved here.") from None


def user_folders() -> list[Path]:
    """Where user presets are looked for: $ACAP_PRESETS, ACAP's own folder, then Blender's, the newest first."""
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        config = Path(os.environ.get("APPDATA") or home / "AppData/Roaming")
        blender = config / "Blender Foundation/Blender"
    elif sys.platform == "darwin":
        config = home / "Library/Application Support"
        blender = config / "Blender"
    else:
        config = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config")
        blender = config / "blender"
    named = [Path(folder) for folder in os.environ.get("ACAP_PRESETS", "").split(os.pathsep) if folder]
    saved = sorted(blender.glob("*/extensions/.user/*/acap/presets"), reverse=True)
    return [*named, config / "acap/presets", *saved]


def _user_file(name: str, folder: str | Path) -> Path:
    stem = safe_file_name(name)
    if normal_word(stem) in _built_in():
        raise Refusal(f"'{name}' is a built-in preset, which cannot be changed. Use another name.")
    return Path(folder) / f"{stem}.toml"


def files_in(folder: str | Path) -> dict[str, Path]:
    """The TOML files of a folder, by name."""
    return {path.stem: path for path in sorted(Path(folder).glob("*.toml")) if not path.name.startswith(".")}


def _built_in() -> dict[str, Path]:
    files = files_in(shipped("presets"))
    return {name: files[name] for name in ("clay", "fdm")} | files


def _files(folders: Folders) -> dict[str, Path]:
    files = _built_in()
    for folder in [*folders, *user_folders()]:
        for name, path in files_in(folder).items():
            files.setdefault(name, path)
    return files


def _find(preset: str | Path, folders: Folders) -> Path:
    if isinstance(preset, Path):
        return preset
    if path := _built_in().get(preset):
        return path
    files = _files(folders)
    if preset in files:
        return files[preset]
    if preset.lower().endswith(".toml") or os.path.isfile(preset):
        return Path(preset)
    for name, path in files.items():
        if normal_word(name) == normal_word(preset):
            return path
    raise Refusal(
        f"There is no preset '{preset}'. {suggestion(preset, files)}Give a .toml file or one of: {', '.join(files)}."
    )


def _parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML. A bare value that is not TOML, such as 0,8 or True, is left to the setting's own reading."""
    lines = text.split("\n")
    for _ in range(len(declarations()) + 8):
        try:
            return tomllib.loads("\n".join(lines))
        except (ValueError, RecursionError) as error:
            problem = str(error)
        at = re.search(r"at line (\d+)", problem)
        index = int(at[1]) - 1 if at else len(lines) - 1
        bare = re.fullmatch(r"""\s*([\w-]+)\s*=\s*([^"'\[{#\s][^"'#]*?)\s*(#.*)?""", lines[index])
        if not bare:
            break
        lines[index] = f"{bare[1]} = {json.dumps(bare[2], ensure_ascii=False)}"
    quoted = f": {lines[index].strip()[:60]!r}" if at else ""
    raise Refusal(
        f"The preset is not valid TOML. {problem}{quoted}. Write each setting once, as key = value, "
        'with text in straight "quotes", and save the file as UTF-8.'
    )


def _flatten(table: dict[str, Any]) -> dict[str, Any]:
    """Tables such as [nozzle] may group the keys, and mean nothing."""
    flat: dict[str, Any] = {}
    for name, item in table.items():
        for key, value in (item if isinstance(item, dict) else {name: item}).items():
            if normal_word(key) in flat:
                raise Refusal(f"The preset sets {key} twice. Remove one.")
            flat[normal_word(key)] = value
    return flat


def _toml_value(value: object) -> str:
    if not isinstance(value, str):
        return str(value).lower()
    lines = [json.dumps(line, ensure_ascii=False)[1:-1].replace("\x7f", "\\u007f") for line in value.split("\n")]
    return f'"{lines[0]}"' if len(lines) == 1 else '"""\n' + "\n".join(lines) + '"""'
