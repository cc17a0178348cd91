import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from test_files import held

from acap_core import Refusal, load_settings, plan_print, samples
from acap_core.runtime import workers
from acap_core.runtime.workers import Worker, run_all


def test_outcomes_come_in_order_and_no_failure_stops_the_rest():
    calls = [partial(load_settings, "no such"), partial(os._exit, 9), partial(divmod, 1, 0), partial(pow, 2, 5)]
    refused, died, failed, done = run_all(calls, 2)
    with pytest.raises(Refusal, match="no preset"):
        refused.result()
    with pytest.raises(Refusal, match="stopped unexpectedly .status 9"):
        died.result()
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        failed.result()
    assert done.result() == 32


def test_calls_are_shared_among_as_many_processes_as_asked_for():
    processes = {outcome.result() for outcome in run_all([os.getpid] * 6, 2)}
    assert len(processes) == 2 and os.getpid() not in processes


def test_progress_reaches_the_parent():
    with closing(Worker()) as worker:
        worker.start(partial(plan_print, samples.tube(20, 5), load_settings("clay")), progress=True)
        while not (outcome := worker.outcome()):
            time.sleep(0.01)
        stage, done = worker.progress()
    assert outcome.result().moves.path_count == 1 and stage and done > 0.5


def test_closing_ends_a_call_that_would_never_return():
    worker = Worker()
    worker.start(partial(time.sleep, 1e6))
    worker.close()
    assert not worker.alive


@pytest.mark.parametrize("method", ["read_bytes", "write_bytes", "write_text", "unlink"])
def test_files_that_a_virus_scanner_holds_for_a_moment(monkeypatch, method):
    held(monkeypatch, Path, method, 3)
    assert [outcome.result() for outcome in run_all([partial(pow, 2, 5), partial(pow, 2, 6)], 1)] == [32, 64]


def test_an_outcome_that_stays_held_is_refused(monkeypatch):
    held(monkeypatch, Path, "read_bytes", 10**9)
    monkeypatch.setattr(workers, "HELD_SECONDS", 0.001)
    (outcome,) = run_all([os.getpid], 1)
    with pytest.raises(Refusal, match="virus scanner"):
        outcome.result()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_the_workers_of_a_batch_end_with_it(tmp_path, name):
    ending = getattr(signal, name)
    models = [tmp_path / "first.stl", tmp_path / "second.stl"]
    for model in models:
        os.mkfifo(model)  # a worker waits for its content without end
    command = [sys.executable, "-m", "acap_core", "slice", *models, "--preset", "clay", "-j", "2"]
    batch = subprocess.Popen(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE)
    with open(models[0], "wb"), open(models[1], "wb"):
        batch.send_signal(ending)
        batch.communicate(timeout=60)  # the workers hold this pipe for as long as they live
    assert batch.returncode == (128 + ending if ending == signal.SIGTERM else -ending)
