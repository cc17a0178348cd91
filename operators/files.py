"""Choosing a file to write."""

import os
from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty

from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import safe_file_name
from ..scene.settings import PATH_OPTIONS
from .base import Status


class SavesFile:
    """An operator that writes one file, whose name ends in one of `suffixes`."""

    suffixes: tuple[str, ...]
    name_ending = ""

    filepath: StringProperty(name="File", description="The file to write", subtype="FILE_PATH", options=PATH_OPTIONS)
    check_existing: BoolProperty(default=True, options={"HIDDEN"})

    def ask_for_file(self, context: bpy.types.Context, name: str) -> Status:
        folder = os.path.dirname(self.filepath or bpy.data.filepath) or os.path.expanduser("~")
        self.filepath = os.path.join(folder, safe_file_name(name) + self.name_ending + self.suffixes[0])
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, _context: bpy.types.Context) -> bool:
        """Called by the file browser: the suffix must show there, or it cannot warn of a file that would be lost."""
        typed = self.filepath
        if os.path.basename(typed):
            self.filepath = self._with_suffix(typed)
        return bool(self.filepath != typed)

    def chosen_path(self) -> Path:
        """The file to write. Raises Refusal."""
        if not os.path.basename(self.filepath) or os.path.isdir(bpy.path.abspath(self.filepath)):
            raise Refusal(f"No file name was given. Type one that ends in {self.suffixes[0]}.")
        return Path(self._with_suffix(bpy.path.abspath(self.filepath)))

    def _with_suffix(self, path: str) -> str:
        return path if path.lower().endswith(self.suffixes) else path + self.suffixes[0]
