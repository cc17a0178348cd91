"""A print in several files leaves no stale one, and takes no other print's name."""

import pytest
from gcode_helpers import helix, plan_of

from acap_core import Refusal, export_gcode, load_settings, plan_print, samples
from acap_core.cli import main
from acap_core.formats.write import write_stl
from acap_core.mesh.plates import arranged
from acap_core.printer.bed import inside_volume
from acap_core.settings.pauses import upgraded_heights


def in_parts(heights):
    return plan_of(helix(9), pause_heights=heights, separate_files=True)


def names(folder):
    return sorted(path.name for path in folder.glob("*.gcode"))


def test_further_files_of_an_earlier_print_go_and_other_files_stay(tmp_path):
    export_gcode(in_parts("2, 4, 6"), tmp_path / "pot.gcode")
    export_gcode(in_parts("2"), tmp_path / "pot_lid.gcode")
    export_gcode(in_parts(""), tmp_path / "pot_part9.gcode")
    (tmp_path / "pot_part3.gcode").unlink()
    others = ["pot_lid.gcode", "pot_lid_part2.gcode"]
    export_gcode(in_parts("5"), tmp_path / "pot.gcode")
    assert names(tmp_path) == ["pot.gcode", *others, "pot_part2.gcode", "pot_part9.gcode"]
    export_gcode(in_parts(""), tmp_path / "pot.gcode")
    assert names(tmp_path) == ["pot.gcode", *others, "pot_part9.gcode"]


def test_a_further_file_does_not_replace_another_print(tmp_path):
    (tmp_path / "pot_part2.gcode").write_text("G28")
    with pytest.raises(Refusal, match="no part of it"):
        export_gcode(in_parts("5"), tmp_path / "pot.gcode")
    assert names(tmp_path) == ["pot_part2.gcode"] and (tmp_path / "pot_part2.gcode").read_text() == "G28"


@pytest.mark.parametrize("order", [1, -1])
def test_a_model_named_like_a_further_file_gives_way(tmp_path, order, capsys):
    models = [tmp_path / "vase.stl", tmp_path / "vase_part2.stl"][::order]
    for model in models:
        write_stl(samples.tube(15, 6, 24, 1), model)
    plain = ["--preset", "clay", "-j", "1"]
    assert main(["slice", *map(str, models), *plain, "--set", "pause_heights=3", "--set", "separate_files=on"]) == 0
    assert names(tmp_path) == ["vase.gcode", "vase_part2-2.gcode", "vase_part2-2_part2.gcode", "vase_part2.gcode"]
    assert main(["slice", str(tmp_path / "vase_part2.stl"), *plain]) == 0
    assert "; model: vase\n" in (tmp_path / "vase_part2.gcode").read_text()
    assert "vase_part2-2_part2.gcode belonged to the earlier" in capsys.readouterr().err


@pytest.mark.parametrize(("stored", "heights"), [("2,5", [2, 5]), ("15 min", [15]), ("40,80:3", [40, 80])])
def test_stored_heights_that_are_now_unclear_keep_their_meaning(stored, heights):
    stops = load_settings("clay", {"pause_heights": upgraded_heights(stored)}).stops()
    assert [stop.height for stop in stops] == heights


@pytest.mark.parametrize("preset", ["eazao_zero", "cerambot"])
@pytest.mark.parametrize("wider", [{"wall_beads": 3}, {"texture": "ribs", "texture_depth": 4}])
def test_a_plate_leaves_room_at_the_edge_for_what_is_wider_than_the_surface(preset, wider):
    settings, laid_out = load_settings(preset, wider), []
    for radius in (36, 34, 33, 32, 31, 30, 28):
        try:
            plate = arranged([samples.tube(radius, 4, 48, 1)], ["tube"], settings, 2)
        except Refusal as refusal:
            assert "do not fit" in str(refusal)
        else:
            laid_out.append(plan_print(plate, settings).moves.points)
        if len(laid_out) == 2:
            break
    assert laid_out and all(inside_volume(points, settings).all() for points in laid_out)
