"""Work that is shared between threads gives what one thread gives, and quick filters miss nothing."""

import numpy as np
import pytest

from acap_core import load_settings, pipeline, samples
from acap_core.geometry.boxes import in_boxes, pass_near
from acap_core.runtime import threads
from acap_core.slicing import contacts
from acap_core.slicing.slicer import slice_flat


def test_results_keep_their_order_and_an_error_reaches_the_caller():
    assert threads.in_threads(lambda n: n * n, range(50)) == [n * n for n in range(50)]
    with pytest.raises(ZeroDivisionError):
        threads.in_threads(lambda n: 1 / n, range(5))
    with pytest.raises(ZeroDivisionError), threads.meanwhile(lambda: 1 / 0) as result:
        result()


def test_a_plan_does_not_depend_on_the_cores(monkeypatch):
    plans = []
    for count in (1, 4):
        monkeypatch.setattr(threads, "cores", lambda count=count: count)
        plans.append(pipeline.plan_paths(samples.crown(), load_settings("prusa_mk4")))
    assert np.array_equal(plans[0].moves.points, plans[1].moves.points)
    assert plans[0].checks == plans[1].checks


def test_contacts_do_not_depend_on_the_chunks(monkeypatch):
    settings = load_settings("eazao_zero")
    elements, found = slice_flat(samples.branching_vase(), settings), []
    for chunk in (300, 10**9):
        monkeypatch.setattr(contacts, "CHUNK_POINTS", chunk)
        found.append(contacts.find_contacts(elements, settings))
    assert (found[0].below >= 0).mean() > 0.9
    assert np.array_equal(found[0].below < 0, found[1].below < 0)
    assert found[0].rise == pytest.approx(found[1].rise, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_no_point_in_a_box_is_missed_and_none_far_from_all_is_taken(seed):
    random = np.random.default_rng(seed)
    low = random.uniform(0, 50, (8, 3))
    high, points = low + random.uniform(0, 14, (8, 3)), random.uniform(-10, 75, (20_000, 3))
    outside_by = np.maximum(low - points[:, None], points[:, None] - high).max(axis=2).min(axis=1)
    found = in_boxes(points, low, high)
    assert (outside_by <= 0).any()
    assert found[outside_by <= 0].all()
    assert not found[outside_by > 1.01].any()


@pytest.mark.parametrize("seed", range(5))
def test_no_step_near_a_point_is_missed(seed):
    random = np.random.default_rng(seed)
    way, points = np.cumsum(random.normal(0, 1, (3000, 3)), axis=0), random.normal(0, 8, (40, 3))
    rows = np.arange(1, len(way))
    offset = (way[rows] + way[rows - 1])[:, None] / 2 - points
    near = (np.hypot(offset[..., 0], offset[..., 1]) <= 3) & (offset[..., 2] >= -2) & (offset[..., 2] <= 1)
    found = pass_near(way, rows, points, 3, 2, 1)
    assert near.any()
    assert set(rows[near.any(axis=1)]) <= set(found)
    assert len(found) < len(rows)
