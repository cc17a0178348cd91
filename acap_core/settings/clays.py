"""Clays: the settings that belong to the material, saved by name in a folder `clays` among the user's presets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..runtime.errors import Refusal
from ..runtime.files import make_folder, safe_file_name, write_atomically
from .model import Settings
from .presets import Folders, files_in, keys_by_group, read_table, user_folders
from .validation import normal_word, read_values, suggestion, with_values

CLAY_VERSION = 1
CLAY_KEYS = (*keys_by_group()["Clay"], "density")


def clay_of(settings: Settings) -> dict[str, Any]:
    """The values that belong to the clay, by key."""
    return {key: getattr(settings, key) for key in CLAY_KEYS}


def with_clay(settings: Settings, clay: Mapping[str, Any]) -> Settings:
    """The same printer and design with another clay."""
    check_takes_clay(settings.material)
    return with_values(settings, clay)


def check_takes_clay(material: str) -> None:
    """Refuse a printer for plastic."""
    if material != "paste":
        raise Refusal("A clay needs a printer for paste, and this one prints plastic. Choose a clay printer first.")


def clay_names(folders: Folders = ()) -> list[str]:
    """The saved clays. `folders` of presets are searched before the usual ones."""
    return list(_files(folders))


def load_clay(name: str, folders: Folders = ()) -> dict[str, Any]:
    """The values of the clay with that name, or in that .toml file. What it leaves out is the default."""
    files = _files(folders)
    path = files.get(name) or next((files[each] for each in files if normal_word(each) == normal_word(name)), None)
    if path is None and not name.lower().endswith(".toml"):
        known = f"Give one of: {', '.join(files)}." if files else "Save one first."
        raise Refusal(f"There is no clay '{name}'. {suggestion(name, files)}{known}")
    table = read_table(path := path or Path(name))
    try:
        if table.pop("version", CLAY_VERSION) != CLAY_VERSION:
            raise Refusal(f"This ACAP reads clays of version {CLAY_VERSION}. Give a clay's file, or update ACAP.")
        if foreign := table.keys() - CLAY_KEYS:
            raise Refusal(f"'{min(foreign)}' is no setting of a clay. Keep only: {', '.join(CLAY_KEYS)}.")
        return clay_of(Settings()) | read_values(table)
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None


def save_clay(settings: Settings, name: str, folder: str | Path) -> Path:
    """Save the clay of `settings`, in place of one with the same name. The file's stem is its name from now on."""
    if not name.strip():
        raise Refusal("The clay has no name. Type one.")
    check_takes_clay(settings.material)
    clay, path = clay_of(settings), _user_file(name, folder)
    make_folder(path.parent)
    write_atomically(path, "".join(f"{key} = {value}\n" for key, value in ({"version": CLAY_VERSION} | clay).items()))
    return path


def delete_clay(name: str, folder: str | Path) -> None:
    """Delete one of the clays that were saved in a folder of presets."""
    try:
        _user_file(name, folder).unlink()
    except OSError as error:
        raise Refusal(f"Cannot delete the clay '{name}': {error.strerror}. Choose one that you saved here.") from None


def _user_file(name: str, folder: str | Path) -> Path:
    return Path(folder) / "clays" / f"{safe_file_name(name)}.toml"


def _files(folders: Folders) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for folder in [*folders, *user_folders()]:
        files = files_in(Path(folder) / "clays") | files
    return dict(sorted(files.items()))
