"""Each warning about an overhang names a remedy, and following it helps."""

from dataclasses import replace

import numpy as np
import pytest

from acap_core import load_settings, plan_print, remedies, samples
from acap_core.orientation.search import find_orientations, turned
from acap_core.pipeline import plan_paths
from acap_core.splitting.search import QUICK, split_model
from acap_core.support.notes import WARNINGS

EAZAO = load_settings("eazao_zero")


def warnings_of(plan):
    return [note for note in plan.notes if note.warning and note.code in WARNINGS]


def test_a_tube_on_its_side_is_turned():
    tube = turned(samples.tube(50, 30, 48, 2), np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]))
    warnings = warnings_of(plan_print(tube, EAZAO))
    assert all(note.remedies for note in warnings)
    assert "orient" in [note.remedies[0].action for note in warnings]
    assert not warnings_of(plan_paths(turned(tube, find_orientations(tube, EAZAO, 1).best[0].rotation), EAZAO))


def test_a_closed_jar_is_split():
    jar = samples.revolve([0, 45, 60, 55, 0], [0, 0, 15, 35, 45], sides=32)
    (warning,) = warnings_of(plan_print(jar, EAZAO))
    assert (warning.code, warning.remedies[0].action) == ("overhang_on_model", "split")
    assert "acap split" in warning.message
    for part in split_model(jar, EAZAO, effort=QUICK):
        assert not warnings_of(plan_paths(part.standing(), replace(EAZAO, supports=True, support_pause=True)))


@pytest.mark.parametrize("lift", [8, 45])
def test_a_floating_part_is_supported(lift):
    mesh = samples.combine(samples.tube(12, 60, 24, 1), samples.moved(samples.tube(12, 10, 24, 1), x=70, z=lift))
    warnings = warnings_of(plan_print(mesh, EAZAO))
    assert {note.code for note in warnings} == {"mid_air", "overhang"}
    (changes,) = {tuple(note.remedies[0].settings.items()) for note in warnings}
    assert ("support_pause" in dict(changes)) == (lift > EAZAO.nozzle_length)
    cured = plan_paths(mesh, replace(EAZAO, **dict(changes)))
    assert not warnings_of(cured) and not cured.blocked


def test_a_plain_pot_is_spared_all_trials(monkeypatch):
    for costly in ("acap_core.support.route.BeadPoints.of", "acap_core.support.route.rests_on"):
        monkeypatch.setattr(costly, None)
    monkeypatch.setattr(remedies._Trials, "advise", None)
    assert not warnings_of(plan_print(samples.cup(), EAZAO))
