"""Cures for a print that would fall, and calibration."""

import pytest
from stability_helpers import clay, free_wall_height
from test_verify import box

from acap_core import Refusal, load_settings, plan_print, samples
from acap_core.cli import main
from acap_core.cli.calibrating import calibrated
from acap_core.pipeline import plan_paths
from acap_core.settings import with_values
from acap_core.stability.forecast import forecast_of

WALL = samples.wall(60, 72, columns=1, rows=1)
TUBE, WEAK = samples.tube(20, 50, 24, 1), {"stiffness": 1e5, "strength": 1}


def warning(mesh, settings):
    (note,) = (note for note in plan_print(mesh, settings).notes if note.code == "collapse")
    return note


def cures(mesh, settings):
    return {key: value for remedy in warning(mesh, settings).remedies for key, value in remedy.settings.items()}


def stands(mesh, settings, **values):
    return forecast_of(plan_paths(mesh, with_values(settings, values))).stands()


def test_each_cure_works_and_half_of_it_does_not():
    settings = clay(stiffening=0.1)
    found = cures(WALL, settings)
    assert set(found) == {"print_speed", "pause_heights", "path_width", "wall_beads"}
    assert all(stands(WALL, settings, **{key: value}) for key, value in found.items())
    assert not stands(WALL, settings, print_speed=(found["print_speed"] + 25) / 2)
    assert not stands(WALL, settings, path_width=(found["path_width"] + 6) / 2 - 0.2)
    assert found["wall_beads"] == 2


def test_time_is_no_cure_for_a_paste_that_does_not_dry_and_air_keeps_its_speed():
    assert not cures(TUBE, clay(**WEAK))
    assert set(cures(TUBE, clay(**WEAK, strengthening=0.1, air_fed=True))) == {"pause_heights"}


def test_a_wait_is_added_to_the_users_own_pauses_and_no_wider_wall_is_offered_against_crushing():
    settings = clay(**WEAK, strengthening=0.02, pause_heights="10")
    found = cures(TUBE, settings)
    assert found["pause_heights"].startswith("10:0, ") and not {"path_width", "wall_beads"} & set(found)


def test_branches_that_take_turns_have_time_to_dry():
    towers = samples.combine(*(samples.moved(samples.tube(12, 60, 16, 1), 50 * place) for place in range(3)))
    settings = clay(**WEAK, strengthening=0.2)
    assert stands(towers, settings, max_lead=cures(towers, settings)["max_lead"])


def test_a_hopeless_print_gets_no_remedy_and_hears_that_the_clay_is_guessed():
    note = warning(TUBE, load_settings("clay", {"layer_height": 2.5, "strength": 0.2}))
    assert not note.remedies and "guesses" in note.message


def test_the_test_prints_fall_where_they_were_said_to_with_the_calibrated_clay():
    settings, _ = calibrated(load_settings("clay", {"layer_height": 2.5}), 80, 105)
    wall, funnel = (
        forecast_of(plan_paths(sample(), settings)).first_under(1)
        for sample in (samples.stiffness_test, samples.strength_test)
    )
    assert (wall.mode, funnel.mode) == ("buckling", "crushing") and not settings.clay_is_guessed
    assert (wall.height, funnel.height) == pytest.approx((80, 105), abs=2.6)


def test_the_wall_gives_the_stiffness_of_the_closed_form():
    settings, _ = calibrated(clay(), free_wall_height(6, 700), None)
    assert settings.stiffness == pytest.approx(700, rel=0.08) and settings.strength == 1000


def test_a_funnel_that_stood_never_lowers_the_strength():
    settings, (line,) = calibrated(clay(), None, 130)
    assert settings.strength == 1000 and "or more" in line


@pytest.mark.parametrize(
    ("wall", "cause"), [(None, "No height"), (7, "too low"), (-1, "too low"), (700, "200 mm high")]
)
def test_a_height_that_cannot_be_is_refused(wall, cause):
    with pytest.raises(Refusal, match=cause):
        calibrated(clay(), wall, None)


def test_the_command_saves_a_preset(tmp_path, capsys):
    assert main(["calibrate", "--preset", "potterbot_10_pro", "--wall", "70", "--save", "mine"], [tmp_path]) == 0
    saved = load_settings("mine", folders=[tmp_path])
    assert saved.path_width == 5 and saved.stiffness != 1000 and f"{saved.stiffness:g} kPa" in capsys.readouterr().out
    assert main(["calibrate", "--preset", "prusa_mk4", "--wall", "70"], [tmp_path]) == 2


def test_ribs_stiffen_a_hollow_block_and_are_offered_only_to_a_solid():
    block = box((0, 0, 0), (120, 30, 70))
    settings = load_settings("eazao_zero", {"stiffness": 130, "strength": 1000, "stiffening": 0, "strengthening": 0})
    assert stands(block, settings, rib_spacing=cures(block, settings)["rib_spacing"])
    assert "rib_spacing" not in cures(WALL, clay())
