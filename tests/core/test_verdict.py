"""One cause gives one warning, which names its part and carries a remedy."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from stability_helpers import clay
from ware_helpers import EAZAO, foot_ring, hollow_cup, mug, saucer, warnings_of

from acap_core import load_settings, plan_print, report, samples
from acap_core.formats.storage import from_bytes, to_bytes
from acap_core.pipeline import plan_paths
from acap_core.plan.model import Check, Note
from acap_core.plan.wording import panel_words
from acap_core.stability.cures import find_cures
from acap_core.stability.forecast import forecast_of
from acap_core.verify.anatomy import _is_ring, anatomy_of
from acap_core.verify.guessed_head import with_slim_head
from acap_core.verify.verdict import verdict


@pytest.fixture(scope="module")
def tube():
    return plan_paths(samples.tube(30, 80, 24, 1), EAZAO)


@pytest.fixture(scope="module")
def soft_mug():
    return plan_print(mug(), replace(EAZAO, strength=4.0))


@pytest.mark.parametrize(("mesh", "area"), [(saucer(), math.pi * (44**2 - 20**2)), (foot_ring(), math.pi * 34**2)])
def test_a_flat_underside_is_one_warning_with_its_true_area(mesh, area):
    plan = plan_print(mesh, EAZAO)
    told = report(plan)
    (warning,) = told["verdict"]
    assert warning["code"] == "overhang" and warning["remedies"] and told["warnings"] == [warning["message"]]
    assert "unsupported" in [detail["code"] for detail in warning["details"]]
    assert plan.figures["overhang_mm2"] == pytest.approx(area, rel=0.1)
    assert plan_paths(mesh, replace(EAZAO, supports=True)).figures["overhang_mm2"] == plan.figures["overhang_mm2"]


@pytest.mark.parametrize(("height", "codes"), [(45, ["overhang"]), (70, ["overhang", "bond"])])
def test_findings_merge_only_at_the_same_place(tube, height, codes):
    notes, bond = (
        (Note("overhang", "It hangs.", ((105, 75, 40),)),),
        Check("bond", False, False, "Weak.", ((105, 75, height),)),
    )
    assert [note.code for note in verdict(replace(tube, notes=notes, checks=(bond,))) if note.warning] == codes


def test_a_fall_stands_in_the_message_and_stays_in_the_report(tube):
    notes = (
        Note("collapse", "It falls. Wait.", ((105, 75, 40),)),
        Note("mid_air", "It floats. Prop it.", ((105, 75, 42),)),
    )
    told = report(replace(tube, notes=notes))
    assert told["warnings"] == ["It floats. It falls. Prop it."]
    assert [note["detail_of"] for note in told["notes"] if note["code"] == "collapse"] == ["mid_air"]


def test_what_stops_the_export_comes_first_and_is_never_merged(tube):
    place = ((105, 75, 40),)
    plan = replace(
        tube, notes=(Note("collapse", "Falls.", place),), checks=(Check("collision", False, True, "Hit.", place),)
    )
    assert report(plan)["warnings"] == ["Hit.", "Falls."]


@pytest.mark.parametrize(("area", "drops_bead", "warns"), [(70, False, False), (90, False, True), (70, True, True)])
def test_a_speck_is_a_note(tube, area, drops_bead, warns):
    place = ((105, 75, 40),)
    check = Check("unsupported", False, False, "Air.", place, speck=not drops_bead)
    told = report(
        replace(tube, notes=(Note("overhang", "Hangs.", place),), checks=(check,), figures={"overhang_mm2": area})
    )
    assert len(told["warnings"]) == warns and "overhang" in [note["code"] for note in told["notes"]]


def test_the_parts_have_a_potters_names():
    anatomy = anatomy_of(plan_paths(mug(spout=True), EAZAO))
    middle = 75 - (63 - 56) / 2
    places = {"handle": (58, 32), "spout": (-48, 50), "foot": (0, 2), "top": (-10, 59), "": (0, 30)}
    assert [anatomy.name_at([(middle + x, 75, z)]) for x, z in places.values()] == list(places)


@pytest.mark.parametrize("mesh", [samples.tube(40, 30, sides=4), samples.two_towers(), samples.branching_vase(6)])
def test_a_corner_and_a_branch_are_no_handle(mesh):
    assert not [limb.name for limb in anatomy_of(plan_paths(mesh, EAZAO)).limbs if limb.name in ("handle", "spout")]


def test_a_weak_handle_is_named_and_has_a_remedy(soft_mug):
    (warning,) = report(soft_mug)["verdict"]
    assert "handle" in warning["message"] and "wider foot" not in warning["message"] and warning["remedies"]
    assert verdict(from_bytes(to_bytes(soft_mug))) == verdict(soft_mug)


def test_a_wait_comes_before_the_fall_of_a_lower_branch():
    plan = plan_paths(samples.tube(20, 50, 24, 1), clay(stiffness=1e5, strength=1, strengthening=0.1, air_fed=True))
    forecast = forecast_of(plan)
    warns = forecast.falls()[0]
    (wait,) = find_cures(plan, forecast, warns, warns._replace(height=warns.height / 2), False, None, lambda: None)
    assert float(wait.settings["pause_heights"].split(":")[0]) < warns.height / 2


def test_the_panel_has_no_keys_flags_or_coordinates(soft_mug):
    floating = samples.combine(hollow_cup(20, 30), samples.moved(samples.tube(12, 10, 24, 1), x=60, z=25))
    told = [*verdict(soft_mug), *verdict(plan_print(floating, load_settings("eazao_zero")))]
    messages = [each.message for note in told for each in (note, *note.details)]
    foreign = r"\w_\w|--|\bacap |[XY]-?\d|mm2|="
    assert re.search(foreign, " ".join(messages)) and not re.search(foreign, " ".join(map(panel_words, messages)))


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("Worst at X-1.5 Y2.0 Z12.4: turn on Supports (supports).", "Worst at 12 mm above the bed: turn on Supports."),
        ("Wait 5 min at 9 mm (pause_heights=9:5, 18:5).", "Wait 5 min at 9 mm."),
        ("Use Split Model (acap split) or raise max_lean (a guess).", "Use Split Model or raise Lean Limit (a guess)."),
        ("Put max_extrude_cross_section: 9 into printer.cfg (once).", None),
    ],
)
def test_panel_words(message, words):
    assert panel_words(message) == (words or message)


def test_the_guessed_head_is_no_warning_and_says_what_it_costs():
    towers = samples.combine(*(samples.moved(samples.tube(8, 50, 12, 1), 22 * place) for place in range(3)))
    settings = load_settings("eazao_zero")
    told = report(plan_print(towers, settings))
    slim = plan_paths(towers, with_slim_head(settings)).moves.path_count
    (note,) = (note for note in told["notes"] if note["code"] == "head_not_measured")
    assert not told["warnings"] and f"takes {told['paths']}, and {slim} with a slim nozzle" in note["message"]
    assert slim < told["paths"] and np.isclose(told["figures"]["slim_head_paths"], slim)


def test_a_point_that_hangs_in_the_air_is_no_speck():
    both = samples.combine(
        samples.tube(10, 40, 16, 1), samples.moved(samples.revolve([0, 10], [0, 20], 16), x=50, z=15)
    )
    assert "mid_air" in warnings_of(report(plan_paths(both, EAZAO)))


@pytest.mark.parametrize(("body_at", "is_ring"), [(slice(0, 2), True), (slice(0, 12), False)])
def test_a_ring_is_no_handle_where_the_body_shows_through_it(body_at, is_ring):
    own, body = np.zeros((2, 12, 5, 12), bool)
    own[2:, 0], body[body_at, 1:] = True, True
    own[4:10, 0, 2:10] = False
    assert _is_ring(own, body) == is_ring
