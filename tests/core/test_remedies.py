"""Each warning about an overhang names a remedy, and following it helps."""

from dataclasses import replace

import numpy as np
import pytest
from stability_helpers import clay
from ware_helpers import mug, turned_solid

from acap_core import Mesh, load_settings, plan_print, remedies, report, samples
from acap_core.geometry.topology import boundary_edges
from acap_core.orientation.search import find_orientations, turned
from acap_core.orientation.trials import try_print
from acap_core.pipeline import plan_paths
from acap_core.plan.budget import plans_in_budget
from acap_core.splitting.search import QUICK, split_model
from acap_core.stability.outlook import with_forecast
from acap_core.verify.verdict import OVERHANGS

EAZAO = load_settings("eazao_zero")
LYING_TUBE = turned(samples.tube(50, 30, 48, 2), np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]))


def warnings_of(plan):
    return [note for note in plan.notes if note.warning and note.code in (*OVERHANGS, "bridge")]


def test_a_tube_on_its_side_is_turned():
    tube = LYING_TUBE
    warnings = warnings_of(plan_print(tube, EAZAO))
    assert all(note.remedies for note in warnings)
    assert "orient" in [note.remedies[0].action for note in warnings]
    assert not warnings_of(plan_paths(turned(tube, find_orientations(tube, EAZAO, 1).best[0].rotation), EAZAO))


def test_a_closed_jar_is_split():
    jar = samples.revolve([0, 45, 60, 55, 0], [0, 0, 15, 35, 45], sides=32)
    assert not warnings_of(plan_paths(jar, EAZAO))  # as a solid, its top lies on ribs
    bare = replace(EAZAO, walls="surface")
    (warning,) = warnings_of(plan_print(jar, bare))
    assert (warning.code, warning.remedies[0].action) == ("overhang_on_model", "split")
    assert "acap split" in warning.message
    for part in split_model(jar, bare, effort=QUICK):
        assert not warnings_of(plan_paths(part.standing(), replace(bare, supports=True, support_pause=True)))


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
    monkeypatch.setattr(remedies._RemedyTrials, "advise", None)
    assert not warnings_of(plan_print(samples.cup(), EAZAO))


def test_a_print_too_large_to_try_is_promised_nothing(monkeypatch):
    monkeypatch.setattr("acap_core.plan.budget.STEPS", 100)
    (warning,) = warnings_of(plan_print(LYING_TUBE, EAZAO))
    assert not warning.remedies and "too large for a quick trial" in warning.message


def test_a_turn_after_which_it_falls_is_not_offered():
    plan = plan_print(LYING_TUBE, replace(EAZAO, strength=0.2, strengthening=0.0))
    assert not [remedy for note in plan.notes for remedy in note.remedies if remedy.action in ("orient", "split")]


def test_cures_stop_when_their_budget_is_spent(monkeypatch):
    wall, settings = samples.wall(60, 72, columns=1, rows=1), clay(stiffening=0.1)
    plan, asked = plan_paths(wall, settings), []
    monkeypatch.setattr("acap_core.plan.budget.STEPS", 2500)
    with_forecast(plan, lambda changed: asked.append(changed) or plan_paths(wall, changed), lambda: None)
    assert len(asked) == plans_in_budget(plan) == 1


@pytest.mark.parametrize("changes", [{}, {"shrinkage": 12.0, "texture": "ribs"}])
def test_a_mug_loses_its_handle_and_keeps_its_bowl(changes):
    settings = replace(EAZAO, strength=4.0, **changes)
    cup, handle = split_model(mug(), settings)
    assert cup.rotation[2, 2] == 1 and np.ptp(cup.mesh.vertices, axis=0) == pytest.approx([61, 60, 60], abs=1.5)
    assert np.ptp(handle.standing().vertices[:, 2]) == pytest.approx(9, abs=0.5)
    for part in (cup, handle):
        assert part.proven and not len(boundary_edges(part.mesh))
        told = report(plan_print(part.standing(), settings))["verdict"]
        assert {warning["code"] for warning in told} <= {"texture_hidden"}  # a handle has no room for ribs


def test_a_part_that_would_tip_is_not_proven():
    leaning = samples.tube(8, 60, 16, 4)
    leaning = Mesh(leaning.vertices + np.outer(leaning.vertices[:, 2], [0.7, 0, 0]), leaning.faces)
    trial = try_print(leaning, EAZAO)
    assert trial.held and trial.gives_way == "tipping" and not trial.prints


def test_a_mug_on_its_side_is_stood_up_though_its_handle_stays_weak():
    lying = turned(mug(), np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]))
    first = report(plan_print(lying, replace(EAZAO, strength=4.0)))["verdict"][0]
    assert first["remedies"][0]["action"] == "orient" and "only the handle is at risk" in first["message"]


def test_a_funnel_on_its_head_is_turned_before_it_is_propped_up():
    funnel = turned_solid([6, 8, 16, 36, 36, 6, 6], [0, 0, 30, 30, 38, 38, 0])
    warnings = report(plan_print(funnel, EAZAO))["verdict"]
    assert {warning["remedies"][0]["action"] for warning in warnings} == {"orient"}
