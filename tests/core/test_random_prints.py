"""Random surfaces and settings are planned and exported. Each passes all checks, or is warned of an overhang.

For a longer run: ACAP_SEEDS=500 pytest tests/core/test_random_prints.py
"""

import os

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from acap_core import Mesh, export_gcode, load_settings, plan_print, report, samples
from acap_core.formats.gcode_file import verify_gcode
from acap_core.printer.bed import bed_size
from acap_core.settings import preset_names
from acap_core.verify.verdict import verdict as told

SEEDS = int(os.environ.get("ACAP_SEEDS", "30"))


def waves(rng, mean, swing):
    """A smooth random function of an angle that stays within `swing` of `mean`."""
    orders, phases, weights = rng.integers(1, 7, 3), rng.uniform(0, 7, 3), swing * rng.dirichlet(np.ones(3))
    return lambda angle: mean + np.cos(np.multiply.outer(angle, orders) + phases) @ weights


def wavy_tube(rng):
    mesh = samples.tube(rng.uniform(10, 40), waves(rng, 25, rng.uniform(1, 15)), sides=64, rows=6)
    x, y, z = mesh.vertices.T
    flare = (1 + rng.uniform(-0.015, 0.03) * z) * waves(rng, 1, 0.2)(np.arctan2(y, x))
    return Mesh(np.column_stack([x * flare, y * flare, z]), mesh.faces)


def wavy_wall(rng):
    rim = waves(rng, 22, rng.uniform(1, 18))
    return samples.wall(rng.uniform(40, 140), lambda along: rim(6 * along), rng.uniform(0, 12), columns=50, rows=4)


def pot(rng):
    radii, heights = rng.uniform(8, 40, 5), np.cumsum([0, *rng.uniform(1, 14, 4)])
    radii, heights = np.pad(radii, 1), np.pad(heights, 1, "edge")
    kept = slice(rng.integers(2), 6 + rng.integers(2))
    return samples.revolve(radii[kept], heights[kept], sides=int(rng.choice([4, 7, 40])))


def hills(rng):
    x, y = np.meshgrid(np.linspace(-40, 40, 21), np.linspace(-30, 30, 17))
    return samples.grid(x, y, waves(rng, 0, 14)(x / 40) + waves(rng, 0, 14)(y / 40))


def ribs(rng):
    return samples.ribbed_tube(30, 15, int(rng.integers(1, 6)), rng.choice([-30, -14, 9, 20]), rng.random() < 0.5)


def opening(rng):
    if rng.random() < 0.5:
        return samples.arch(rng.uniform(15, 60), 35, rng.uniform(8, 25))
    return samples.window_wall(80, 35, (rng.uniform(10, 50), rng.uniform(5, 28)))


def dome(rng):
    return samples.dome(rng.uniform(15, 40), rng.uniform(6, 35))


def lattice(rng):
    return samples.gyroid(rng.uniform(30, 55), (1.3, 1, 0.7), steps=8)


def crowd(rng):
    parts = [rng.choice([wavy_tube, wavy_wall, dome, opening])(rng) for _ in range(rng.integers(2, 4))]
    return samples.combine(*(samples.moved(part, *rng.uniform(-40, 40, 2), 0, rng.uniform(0, 360)) for part in parts))


SHAPES = (wavy_tube, wavy_wall, pot, hills, ribs, opening, dome, lattice, crowd, wavy_tube)


def messed_up(mesh, rng):
    vertices, faces = mesh.vertices, mesh.faces
    if rng.random() < 0.25:
        vertices = Rotation.from_rotvec(rng.normal(0, 0.4, 3)).apply(vertices)
    if rng.random() < 0.15:
        faces = faces[rng.random(len(faces)) > 0.02]
    if rng.random() < 0.3:
        faces = np.concatenate([faces, faces[rng.random(len(faces)) < 0.1, ::-1]])
    if rng.random() < 0.3:
        vertices = vertices[faces.ravel()] + rng.uniform(-0.002, 0.002, (faces.size, 3))
        faces = np.arange(len(vertices)).reshape(-1, 3)
    return samples.moved(Mesh(vertices, faces), *rng.uniform(-1000, 1000, 3), turn=rng.uniform(0, 360))


