"""A second process shares a long list of calls. The results are the same without it, and it never outlives the work."""

import os
import time
from contextlib import closing

import numpy as np
import pytest

from acap_core import load_settings, pipeline, samples
from acap_core.runtime import helper, workers
from acap_core.runtime.helper import Helper


@pytest.fixture
def helpers(monkeypatch):
    """All that get started. Any work is worth one."""
    started = []

    class Watched(workers.Worker):
        def __init__(self):
            super().__init__()
            started.append(self)

    monkeypatch.setattr(workers, "Worker", Watched)
    monkeypatch.setattr(helper, "cores", lambda: 2)
    monkeypatch.setattr(helper, "WORTH_A_HELPER", 0)
    return started


def slow_at_home(item, tick):
    """Slow until the other process has been here, so that the test does not depend on how fast that starts."""
    number, home, mark, fails = item
    if os.getpid() != home:
        mark.touch()
        if fails:
            os._exit(9)
    time.sleep(0.001 if mark.exists() else 0.06)
    return number, os.getpid()


@pytest.mark.parametrize("fails", [False, True])
def test_all_results_come_in_order_even_if_the_helper_dies(helpers, tmp_path, fails):
    items = [(number, os.getpid(), tmp_path / "mark", fails) for number in range(600)]
    with closing(Helper(slow_at_home)) as sharing:
        numbers, processes = zip(*sharing.each(items, lambda: None))
    assert numbers == tuple(range(600)) and (tmp_path / "mark").exists()
    assert len(set(processes)) == 2 - fails
    assert [each.alive for each in helpers] == [False]


def test_a_cancel_ends_the_helper(helpers, tmp_path):
    items = [(number, os.getpid(), tmp_path / "mark", False) for number in range(600)]
    with closing(Helper(slow_at_home)) as sharing:
        results = sharing.each(items, lambda: None)
        while not helpers:
            next(results)
        assert helpers[0].alive
    assert not helpers[0].alive


def test_one_core_gets_no_helper(helpers, monkeypatch, tmp_path):
    monkeypatch.setattr(helper, "cores", lambda: 1)
    items = [(number, os.getpid(), tmp_path / "mark", False) for number in range(4)]
    assert [number for number, _ in Helper(slow_at_home).each(items, lambda: None)] == [0, 1, 2, 3]
    assert not helpers


def test_a_plan_does_not_depend_on_the_helper(helpers, monkeypatch):
    settings = load_settings("eazao_zero")
    shared = pipeline.plan_paths(samples.mug(), settings).moves
    monkeypatch.setattr(helper, "cores", lambda: 1)
    alone = pipeline.plan_paths(samples.mug(), settings).moves
    assert helpers
    assert np.array_equal(shared.points, alone.points) and np.array_equal(shared.width, alone.width)
