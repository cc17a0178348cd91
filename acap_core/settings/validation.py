"""Turning what users type into settings, and refusing values that cannot print."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from functools import cache
from typing import Any

from ..runtime.errors import Refusal
from .declaration import Declaration, Section
from .machine import COLDEST_PLASTIC
from .model import Settings
from .templates import check_template

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_SPELLINGS = {"center": "centre", "optimize_paths": "optimise_paths", "rrf": "reprapfirmware"}
_SLACK = 1e-6  # relative; Blender keeps numbers in single precision


@cache
def declarations() -> dict[str, Declaration]:
    """Every setting's declaration, by key."""
    return {field.name: field.metadata["declaration"] for field in fields(Settings)}


def number_keys() -> list[str]:
    """The keys of the settings that hold a number."""
    return [key for key, declaration in declarations().items() if declaration.type in (int, float)]


def with_values(settings: Settings, values: Mapping[str, object]) -> Settings:
    """`settings` with some values changed, validated. A value may be text, as on the command line."""
    changed = replace(settings, **read_values(values))
    validate(changed)
    return changed


def read_values(values: Mapping[str, object]) -> dict[str, Any]:
    """The values by their proper keys, each of its declared type and in its range."""
    result = {}
    for typed, value in values.items():
        key = normal_word(typed)
        if key not in declarations():
            raise Refusal(
                f"There is no setting '{typed}'. {suggestion(key, declarations())}`acap settings` lists them all."
            )
        result[key] = _read_value(key, value)
    if "base_layers" in result:  # as it has always done, that number alone decides the base
        result.setdefault("floor_layers", 0)
    return result


def validate(settings: Settings) -> None:
    """Refuse settings that are out of range or contradict each other."""
    for key, declaration in declarations().items():
        value = getattr(settings, key)
        read = _read_value(key, value)
        if isinstance(value, str) and not declaration.multiline and read != value:
            raise Refusal(f"{_named(key)} is {value!r}. Set it to {read!r}.")
        if declaration.multiline:
            check_template(value, _named(key), number_keys())
    for problem in _contradictions(settings):
        raise Refusal(problem)
    for section in Settings.__bases__:
        assert issubclass(section, Section)
        for problem in section.contradictions(settings):
            raise Refusal(problem)


def allowed_values(declaration: Declaration) -> str:
    """Such as "0.1 to 100 mm" or "corner, centre"."""
    if declaration.type in (int, float):
        return f"{declaration.low:.10g} to {declaration.high:.10g} {declaration.unit}".strip()
    return "true, false" if declaration.type is bool else ", ".join(declaration.choices) or "text"


def normal_word(text: str) -> str:
    """A key or a choice, whatever its case, hyphens and side of the Atlantic."""
    word = re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(text)).strip().lower())
    return _SPELLINGS.get(word, word)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing."""
    from difflib import get_close_matches

    return "".join(f"Did you mean '{match}'? " for match in get_close_matches(word, list(known), n=1))


def _named(key: str) -> str:
    return f"{declarations()[key].label} ({key})"


def _read_value(key: str, value: object) -> object:
    declaration = declarations()[key]
    if declaration.type is bool:
        truth = _TRUTH.get(normal_word(str(value)))
        if truth is None:
            raise Refusal(f"{_named(key)} is {value!r}. Set it to true or false.")
        return truth
    if declaration.choices:
        choice = normal_word(str(value))
        if choice not in declaration.choices:
            raise Refusal(f"{_named(key)} is {value!r}. Choose one of: {', '.join(declaration.choices)}.")
        return choice
    if declaration.type is str:
        if not isinstance(value, str):
            raise Refusal(f"{_named(key)} is {value!r}. It must be text: put it in quotes.")
        return "\n".join(value.strip().splitlines())
    return _in_range(key, _read_number(key, value))


def _read_number(key: str, value: object) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return math.inf
    text = unicodedata.normalize("NFKC", str(value)).replace("\u2212", "-").strip()
    text = text.removesuffix(unicodedata.normalize("NFKC", declarations()[key].unit)).strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise Refusal(
            f"{_named(key)} is '{value}', which could mean {text.replace(',', '.')} or {text.replace(',', '')}. "
            "Write the one you mean, without a comma."
        )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise Refusal(f"{_named(key)} is {value!r}. Give a number, {_range(key)}.") from None


def _range(key: str) -> str:
    return f"from {allowed_values(declarations()[key])}"


def _in_range(key: str, number: float) -> float:
    declaration = declarations()[key]
    low, high = declaration.low, declaration.high
    assert low is not None and high is not None, f"{key} declares no range"
    if not low - abs(low) * _SLACK <= number <= high + abs(high) * _SLACK:  # NaN fails too
        raise Refusal(f"{_named(key)} is {number:g}. Give a number {_range(key)}.")
    if declaration.type is int:
        if number != round(number):
            raise Refusal(f"{_named(key)} is {number:g}. Give a whole number {_range(key)}.")
        return round(number)
    return float(min(max(number, low), high))


def _contradictions(s: Settings) -> Iterable[str]:
    for small, large in (
        ("min_thickness", "layer_height"),
        ("layer_height", "max_thickness"),
        ("tip_diameter", "body_diameter"),
        ("cone_height", "nozzle_length"),
        ("layer_height", "nozzle_length"),
    ):
        if getattr(s, small) > getattr(s, large) * (1 + _SLACK):
            yield (
                f"{_named(small)} is {getattr(s, small):g} mm, more than {_named(large)} at "
                f"{getattr(s, large):g} mm. Lower the first or raise the second."
            )
    if s.layer_height > s.path_width * (1 + _SLACK):
        yield (
            f"{_named('layer_height')} is {s.layer_height:g} mm, but the bead is only {s.path_width:g} mm wide and "
            f"would not stick. Lower it, or raise {_named('path_width')}."
        )
    if s.z_offset <= -s.first_layer and not s.below_zero:
        yield (
            f"{_named('z_offset')} of {s.z_offset:g} mm drives the nozzle into the bed. Raise it. Only if your bed "
            f"does lie under Z 0, turn on {_named('below_zero')}."
        )
    if s.z_offset >= s.bed_z:
        yield f"{_named('z_offset')} of {s.z_offset:g} mm is above the printer's height. Lower it."
    if s.material == "plastic" and s.nozzle_temperature < COLDEST_PLASTIC:
        yield (
            f"{_named('nozzle_temperature')} is {s.nozzle_temperature} °C, too cold for plastic. "
            f"Raise it, or set {_named('material')} to paste."
        )
    if s.material == "paste" and s.nozzle_temperature:
        yield (
            f"{_named('nozzle_temperature')} is {s.nozzle_temperature} °C, but paste is extruded cold. "
            f"Set it to 0, or set {_named('material')} to plastic."
        )
    if s.mix_ratio and s.firmware not in ("marlin", "reprapfirmware"):
        yield (
            f"The {s.firmware} firmware has no mixing command. Set {_named('mix_ratio')} to 0 and put the ratio "
            "into the printer's own configuration."
        )
    for key in ("max_z_speed", "max_e_speed"):
        if 0 < getattr(s, key) < 0.05:
            yield f"{_named(key)} is {getattr(s, key):g} mm/s, too slow to print. Raise it, or use 0 for no limit."
