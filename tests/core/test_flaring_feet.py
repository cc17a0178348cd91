"""A foot that flares by more than half a bead in each layer keeps its bond."""

import numpy as np
import pytest
from body_helpers import flaws, planned, star_pot
from ware_helpers import turned_solid

from acap_core.beads.joining import _too_early


def soft_foot(radius, run, rise, floor, wall):
    """The profile of a hollow pot, 4 mm high, whose foot is a quarter of an ellipse."""
    turn = np.linspace(0, np.pi / 2, 9)
    radii, heights = np.append(radius - run * (1 - np.sin(turn)), radius), np.append(rise * (1 - np.cos(turn)), 4)
    inner = np.append(floor, heights[heights > floor])[::-1]
    return [0, *radii, *(np.interp(inner, heights, radii) - wall), 0], [0, *heights, *inner, floor]


@pytest.mark.parametrize("radius", [13.2, 14.1, 14.6, 15.3])
def test_the_face_of_a_floor_is_laid_after_all_that_it_leans_on(radius):
    assert flaws(planned(turned_solid(*soft_foot(radius, 3, 0.9, 0.8, 1.7), 96), "prusa_mk4")) == []


@pytest.mark.parametrize("run", [2.4, 2.8, 3.2])
def test_a_thin_wall_on_a_floor_of_two_layers_follows_the_lean(run):
    plan = planned(star_pot(8, *soft_foot(13, run, 0.85, 0.4, 0.4)), "prusa_mk4")
    assert flaws(plan) == []
    assert plan.moves.points[plan.moves.printing & (plan.moves.layer == 1), 2].max() == pytest.approx(0.4)


def test_a_course_is_entered_between_a_ribbon_over_air_and_the_next_that_carries_it():
    owner = np.repeat([0, 1, 2, 3, 4], 20)  # 1 lies over air, and leans on 0 and on 3
    early = _too_early(np.exp(2j * np.pi * np.arange(100) / 100) * 16, owner, {1: [0, 3]}, 1.0)
    assert np.flatnonzero(early == 0).tolist() == list(range(40, 65))