def random_settings(rng):
    preset = str(rng.choice(["clay", "fdm", rng.choice(preset_names())]))
    base = load_settings(preset)
    choices = {
        "layer_height": rng.uniform(base.min_thickness, min(base.max_thickness, base.path_width * 0.7)),
        "path_width": base.path_width * rng.uniform(0.8, 1.3),
        "nozzle_length": max(base.cone_height, base.max_thickness) * rng.uniform(1, 5),
        "body_diameter": base.body_diameter * rng.uniform(1, 3),
        "clearance": base.path_width * rng.uniform(0, 0.5),
        "reference_thickness": base.reference_thickness * rng.uniform(0.4, 1.3),
        "max_slope": rng.uniform(5, 60),
        "join_distance": base.path_width * rng.uniform(0, 3),
        "rim_tolerance": rng.uniform(0, 5),
        "fill_angle": rng.uniform(0, 45),
        "base_layers": int(rng.integers(1, 4)),
        "skirt": str(rng.choice(["loops", "line"])),
        "curved_layers": False,
        "optimise_paths": False,
        "close_lids": True,
        "supports": True,
        "support_pause": True,
    }
    changes = {key: value for key, value in choices.items() if rng.random() < 0.25}
    features = {
        "alternate_turns": True,
        "brim_width": base.path_width * rng.uniform(1, 3),
        "even_wall": True,
        "first_layer_height": rng.uniform(base.min_thickness, min(base.max_thickness, base.path_width * 0.7)),
        "nonstop": True,
        "pause_heights": f"{base.path_width * rng.uniform(0.5, 3):.2f}",
        "shrinkage": rng.uniform(1, 15),
        "texture": str(rng.choice(["weave", "ribs", "loops", "bumps"])),
        "wall_beads": int(rng.integers(2, 4)),
        "z_offset": rng.uniform(0, 5),
    }
    changes |= {key: value for key, value in features.items() if rng.random() < 0.15}
    if changes.get("path_width", base.path_width) < base.layer_height:
        del changes["path_width"]
    return load_settings(preset, changes)


def random_job(seed):
    """A mesh sized for the bead and the bed, and its settings."""
    rng = np.random.default_rng(seed)
    settings = random_settings(rng)
    mesh = messed_up(SHAPES[seed % len(SHAPES)](rng), rng)
    room = 0.6 * (bed_size(settings) / np.ptp(mesh.vertices, axis=0).clip(1e-9)).min()
    return Mesh(mesh.vertices * min(settings.path_width / 6 * rng.uniform(0.8, 1.5), room), mesh.faces), settings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_print_is_safe(seed, tmp_path):
    mesh, settings = random_job(seed)
    plan = plan_print(mesh, settings)
    assert not [check.message for check in plan.checks if check.blocking and not check.passed]
    passed = {check.name: check.passed for check in plan.checks}
    # These meshes overhang at random. Any other flaw, and a flaw that no overhang explains, is the planner's.
    assert {note.code for note in told(plan) if note.warning}.isdisjoint(passed)
    assert passed["shape"] and passed["water"]
    assert np.isfinite(plan.moves.points).all()
    assert (plan.moves.thickness[plan.moves.printing] > 0).all()
    assert plan.flat_lower_bound <= plan.flat_paths
    assert len(plan.patch_types) <= plan.flat_paths

    export_gcode(plan, tmp_path / "print.gcode")
    verdict = verify_gcode(tmp_path / "print.gcode", settings)
    assert not [check.message for check in verdict.checks if check.blocking and not check.passed]
    if plan.support is None:  # a file says nothing of a support
        assert all(check.passed == passed[check.name] for check in verdict.checks)
    assert verdict.moves.path_count == report(plan)["paths"]
