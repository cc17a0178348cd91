"""Cancelling one object of a plate, on a printer that skips every move between its marks."""

import re
from dataclasses import replace

import numpy as np
import pytest
from gcode_helpers import commands, helix, plan_of, run

from acap_core.gcode.export import gcode_text
from acap_core.verify.estimate import all_notes

NAMES = ("Cup P1", "壺", 'a"b\nG28')


def plate(**overrides):
    """Three objects that take turns, with straight travels that a cancel would make unsafe."""
    centres = [(60, 70), (120, 70), (180, 70)]
    paths = [helix(4, centre=centre) + [0, 0, lift] for lift in (0, 4) for centre in centres]
    return replace(plan_of(*paths, objects=[0, 1, 2] * 2, retraction=2, relief=5, **overrides), objects=NAMES)


def cancelled(text, index, from_line=0):
    """The file without the moves that the firmware skips."""
    kept, inside = [], False
    for number, line in enumerate(text.splitlines()):
        if mark := re.match(r"M486 S(-?\d)|EXCLUDE_OBJECT_(START|END) NAME=\w+_(\d)", line):
            inside = mark[1] == str(index) or (mark[2], mark[3]) == ("START", str(index + 1))
        if inside and number >= from_line and re.match(r"G[01] ", line):
            kept += [f"G92{e}" for e in re.findall(r" E\S+", line)]  # it still counts E
        else:
            kept.append(line)
    return "\n".join(kept)


@pytest.mark.parametrize("e_mode", ["relative", "absolute"])
@pytest.mark.parametrize("firmware", ["marlin", "prusa", "klipper", "reprapfirmware"])
def test_a_cancelled_object_leaves_the_others_as_they_were(firmware, e_mode):
    text = gcode_text(plate(firmware=firmware, e_mode=e_mode, pause_heights="7"))
    whole = run(text)
    for index, from_line in ((0, 0), (1, 0), (2, 0), (1, text[: text.index(";PATH:2")].count("\n") + 100)):
        rest = run(cancelled(text, index, from_line))

        def of_others(moves, index=index):
            rows = moves.printing & (np.abs(moves.end[:, 0] - 60 * (index + 1)) > 21)
            pulled_back = np.cumsum(moves.fed * (moves.length == 0))
            return np.column_stack([moves.start, moves.end, moves.fed, moves.speed, pulled_back])[rows]

        assert np.allclose(of_others(rest), of_others(whole))
        assert from_line or len(of_others(rest)) == rest.printing.sum()
        # Wherever the nozzle was left, it goes sideways on a way of its own only above all that stands.
        planned = {tuple(row) for row in np.hstack([whole.start, whole.end])}
        new = np.array([tuple(row) not in planned for row in np.hstack([rest.start, rest.end])])
        new &= (rest.start != rest.end)[:, :2].any(axis=1)
        highest = np.maximum.accumulate(rest.end[:, 2] * rest.printing)
        assert (np.minimum(rest.start, rest.end)[new, 2] > highest[new]).all()


def test_each_firmware_gets_names_that_stay_names():
    def defined(firmware):
        text = gcode_text(plate(firmware=firmware))
        return commands(text[: text.index("G21")])

    assert defined("marlin") == ["M486 T3", "M486 S0", "M486 S1", "M486 S2", "M486 S-1"]
    assert defined("prusa")[2::2] == ["M486 Acup_p1_1", "M486 Aobject_2", "M486 Aa_b_g28_3"]
    assert defined("klipper")[0] == (
        "EXCLUDE_OBJECT_DEFINE NAME=cup_p1_1 CENTER=60,70 POLYGON=[[37,47],[83,47],[83,93],[37,93]]"
    )


@pytest.mark.parametrize("overrides", [{"cancel_marks": False}, {"nonstop": True}, {"path_start_gcode": "M42 P4"}])
def test_no_marks_when_they_are_off_or_the_flow_cannot_stop(overrides):
    assert "M486" not in gcode_text(plate(**overrides))


def nozzle_after_cancel(text, firmware, index, from_line):
    """(n, 3) places of the nozzle, where skipped moves leave the firmware with a wrong idea of its place."""
    told, real, skipped, inside = np.zeros(3), [np.zeros(3)], None, False
    for number, line in enumerate(text.splitlines()):
        if mark := re.match(r"M486 S(-?\d)|EXCLUDE_OBJECT_(START|END) NAME=\w+_(\d)", line):
            inside = mark[1] == str(index) or (mark[2], mark[3]) == ("START", str(index + 1))
        elif line == "M400" and firmware == "reprapfirmware" and not inside:
            told = real[-1].copy()
        elif re.match(r"G[01] ", line):
            for axis, value in re.findall(r" ([XYZ])(\S+)", line):
                told["XYZ".index(axis)] = float(value)
            if inside and number >= from_line:
                skipped = told.copy()
                continue
            if firmware != "klipper" or skipped is None or (told[:2] != skipped[:2]).any():
                skipped = None
                real.append(told.copy())
            else:  # Klipper holds X and Y where they are, and Z until it changes
                real.append(np.append(real[-1][:2], real[-1][2] if told[2] == skipped[2] else told[2]))
    return np.array(real)


@pytest.mark.parametrize("firmware", ["klipper", "reprapfirmware"])
@pytest.mark.parametrize("lines_in", [20, 100, 130])
def test_after_a_cancel_the_nozzle_leaves_the_place_only_over_the_top(firmware, lines_in):
    text = gcode_text(plate(firmware=firmware))
    whole = nozzle_after_cancel(text, firmware, 1, np.inf)
    rest = nozzle_after_cancel(text, firmware, 1, text[: text.index(";PATH:2")].count("\n") + lines_in)
    planned = {tuple(row) for row in np.hstack([whole[:-1], whole[1:]])}
    new = np.array([tuple(row) not in planned for row in np.hstack([rest[:-1], rest[1:]])])
    new &= (rest[:-1] != rest[1:])[:, :2].any(axis=1)
    assert new.any() and np.minimum(rest[:-1], rest[1:])[new, 2].min() > 5


def test_a_cancelled_object_gets_no_extra_feed():
    text = gcode_text(plate(restart_extra=3))
    alone = [moves.fed[moves.length == 0].sum() for moves in (run(text), run(cancelled(text, 1)))]
    assert alone[0] - alone[1] == pytest.approx(2 * 3)


@pytest.mark.parametrize(("firmware", "most"), [("marlin", 32), ("prusa", 64), ("reprapfirmware", 32), ("klipper", 0)])
def test_a_plate_says_how_many_objects_can_be_cancelled(firmware, most):
    def said(count):
        plan = replace(plate(firmware=firmware), objects=tuple(map(str, range(count))))
        return [note.message.split()[-1] for note in all_notes(plan) if note.code == "cancel"]

    assert said(most or 200) == [] and said(most + 1) == [f"{most}."] * bool(most)
