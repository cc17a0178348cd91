"""What slicers note in a 3MF project beside the model: which shapes only carry settings and are not printed."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from ..runtime.errors import Refusal
from .read_3mf_archive import Archive, Attributes, Unreadable

_CONFIGS = ("metadata/model_settings.config", "metadata/slic3r_pe_model.config")  # Bambu and Orca; Prusa
_HELPERS = ("modifier", "support", "blocker", "enforcer")  # words in the types of such shapes
_NEGATIVE = "negative"


@dataclass(frozen=True)
class Project:
    """By the id of an object of the main model file."""

    found: bool = False  # a slicer saved the file
    helper_parts: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # ids of components
    helper_triangles: dict[str, list[slice]] = field(default_factory=lambda: defaultdict(list))
    cut: set[str] = field(default_factory=set)  # objects from which a negative part is to be taken away
    plates: list[set[str]] = field(default_factory=list)  # the objects on each

    def check(self, printed: set[str]) -> None:
        """Refuse what would print differently from how the slicer shows it."""
        if self.cut & printed:
            raise Refusal(
                "The 3MF project cuts its model with a negative part, which ACAP cannot do. "
                "Export the model from that slicer as STL, with the cut applied."
            )
        if (count := sum(bool(plate & printed) for plate in self.plates)) > 1:
            raise Refusal(f"The 3MF project has {count} plates. Save each plate as a file of its own.")


def read_project(archive: Archive) -> Project:
    """Empty for a plain 3MF file."""
    project, owner, triangles = Project(any(name in archive for name in _CONFIGS)), "", slice(0)

    def opened(tag: str, attributes: Attributes) -> None:
        nonlocal owner, triangles
        key, value = attributes.get("key"), attributes.get("value", "")
        kind = (value if key == "volume_type" else attributes.get("subtype", "")).lower()
        if tag == "object":
            owner = attributes.get("id", "")
        elif tag == "volume":
            triangles = slice(int(attributes.get("firstid", 0)), int(attributes.get("lastid", -1)) + 1)
        elif tag == "plate":
            project.plates.append(set())
        elif key == "object_id" and project.plates:
            project.plates[-1].add(value)
        elif _NEGATIVE in kind:
            project.cut.add(owner)
        elif any(word in kind for word in _HELPERS) or (key, value) == ("modifier", "1"):
            if tag == "part":
                project.helper_parts[owner].add(attributes.get("id", ""))
            else:
                project.helper_triangles[owner].append(triangles)

    for name in _CONFIGS:
        if name in archive:
            with suppress(Unreadable):  # Bambu Studio's command line can write settings that are not valid XML
                archive.walk(name, opened)
    return project
