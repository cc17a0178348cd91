"""`cut_bottom` and `cut_top`, and the remedy that offers them."""

from dataclasses import replace

import numpy as np
import pytest
from ware_helpers import EAZAO, hollow_cup, mug, tilted, turned_solid

from acap_core import Refusal, plan_print, report, samples
from acap_core.geometry.topology import boundary_edges
from acap_core.mesh.plates import plate_of
from acap_core.mesh.prepare import prepare_mesh
from acap_core.mesh.shells import area_vectors
from acap_core.pipeline import plan_paths


def cut(mesh, bottom=0.0, top=0.0):
    return prepare_mesh(mesh, replace(EAZAO, cut_bottom=bottom, cut_top=top))


def open_heights(mesh):
    return set(mesh.vertices[boundary_edges(mesh), 2].round(3).ravel().tolist())


def level_area(mesh, height):
    return np.abs(area_vectors(mesh)[(np.abs(mesh.vertices[mesh.faces, 2] - height) < 1e-6).all(axis=1), 2]).sum()


@pytest.mark.parametrize(("bottom", "floor"), [(1, 30**2), (3, 30**2 - 27**2), (10, 30**2 - 27**2)])
def test_a_closed_model_stays_closed(bottom, floor):
    prepared = cut(hollow_cup(), bottom, 5)
    assert not open_heights(prepared.mesh) and prepared.offset[2] == pytest.approx(-bottom)
    assert level_area(prepared.mesh, 0) == pytest.approx(np.pi * floor, rel=0.01)
    assert level_area(prepared.mesh, 55 - bottom) == pytest.approx(np.pi * (30**2 - 27**2), rel=0.01)


def test_a_surface_gets_a_floor_only_if_it_had_one():
    assert open_heights(cut(samples.revolve([0, 20, 30], [0, 3, 40]), 4, 6).mesh) == {30}
    assert open_heights(cut(samples.tube(20, 40), 4, 6).mesh) == {0, 30}
    assert open_heights(cut(samples.dome(30), top=6).mesh) == {0, 24}


def test_each_object_of_a_plate_loses_its_own_top():
    plate = plate_of([samples.tube(10, 20), samples.moved(samples.tube(10, 40), x=50)], ["low", "high"])
    assert open_heights(cut(plate, top=5).mesh) == {0, 15, 35}


def test_a_cut_that_leaves_nothing_is_refused():
    with pytest.raises(Refusal, match=r"60 mm high.*Cut Bottom \(cut_bottom\) and Cut Top"):
        cut(hollow_cup(), 30, 29.5)


@pytest.mark.parametrize("mesh", [samples.cup(30, 50), turned_solid([0, 30, 30, 24, 24, 0], [0, 0, 50, 50, 8, 8])])
def test_a_tilted_foot_is_offered_the_least_cut(mesh):
    mesh = tilted(mesh, 4)
    (warning,) = report(plan_print(mesh, EAZAO))["verdict"]
    changes = warning["remedies"][0]["settings"]
    assert changes == {"cut_bottom": pytest.approx(60 * np.sin(np.radians(4)) + 0.05, abs=0.1)}
    assert "stands flat" in warning["message"] and "support" not in warning["message"].lower()
    assert not report(plan_paths(mesh, replace(EAZAO, **changes)))["warnings"]


def test_a_tip_that_would_sag_is_offered_an_opening():
    bottle = samples.revolve([0, 30, 30, 0], [0, 0, 50, 55])
    (warning,) = report(plan_print(bottle, replace(EAZAO, walls="surface")))["verdict"]
    assert warning["remedies"][0]["settings"] == {"cut_top": pytest.approx(5, abs=0.5)}


def test_a_low_handle_is_no_uneven_foot():
    assert "cut_bottom_mm" not in plan_paths(mug(), EAZAO).figures


def test_a_rounded_top_that_is_sealed_can_be_opened():
    turn = np.linspace(0, np.pi / 2, 8)
    egg = turned_solid([0, 22, *(22 * np.cos(turn)).round(9)], [0, 0, *(25 + 22 * np.sin(turn))], 24)
    (note,) = (note for note in plan_print(egg, EAZAO).notes if note.code == "sealed_tip")
    assert not note.warning and note.remedies[0].settings["cut_top"] <= 5
    assert "open_lid" in {note.code for note in plan_paths(egg, replace(EAZAO, **note.remedies[0].settings)).notes}
