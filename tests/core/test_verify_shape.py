"""The checks that see the model: each fails on a planted fault, and knows what is left out on purpose."""

from dataclasses import replace

import numpy as np
import pytest
from body_helpers import as_mesh
from manifold3d import Manifold
from ware_helpers import EAZAO, hollow_cup, mug, turned_solid

from acap_core import Mesh, samples
from acap_core.gcode.checking import with_checks
from acap_core.geometry.rays import inside
from acap_core.mesh.prepare import prepare_mesh
from acap_core.pipeline import plan_paths, with_gcode_settings
from acap_core.plan.moves import Kind

CUP, BLOCK = samples.cup(30, 40), turned_solid([0, 30, 30, 0], [0, 0, 40, 40])


def failed(plan, mesh):
    checks = with_checks(plan, prepare_mesh(mesh, plan.settings).mesh).checks
    return {check.name: check for check in checks if not check.passed and check.name in ("shape", "water")}


def without(plan, where):
    """The plan with no bead where `where(x, y, z)` holds, as measured from the middle of the bed."""
    moves = plan.moves.split(np.ceil(plan.moves.lengths).astype(int).clip(1))
    gone = where(*(moves.points - [75, 75, 0]).T)
    return replace(
        plan, moves=replace(moves, kind=np.where(gone, Kind.TRAVEL, moves.kind), volume=moves.volume * ~gone)
    )


@pytest.mark.parametrize("mesh", [CUP, hollow_cup(30, 40), BLOCK])
def test_a_missing_top_half(mesh):
    plan = plan_paths(mesh, EAZAO)
    assert not failed(plan, mesh)
    check = failed(without(plan, lambda x, y, z: z > 20), mesh)["shape"]
    assert "gets no bead" in check.message and min(place[2] for place in check.places) > 20


@pytest.mark.parametrize("mesh", [CUP, hollow_cup(30, 40)])
def test_a_lid_that_nobody_drew(mesh):
    lidded = samples.revolve([0, 30, 30, 0], [0, 0, 40, 40])
    check = failed(plan_paths(lidded, replace(EAZAO, walls="surface", close_lids=True)), mesh)["shape"]
    assert "where the model has none" in check.message and check.places[0][2] == pytest.approx(40, abs=1)


def test_an_open_top_is_excused_only_if_the_user_is_told():
    plan = plan_paths(BLOCK, EAZAO)
    assert "shape" in failed(replace(plan, notes=()), BLOCK)


@pytest.mark.parametrize("mesh", [CUP, hollow_cup(30, 40), BLOCK])
@pytest.mark.parametrize(
    ("where", "part"),
    [(lambda x, y, z: np.hypot(x - 8, y) < 4, "floor"), (lambda x, y, z: (x > 0) & (np.hypot(y, z - 18) < 11), "wall")],
)
def test_a_hole_lets_the_water_out(mesh, where, part):
    assert f"its {part} has a hole" in failed(without(plan_paths(mesh, EAZAO), where), mesh)["water"].message


def test_a_drain_that_was_drawn_is_no_leak():
    planter = turned_solid([2, 30, 30, 27, 27, 2, 2], [0, 0, 40, 40, 3, 3, 0])
    assert not failed(plan_paths(planter, EAZAO), planter)


@pytest.mark.parametrize(
    ("mesh", "changes"),
    [
        (hollow_cup(30, 30, 12), {"walls": "outer"}),
        (samples.half_pipe(25, 20), {"wall_beads": 4}),
        (samples.tube(25, 20), {"base_layers": 3, "brim_width": 12, "skirt": "loops"}),
        (CUP, {"texture": "ribs", "texture_depth": 4.0}),
        (samples.combine(BLOCK, samples.moved(BLOCK, x=20)), {}),
        (mug(), {}),
    ],
)
def test_what_the_settings_ask_for_is_no_fault(mesh, changes):
    assert not failed(plan_paths(mesh, replace(EAZAO, **changes)), mesh)


def test_new_end_code_keeps_the_verdict_on_the_shape():
    plan = plan_paths(CUP, EAZAO)
    plan = with_checks(without(plan, lambda x, y, z: z > 20), prepare_mesh(CUP, EAZAO).mesh)
    assert [check.passed for check in with_gcode_settings(plan, EAZAO).checks if check.name == "shape"] == [False]


@pytest.mark.parametrize("winding", [slice(None), slice(None, None, -1)])
def test_inside_of_shells_that_overlap_and_of_a_hollow(winding):
    both = samples.combine(hollow_cup(), samples.moved(BLOCK, x=50))
    points = np.array([[0, 0, 1], [0, 0, 30], [28.5, 0, 20], [28.5, 0, 50], [60, 0, 20], [60, 0, 50], [0, 0, -1.0]])
    assert inside(points, Mesh(both.vertices, both.faces[:, winding])).tolist() == [1, 0, 1, 1, 1, 0, 0]


def test_slits_on_both_sides_of_an_inner_wall_let_the_water_out():
    divided = samples.combine(hollow_cup(30, 20), as_mesh(Manifold.cube((3, 56, 20)).translate((-1.5, -28, 0))))
    plan = plan_paths(divided, EAZAO)
    assert not failed(plan, divided)
    slit = without(plan, lambda x, y, z: (abs(abs(x) - 4.5) < 3) & (abs(y) < 20))
    assert "its floor has a hole" in failed(slit, divided)["water"].message
