"""Printer, clay and design are three things."""

import bpy
import pytest
from blender_helpers import activate, add, addon, compute, export, plan_of, reopen

from acap_core import load_settings, samples


def stored():
    return bpy.context.scene.acap.settings


def settings(model=None):
    return addon("scene.settings").read_settings(bpy.context.scene, model)


def stale(model):
    activate(model)
    return addon("scene.freshness").as_it_stands(bpy.context, addon("scene.results").current_result(bpy.context))[1]


def printer(name):
    assert bpy.ops.acap.load_preset(name=name, keep_design=True) == {"FINISHED"}


@pytest.fixture(autouse=True)
def nothing_saved():
    yield
    folder = addon("scene.settings").preset_folder()
    for path in [*folder.glob("clays/*.toml"), *folder.parent.glob("last_used.json")]:
        path.unlink()


def test_another_printer_keeps_the_clay_and_the_design():
    bpy.ops.acap.load_preset(name="eazao_zero")
    chosen = {"shrinkage": 12, "stiffness": 640, "texture": "ribs", "walls": "outer", "floor_layers": 0}
    for key, value in (chosen | {"print_speed": 11, "z_offset": 4}).items():
        setattr(stored(), key, value)
    printer("potterbot_10_pro")
    assert vars(settings()) == vars(load_settings("potterbot_10_pro", chosen))
    bpy.ops.acap.load_preset(name="potterbot_10_pro")
    assert vars(settings()) == vars(load_settings("potterbot_10_pro"))


@pytest.mark.parametrize("first", ["clay", "eazao_zero", "prusa_mk4"])
@pytest.mark.parametrize("second", ["fdm", "wasp_2040"])
def test_what_was_never_touched_follows_the_printer(first, second):
    printer(first)
    printer(second)
    assert vars(settings()) == vars(load_settings(second))


def test_plastic_sets_the_clay_aside_and_a_design_that_cannot_print_gives_way(tmp_path, capfd):
    printer("eazao_zero")
    stored().shrinkage = 12
    printer("prusa_mk4")
    assert settings().shrinkage == 0 and settings().density == load_settings("prusa_mk4").density
    stored().texture, stored().texture_length = "weave", 1.5
    reopen(tmp_path)
    printer("eazao_zero")
    assert (settings().shrinkage, settings().texture) == (12, "weave")
    assert settings().texture_length == load_settings("eazao_zero").texture_length
    assert "Texture Length did not suit" in "".join(capfd.readouterr())


def test_a_clay_is_saved_by_name_and_changes_nothing_else():
    title = lambda: addon("scene.choices").clay_title(bpy.context.scene)  # noqa: E731
    assert title() == "Any"
    stored().shrinkage, stored().strength, stored().path_width = 12.5, 6.2, 4
    bpy.ops.acap.save_clay(name="Red / stoneware")
    name = bpy.context.scene.acap.clay
    bpy.ops.wm.read_homefile(use_empty=True)
    printer("eazao_zero")
    bpy.ops.acap.load_clay(name=name)
    assert vars(settings()) == vars(load_settings("eazao_zero", {"shrinkage": 12.5, "strength": 6.2}))
    printer("wasp_2040")
    assert title() == name
    stored().shrinkage = 10
    assert title() == f"{name} *"
    bpy.ops.acap.delete_clay()
    with pytest.raises(RuntimeError, match="no clay"):
        bpy.ops.acap.load_clay(name=name)
    printer("prusa_mk4")
    with pytest.raises(RuntimeError, match="prints plastic"):
        bpy.ops.acap.load_clay()


def test_a_new_file_starts_with_the_last_printer_and_clay_once_the_tab_is_opened():
    choices = addon("scene.choices")
    printer("eazao_zero")
    stored().shrinkage, stored().texture = 12, "ribs"
    bpy.ops.wm.read_homefile(use_empty=True)
    choices.start_with_last_choices()
    assert bpy.context.scene.acap.preset == "clay"  # a script's choice leaves no trace

    printer("eazao_zero")
    stored().shrinkage, stored().texture = 12, "ribs"
    choices.remember_choices(bpy.context.scene)
    bpy.ops.wm.read_homefile(use_empty=True)
    assert vars(settings()) == vars(load_settings("clay"))
    choices.start_with_last_choices()
    assert vars(settings()) == vars(load_settings("eazao_zero", {"shrinkage": 12}))
    printer("wasp_2040")
    choices.start_with_last_choices()
    assert bpy.context.scene.acap.preset == "wasp_2040"

    choices._last_used_file().write_text("[1")
    bpy.ops.wm.read_homefile(use_empty=True)
    choices.start_with_last_choices()
    assert bpy.context.scene.acap.preset == "clay"


def test_ribs_on_a_lid_leave_its_jar_up_to_date(tmp_path):
    printer("eazao_zero")
    jar = add(samples.tube(20, 12, 32, 2), "Jar")
    compute()
    assert "acap_design" not in jar.keys()  # noqa: SIM118
    lid = add(samples.tube(22, 12, 32, 2), "Lid")
    plain = plan_of(compute()).moves.lengths.sum()
    lid.acap_own_design = True
    assert not stale(lid)
    lid.acap_design.texture = "ribs"
    assert stale(lid) and not stale(jar)
    activate(lid)
    assert plan_of(compute()).moves.lengths.sum() > 1.03 * plain
    reopen(tmp_path)
    jar, lid = bpy.data.objects["Jar"], bpy.data.objects["Lid"]
    stored().wall_beads, stored().end_gcode = 2, "M84 ; mine"
    assert stale(jar) and not stale(lid) and b"; mine" in export(tmp_path)
    printer("potterbot_10_pro")
    assert (settings(lid).texture, settings(lid).texture_depth) == ("ribs", settings().texture_depth)
    lid.acap_own_design = False
    assert settings(lid) == settings()


def test_on_a_plate_each_object_keeps_its_own_design(tmp_path):
    printer("eazao_zero")
    jar, lid = add(samples.tube(18, 10, 32, 2), "Jar"), add(samples.tube(18, 10, 32, 2), 'Lid: "small"; 2')
    lid.location.x, lid.acap_own_design = 70, True
    lid.acap_design.wall_beads = 2
    activate(jar)
    lid.select_set(True)
    bpy.ops.acap.compute_opps(selected=True)
    moves = plan_of(addon("scene.results").current_result(bpy.context)).moves
    volumes = [moves.volume[moves.object == number].sum() for number in (0, 1)]
    assert volumes[1] == pytest.approx(2 * volumes[0], rel=0.02) and not stale(jar) and export(tmp_path)
    lid.acap_design.texture = "ribs"
    assert stale(jar)
    activate(lid)
    assert plan_of(compute()).settings.texture == "ribs"
