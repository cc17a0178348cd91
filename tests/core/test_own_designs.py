"""On a plate, each object can have its own walls, base, ribs and texture."""

import numpy as np
import pytest
from drawn_helpers import warnings

import acap_core as acap
from acap_core import samples
from acap_core.mesh.plates import arranged, plate_of
from acap_core.pipeline import with_gcode_settings
from acap_core.settings.plates import design_list, design_text

TUBE = samples.tube(18, 14, 32, 2)
SOLID = samples.revolve([0, 18, 18, 0], [0, 0, 26, 26], sides=32)


def settings(**changes):
    return acap.load_settings("eazao_zero", {"head_guessed": False, "nozzle_length": 40} | changes)


def volumes(plan):
    return np.bincount(plan.moves.object[plan.moves.printing], plan.moves.volume[plan.moves.printing])


@pytest.mark.parametrize(
    ("model", "own"),
    [
        (TUBE, {"wall_beads": 2}),
        (TUBE, {"base_layers": 3}),
        (TUBE, {"texture": "weave", "texture_depth": 1.2}),
        (SOLID, {"walls": "solid"}),
        (SOLID, {"walls": "surface"}),
        (SOLID, {"rib_spacing": 12, "close_lids": True}),
        (SOLID, {"texture": "ribs", "wall_beads": 2}),
    ],
)
@pytest.mark.parametrize("reverse", [False, True])
def test_each_object_gets_what_it_would_get_alone(model, own, reverse):
    """With `reverse` the plate has the design, and one object stays plain."""
    plate, plain, designed = (
        plate_of([model, samples.moved(model, 75, 0, 0)], ["jar", "lid"]),
        settings(),
        settings(**own),
    )
    listed = {"jar": {key: getattr(plain, key) for key in [*own, "floor_layers"]}} if reverse else {"lid": own}
    chosen = settings(**own if reverse else {}, design_by_object=design_text(listed))
    plan = acap.plan_print(plate, chosen)
    alone = [acap.plan_print(model, each) for each in (plain, designed)]
    assert volumes(plan) == pytest.approx([volumes(each)[0] for each in alone], rel=0.01)
    assert abs(volumes(plan)[1] / volumes(plan)[0] - 1) > 0.03
    assert plan.moves.path_count == sum(each.moves.path_count for each in alone) and plan.settings == chosen
    assert set(warnings(plan)) <= {*warnings(alone[0]), *warnings(alone[1])}
    assert warnings(with_gcode_settings(plan, chosen)) == warnings(plan)


def test_a_name_stands_for_its_copies():
    chosen = settings(design_by_object="lid: wall_beads = 2")
    small = samples.tube(10, 6, 24, 2)
    found = volumes(acap.plan_print(arranged([small, small], ["jar", "lid"], chosen, 2), chosen))
    assert found / found[0] == pytest.approx([1, 1, 2, 2], rel=0.03)


def test_names_and_values_may_hold_any_sign():
    designs = {
        'a: "b"; é=1': {"texture_by_height": "3: ribs, 6: none", "texture_image": "C:\\a.png"},
        "c": {"walls": "outer"},
    }
    assert design_list(design_text(designs)) == designs and settings(design_by_object=design_text(designs))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("texture=ribs", "Write it like"),
        ("lid texture", "Write it like"),
        ("lit: texture=ribs", "Did you mean 'lid'"),
        ("lid: texture=rips", "lid: Texture"),
        ("lid: layer_height=0.8", "same for a whole plate"),
    ],
)
def test_a_bad_list_is_refused(text, words):
    with pytest.raises(acap.Refusal, match=words):
        acap.plan_print(
            plate_of([TUBE, samples.moved(TUBE, 75, 0, 0)], ["jar", "lid"]), settings(design_by_object=text)
        )
    with pytest.raises(acap.Refusal, match="for a plate of several"):
        acap.plan_print(TUBE, settings(design_by_object="lid: texture=ribs"))
