"""Start, end and pause code. A placeholder is a name in braces: it is looked up, never evaluated."""

import re
from collections.abc import Collection, Mapping

from ..runtime.errors import Refusal

# Besides these, the key of any setting that holds a number is a placeholder.
PLACEHOLDERS = {
    "name": "The model's name. Allowed in a comment or an M117 message only",
    "centre_x": "X of the middle of the bed",
    "centre_y": "Y of the middle of the bed",
    "first_x": "X at which the print starts",
    "first_y": "Y at which the print starts",
    "min_x": "Least X of the print",
    "min_y": "Least Y of the print",
    "max_x": "Greatest X of the print",
    "max_y": "Greatest Y of the print",
    "max_z": "Greatest Z of the print",
    "size_x": "The print's extent in X",
    "size_y": "The print's extent in Y",
    "park_z": "10 mm above the print, or the top of the build volume if that is lower",
    "travel_feed": "The travel speed in mm/min, for an F word",
    "minutes": "The estimated print time",
    "grams": "The estimated weight of the material",
}

_TOKEN = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")
# Other slicers' placeholders, as they arrive in pasted code.
FOREIGN_PLACEHOLDER = re.compile(r"\[[a-z]+(?:_[a-z0-9]+)+\]")


def check_template(template: str, label: str, numbers: Collection[str]) -> None:
    """Refuse a template whose placeholders cannot all be filled in. `numbers` are the numeric settings' keys."""
    for line in template.splitlines():
        command = line.partition(";")[0]
        unknown = FOREIGN_PLACEHOLDER.findall(command)
        for token in _TOKEN.finditer(command):
            if token[1] == "name" and not command.lstrip().upper().startswith("M117 "):
                raise Refusal(f"{label}: {{name}} would become a command in '{line}'. Put it after a ; or after M117.")
            if token[1] is not None and token[1] not in PLACEHOLDERS and token[1] not in numbers:
                unknown.append(token[0])
        if unknown:
            raise Refusal(
                f"{label}: {unknown[0]} is not a placeholder. Use a setting's key, such as {{nozzle_temperature}}, "
                f"or one of {', '.join(PLACEHOLDERS)}. Write {{{{ and }}}} for braces that the firmware should see."
            )


def fill_template(template: str, values: Mapping[str, str]) -> list[str]:
    """The template's lines, filled in one pass so that a value is never read as a placeholder."""

    def fill(text: str, known: Mapping[str, str]) -> str:
        return _TOKEN.sub(lambda token: token[0][0] if token[1] is None else known.get(token[1], token[0]), text)

    shown = {**values, "name": display_text(values["name"])}
    lines = []
    for line in template.splitlines():
        command, mark, comment = line.partition(";")
        lines.append((fill(command, shown) + mark + fill(comment, values)).strip())
    return [line for line in lines if line]


def display_text(text: str) -> str:
    """Text for the printer's display, without what firmware reads as a checksum, a quote or an expression."""
    return re.sub(r"[^A-Za-z0-9 _.-]", "_", text)[:40]
