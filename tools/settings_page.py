"""Write docs/settings.md from the settings' declarations: `python -m tools.settings_page`."""

from pathlib import Path

from acap_core.settings import declarations, load_settings
from acap_core.settings.presets import keys_by_group
from acap_core.settings.templates import PLACEHOLDERS
from acap_core.settings.validation import allowed_values

PAGE = Path(__file__).resolve().parents[1] / "docs/settings.md"

_OPENING = """\
# Settings

<!-- Generated from acap_core/settings/ by `python -m tools.settings_page`. -->

Blender's panel shows each setting by its name. Presets, `--set KEY=VALUE` and Python use its key. The last two
columns give its value in the reference presets; [printers.md](printers.md) covers the others.

Beyond the ranges, `min_thickness` ≤ `layer_height` ≤ `max_thickness`, `layer_height` ≤ `path_width`,
`tip_diameter` ≤ `body_diameter` and `cone_height` ≤ `nozzle_length`.
"""
_PLACEHOLDERS = """\
## Placeholders

Start, end and pause code may hold these, and the key of any setting that is a number, such as
`{nozzle_temperature}`. They are substituted as text; there are no expressions. Write `{{` and `}}` for braces that
the firmware should see.

| Placeholder | Value |
|---|---|"""


def page() -> str:
    """The page's text."""
    references = [load_settings(name) for name in ("clay", "fdm")]
    lines = [_OPENING]
    for group, keys in keys_by_group().items():
        lines += [f"## {group}", "", "| Key | Name | Meaning | Values | `clay` | `fdm` |", "|---|---|---|---|---|---|"]
        for key in keys:
            declared = declarations()[key]
            values = [_shown(getattr(settings, key)) for settings in references]
            cells = [f"`{key}`", declared.label, declared.help, allowed_values(declared), *values]
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    lines += [_PLACEHOLDERS, *(f"| `{{{name}}}` | {meaning} |" for name, meaning in PLACEHOLDERS.items())]
    return "\n".join(lines) + "\n"


def _shown(value: object) -> str:
    if isinstance(value, str):
        return " ".join(f"`{line}`" for line in value.splitlines())
    return str(value).lower().removesuffix(".0")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
