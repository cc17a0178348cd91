"""Pauses at heights, refills, separate files and resuming, judged by what the files say."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gcode_helpers import FILAMENT_AREA, commands, helix, plan_of, run

from acap_core import Refusal, load_settings, plan_print, samples
from acap_core.cli import main
from acap_core.formats.storage import from_bytes, to_bytes
from acap_core.formats.write import write_stl
from acap_core.gcode.export import gcode_files, gcode_text
from acap_core.gcode.resuming import Resume
from acap_core.printer.bed import bed_centre, inside_volume
from acap_core.settings.pauses import Stop
from acap_core.toolpath.refills import refill_rows

POT = Path("pot.gcode")


def pot(preset="eazao_zero", turns=12, **overrides):
    settings = load_settings(preset)
    path = helix(turns, pitch=settings.layer_height, centre=bed_centre(settings))
    return plan_of(path, preset=preset, **overrides)


def texts(plan, **options):
    return [content.decode() for content in gcode_files(plan, POT, **options).values()]


def beads(*files):
    runs = [run(text) for text in files]
    return np.concatenate([np.column_stack([each.start, each.end, each.fed])[each.printing] for each in runs])


def codes(plan):
    return {note.code: note for note in plan.notes}


@pytest.fixture(scope="module")
def towers():
    """Two tubes, of which the first is finished before the second begins."""
    return samples.combine(*(samples.moved(samples.tube(12, 16, 24, 2), x, 0, 0) for x in (-30, 30)))


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("80, 40", [(40, 2), (80, 2)]),
        ("40,80", [(40, 2), (80, 2)]),
        ("12.5 mm; 30 : 15 min", [(12.5, 2), (30, 15)]),
        ("25mm 15min", [(25, 15)]),
        ("25 mm, 15 minutes, 40mm 60mm 1.5 mins", [(25, 15), (40, 2), (60, 1.5)]),
        ("40mm,80mm", [(40, 2), (80, 2)]),
        ("2,5,8", [(2, 2), (5, 2), (8, 2)]),
        ("\uff14\uff10:0", [(40, 0)]),
    ],
)
def test_heights_as_people_type_them(text, stops):
    assert load_settings("clay", {"pause_heights": text, "pause_minutes": 2}).stops() == [Stop(*s) for s in stops]


@pytest.mark.parametrize(
    "text",
    [
        "40,5",
        "2,5",
        "2,5 mm, 40",
        "2,5:10",
        "1:1,5",
        "25 mm 1,5 min",
        "15 min",
        "25:5 15min",
        "-3",
        "0",
        "forty",
        "nan",
        "40:9999",
        "40\nG28",
    ],
)
def test_heights_that_cannot_be_read_are_refused(text):
    with pytest.raises(Refusal, match="pause_heights"):
        load_settings("clay", {"pause_heights": text})


@pytest.mark.parametrize("preset", ["eazao_zero", "wasp_2040", "potterbot_10_pro", "prusa_mk4", "generic_klipper"])
def test_a_pause_parks_beside_the_print_and_changes_no_bead(preset):
    settings = load_settings(preset)
    height = 6 * settings.layer_height
    plain, plan = pot(preset), pot(preset, pause_heights=f"{height:g}")
    text = gcode_text(plan)
    before = run(text[: text.index(";PAUSE_PRINT")])
    assert before.end[before.printing, 2].max() == pytest.approx(height)
    assert np.hypot(*(before.end[-1, :2] - bed_centre(settings))) > 20 + 15
    moves = run(text)
    sideways = ~moves.printing & (moves.start != moves.end)[:, :2].any(axis=1)
    sideways[: moves.printing.argmax()] = False
    assert moves.start[sideways, 2].min() == moves.end[sideways, 2].min() == pytest.approx(height + 30)
    assert inside_volume(moves.end[1:], settings).all()  # the first lift may be over a purge strip
    assert beads(text) == pytest.approx(beads(gcode_text(plain)))
    assert moves.fed.sum() - run(gcode_text(plain)).fed.sum() == pytest.approx(settings.pause_prime, abs=1e-3)
    assert gcode_text(from_bytes(to_bytes(plan))) == text


def test_klipper_keeps_its_motors_on_for_the_pause_alone():
    lines = commands(gcode_text(pot("generic_klipper", pause_heights="1", idle_timeout=900)))
    at = lines.index("PAUSE")
    held = [line for line in lines[:at] if line.startswith("SET_IDLE_TIMEOUT")]
    assert len(held) == 1 and int(held[0].partition("=")[2]) >= 24 * 3600
    assert lines[at + 1] == "SET_IDLE_TIMEOUT TIMEOUT=900" and "M84 S0" not in lines


def test_a_timed_wait_needs_nobody_and_no_pause_code():
    plan = pot(pause_heights="4:15", separate_files=True)
    (text,) = texts(plan)
    lines = commands(text)
    assert [line for line in lines if re.match(r"G4|M25|M0\b", line)] == ["G4 P10000"] * 90
    assert lines.index("M84 S0") < lines.index("G4 P10000")
    assert not any(note.warning for note in plan.notes)


def test_plastic_does_not_cook_in_a_long_wait_and_is_hot_again_after_it():
    lines = commands(gcode_text(pot("generic_marlin", pause_heights="1:10")))
    at = lines.index("G4 P10000")
    assert lines[at - 1] == "M104 S0" and "M109 S210" in lines[at + 60 : at + 65]


def test_a_height_outside_the_print_is_named_and_its_remedy_removes_it():
    plan = pot(pause_heights="0.3, 5, 500", pause_confirmed=True)
    missed = [note for note in plan.notes if note.code == "pause_missed"]
    assert len(plan.pauses) == 1 and len(missed) == 2
    assert [stop.height for stop in replace(plan.settings, **missed[1].remedies[0].settings).stops()] == [0.3, 5]


def test_all_parts_reach_the_height_before_the_pause(towers):
    plain, plan = (plan_print(towers, load_settings("clay", {"pause_heights": text})) for text in ("", "5, 10"))
    z, printing = plan.moves.points[:, 2], plan.moves.printing
    for pause, height in zip(plan.pauses, (5, 10), strict=True):
        assert (
            z[: pause.row][printing[: pause.row]].max() <= height + 1e-3 < z[pause.row :][printing[pause.row :]].min()
        )
    assert plan.moves.volume.sum() == pytest.approx(plain.moves.volume.sum())
    assert all(check.passed for check in plan.checks)


def test_an_unconfirmed_pause_is_said_and_separate_files_cure_it():
    remedy = codes(pot(pause_heights="5"))["pause_unconfirmed"].remedies[0]
    assert "pause_unconfirmed" not in codes(pot(pause_heights="5", **remedy.settings))
    assert "pause_unconfirmed" not in codes(pot()) | codes(pot("prusa_mk4", pause_heights="1"))


def test_a_flow_that_cannot_stop_is_said():
    assert "pause_nonstop" in codes(pot(pause_heights="5", nonstop=True))


@pytest.mark.parametrize("seed", range(40))
def test_refills_are_as_few_as_can_be_and_no_filling_runs_dry(seed):
    rng = np.random.default_rng(seed)
    used = np.cumsum(rng.random(400) * (rng.random(400) < 0.9))
    filling = used[-1] / rng.uniform(1.01, 6)
    rows = refill_rows(used, filling, [np.sort(rng.choice(400, rng.integers(0, 30), replace=False))])
    assert np.diff([0, *used[np.array(rows) - 1], used[-1]]).max() <= filling + 1e-9
    fewest, spent = 0, 0
    while used[-1] - spent > filling:
        fewest, spent = fewest + 1, used[used <= spent + filling][-1]
    assert len(rows) == fewest


def test_a_refill_waits_at_a_transfer_that_is_near_and_primes():
    paths = helix(20, centre=(45, 75)), helix(12, centre=(105, 75))  # 7.5 ml and 4.5 ml
    plan = plan_of(*paths, preset="eazao_zero", cartridge=9, pause_prime=50)
    first, second = gcode_text(plan).split(";PAUSE_PRINT")
    assert plan.moves.path_count == 2 and run(first).paths == 1
    assert second.index("M25") < second.index("G1 E52 F300 ; prime") < second.index(";PATH:2")


def test_each_file_of_a_large_pot_takes_at_most_one_cartridge():
    files = texts(pot("potterbot_10_pro", turns=60, cartridge=25, separate_files=True))
    primed = 3000 * FILAMENT_AREA
    assert len(files) == 4
    assert all(beads(text)[:, 6].sum() * FILAMENT_AREA + primed <= 25_000 for text in files)


def test_a_cartridge_too_small_for_its_prime_is_a_warning():
    plan = pot("potterbot_10_pro", cartridge=5)
    assert codes(plan)["refills"].warning and not plan.pauses


@pytest.mark.parametrize("preset", ["eazao_zero", "lutum_5m", "prusa_mk4", "generic_klipper"])
def test_separate_files_add_up_and_start_over_the_print(preset):
    layer = load_settings(preset).layer_height
    plan = pot(preset, pause_heights=f"{4 * layer:g}, {8 * layer:g}", separate_files=True)
    files = texts(plan)
    assert beads(*files) == pytest.approx(beads(gcode_text(pot(preset))))
    assert [re.findall(r";PATH:(\d)", text) for text in files] == [["1"], ["2"], ["3"]]
    for earlier, later in zip(files, files[1:]):
        assert not re.search(r"(?m)^(G28|M84$|M18|M25|M140 S0)", earlier[earlier.index(";ACAP:BEGIN") :])
        start = commands(later[: later.index(";ACAP:BEGIN")])
        start = [line for line in start if re.match(r"G(0|1|28|29 [^SA]|80)", line)]
        assert re.fullmatch(r"G0 Z\S+ F\d+", start[0]) and start[1:-2] == ["G28 X Y"] * (preset != "generic_klipper")
        assert float(start[0].split()[1][1:]) == pytest.approx(beads(earlier)[:, 5].max() + 30)
    for kept in ("M163 S0 P0.8", "G29 S1", "G29 A", "BED_MESH_PROFILE LOAD=default", "M109 S210"):
        assert (kept in files[0]) == (kept in files[2])


@pytest.mark.parametrize(
    ("homing", "start"),
    [("all", ["G28", "G0 Z42"]), ("touch", ["G92 Z12", "G0 Z42", "G28 X Y"]), ("none", ["G0 Z42", "G0 Z42"])],
)
def test_each_way_of_homing_to_resume(homing, start):
    (text,) = texts(pot(resume_homing=homing, z_offset=6), resume=Resume(6))
    found = [line.partition(" F")[0] for line in commands(text) if re.match(r"G0 |G28|G92 Z", line)]
    assert found[: len(start)] == start


def test_homing_is_refused_where_it_would_lose_the_start_codes_origin():
    values = {"start_gcode": "G28\nG0 Z8.5\nG92 Z0"}
    with pytest.raises(Refusal, match="G92 Z0"):
        texts(pot("cerambot", **values), resume=Resume(6))
    assert (
        "G28\n" not in texts(pot("cerambot", resume_homing="none", **values), resume=Resume(6))[0].split(";ACAP:END")[0]
    )


def test_resuming_prints_exactly_the_rest(towers):
    plan = plan_print(towers, load_settings("clay"))
    whole = beads(gcode_text(plan))
    for resume in (Resume(path=2), Resume(8, 1), Resume(8, 2)):
        (text,) = texts(plan, resume=resume)
        rest, moves = beads(text), run(text)
        assert rest == pytest.approx(whole[-len(rest) :]) and rest[0, 2] == pytest.approx(resume.height or 1, abs=0.1)
        first = moves.printing.argmax()
        sideways = (moves.start != moves.end)[:first, :2].any(axis=1)
        assert moves.end[:first][sideways, 2].min() > whole[: -len(rest), 5].max()
    with pytest.raises(Refusal, match=r"more than once: path 1 .* path 2"):
        texts(plan, resume=Resume(8))


@pytest.mark.parametrize(
    ("resume", "message"),
    [
        (Resume(13), "runs from"),
        (Resume(np.nan), "runs from"),
        (Resume(path=2), "no path 2"),
        (Resume(path=1), "Nothing"),
    ],
)
def test_a_place_that_the_print_does_not_have_is_refused(resume, message):
    with pytest.raises(Refusal, match=message):
        texts(pot(), resume=resume)


def test_where_the_flow_cannot_stop_the_strands_part_the_paths(towers):
    plan = plan_print(towers, load_settings("eazao_zero", {"nonstop": True}))
    with pytest.raises(Refusal, match="more than once"):
        texts(plan, resume=Resume(5))
    rest = beads(*texts(plan, resume=Resume(5, 2)))
    assert rest[0, 2] == pytest.approx(5, abs=0.1) and rest == pytest.approx(beads(gcode_text(plan))[-len(rest) :])


def test_the_way_to_resume_is_replayed():
    short = {"nozzle_length": 5}
    plan = plan_of(helix(30), helix(3, centre=(150, 70)), **short)  # the carriage hits the first
    with pytest.raises(Refusal, match="hits the print"):
        texts(plan, resume=Resume(path=2))


def test_the_command_line_resumes_and_writes_separate_files(tmp_path, capsys):
    write_stl(samples.tube(15, 12, 24, 2), tmp_path / "pot.stl")
    command = ["slice", str(tmp_path / "pot.stl"), "--preset", "wasp_2040", "--from-height", "4"]
    assert main([*command, "--set", "pause_heights=2, 8", "--set", "separate_files=true"]) == 0
    files = sorted(tmp_path.glob("*.gcode"))
    assert [file.name for file in files] == ["pot_resume.gcode", "pot_resume_part2.gcode"]
    assert [beads(file.read_text())[0, 2] for file in files] == pytest.approx([4, 8], abs=0.1)
    assert "only if Z homes away from the bed" in capsys.readouterr().err
