"""The design that each object of a plate has for itself."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from .declaration import Section, setting

_WORD = r'\s*("(?:\\["\\/bfnrt]|\\u[0-9a-f]{4}|[^"\\\x00-\x1f])*"|[^:=,;"\s](?:[^:=,;"]*[^:=,;"\s])?)\s*'
_ENTRY = re.compile(rf"(?:{_WORD}:)?{_WORD}={_WORD}(?:[,;]|$)")
_EXAMPLE = "lid: texture=ribs, wall_beads=2; jar: base_layers=3"


@dataclass(frozen=True)
class PlateSettings(Section):
    """What differs from object to object."""

    design_by_object: str = setting(
        "", "Design by Object",
        f'Other walls, bases, ribs and textures for some objects of a plate, such as "{_EXAMPLE}". In Blender, use '
        "Own Design", "Walls",
    )  # fmt: skip

    def contradictions(self) -> Iterable[str]:
        """A list that cannot be read."""
        if _ENTRY.sub("", self.design_by_object).strip() or "" in design_list(self.design_by_object):
            yield f"{self.named('design_by_object')} is {self.design_by_object!r}. Write it like '{_EXAMPLE}'."


def design_list(text: str) -> dict[str, dict[str, str]]:
    """The values in such a text, by object and key. A name or a value with punctuation stands in double quotes."""
    designs: dict[str, dict[str, str]] = {}
    name = ""
    for entry in _ENTRY.findall(text):
        named, key, value = (json.loads(word) if word.startswith('"') else word for word in entry)
        name = named or name
        designs.setdefault(name, {})[key] = value
    return designs


def design_text(designs: Mapping[str, Mapping[str, object]]) -> str:
    """The reverse."""
    return "; ".join(
        f"{json.dumps(name)}: " + ", ".join(f"{key}={json.dumps(value)}" for key, value in values.items())
        for name, values in designs.items()
        if values
    )
