"""What the checks forgive has a limit. Each test stands on both sides of one."""

from dataclasses import replace

import numpy as np
import pytest
from test_verify import CLAY, failures, moves_of, tube, wall

from acap_core.plan.moves import Kind

WOVEN = replace(CLAY, texture="weave", texture_length=48.0)


def changed(moves, rows, flow=1.0, kind=None):
    width, kinds = moves.width.copy(), moves.kind.copy()
    width[rows] *= flow
    kinds[rows] = kinds[rows] if kind is None else kind
    return replace(moves, width=width, kind=kinds)


@pytest.mark.parametrize(("rows", "passes"), [(8, True), (16, False), (8 * 49, False)])
def test_one_starved_run_in_a_long_print(rows, passes):
    moves = changed(moves_of(tube(layers=200)), slice(4901, 4901 + rows), 0.01)  # a row is 0.44 widths long
    assert ("flow" not in failures(moves)) == passes


@pytest.mark.parametrize(("rows", "passes"), [(20, True), (40, False)])
def test_one_run_with_too_little_room(rows, passes):
    lap = tube(layers=1, bottom=199.3)[: rows + 1]
    assert ("thickness" not in failures(moves_of(tube(layers=200), lap, thickness=0.5))) == passes


@pytest.mark.parametrize("kind", [Kind.LINK, Kind.STRAND, Kind.HANGING])
def test_a_label_does_not_excuse_a_whole_print(kind):
    moves = moves_of(tube())
    assert "flow" in failures(changed(moves, slice(1, None), 0.01, kind))
    assert not failures(changed(moves, slice(491, 501), 0.01, kind))


def test_a_long_link_may_be_thin_but_not_lie_on_another():
    def linked(count):
        laps = [tube(layers=1, bottom=9 + 0.2 * lap) for lap in range(1, count + 1)]
        return changed(moves_of(np.concatenate([tube(layers=10), *laps])), slice(490, None), 0.2, Kind.LINK)

    assert not failures(linked(1)) and "thickness" in failures(linked(3))


@pytest.mark.parametrize(("trace", "passes"), [(0.15, True), (0.3, False)])
def test_a_trace_only_widens_the_bead_that_is_laid_in_its_place(trace, passes):
    moves = changed(moves_of([*tube(layers=100), *tube(layers=1, bottom=99)]), slice(99 * 49, 100 * 49), trace)
    assert ("thickness" not in failures(moves)) == passes


@pytest.mark.parametrize(("aside", "passes"), [(4, True), (6, False)])
def test_a_narrow_bead_may_top_up_the_place_of_a_full_one(aside, passes):
    paths = [[(100, 100 + aside, z), (160, 100 + aside, z)] for z in (1,)]
    moves = moves_of(wall(100, 1), *paths, tube(200, 60))
    assert ("flow" not in failures(changed(moves, moves.points[:, 1] == 100 + aside, 0.2))) == passes


@pytest.mark.parametrize(("pitch", "flow", "passes"), [(2, 0.5, True), (2, 0.3, False), (1, 0.3, False)])
def test_a_woven_bead_spans_two_layers_but_must_not_be_starved(pitch, flow, passes):
    moves = changed(moves_of(tube(pitch=pitch)), slice(None), flow)
    assert ("flow" not in failures(moves, WOVEN)) == passes


@pytest.mark.parametrize(
    ("length", "settings", "passes"),
    [(55, CLAY, False), (55, WOVEN, True), (80, WOVEN, False), (55, replace(WOVEN, max_bridge=10.0), False)],
)
def test_a_crest_of_a_weave_is_a_bridge(length, settings, passes):
    below = [(x, 100, z) for z in range(1, 11) for x in ((50, 200), (200, 50))[z % 2]]
    crest = [(50, 100, 11), (70, 100, 11), (71, 105.6, 11), (71 + length, 105.6, 11), (72 + length, 100, 11)]
    assert ("bond" not in failures(moves_of(below, [*crest, (200, 100, 11)]), settings)) == passes


@pytest.mark.parametrize(("height", "passes"), [(5, True), (6, False)])
def test_a_ring_beside_another_is_on_air_unless_it_sags_onto_the_bed(height, passes):
    moves = moves_of([*tube(layers=height, radius=30), *tube(layers=1, radius=36, bottom=height - 1)])
    found = failures(moves)
    assert not found if passes else "only beside another" in found["unsupported"].message


@pytest.mark.parametrize(("radius", "passes"), [(24, True), (36, False)])
def test_rings_may_close_a_cap_as_wide_as_a_bridge(radius, passes):
    rings = [tube(layers=1, radius=each, bottom=9) for each in range(radius - 6, 0, -6)]
    assert ("unsupported" not in failures(moves_of(np.concatenate([tube(layers=10, radius=radius), *rings])))) == passes


@pytest.mark.parametrize(("apart", "passes"), [(36, True), (60, False)])
def test_a_roof_of_lines_rests_on_its_ribs(apart, passes):
    ribs = [wall(100 + apart * rib, 10) for rib in range(3)]
    ends = (100, 100 + 2 * apart)
    roof = [(x, y, 11) for line, x in enumerate(range(100, 161, 6)) for y in ends[:: -1 if line % 2 else 1]]
    assert ("unsupported" not in failures(moves_of(*ribs, roof))) == passes


@pytest.mark.parametrize(("max_bridge", "bow", "passes"), [(50, 0, True), (30, 0, False), (50, 8, False)])
def test_a_straight_bridge_needs_no_bond_at_its_side(max_bridge, bow, passes):
    ribs, y = [wall(100, 10), wall(148, 10)], np.linspace(100, 148, 9)
    lines = [np.column_stack([x + bow * np.sin((y - 100) / 48 * np.pi), y, 11 + 0 * y]) for x in (110, 119)]
    assert ("bond" not in failures(moves_of(*ribs, *lines), replace(CLAY, max_bridge=max_bridge))) == passes
