"""Speed, flow and seams that are painted on a model."""

from dataclasses import replace

import numpy as np
import pytest
from drawn_helpers import warnings

import acap_core as acap
from acap_core import samples
from acap_core.mesh.plates import plate_of
from acap_core.plan.moves import Kind

TUBE = samples.tube(20, 16, 32, 2)
X, Y, Z = TUBE.vertices.T


def planned(preset="eazao_zero", changes=None, mesh=TUBE, **attributes):
    return acap.plan_print(replace(mesh, attributes=attributes), acap.load_settings(preset, changes))


def middles(plan):
    moves = plan.moves_on_bed
    return (moves.points - moves.steps / 2 - plan.offset) / plan.settings.enlargement


@pytest.mark.parametrize("changes", [{}, {"shrinkage": 12, "wall_beads": 2, "base_layers": 2}, {"texture": "ribs"}])
def test_speed_follows_the_paint_and_the_material_stays(changes):
    plain, plan = planned(changes=changes), planned(changes=changes, acap_speed=0.5 + X / 80)
    moves = plan.moves
    wall = (moves.kind == Kind.WALL) & (moves.runs > 0.5)
    wanted = 25 * (0.5 + middles(plan)[wall, 0] / 80)
    assert np.percentile(np.abs(moves.speed[wall] - wanted), 97) < 0.7
    assert moves.volume.sum() == pytest.approx(plain.moves.volume.sum(), rel=1e-3)
    assert moves.path_count == plain.moves.path_count and warnings(plan) == warnings(plain)


def test_flow_widens_the_bead_and_neutral_paint_changes_nothing():
    plain, plan = planned(), planned(acap_flow=1 + Z / 40)
    assert plan.moves.volume.sum() == pytest.approx(1.2 * plain.moves.volume.sum(), rel=0.01)
    assert plan.moves.width[plan.moves.printing][[0, -1]] == pytest.approx([3, 4.2], abs=0.1)
    neutral = planned(acap_flow=np.ones(len(Z)), acap_speed=np.ones(len(Z))).moves
    assert (neutral.points == plain.moves.points).all() and neutral.volume == pytest.approx(plain.moves.volume)


def test_a_painted_speed_may_be_higher_but_keeps_the_printers_limits():
    moves = planned("clay", acap_speed=np.full(len(Z), 2.0)).moves
    assert moves.speed[moves.printing] == pytest.approx(50)
    moves = planned("clay", {"max_flow_rate": 200}, acap_speed=np.full(len(Z), 2.0)).moves
    assert (moves.volume * moves.speed)[1:].max() > 0 and (moves.volume * moves.speed <= 200.01 * moves.lengths).all()


def test_on_a_plate_only_the_painted_object_changes():
    slow = replace(samples.moved(TUBE, 70, 0, 0), attributes={"acap_speed": np.full(len(Z), 0.5)})
    moves = acap.plan_print(plate_of([TUBE, slow], ["plain", "slow"]), acap.load_settings("clay")).moves
    assert moves.speed[moves.printing] == pytest.approx(np.where(moves.object, 12.5, 25)[moves.printing])


def test_a_value_that_is_no_factor_is_refused_and_air_feed_is_warned_of():
    with pytest.raises(acap.Refusal, match="acap_flow is 0 at some points"):
        planned(acap_flow=Z / 16)
    assert "painted_air" in warnings(planned(changes={"air_fed": True}, acap_flow=1 + Z / 40))


HOLLOW = samples.revolve([16, 22, 22, 16, 16], [0, 0, 16, 16, 0], sides=48)
SOLID = samples.revolve([0, 22, 22, 0], [0, 0, 30, 30], sides=48)


def joints(plan):
    """Degrees round the pot at which each layer above the floor begins, and at which the path ends."""
    moves = plan.moves
    begins = moves.printing & (np.diff(moves.layer, prepend=0) > 0) & (moves.layer > 4)
    begins[np.flatnonzero(moves.printing)[-1]] = True
    x, y, _ = (moves.points[begins] - plan.offset).T
    return np.degrees(np.arctan2(y, x))


@pytest.mark.parametrize("towards", [-100, 35])
@pytest.mark.parametrize("by_point", [False, True])
@pytest.mark.parametrize(
    ("mesh", "changes"),
    [(TUBE, {}), (TUBE, {"alternate_turns": True}), (TUBE, {"wall_beads": 2}), (HOLLOW, {}), (SOLID, {})],
)
def test_joints_go_where_the_seam_is_painted_or_sent(mesh, changes, by_point, towards):
    x, y, _ = mesh.vertices.T
    target = 60 * np.exp(1j * np.radians(towards))
    attributes = {"acap_seam": 1.0 * (np.abs(np.angle((x + 1j * y) / target, deg=True)) < 20)}
    if by_point:
        attributes = {"acap_to_seam_x": target.real - x, "acap_to_seam_y": target.imag - y}
    plan = planned(changes=changes, mesh=mesh, **attributes)
    assert np.abs(joints(plan) - towards).max() < 30 and plan.moves.path_count == 1 and not warnings(plan)
