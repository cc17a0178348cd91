import subprocess
import sys

import bpy
import pytest
from blender_helpers import add, addon, compute, export, plan_of, reopen, top_of

from acap_core import samples
from acap_core.settings import declarations, load_settings, preset_names
from tools.checkout import MODULE, ROOT


def current():
    return vars(addon("scene.settings").read_settings(bpy.context.scene))


def test_a_new_scene_has_the_clay_preset():
    assert current() == vars(load_settings("clay"))


@pytest.mark.parametrize("name", preset_names())
def test_presets_survive_single_precision_and_saving(name, tmp_path):
    bpy.ops.acap.load_preset(name=name)
    reopen(tmp_path)
    assert current() == vars(load_settings(name))


def test_every_setting_has_its_range_and_a_tooltip():
    properties = bpy.context.scene.acap.settings.bl_rna.properties
    for key, declaration in declarations().items():
        assert declaration.help in properties[key].description
        if declaration.type in (int, float):
            assert declaration.unit and declaration.unit in properties[key].description
            limits = (properties[key].hard_min, properties[key].hard_max)
            assert limits == pytest.approx((declaration.low, declaration.high))


def test_every_operator_has_a_tooltip():
    assert all(len(getattr(bpy.ops.acap, name).get_rna_type().description) > 10 for name in dir(bpy.ops.acap))


def test_saved_settings_keep_their_meaning_when_defaults_and_choices_change(tmp_path, monkeypatch):
    bpy.context.scene.acap.settings.firmware = "klipper"  # all the rest is left at its default
    before = current()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "old.blend"))

    settings = addon("scene.settings")
    bpy.ops.preferences.addon_disable(module=MODULE)
    with monkeypatch.context() as patch:
        newer = settings.SceneSettings.__annotations__
        patch.setitem(newer, "path_width", bpy.props.FloatProperty(default=4))
        items = newer["firmware"].keywords["items"][::-1]
        patch.setitem(newer, "firmware", bpy.props.EnumProperty(items=items))
        bpy.ops.preferences.addon_enable(module=MODULE)
        try:
            bpy.ops.wm.read_homefile(use_empty=True)
            assert bpy.context.scene.acap.settings.path_width == 4
            bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "old.blend"))
            assert current() == before
        finally:
            bpy.ops.preferences.addon_disable(module=MODULE)
            patch.undo()
            bpy.ops.preferences.addon_enable(module=MODULE)


def test_a_scene_that_never_used_acap_stores_nothing(tmp_path):
    current()
    reopen(tmp_path)
    assert not addon("scene.settings").uses_acap(bpy.context.scene)


def test_settings_of_a_newer_version_are_refused_until_replaced():
    add()
    bpy.context.scene.acap.version = 99
    with pytest.raises(RuntimeError, match="newer ACAP"):
        bpy.ops.acap.compute_opps()
    bpy.ops.acap.load_preset(name="clay")
    compute()


def test_contradicting_settings_are_named():
    add()
    bpy.context.scene.acap.settings.layer_height = 5
    with pytest.raises(RuntimeError, match="Layer Height.*Thickest Layer"):
        bpy.ops.acap.compute_opps()


def test_an_own_preset_is_saved_loaded_read_by_the_command_line_and_deleted():
    stored = bpy.context.scene.acap.settings
    stored.path_width = 4.2
    mine = current()
    bpy.ops.acap.save_preset(name="Studio ø4")
    bpy.ops.acap.load_preset(name="fdm")
    bpy.ops.acap.load_preset(name="Studio ø4")
    assert current() == mine
    path = addon("scene.settings").preset_folder() / "Studio ø4.toml"
    command = [sys.executable, "-m", "acap_core", "settings", "--toml", "--preset", path]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "version = 3\n" in listed and "path_width = 4.2\n" in listed
    bpy.ops.acap.delete_preset()
    assert not path.exists() and current() == mine


def test_built_in_and_unknown_presets_are_refused():
    for operator, name, message in (
        (bpy.ops.acap.save_preset, "clay", "built-in"),
        (bpy.ops.acap.delete_preset, "clay", "built-in"),
        (bpy.ops.acap.load_preset, "caly", "Did you mean 'clay'"),
    ):
        with pytest.raises(RuntimeError, match=message):
            operator(name=name)


def test_preset_files(tmp_path):
    bpy.ops.acap.load_preset(name="fdm")
    bpy.ops.acap.export_preset(filepath=str(tmp_path / "mine"))
    bpy.ops.acap.load_preset(name="clay")
    bpy.ops.acap.import_preset(filepath=str(tmp_path / "mine.toml"))
    assert current() == vars(load_settings("fdm"))


def test_edited_start_code_reaches_the_gcode_and_outlives_a_change_of_printer(tmp_path):
    add()
    bpy.ops.acap.edit_code(key="start_gcode")
    text = bpy.data.texts["ACAP Start Code"]
    assert text.as_string() == "G28"
    text.from_string("G28\nG1 Z{max_z} ; über\n")
    compute()
    reopen(tmp_path)
    assert "\nG28\nG1 Z12 ; über\n" in export(tmp_path).decode()
    bpy.ops.acap.load_preset(name="clay")
    assert current()["start_gcode"] == "G28"
    reopen(tmp_path)
    assert "über" in bpy.data.texts["ACAP Start Code"].as_string()


@pytest.mark.parametrize(
    ("units", "scene_scale", "choice", "millimetres"),
    [
        (120, 1, "AUTO", 120),
        (0.12, 1, "AUTO", 120),
        (120, 0.001, "AUTO", 120),
        (12, 0.01, "AUTO", 120),
        (0.12, 0.001, "AUTO", 0.12),
        (12, 1, "CM", 120),
        (5, 0.001, "INCH", 127),
        (3, 1, "M", 3000),
        (0.5, 1, "MM", 0.5),
        (7, 0.1, "HEIGHT", 120),
    ],
)
def test_units(units, scene_scale, choice, millimetres):
    model = add(scale=units / 12)
    bpy.context.scene.unit_settings.scale_length, model.acap_unit = scene_scale, choice
    mesh = addon("scene.model").read_model(bpy.context, model).mesh
    assert mesh.vertices[:, 2].max() == pytest.approx(millimetres, rel=1e-6)


def test_the_default_cube_prints_once_it_has_a_height():
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.acap.set_height(height=40)
    assert top_of(plan_of(compute())) == pytest.approx(40)
    assert tuple(bpy.context.active_object.dimensions) == (2, 2, 2)


def test_a_sample_is_sized_for_the_scenes_scale():
    bpy.context.scene.unit_settings.scale_length = 0.01
    bpy.ops.acap.add_sample(name="two_towers")
    model = bpy.context.active_object
    assert addon("scene.model").read_model(bpy.context, model).reading.millimetres == 10
    assert model.dimensions.z == pytest.approx(samples.two_towers().vertices[:, 2].max() / 10)
