"""Settings, their validation, and presets."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from acap_core import Refusal, Settings, load_settings
from acap_core.printer.nozzle import path_slope_limit
from acap_core.runtime.version import shipped
from acap_core.settings import (
    GROUPS,
    declarations,
    delete_preset,
    parse_preset,
    preset_info,
    preset_names,
    preset_text,
    save_preset,
    validate,
)
from acap_core.settings.validation import number_keys

MACHINES = sorted({path.stem for path in shipped("presets").glob("*.toml")} - {"clay", "fdm"})
OWN = '# Töpfer\nversion = 1\nbased_on = "fdm"\ntitle = "Töpfer"\npath_width = 1.2\nstart_gcode = """\nG28\nG29"""\n'


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("XDG_CONFIG_HOME", "ACAP_PRESETS"):
        monkeypatch.delenv(name, raising=False)


def test_every_setting_is_fully_declared():
    validate(Settings())
    for key, declaration in declarations().items():
        assert declaration.label and declaration.help and declaration.group in GROUPS, key
        if key in number_keys():
            assert declaration.unit and declaration.low <= declaration.default <= declaration.high, key


@pytest.mark.parametrize(
    ("name", "bead", "slope", "join"), [("clay", (6, 1, 0.5, 2.5), 30, 5), ("fdm", (1.5, 0.2, 0.05, 0.7), 35, 2)]
)
def test_the_reference_presets_hold_the_papers_values(name, bead, slope, join):
    s = load_settings(name)
    assert (s.path_width, s.layer_height, s.min_thickness, s.max_thickness) == bead
    assert math.degrees(math.atan(path_slope_limit(s))) == pytest.approx(slope, abs=0.05)
    assert (s.join_distance, s.clearance, s.print_speed, s.travel_speed, s.flow) == (join, 0, 25, 25, 1)


@pytest.mark.parametrize("name", MACHINES)
def test_machine_presets_keep_half_a_bead_clear_and_name_their_sources(name):
    preset = preset_info(name)
    assert preset.settings.clearance >= preset.settings.path_width / 2
    assert preset.built_in and preset.title != name and preset.source and preset.unconfirmed


@pytest.mark.parametrize("name", MACHINES)
def test_machine_presets_fill_every_slope_on_which_their_layers_part(name):
    settings = load_settings(name)
    assert math.tan(math.radians(settings.fill_angle)) > 1.02 * settings.layer_height / settings.path_width


@pytest.mark.parametrize("key", number_keys())
def test_numbers_out_of_range_are_refused_by_name(key):
    declaration = declarations()[key]
    for value in (declaration.low - 1, declaration.high * 1.01, math.nan, "inf", 10**400, True, "", None, [1]):
        with pytest.raises(Refusal, match=rf"\({key}\).* from "):
            load_settings("clay", {key: value})


@pytest.mark.parametrize(
    ("typed", "key", "value"),
    [
        ({"layer_height": "0,8"}, "layer_height", 0.8),
        ({"layer_height": "0,750"}, "layer_height", 0.75),
        ({" Layer-Height": " 0.8 mm"}, "layer_height", 0.8),
        ({"z_offset": "\u22120.5"}, "z_offset", -0.5),
        ({"curved_layers": "No"}, "curved_layers", False),
        ({"optimize_paths": np.False_}, "optimise_paths", False),
        ({"origin": "Center"}, "origin", "centre"),
        ({"search_effort": "3.0"}, "search_effort", 3),
        ({"min_thickness": np.float32(0.01)}, "min_thickness", 0.01),
    ],
)
def test_values_as_people_type_them(typed, key, value):
    read = getattr(load_settings("clay", typed), key)
    assert read == value and type(read) is type(value)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"layer_hieght": 1}, "'layer_hieght'. Did you mean 'layer_height'"),
        ({"bed_x": "1,200"}, "1.200 or 1200"),
        ({"search_effort": 2.5}, "whole number"),
        ({"curved_layers": "maybe"}, "true or false"),
        ({"firmware": "grbl"}, "marlin, prusa"),
        ({"start_gcode": 28}, "must be text"),
        ({"layer_height": 3}, "more than Thickest Layer"),
        ({"layer_height": 0.2}, "Thinnest Layer (min_thickness) is 0.5 mm, more than"),
        ({"tip_diameter": 9}, "more than Body Diameter"),
        ({"path_width": 0.5}, "only 0.5 mm wide"),
        ({"z_offset": -1}, "into the bed"),
        ({"material": "plastic"}, "too cold"),
        ({"nozzle_temperature": 200}, "extruded cold"),
        ({"mix_ratio": 0.8, "firmware": "klipper"}, "no mixing command"),
        ({"start_gcode": "G0 Z{__import__('os').getpid()}"}, "is not a placeholder"),
        ({"end_gcode": "G0 Z{layer_height.real}"}, "{layer_height.real} is not a placeholder"),
        ({"start_gcode": "M104 S[first_layer_temperature]"}, "[first_layer_temperature] is not a placeholder"),
        ({"pause_gcode": "{name}"}, "would become a command"),
    ],
)
def test_refusals_name_the_cause(typed, message):
    with pytest.raises(Refusal, match=re.escape(message)):
        load_settings("clay", typed)


@pytest.mark.parametrize(
    "change", [{"flow": math.nan}, {"flow": "2"}, {"curved_layers": "false"}, {"origin": "Centre"}]
)
def test_settings_made_in_python_are_validated_too(change):
    with pytest.raises(Refusal):
        validate(replace(Settings(), **change))


@pytest.mark.parametrize("name", ["clay", "fdm", *MACHINES])
def test_preset_text_reads_back_exactly(name):
    settings = load_settings(name, {"end_gcode": 'M117 "a"\t\\\n; """ 壺 🏺 \x7f\x01 "', "flow": 1 / 3})
    assert parse_preset(preset_text(settings)).settings == settings


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_preset_in_any_encoding(tmp_path, encoding, newline):
    file = tmp_path / "мой принтер.toml"
    file.write_bytes(OWN.replace("\n", newline).encode(encoding))
    preset = preset_info(str(file))
    assert preset.settings == load_settings("fdm", {"path_width": 1.2, "start_gcode": "G28\nG29"})
    assert (preset.title, preset.built_in) == ("Töpfer", False)


