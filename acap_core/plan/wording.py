"""A message in the words of Blender's panel, which has labels and buttons where the command line has keys and flags."""

import re

from ..settings import declarations

_NUMBER = r"-?\d+(?:\.\d+)?"
_PLACE = re.compile(rf"(\bat )?X{_NUMBER} Y{_NUMBER} Z({_NUMBER})")
_ASIDE = re.compile(r" \((--[a-z]|acap [a-z]|[a-z_]+(?=[=)]))[^()]*\)")
_KEY = re.compile(r"\b[a-z]+(?:_[a-z]+)+\b(?![:.]\w|:)")  # not a file's name, nor a line for printer.cfg


def panel_words(message: str) -> str:
    """The message without keys, flags and commands. A place is given by its height, as Show Where leads to it."""
    known = declarations()

    def aside(found: re.Match[str]) -> str:
        return "" if found[1] in known or found[1].startswith(("--", "acap ")) else found[0]

    def height(found: re.Match[str]) -> str:
        z = float(found[2])
        return f"{found[1] or ''}{z:.0f} mm above the bed" if z >= 1 else "on the bed" if z >= 0 else "under the bed"

    message = _KEY.sub(lambda key: known[key[0]].label if key[0] in known else key[0], _ASIDE.sub(aside, message))
    return _PLACE.sub(height, message).replace(" mm2", " mm²").replace(" cm2", " cm²")
