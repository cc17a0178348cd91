"""No setting is ignored in silence: it changes the G-code, or the panel hides it, or the user is told why not."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from ware_helpers import turned_solid

from acap_core import Mesh, Refusal, load_settings, report, samples
from acap_core.gcode.export import gcode_files
from acap_core.mesh.plates import plate_of
from acap_core.pipeline import plan_paths, plan_print
from acap_core.settings import declarations

# Each has a floor, a flare and a wall.
MODELS = {
    "surface": samples.revolve([0, 15, 21, 21], [0, 0, 3, 12], 20),
    "hollow pot": turned_solid([0, 15, 21, 21, 17, 17, 14, 0], [0, 0, 3, 12, 12, 5, 3, 3], 20),
    "solid": turned_solid([0, 15, 21, 21, 0], [0, 0, 3, 24, 24], 20),
}
# A limit acts only where it is reached, so it gets a value that these models reach. Others are doubled, or switched.
VALUES = {
    "bed_x": 100, "bed_y": 100, "bed_z": 10, "max_z_speed": 0.1, "max_e_speed": 5, "max_extrude_length": 1,
    "cartridge": 1, "start_gcode": "G28 X", "end_gcode": "M18", "pause_gcode": "M0", "path_start_gcode": "M42 P1",
    "path_end_gcode": "M42 P2", "layer_height": 0.8, "path_width": 2.5, "min_thickness": 0.9, "max_thickness": 1.0,
    "first_layer_height": 0.7, "head_boxes": "3 -30 30 -30 30", "texture_by_height": "4: ribs", "pause_heights": "6",
    "texture_by_path": "1: ribs", "texture_image": "face.png", "max_lean": 5, "strength": 0.2, "stiffness": 2,
    "mix_ratio": 0.5, "min_layer_time": 30, "max_flow_rate": 10, "first_layer_speed": 50, "bridge_speed": 50,
    "base_flow": 1.2, "brim_width": 6, "narrowest_bead": 0.9, "widest_bead": 1.1, "path_tolerance": 0.3, "flow": 1.2,
    "bridge_flow": 1.2, "shrinkage": 10, "max_lead": 4, "rib_spacing": 12, "thickest_wall": 60, "base_layers": 5,
    "design_by_object": "lid: wall_beads=2", "max_slope": 2, "max_move_rate": 5, "max_extrude_section": 99,
    "nozzle_length": 5, "acceleration": 20, "z_acceleration": 1, "stiffening": 5, "strengthening": 5, "max_bridge": 0,
    "safety_factor": 10, "texture_depth": 1.23, "texture_length": 13.5, "texture_fade": 4.5, "skirt_gap": 7.7,
    "skirt_loops": 7, "fill_angle": 45, "join_distance": 0, "resume_homing": "all", "rim_tolerance": 0,
    "reference_thickness": 0.1, "tip_diameter": 20,
}  # fmt: skip
# What describes the printer or the clay is tried on a print that needs it: with other settings, or of another form.
NEEDS = {
    "pause_gcode pause_lift pause_prime pause_confirmed separate_files": ({"pause_heights": "6"}, ""),
    "resume_homing": ({"pause_heights": "6", "separate_files": True}, ""),
    "refills": ({"cartridge": 3}, ""),
    "air_fed": ({"min_layer_time": 30}, ""),
    "below_zero": ({"z_offset": -1.5}, ""),
    "bed_shape": ({"shift_x": 60, "shift_y": 60}, ""),
    "max_extrude_section idle_timeout": ({"firmware": "klipper", "mix_ratio": 0, "pause_heights": "6"}, ""),
    "widest_bead": ({"even_wall": True, "floor_layers": 0, "walls": "surface"}, ""),
    "follow_lean": ({"floor_layers": 0, "walls": "surface"}, ""),
    "max_bridge join_distance": ({}, "beside a window"),
    "rim_tolerance": ({"max_slope": 2}, "peaked"),
    "max_move_rate": ({"texture": "ribs"}, ""),
    "stiffening": ({"stiffness": 2}, ""),
    "strengthening safety_factor": ({"strength": 1}, ""),
    "retraction start_wait restart_extra cancel_marks head_guessed head_boxes body_diameter clearance": ({}, "pair"),
    "nozzle_length": ({"cone_height": 2, "body_diameter": 4}, "pair"),
    "curved_layers smooth_rims max_slope rim_tolerance tip_diameter reference_thickness": ({}, "slanted"),
    "optimise_paths max_thickness min_thickness": ({}, "slanted"),
}  # fmt: skip


def formed(mesh, form):
    x, _, z = mesh.vertices.T
    if form == "pair":
        return plate_of([mesh, samples.moved(mesh, x=52)], ["left", "right"])
    if form == "beside a window":
        return samples.combine(mesh, samples.moved(samples.window_wall(40, 12, (15, 6)), y=50))
    rise = {"": 0, "slanted": 0.15 * x, "peaked": 2 * (abs(x) > 20)}[form]
    return Mesh(mesh.vertices + np.outer((z == z.max()) * rise, [0, 0, 1]), mesh.faces)


def other_value(key, settings):
    declaration, now = declarations()[key], getattr(settings, key)
    if key in VALUES or declaration.type is bool:
        return VALUES.get(key, not now)
    if declaration.choices:
        return next(choice for choice in declaration.choices if choice != now)
    return min(2 * now or 2, declaration.high)


@cache
def outcome(model, form, changes, forecast):
    """The commands of the G-code, and what the user is told."""
    try:
        settings = load_settings("eazao_zero", dict(changes))
        plan = (plan_print if forecast else plan_paths)(formed(MODELS[model], form), settings)
    except Refusal as refusal:
        return [], str(refusal)
    text = b"".join(gcode_files(plan, Path("pot.gcode"), "pot", True).values()).decode()
    told = report(plan)
    commands = [line.partition(";")[0] for line in text.splitlines() if not line.startswith(";")]
    return commands, [told[key] for key in ("warnings", "notes", "minutes", "grams", "stability")]


def is_shown(declaration):
    needed = declaration.only_with
    return declaration.material != "plastic" and (not needed or bool(getattr(load_settings("eazao_zero"), needed)))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("key", [key for key, declaration in declarations().items() if is_shown(declaration)])
def test_a_change_shows(key, model):
    others, form = next((need for keys, need in NEEDS.items() if key in keys.split()), ({}, ""))
    change = {key: other_value(key, load_settings("eazao_zero", others if key != "below_zero" else {}))}
    forecast = declarations()[key].group == "Clay"
    before, after = (outcome(model, form, tuple(values.items()), forecast) for values in (others, others | change))
    assert before != after and (before[0] or key == "below_zero")


@pytest.mark.parametrize(
    ("model", "change", "idle"),
    [
        ("solid", {"rib_spacing": 12}, False),
        ("solid", {"wall_beads": 2, "close_lids": True, "top_layers": 4}, False),
        ("hollow pot", {"rib_spacing": 12}, True),
        ("surface", {"rib_spacing": 12}, True),
        ("solid", {"base_pattern": "lines"}, True),
        ("surface", {"wall_beads": 2, "base_flow": 1.2, "texture": "ribs", "texture_depth": 1.23}, False),
        *((model, {}, False) for model in MODELS),
    ],
)
def test_only_a_setting_that_changes_nothing_is_called_idle(model, change, idle):
    commands, (_, notes, *_) = outcome(model, "", tuple(change.items()), False)
    assert any(note["code"] == "no_effect" for note in notes) == idle
    assert (commands == outcome(model, "", (), False)[0]) == (idle or not change)


def test_lines_on_a_wide_floor_are_not_called_idle():
    plan = plan_paths(
        turned_solid([0, 40, 40, 0], [0, 0, 2, 2], 20), load_settings("eazao_zero", {"base_pattern": "lines"})
    )
    assert all(note.code != "no_effect" for note in plan.notes)