def test_loose_toml_is_read_as_meant():
    text = "[bead]\nlayer_height = 0,8 # thin\nflow = .9\n[printer]\nfirmware = Klipper\ncurved_layers = False"
    s = parse_preset(text).settings
    assert (s.layer_height, s.flow, s.firmware, s.curved_layers) == (0.8, 0.9, "klipper", False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 4\nfrom_the_future = 1", "version 4.*Update"),
        ("version = 0", "Write version = 3"),
        ("# nothing", "empty"),
        ("flow = 1\nflow = 2", "not valid TOML"),
        ("flow = 1\n[a]\nFlow = 2", "twice"),
        ("flow = 1\npath width: 3\n", "line 2.*path width: 3"),
        ('based_on = "../clay"', "Name a built-in preset"),
        ("path_widht = 3", "Did you mean 'path_width'"),
    ],
)
def test_a_faulty_preset_is_refused_with_its_file(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(Refusal, match=f"mine.toml.*{message}"):
        load_settings(tmp_path / "mine.toml")


def test_an_unknown_preset_lists_the_known_ones():
    with pytest.raises(Refusal, match="Did you mean 'eazao_zero'.*clay, fdm"):
        load_settings("ezao_zero")


def test_save_load_and_delete(tmp_path):
    folder, mine = tmp_path / "presets", load_settings("clay", {"flow": 1.2})
    path = save_preset(mine, "../My pot: 1", folder)
    assert path.parent == folder and preset_names([folder])[-1] == path.stem
    assert load_settings(path.stem, folders=[folder]) == mine
    delete_preset(path.stem, folder)
    assert preset_names([folder]) == preset_names()
    for action in (lambda: save_preset(mine, "Clay", folder), lambda: delete_preset("clay", shipped("presets"))):
        with pytest.raises(Refusal, match="built-in"):
            action()


def test_presets_saved_in_blender_are_found_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    folder = tmp_path / ".config/blender/4.5/extensions/.user/user_default/acap/presets"
    save_preset(load_settings("clay", {"flow": 1.2}), "studio", folder)
    assert load_settings("studio").flow == 1.2
