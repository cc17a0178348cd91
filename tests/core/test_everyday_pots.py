"""Plain pots from a seed come out clean on real printers, with no setting touched."""

import numpy as np
import pytest
from fill_helpers import bareness, beads, overlaps

from acap_core import load_settings, plan_print, samples
from acap_core.geometry.mesh import Mesh
from acap_core.mesh.clean import weld
from acap_core.plan.moves import Kind

PRINTERS = ["eazao_zero", "wasp_2040", "potterbot_10_pro", "prusa_mk4"]
FEET = ["open", "square", "bevel", "quarter round", "wide and soft"]
TOPS = ["level", "tilted", "scalloped"]


def outline(rng, angle):
    """The radius at each angle, about 1: a rounded square, an egg or a flower."""
    power = rng.uniform(2, 3.5)
    squarish = (abs(np.cos(angle)) ** power + abs(np.sin(angle)) ** power) ** (-1 / power)
    return (squarish, 1 + 0.1 * np.cos(angle), 1 + 0.05 * np.cos(rng.integers(4, 7) * angle))[rng.integers(3)]


def pot(seed, settings):
    """The mesh, its foot and its top. Five feet, three tops and four printers give every mixture in turn."""
    rng, width, layer = np.random.default_rng(seed), settings.path_width, settings.layer_height
    foot, top = FEET[seed % 5], TOPS[seed % 3]
    size, height = rng.uniform(10, 13) * max(width, 1), rng.uniform(18, 26) * layer
    rise = rng.uniform(3, 5) * layer * (foot not in ("open", "square"))
    z = np.linspace(rise, height, 13)
    radius = size + 0.12 * height * np.sin(rng.uniform(1, 3) * z / height + rng.uniform(0, 6))
    if rise:
        turn = np.linspace(np.pi / 2, 0, 1 if foot == "bevel" else 7, endpoint=False)
        run = 2.5 * rise if foot == "wide and soft" else rise
        radius, z = np.append(radius[0] - run * (1 - np.cos(turn)), radius), np.append(rise * (1 - np.sin(turn)), z)
    if foot != "open":
        radius, z = np.append(0, radius), np.append(0, z)
    angle = np.linspace(0, 2 * np.pi, rng.choice([10, 72]), endpoint=False) + rng.uniform(0, 6)
    rim = {"level": 0 * angle, "tilted": 2 * layer * np.cos(angle), "scalloped": layer * np.cos(3 * angle)}[top]
    places = radius[:, None] * outline(rng, angle) * np.exp(1j * angle)
    mesh = weld(samples.grid(places.real + 0.0, places.imag + 0.0, z[:, None] + rim * (z[:, None] / height) ** 4, True))
    a, b, c = mesh.faces.T
    return Mesh(mesh.vertices, mesh.faces[(a != b) & (b != c) & (c != a)]), foot, top


@pytest.mark.parametrize("seed", range(20))
def test_pot_is_one_sound_path_with_no_warning(seed):
    settings = load_settings(PRINTERS[seed % 4])
    mesh, foot, top = pot(seed, settings)
    plan = plan_print(mesh, settings)
    assert [note.message for note in plan.notes if note.warning] == []
    assert [check.message for check in plan.checks if not check.passed] == []
    assert plan.moves.path_count == 1
    assert np.percentile(bareness(mesh, plan), 99.5) < 0.65

    base, layer = beads(plan, Kind.BASE)[0][:, 2], settings.layer_height
    assert base.max(initial=0) == pytest.approx(0 if foot == "open" else 3 * layer, abs=layer / 10)
    assert overlaps(plan, above=4.5 * layer).min() >= 0.4
    if top == "level":
        assert np.diff(beads(plan, Kind.WALL)[0][:, 2]).min() > -layer / 100
    else:
        assert plan.figures["curved_bands"] == 1


@pytest.mark.parametrize("tilt", [0.6, 0.9])
def test_a_spiral_eases_into_its_pitch_within_the_thickest_layer(tilt):
    """Under a slanted rim the curved layers are thick already."""
    angle, z = np.linspace(0, 2 * np.pi, 96, endpoint=False), np.linspace(0, 9, 21)[:, None]
    places = (11 + 2.5 * (z / 9) ** 2) * (1 + 0.12 * np.cos(2 * angle)) * np.exp(1j * angle)
    mesh = samples.grid(places.real + 0.0, places.imag + 0.0, z + tilt * np.cos(angle + 0.4) * (z / 9) ** 3, True)
    plan = plan_print(mesh, load_settings("prusa_mk4"))
    assert plan.figures["curved_bands"] == 1
    assert plan.moves.thickness.max() <= 1.05 * plan.settings.max_thickness
